//! Whether a board's supplies can carry out a power plan.

use super::Joined;
use crate::board::{DriverError, ErrorKind, RailsBase};
use crate::{Millivolts, PowerPlan, Rail};
use core::fmt;

/// Why a board's supplies cannot carry out a power plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WiringError {
    /// No supply feeds a rail that must leave 0 V.
    NotWired {
        /// The rail.
        rail: Rail,
        /// Its level in the plan.
        level: Millivolts,
    },
    /// A rail is listed more than once.
    WiredTwice(Rail),
    /// Two rails share a supply, but the sensor needs one of them on while the other is off.
    Shared(Rail, Rail),
    /// A rail's supply gives another voltage than the plan's.
    Fixed {
        /// The rail.
        rail: Rail,
        /// Its level in the plan.
        level: Millivolts,
        /// What its supply gives.
        fixed: Millivolts,
    },
}

impl fmt::Display for WiringError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotWired { rail, level } => {
                write!(f, "Rail::{rail:?} needs {level}, but no supply feeds it")
            }
            Self::WiredTwice(rail) => write!(f, "Rail::{rail:?} is listed more than once"),
            Self::Shared(one, other) => {
                write!(
                    f,
                    "Rail::{one:?} and Rail::{other:?} share a supply, but must be switched apart"
                )
            }
            Self::Fixed { rail, level, fixed } => {
                write!(
                    f,
                    "Rail::{rail:?} is {level} in the plan, but its supply gives {fixed}"
                )
            }
        }
    }
}

impl core::error::Error for WiringError {}

impl DriverError for WiringError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Refused
    }
}

/// Supplies that know which rails they feed, and so can be joined with others.
///
/// Their [`check`](RailsBase::check) is `check_wiring`, then `check_levels`.
pub trait RailSource: RailsBase {
    /// Each rail that it feeds, with a number that is the same for rails that move together.
    fn wiring(&self) -> impl Iterator<Item = (usize, Rail)>;

    /// Refuses a level that it cannot give to a rail that it feeds.
    fn check_levels(&self, power: &PowerPlan) -> Result<(), Self::Error>;

    /// Whether it feeds `rail`.
    fn feeds(&self, rail: Rail) -> bool {
        self.wiring().any(|(_, fed)| fed == rail)
    }

    /// Refuses a plan with a rail that it does not feed, or that it cannot move in its turn. A rail
    /// that stays at 0 V need not be fed, and one that the sensor lacks is ignored.
    fn check_wiring(&self, power: &PowerPlan) -> Result<(), WiringError> {
        for (index, (supply, rail)) in self.wiring().enumerate() {
            for (other_supply, other) in self.wiring().take(index) {
                if other == rail {
                    return Err(WiringError::WiredTwice(rail));
                }
                if other_supply == supply && !may_share(power, rail, other) {
                    return Err(WiringError::Shared(other, rail));
                }
            }
        }
        let unfed = power
            .levels()
            .find(|&(rail, level)| level != Millivolts::ZERO && !self.feeds(rail));
        unfed.map_or(Ok(()), |(rail, level)| {
            Err(WiringError::NotWired { rail, level })
        })
    }

    /// Both sources as one. Each rail is left to the one that feeds it; if that cannot measure
    /// it, the other is asked.
    fn and<S: RailSource>(self, other: S) -> Joined<Self, S>
    where
        Self: Sized,
    {
        Joined {
            first: self,
            second: other,
        }
    }
}

impl<T: RailSource + ?Sized> RailSource for &mut T {
    fn wiring(&self) -> impl Iterator<Item = (usize, Rail)> {
        T::wiring(self)
    }

    fn check_levels(&self, power: &PowerPlan) -> Result<(), T::Error> {
        T::check_levels(self, power)
    }
}

fn may_share(power: &PowerPlan, one: Rail, other: Rail) -> bool {
    let (Some((stage, spec)), Some((other_stage, other_spec))) =
        (power.sensor().locate(one), power.sensor().locate(other))
    else {
        return true;
    };
    let rises = |rail| power.level(rail) != Millivolts::ZERO;
    let move_together = stage == other_stage && !spec.switched && !other_spec.switched;
    rises(one) == rises(other) && (move_together || !rises(one))
}
