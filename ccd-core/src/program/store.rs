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

/// What a run plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(align(4))]
pub(crate) struct Shape {
    pub(crate) form: Form,
    /// How many steps of the binning shift go in at [`Cycle::middle`].
    pub(crate) shifts: u8,
    pub(crate) table: Slice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Form {
    /// A phase table, `count` times.
    Gates,
    /// One step at rest, of `count` ticks.
    Wait,
    /// `count` samples.
    Pixels,
    /// `count` samples with the register at rest, to empty the converter's pipeline.
    Drain,
    /// The runs of the line; see [`Program::line_runs`].
    Line,
}

impl Shape {
    pub(crate) const WAIT: Self = Self::bare(Form::Wait);
    pub(crate) const DRAIN: Self = Self::bare(Form::Drain);
    pub(crate) const LINE: Self = Self::bare(Form::Line);

    pub(crate) const fn gates(table: Slice) -> Self {
        Self {
            table,
            ..Self::bare(Form::Gates)
        }
    }

    /// Samples that are each the sum of `bin` pixels, from 1 to 128.
    pub(crate) const fn pixels(bin: u8) -> Self {
        Self {
            shifts: 2 * (bin - 1),
            ..Self::bare(Form::Pixels)
        }
    }

    const fn bare(form: Form) -> Self {
        Self {
            form,
            shifts: 0,
            table: Slice { start: 0, end: 0 },
        }
    }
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

impl StoredBurst {
    const EMPTY: Self = Self {
        runs: Slice { start: 0, end: 0 },
        hold: 0,
        active: Levels::NONE,
    };
}

/// The pixel cycle, which is the first of the steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Cycle {
    /// Where it has the two steps that binning repeats, and a plain pixel leaves out.
    pub(crate) middle: u8,
    pub(crate) end: u8,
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
    /// Of no width and one tick long, unless the sensor needs it.
    pub(crate) reset_pulse: ResetPulse,
    pub(crate) bursts: Vec<StoredBurst, MAX_BURSTS, u8>,
    pub(crate) runs: Vec<StoredRun, MAX_RUNS, u8>,
    pub(crate) steps: Vec<Step, MAX_STEPS, u8>,
}

impl Program {
    pub(crate) fn new(tick: Hertz, rest: Levels) -> Self {
        Self {
            tick,
            rest,
            reset_pulse: ResetPulse {
                width: 0,
                period: 1,
            },
            cycle: Cycle::default(),
            line_runs: 0,
            words: 0,
            converters: 0,
            steps: Vec::new(),
            runs: Vec::new(),
            bursts: Vec::new(),
        }
    }

    /// The burst at `index`; an empty one if there is none.
    pub(crate) fn stored(&self, index: u8) -> &StoredBurst {
        self.bursts
            .get(usize::from(index))
            .unwrap_or(&StoredBurst::EMPTY)
    }

    /// The index of a burst that plays like `burst`; if there is none, the next free one.
    pub(crate) fn place_of(&self, burst: &StoredBurst) -> usize {
        self.bursts
            .iter()
            .take_while(|other| !self.are_alike(other, burst))
            .count()
    }

    fn are_alike(&self, one: &StoredBurst, other: &StoredBurst) -> bool {
        (one.hold, one.active) == (other.hold, other.active)
            && one.runs.of(&self.runs) == other.runs.of(&self.runs)
    }

    pub(crate) fn burst(&self, index: u8, seamless: bool) -> Option<Burst<'_>> {
        (usize::from(index) < self.bursts.len()).then(|| Burst::new(self, index, seamless))
    }
}
