//! Two sources of rails as one.

use super::{RailSource, WiringError};
use crate::board::{DriverError, ErrorKind, Rails, RailsBase, Reading, asynch};
use crate::{Millivolts, Ohms, PowerPlan, Rail};
use JoinedError::{First, Second};
use core::fmt;

/// Why a [`Joined`] source failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum JoinedError<A, B> {
    /// The two together cannot carry out the plan.
    Wiring(WiringError),
    /// The first failed.
    First(A),
    /// The second failed.
    Second(B),
}

impl<A: fmt::Display, B: fmt::Display> fmt::Display for JoinedError<A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wiring(error) => error.fmt(f),
            First(error) => error.fmt(f),
            Second(error) => error.fmt(f),
        }
    }
}

impl<A: core::error::Error, B: core::error::Error> core::error::Error for JoinedError<A, B> {}

impl<A: DriverError, B: DriverError> DriverError for JoinedError<A, B> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Wiring(_) => ErrorKind::Refused,
            First(error) => error.kind(),
            Second(error) => error.kind(),
        }
    }
}

/// Two sources of rails, from [`RailSource::and`].
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Joined<A, B> {
    pub(super) first: A,
    pub(super) second: B,
}

impl<A, B> Joined<A, B> {
    /// Gives both back.
    pub fn release(self) -> (A, B) {
        (self.first, self.second)
    }
}

impl<A: RailSource, B: RailSource> RailsBase for Joined<A, B> {
    type Error = JoinedError<A::Error, B::Error>;

    fn check(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        self.check_wiring(power).map_err(JoinedError::Wiring)?;
        self.check_levels(power)
    }
}

impl<A: RailSource, B: RailSource> RailSource for Joined<A, B> {
    fn wiring(&self) -> impl Iterator<Item = (usize, Rail)> {
        // Even and odd numbers keep the supplies of the two apart.
        let even = |(supply, rail)| (2 * supply, rail);
        let odd = |(supply, rail)| (2 * supply + 1, rail);
        (self.first.wiring().map(even)).chain(self.second.wiring().map(odd))
    }

    fn check_levels(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        self.first.check_levels(power).map_err(First)?;
        self.second.check_levels(power).map_err(Second)
    }
}

impl<A: RailSource + Rails, B: RailSource + Rails> Rails for Joined<A, B> {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        match self.first.feeds(rail) {
            true => self.first.set(rail, level).map_err(First),
            false => self.second.set(rail, level).map_err(Second),
        }
    }

    fn settle(&mut self) -> Result<(), Self::Error> {
        let first = self.first.settle().map_err(First);
        first.and(self.second.settle().map_err(Second))
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        if !self.first.feeds(rail) {
            match self.second.measure(rail).map_err(Second)? {
                Reading::Unknown => self.first.measure(rail).map_err(First),
                reading => Ok(reading),
            }
        } else {
            match self.first.measure(rail).map_err(First)? {
                Reading::Unknown => self.second.measure(rail).map_err(Second),
                reading => Ok(reading),
            }
        }
    }

    fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
        match self.first.identify().map_err(First)? {
            None => self.second.identify().map_err(Second),
            measured => Ok(measured),
        }
    }
}

impl<A: RailSource + asynch::Rails, B: RailSource + asynch::Rails> asynch::Rails for Joined<A, B> {
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error> {
        match self.first.feeds(rail) {
            true => self.first.set(rail, level).await.map_err(First),
            false => self.second.set(rail, level).await.map_err(Second),
        }
    }

    async fn settle(&mut self) -> Result<(), Self::Error> {
        let first = self.first.settle().await.map_err(First);
        first.and(self.second.settle().await.map_err(Second))
    }

    async fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        if !self.first.feeds(rail) {
            match self.second.measure(rail).await.map_err(Second)? {
                Reading::Unknown => self.first.measure(rail).await.map_err(First),
                reading => Ok(reading),
            }
        } else {
            match self.first.measure(rail).await.map_err(First)? {
                Reading::Unknown => self.second.measure(rail).await.map_err(Second),
                reading => Ok(reading),
            }
        }
    }

    async fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
        match self.first.identify().await.map_err(First)? {
            None => self.second.identify().await.map_err(Second),
            measured => Ok(measured),
        }
    }
}
