//! The 64 edge positions of a pixel period.

use super::registers::{
    DRIVE, H1_EDGES, H2_EDGES, IO_CONTROL, OUTPUT_PHASE, RETIME, RG_EDGES, Registers, SAMPLE_POINTS,
};
use crate::afe::misuse;
use crate::rules::Violation;
use ccd_core::{Clock, Levels};

pub(super) const POSITIONS: u32 = 64;

/// How far `position` comes after `start`, within a period.
fn after(position: u32, start: u32) -> u32 {
    (position + POSITIONS - start) % POSITIONS
}

#[derive(Clone, Copy)]
struct Wave {
    rise: u32,
    fall: u32,
    inverted: bool,
}

impl Wave {
    fn at(registers: &Registers, address: u16) -> Self {
        let field = |lowest| registers.field(address, lowest, 6);
        Self {
            rise: field(0),
            fall: field(8),
            inverted: !registers.flag(address, 16),
        }
    }

    fn is_high(self, position: u32) -> bool {
        (after(position, self.rise) < after(self.fall, self.rise)) != self.inverted
    }
}

/// Where the clock edges and the two samples lie.
pub(super) struct Edges {
    h1: Wave,
    /// `None` where H2 is the inverse of H1.
    h2: Option<Wave>,
    rg: Wave,
    /// The outputs whose drive strength is 0.
    undriven: Levels,
    pub(super) reference: u32,
    /// From 1 to 64: position 0 ends the period whose signal it takes.
    pub(super) signal: u32,
    /// Where the data outputs change.
    pub(super) data: u32,
}

impl Edges {
    pub(super) fn new(registers: &Registers) -> Self {
        let drives = [(Clock::H1, 0), (Clock::H2, 4), (Clock::R, 20)];
        let undriven =
            |off: Levels, (clock, lowest)| off.with(clock, registers.field(DRIVE, lowest, 3) == 0);
        Self {
            h1: Wave::at(registers, H1_EDGES),
            h2: (registers.field(IO_CONTROL, 5, 3) == 2).then(|| Wave::at(registers, H2_EDGES)),
            rg: Wave::at(registers, RG_EDGES),
            undriven: drives.into_iter().fold(Levels::NONE, undriven),
            reference: registers.field(SAMPLE_POINTS, 6, 6),
            signal: after(registers.field(SAMPLE_POINTS, 0, 6), 1) + 1,
            data: registers.field(OUTPUT_PHASE, 0, 6),
        }
    }

    /// The positions at which an output may change, as a set of bits.
    pub(super) fn positions(&self, held: bool) -> u128 {
        let running = [Some(self.h1), self.h2]
            .into_iter()
            .flatten()
            .filter(|_| !held);
        running
            .chain([self.rg])
            .fold(0, |set, wave| set | 1 << wave.rise | 1 << wave.fall)
    }

    /// The outputs at `position`, with H1 and H2 at `masks` if they are held.
    pub(super) fn levels(&self, position: u32, masks: Option<[bool; 2]>) -> Levels {
        let position = position.min(POSITIONS - 1);
        let h1 = self.h1.is_high(position);
        let [h1, h2] = masks.unwrap_or([h1, self.h2.map_or(!h1, |h2| h2.is_high(position))]);
        let levels = Levels::NONE
            .with(Clock::H1, h1)
            .with(Clock::H2, h2)
            .with(Clock::R, self.rg.is_high(position));
        levels.without(self.undriven)
    }

    /// Reports each edge inside an inhibited region. Its ends belong to it, except that SHD
    /// may fall on an edge of a clock or of the data, as it does in the datasheet's own defaults.
    pub(super) fn check(
        &self,
        registers: &Registers,
        masks: [bool; 2],
        at: u64,
        faults: &mut Vec<Violation>,
    ) {
        let mut keep_out = |rule, name: &str, position: u32, start: u32, length: u32| {
            if after(position, start) <= length {
                let (position, end) = (position % POSITIONS, (start + length) % POSITIONS);
                let message = format!(
                    "{name} is {position}, inside the inhibited positions {start} to {end}"
                );
                faults.push(misuse(rule, at, message));
            }
        };
        keep_out("tSHPINH", "SHPLOC", self.reference, 50, 14);
        keep_out(
            "tDOUTINH",
            "DOUTPHASEP",
            self.data,
            (self.signal + 1) % POSITIONS,
            14,
        );
        for (bit, (wave, mask)) in (0..).zip([Some(self.h1), self.h2].into_iter().zip(masks)) {
            // The regions are stated only for clocks that are not inverted.
            let Some(wave) = wave.filter(|wave| !wave.inverted) else {
                continue;
            };
            let start = after(if mask { wave.rise } else { wave.fall }, 15);
            if registers.flag(RETIME, bit) {
                keep_out("tSHPINH", "SHPLOC", self.reference, start, 15);
            } else {
                keep_out("tSHDINH", "SHDLOC", self.signal, start, 14);
            }
        }
        if !matches!(registers.field(IO_CONTROL, 5, 3), 1 | 2 | 4) {
            faults.push(misuse("HCLKMODE", at, "HCLKMODE must be 1, 2 or 4"));
        }
    }
}
