//! The single steps that a front carries out, and the judging of what comes back.

use super::Error;
use crate::board::{LineClocks, Reading};
use crate::program::Burst;
use crate::{Levels, Millivolts, Ohms, PowerPlan, Rail};

pub(super) enum Action<'a> {
    Park(Levels),
    Run(Burst<'a>),
    Capture(Burst<'a>, &'a mut [u16]),
    StartAfe(&'a LineClocks),
    StopAfe,
    Identify,
    Set(Rail, Millivolts),
    Settle,
    Measure(Rail, Millivolts),
}

pub(super) fn judge_reading<R, C, A>(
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

pub(super) fn judge_identity<R, C, A>(
    power: &PowerPlan,
    measured: Option<Ohms>,
) -> Result<(), Error<R, C, A>> {
    match (measured, power.sensor().dev_id) {
        (Some(measured), Some((min, max))) if measured < min || measured > max => {
            Err(Error::WrongPart { measured, min, max })
        }
        _ => Ok(()),
    }
}

pub(super) fn judge_count<R, C, A>(expected: usize, received: usize) -> Result<(), Error<R, C, A>> {
    if expected == received {
        Ok(())
    } else {
        Err(Error::ShortLine { expected, received })
    }
}
