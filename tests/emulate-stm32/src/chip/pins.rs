//! Between the peripherals and the package's pins: a signal passes only in its alternate function.

use super::gpio::{Mode, Pin};
use super::serial::Usart;
use super::{Chip, DCMI, Outcome, USART3, dcmi};
use crate::Fault;
use crate::board::{self, PIXEL_CYCLES};

const DCMI_FUNCTION: u32 = 13;
const DCMI_REQUEST: u32 = 1;
const USART3_RX_REQUEST: u32 = 4;

impl Chip {
    fn has(&self, pin: Pin, function: u32) -> bool {
        self.gpio.mode(pin) == Mode::Alternate(function)
    }

    /// `None` while nothing drives it.
    fn level(&self, pin: Pin) -> Option<bool> {
        match (self.gpio.mode(pin), pin) {
            (Mode::Output(high), _) => Some(high),
            (Mode::Alternate(1), Pin('A', 5)) => self.tim2.output(0),
            (Mode::Alternate(1), Pin('B', number @ 9..=11)) => self.tim2.output(number - 8),
            (Mode::Alternate(2), Pin('A', number @ 0..=3)) => self.tim5.output(number),
            _ => None,
        }
    }

    pub(super) fn drive_pins(&mut self, at: u64) -> Outcome {
        self.receive_words(at)?;
        let frame = self
            .level(board::FRAME)
            .filter(|_| self.has(board::VSYNC, DCMI_FUNCTION));
        self.dcmi.set_vsync(frame.unwrap_or(true), at);

        let cli = self
            .tim3
            .wave(1)
            .filter(|wave| wave.period == PIXEL_CYCLES && self.has(board::CLI, 2));
        let pins = board::Pins::read(|pin| self.level(pin), cli.map(|wave| wave.first_rise));
        if pins.load && self.spi.is_busy(at) {
            return Err("SL is high while a byte is on the wire".into());
        }
        self.board.drive(at, pins)
    }

    pub(super) fn receive_words(&mut self, at: u64) -> Outcome {
        let is_clocked = self.fault != Some(Fault::PixelClockCut)
            && board::DATA_CLOCKS
                .iter()
                .all(|&pin| self.has(pin, DCMI_FUNCTION));
        self.dcmi.follow_vsync(at, is_clocked);
        let words = self.board.take_words(at);
        if words.is_empty() || !is_clocked {
            return Ok(());
        }
        let wired = board::DATA.iter().rev().fold(0, |bits, &pin| {
            bits << 1 | u16::from(self.has(pin, DCMI_FUNCTION))
        });
        for word in words {
            for _ in 0..if self.fault == Some(Fault::PixelClockRings) {
                2
            } else {
                1
            } {
                self.dcmi.latch(word & wired);
            }
            while let Some(pair) = self
                .dcmi
                .fifo
                .front()
                .filter(|_| self.fault != Some(Fault::DmaStarved))
                && self.dma2.request(
                    DCMI_REQUEST,
                    DCMI + dcmi::DR,
                    &pair.to_le_bytes(),
                    &self.ram,
                )?
            {
                self.dcmi.fifo.pop_front();
            }
        }
        Ok(())
    }

    pub(super) fn uart_is_wired(&self) -> bool {
        self.has(Pin('D', 8), 7) && self.has(Pin('D', 9), 7)
    }

    pub(crate) fn receive_bytes(&mut self) -> Outcome {
        while let Some(byte) = self.usart.receive(self.now) {
            if self.uart_is_wired() {
                self.dma1
                    .request(USART3_RX_REQUEST, USART3 + Usart::DR, &[byte], &self.ram)?;
            }
        }
        Ok(())
    }

    pub(super) fn write_spi(&mut self, offset: u32, value: u32) -> Outcome {
        let wired = board::SPI.iter().all(|&pin| self.has(pin, 5));
        if let Some(byte) = self.spi.write(offset, value, self.now)?.filter(|_| wired) {
            self.board.shift_in(byte);
        }
        Ok(())
    }
}
