//! The single steps that a front carries out, and the judging of what comes back.

use super::Error;
use crate::board::{LineClocks, Reading};
use crate::program::Burst;
use crate::{Levels, Millivolts, Ohms, PowerPlan, Rail};

/// One call on the board.
pub(super) enum Action<'a> {
    Park(Levels),
    Run(Burst<'a>),
    Capture(Burst<'a>, &'a mut [u16]),
    StartAfe(&'a LineClocks),
    StopAfe,
    Identify,
    Set(Rail, Millivolts),
    Settle,
    Measure(Rail),
}

/// What an [`Action`] found out.
pub(super) enum Answer {
    Done,
    Words { expected: usize, received: usize },
    DevId(Option<Ohms>),
    Reading(Rail, Reading),
}

/// Which way rails are moving.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Direction {
    pub(super) fn target(self, power: &PowerPlan, rail: Rail) -> Millivolts {
        match self {
            Self::Up => power.level(rail),
            Self::Down => Millivolts::ZERO,
        }
    }
}

impl Answer {
    /// Refuses what a sound board would not answer, with its rails moving in `direction`.
    pub(super) fn judge<R, C, A>(
        self,
        power: &PowerPlan,
        direction: Direction,
    ) -> Result<(), Error<R, C, A>> {
        match self {
            Self::Words { expected, received } if expected != received => {
                Err(Error::ShortLine { expected, received })
            }
            Self::DevId(Some(measured)) => judge_identity(power, measured),
            Self::Reading(rail, reading) => {
                judge_reading(power, rail, direction.target(power, rail), reading)
            }
            _ => Ok(()),
        }
    }
}

fn judge_reading<R, C, A>(
    power: &PowerPlan,
    rail: Rail,
    expected: Millivolts,
    reading: Reading,
) -> Result<(), Error<R, C, A>> {
    let tolerance = power.tolerance();
    let good = match reading {
        Reading::Unknown => true,
        Reading::Level(level) => {
            level.get().abs_diff(expected.get()) <= tolerance.get().unsigned_abs()
        }
        // A rail that belongs at 0 V may share its signal with others that are up.
        Reading::PowerGood(up) => {
            up == (expected != Millivolts::ZERO) || power.level(rail) == Millivolts::ZERO
        }
    };
    if good {
        return Ok(());
    }
    let symbol = power.sensor().rail(rail).map_or("", |spec| spec.symbol);
    Err(Error::RailReading {
        symbol,
        expected,
        tolerance,
        reading,
    })
}

fn judge_identity<R, C, A>(power: &PowerPlan, measured: Ohms) -> Result<(), Error<R, C, A>> {
    match power.sensor().dev_id {
        Some((min, max)) if measured < min || measured > max => {
            Err(Error::WrongPart { measured, min, max })
        }
        _ => Ok(()),
    }
}
