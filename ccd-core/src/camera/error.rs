use super::State;
use crate::board::{AfeBase, Board, ClocksBase, DriverError, ErrorKind, RailsBase, Reading};
use crate::{Millivolts, Ohms, PlanError, Rail, RailError};
use core::fmt;

/// The [`Error`] of a camera on board `B`.
pub type BoardError<B> = Error<
    <<B as Board>::Rails as RailsBase>::Error,
    <<B as Board>::Clocks as ClocksBase>::Error,
    <<B as Board>::Afe as AfeBase>::Error,
>;

/// Why a camera operation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<R, C, A> {
    /// The supplies failed, or refused the power plan.
    Rails(R),
    /// The clock driver or the capture failed, or refused the plan.
    Clocks(C),
    /// The front end failed, or refused the plan.
    Afe(A),
    /// The settings were refused.
    Plan(PlanError),
    /// The plan was compiled for another sensor, clock driver or front end.
    ForeignPlan,
    /// A rail did not arrive where it was sent.
    RailReading {
        /// The rail's symbol.
        symbol: &'static str,
        /// Where it should be, from ground.
        expected: Millivolts,
        /// How far off it may be.
        tolerance: Millivolts,
        /// What the board found.
        reading: Reading,
    },
    /// The identification resistor is another part's.
    WrongPart {
        /// What the board measured.
        measured: Ohms,
        /// The least for the expected part.
        min: Ohms,
        /// The most for the expected part; `u32::MAX` ohms if it has no resistor.
        max: Ohms,
    },
    /// The buffer is shorter than [`Plan::buffer_len`](crate::Plan::buffer_len).
    BufferTooSmall {
        /// The length needed.
        needed: usize,
        /// The length given.
        given: usize,
    },
    /// A line came with the wrong number of words.
    ShortLine {
        /// How many it should have.
        expected: usize,
        /// How many came.
        received: usize,
    },
    /// A future of this reader was dropped, and its frame with it.
    Cancelled,
    /// An earlier error left the sensor in danger, so a power-down was begun: the clocks could not
    /// be parked, or a rail read beyond its limit.
    Unwound,
    /// Each rail is near its level, but what they read breaks one of the sensor's limits, or would
    /// once a later stage rose.
    ReadingBeyondLimit(RailError),
    /// The power plan's voltages will not do for these settings.
    Voltages(RailError),
    /// A rail that the plan's sensor lacks is up, so the first stage was not lowered.
    ForeignRail(Rail),
    /// A [`Camera`](super::Camera) cannot do that in its present state. No pin has moved.
    WrongState {
        /// The state that it is in.
        found: State,
        /// A state in which it could.
        needed: State,
    },
    /// A [`Camera`](super::Camera) was started before it had accepted any settings.
    NotConfigured,
    /// Nothing was waiting for the trigger, or for the end of an exposure. The frame is unharmed.
    NotWaiting,
    /// `next_line` found the frame waiting for a trigger, or for the end of a bulb exposure. The
    /// frame is unharmed: give the signal, or call again.
    Waiting,
}

impl<R: DriverError, C: DriverError, A: DriverError> DriverError for Error<R, C, A> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Rails(error) => error.kind(),
            Self::Clocks(error) => error.kind(),
            Self::Afe(error) => error.kind(),
            Self::Plan(_)
            | Self::ForeignPlan
            | Self::BufferTooSmall { .. }
            | Self::Voltages(_)
            | Self::WrongState { .. }
            | Self::NotConfigured
            | Self::NotWaiting => ErrorKind::Refused,
            Self::RailReading { .. }
            | Self::WrongPart { .. }
            | Self::Unwound
            | Self::ReadingBeyondLimit(_)
            | Self::ForeignRail(_) => ErrorKind::Hardware,
            Self::ShortLine { .. } => ErrorKind::Overrun,
            Self::Cancelled | Self::Waiting => ErrorKind::Other,
        }
    }
}

impl<R, C, A> From<PlanError> for Error<R, C, A> {
    fn from(error: PlanError) -> Self {
        Self::Plan(error)
    }
}

impl<R: fmt::Display, C: fmt::Display, A: fmt::Display> fmt::Display for Error<R, C, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rails(error) => write!(f, "rails: {error}"),
            Self::Clocks(error) => write!(f, "clocks: {error}"),
            Self::Afe(error) => write!(f, "front end: {error}"),
            Self::Plan(error) => error.fmt(f),
            Self::ForeignPlan => {
                f.write_str("the plan is for another sensor or board; compile it with this camera")
            }
            Self::RailReading {
                symbol,
                expected,
                tolerance,
                reading,
            } => match reading {
                Reading::Level(level) => write!(
                    f,
                    "{symbol} reads {level}, not {expected} to within {tolerance}"
                ),
                Reading::PowerGood(true) => {
                    write!(f, "{symbol} is still up, though it was turned off")
                }
                _ => write!(f, "{symbol} did not come up to {expected}"),
            },
            Self::WrongPart { measured, max, .. } if max.get() == u32::MAX => write!(
                f,
                "DevID reads {measured}, but this part has none; check which sensor is fitted"
            ),
            Self::WrongPart { measured, min, max } => {
                write!(
                    f,
                    "DevID reads {measured}, but this part's is {min} to {max}; check which sensor is fitted"
                )
            }
            Self::BufferTooSmall { needed, given } => {
                write!(f, "the buffer has {given} words; the plan needs {needed}")
            }
            Self::ShortLine { expected, received } => {
                write!(f, "a line came with {received} words, not {expected}")
            }
            Self::Cancelled => f.write_str("the frame was lost when a future was dropped"),
            Self::Unwound => f.write_str("an earlier error forced a power-down; stop the camera"),
            Self::ReadingBeyondLimit(error) => write!(f, "as the rails read, {error}"),
            Self::WrongState {
                found: State::Reading,
                ..
            } => f.write_str("the camera is taking a frame; finish or abort it first"),
            Self::WrongState { found, needed } => {
                write!(f, "the camera is {found}, but must be {needed} for that")
            }
            Self::NotConfigured => f.write_str("the camera has no settings; configure it first"),
            Self::NotWaiting => f.write_str(
                "the camera is not waiting for that trigger, or has no bulb exposure to end",
            ),
            Self::Waiting => f.write_str(
                "the frame is waiting for a trigger, or for its bulb exposure to be ended",
            ),
            Self::Voltages(error) => write!(f, "for these settings, {error}"),
            Self::ForeignRail(rail) => write!(
                f,
                "Rail::{rail:?} is up, but is not in this plan; power down with the plan that raised it"
            ),
        }
    }
}

impl<R, C, A> core::error::Error for Error<R, C, A>
where
    R: fmt::Display + fmt::Debug,
    C: fmt::Display + fmt::Debug,
    A: fmt::Display + fmt::Debug,
{
}
