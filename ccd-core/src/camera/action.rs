//! The single steps that a front carries out, and the judging of what comes back.

use super::Error;
use crate::board::{LineClocks, Reading};
use crate::program::Burst;
use crate::{Levels, Millivolts, Ohms, PowerPlan, Rail};
use core::ops::Range;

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
    Measure(Probe),
}

/// A rail to be read, and where it was sent.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub(super) rail: Rail,
    pub(super) expected: Millivolts,
}

/// What an [`Action`] found out.
pub(super) enum Answer {
    Done,
    Words { expected: usize, received: usize },
    DevId(Option<Ohms>),
    Reading(Probe, Reading),
}

/// What a meter reads on a DevID pin that has a resistor. Below lies a pin that another part
/// grounds, and above one that it leaves open.
const RESISTORS: Range<Ohms> = Ohms::new(1_000)..Ohms::new(1_000_000);

impl Answer {
    /// Refuses what a sound board would not answer.
    pub(super) fn judge<R, C, A>(self, power: &PowerPlan) -> Result<(), Error<R, C, A>> {
        match self {
            Self::Words { expected, received } if expected != received => {
                Err(Error::ShortLine { expected, received })
            }
            Self::DevId(Some(measured)) => judge_identity(power, measured),
            Self::Reading(Probe { rail, expected }, reading) => {
                judge_reading(power, rail, expected, reading)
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
    let sensor = power.sensor();
    let (min, max) = match sensor.dev_id {
        Some(range) => range,
        None if !sensor.has_resistor && RESISTORS.contains(&measured) => {
            (RESISTORS.end, Ohms::new(u32::MAX))
        }
        None => return Ok(()),
    };
    if measured < min || measured > max {
        return Err(Error::WrongPart { measured, min, max });
    }
    Ok(())
}
