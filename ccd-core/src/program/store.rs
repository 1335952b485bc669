//! How a compiled program is kept: three small tables, each pointing into the one before.

use super::{Burst, ResetPulse, Step};
use crate::{Hertz, Levels};
use heapless::Vec;

pub(crate) const MAX_STEPS: usize = 36;
pub(crate) const MAX_RUNS: usize = 36;
pub(crate) const MAX_BURSTS: usize = 16;

/// A stretch of one of the tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Slice {
    pub(crate) start: u8,
    pub(crate) end: u8,
}

impl Slice {
    pub(crate) fn of<T>(self, table: &[T]) -> &[T] {
        table
            .get(self.start.into()..self.end.into())
            .unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Shape {
    /// A phase table, `count` times.
    Gates(Slice),
    /// One step at rest, of `count` ticks.
    Wait,
    /// `count` samples, each the sum of this many pixels.
    Pixels(u8),
    /// `count` samples with the register at rest, to empty the converter's pipeline.
    Drain,
    /// The runs of the line; see [`Program::line_runs`].
    Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct StoredRun {
    pub(crate) shape: Shape,
    pub(crate) count: u32,
    /// Clocks held away from their resting level throughout.
    pub(crate) active: Levels,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct StoredBurst {
    pub(crate) runs: Slice,
    pub(crate) hold: u32,
    /// Clocks that stay away from their resting level afterwards.
    pub(crate) active: Levels,
}

/// The pixel cycle, cut where binning inserts further shifts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Cycle {
    pub(crate) reference: Slice,
    pub(crate) shift: Slice,
    pub(crate) signal: Slice,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Program {
    pub(crate) cycle: Cycle,
    /// How many runs, from the first, clock the whole register out once.
    pub(crate) line_runs: u8,
    /// Words captured from each converter in one burst.
    pub(crate) words: u16,
    pub(crate) converters: u8,
    pub(crate) tick: Hertz,
    pub(crate) rest: Levels,
    pub(crate) reset_pulse: Option<ResetPulse>,
    pub(crate) bursts: Vec<StoredBurst, MAX_BURSTS, u8>,
    pub(crate) runs: Vec<StoredRun, MAX_RUNS, u8>,
    pub(crate) steps: Vec<Step, MAX_STEPS, u8>,
}

impl Program {
    pub(crate) fn new(tick: Hertz, rest: Levels) -> Self {
        Self {
            tick,
            rest,
            reset_pulse: None,
            cycle: Cycle::default(),
            line_runs: 0,
            words: 0,
            converters: 0,
            steps: Vec::new(),
            runs: Vec::new(),
            bursts: Vec::new(),
        }
    }

    pub(crate) fn burst(&self, index: u8, seamless: bool) -> Option<Burst<'_>> {
        let stored = *self.bursts.get(usize::from(index))?;
        Some(Burst {
            program: self,
            stored,
            index,
            seamless,
        })
    }
}
