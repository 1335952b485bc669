//! Why a board cannot be guarded.

use ccd_core::Time;
use core::fmt;

/// Why a [`Rescue`](crate::Rescue) could not be armed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// One is armed already.
    AlreadyArmed,
    /// The watchdog cannot count the time that a step may take.
    Patience {
        /// What was asked for.
        time: Time,
        /// The shortest that it can count.
        least: Time,
        /// The longest.
        most: Time,
    },
    /// The timer does not count, so it would never notice a hang.
    TimerStopped,
    /// It must be armed on core 0. The board may then be sent to the other core.
    WrongCore,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlreadyArmed => f.write_str("a rescue is armed already"),
            Self::Patience { time, least, most } => {
                write!(
                    f,
                    "the watchdog can wait from {least} to {most}, and not {time}"
                )
            }
            Self::TimerStopped => f.write_str("the timer does not count; set the clocks up first"),
            Self::WrongCore => f.write_str("a rescue must be armed on core 0"),
        }
    }
}

impl core::error::Error for Error {}

/// Refuses a `time` that is under a millisecond or over `most`.
#[cfg(any(feature = "rp2040", feature = "rp2350", feature = "systick"))]
pub(crate) fn check_patience(time: Time, most: Time) -> Result<(), Error> {
    let least = Time::from_millis(1);
    if (least..=most).contains(&time) {
        Ok(())
    } else {
        Err(Error::Patience { time, least, most })
    }
}
