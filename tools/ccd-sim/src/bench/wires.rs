//! The board as an emulator meets it.

use super::Bench;
use crate::BenchError;
use crate::afe::{Chips, Outlook};
use crate::board::{Board, Device};
use ccd_core::{Levels, Millivolts, Rail, Time};
use std::sync::MutexGuard;

/// The wires of a bench, for a caller that keeps the time itself.
///
/// A call with a time `at` first lets time pass until then, and takes none itself. A time that has
/// already gone by counts as now.
#[derive(Clone, Debug)]
pub struct Wires(Bench);

impl Bench {
    /// The board at the level of its wires.
    pub fn wires(&self) -> Wires {
        Wires(self.clone())
    }
}

impl Wires {
    /// Lets time pass.
    pub fn advance_to(&self, at: Time) {
        self.0.board().advance_to(at);
    }

    /// Sets the input of every clock driver.
    pub fn set_clocks(&self, at: Time, levels: Levels) {
        self.board_at(at).drive(levels ^ self.0.0.inverted);
    }

    /// Plays `steps`, each for its time, `times` over, from now. This is as quick as a burst.
    pub fn repeat(&self, steps: &[(Levels, Time)], times: u32) {
        let mut period = 0u64;
        let timed = steps.iter().map(|&(levels, length)| {
            let offset = period;
            period = period.saturating_add(length.as_picos().max(1));
            (offset, levels ^ self.0.0.inverted)
        });
        let steps: Vec<_> = timed.collect();
        self.0.board().repeat(&steps, period, times.into());
    }

    /// Moves a rail.
    pub fn set_rail(&self, at: Time, rail: Rail, level: Millivolts) {
        self.board_at(at).set_rail(rail, level);
    }

    /// Ends a frame to converter `chip`, and leaves the reply in `bytes`. The first bit on the wire
    /// is the highest of the first byte.
    pub fn spi_frame(&self, at: Time, chip: usize, bytes: &mut [u8]) -> Result<(), BenchError> {
        self.0.board().check_device(Device::Converter(chip))?;
        self.board_at(at).frame(Device::Converter(chip), bytes);
        Ok(())
    }

    /// The byte on the bus of AD9826 number `chip`. It changes 6 ns after `ADCCLK` does.
    pub fn data_bus(&self, at: Time, chip: usize) -> Result<u8, BenchError> {
        self.board_at(at).data_bus(chip)
    }

    /// The words that converter `chip` has put out since the last call.
    ///
    /// An AD9979 gives one for each period in which PBLK was inactive, and keeps at least the
    /// latest million. An AD9826 gives one for each `ADCCLK` cycle, from the first call on.
    pub fn take_words(&self, at: Time, chip: usize) -> Result<Vec<u16>, BenchError> {
        let mut board = self.board_at(at);
        let chips = &mut board.circuit.bank.chips;
        let strobed = matches!(chips, Chips::Ad9826(_));
        let chip = chips.get(chip).ok_or(BenchError::NoSuchChip(chip))?;
        let words = chip.take_words();
        if strobed {
            chip.begin_capture();
        }
        Ok(words)
    }

    /// What AD9979 number `chip` will put out from `at`, which must be the start of a pixel period.
    /// The first period starts at time zero.
    ///
    /// An emulator that needs the chip's pins in every period then has to ask only once in many.
    pub fn foresee(&self, at: Time, chip: usize) -> Result<Outlook, BenchError> {
        self.board_at(at).foresee(chip)
    }

    fn board_at(&self, at: Time) -> MutexGuard<'_, Board> {
        let mut board = self.0.board();
        board.advance_to(at);
        board
    }
}
