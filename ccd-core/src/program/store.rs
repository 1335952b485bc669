//! How a compiled program is kept: three small tables, each pointing into the one before.

use super::steps::Cycle;
use super::{Burst, ResetPulse, Step};
use crate::{Hertz, Levels, Ticks};
use heapless::Vec;

pub(crate) const MAX_STEPS: usize = 52;
pub(crate) const MAX_RUNS: usize = 80;
pub(crate) const MAX_BURSTS: usize = 20;

/// A stretch of one of the tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Slice {
    pub(crate) start: u8,
    pub(crate) end: u8,
}

impl Slice {
    const EMPTY: Self = Self { start: 0, end: 0 };

    /// From `start` to the end of `table`.
    pub(crate) fn tail<T>(start: usize, table: &[T]) -> Self {
        Self {
            start: start as u8,
            end: table.len() as u8,
        }
    }

    pub(crate) fn of<T>(self, table: &[T]) -> &[T] {
        table
            .get(self.start.into()..self.end.into())
            .unwrap_or_default()
    }
}

/// What a run plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Form {
    /// These steps of a phase table, `count` times.
    Gates(Slice),
    /// One step at rest, of `count` ticks.
    Wait,
    /// `count` samples, each the sum of `bin` pixels.
    Pixels { bin: u8 },
    /// `count` samples with the register at rest, to empty the converter's pipeline.
    Drain,
    /// The runs of the line; see [`Program::line`].
    Line,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct StoredRun {
    pub(crate) form: Form,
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
    /// How long it lasts, hold included. That is too slow to work out between two lines.
    pub(crate) length: Ticks,
    pub(crate) mark: Option<Mark>,
}

/// What dates a frame, and how many ticks into a burst it happens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Mark {
    /// Its exposure starts.
    Start(u32),
    /// Its exposure ends, having started with the photodiode transfer before.
    End(u32),
}

/// Where the pixel cycle lies among the steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct CycleSteps {
    /// Reset, and the reference level.
    pub(crate) first_half: Slice,
    /// A shift with no reset and no sample, which goes between the halves for each binned pixel.
    pub(crate) shift: Slice,
    /// The signal level.
    pub(crate) second_half: Slice,
}

/// What a captured burst yields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CaptureSize {
    /// The words from each converter.
    pub(crate) words: u16,
    pub(crate) converters: u8,
}

#[derive(Clone, Debug, PartialEq, Eq)]
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub(crate) struct Program {
    pub(crate) tick: Hertz,
    pub(crate) rest: Levels,
    /// The clocks that leave rest at some point.
    pub(crate) moved: Levels,
    pub(crate) reset_pulse: Option<ResetPulse>,
    pub(crate) cycle: CycleSteps,
    /// The runs that clock the whole register out once.
    pub(crate) line: Slice,
    pub(crate) capture: CaptureSize,
    pub(crate) bursts: Vec<StoredBurst, MAX_BURSTS>,
    pub(crate) steps: Vec<Step, MAX_STEPS>,
    pub(crate) runs: Vec<StoredRun, MAX_RUNS>,
}

impl Program {
    pub(crate) const EMPTY: Self = Self {
        tick: Hertz::new(0),
        rest: Levels::NONE,
        moved: Levels::NONE,
        reset_pulse: None,
        cycle: CycleSteps {
            first_half: Slice::EMPTY,
            shift: Slice::EMPTY,
            second_half: Slice::EMPTY,
        },
        line: Slice::EMPTY,
        capture: CaptureSize {
            words: 0,
            converters: 0,
        },
        steps: Vec::new(),
        runs: Vec::new(),
        bursts: Vec::new(),
    };

    /// The index of a stored burst that plays like `burst`.
    pub(crate) fn find(&self, burst: &StoredBurst) -> Option<usize> {
        self.bursts.iter().position(|other| {
            (other.hold, other.active, other.mark) == (burst.hold, burst.active, burst.mark)
                && other.runs.of(&self.runs) == burst.runs.of(&self.runs)
        })
    }

    pub(crate) fn cycle(&self) -> Cycle<'_> {
        Cycle {
            first_half: self.cycle.first_half.of(&self.steps),
            shift: self.cycle.shift.of(&self.steps),
            second_half: self.cycle.second_half.of(&self.steps),
        }
    }

    pub(crate) fn burst(&self, index: u8) -> Option<Burst<'_>> {
        Some(Burst::new(
            self,
            self.bursts.get(usize::from(index))?,
            index,
        ))
    }
}
