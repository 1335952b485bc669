//! The shapes of the rules on voltages.

use ccd_core::{Millivolts, Rail, Time};

/// The operating range of a rail, as the datasheet states it.
///
/// Where it prints one value and no tolerance, `min` equals `max` and the judge allows
/// [`UNSTATED_TOLERANCE`](Self::UNSTATED_TOLERANCE).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RailRange {
    pub(crate) rail: Rail,
    pub(crate) symbol: &'static str,
    pub(crate) min: Millivolts,
    pub(crate) max: Millivolts,
    pub(crate) over: Option<Rail>,
    pub(crate) ceilings: &'static [Rail],
    /// It may be at 0 V instead.
    pub(crate) optional: bool,
}

impl RailRange {
    /// How far a rail may be from a value that has no printed tolerance.
    pub const UNSTATED_TOLERANCE: Millivolts = Millivolts::new(100);

    /// The rail.
    pub const fn rail(&self) -> Rail {
        self.rail
    }

    /// The datasheet's symbol for it.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// Its lowest value.
    pub const fn min(&self) -> Millivolts {
        self.min
    }

    /// Its highest value.
    pub const fn max(&self) -> Millivolts {
        self.max
    }

    /// The rail that it is an amplitude over; `None` for a level from ground.
    pub const fn over(&self) -> Option<Rail> {
        self.over
    }

    /// Rails that it must not be above, whatever its [`max`](Self::max).
    pub const fn ceilings(&self) -> &'static [Rail] {
        self.ceilings
    }

    pub(crate) const fn above(self, low: Rail) -> Self {
        Self {
            over: Some(low),
            ..self
        }
    }

    pub(crate) const fn under(self, ceilings: &'static [Rail]) -> Self {
        Self { ceilings, ..self }
    }

    pub(crate) const fn or_off(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }
}

/// A level from `min` to `max` millivolts.
pub(crate) const fn range(rail: Rail, symbol: &'static str, min: i32, max: i32) -> RailRange {
    let (min, max) = (Millivolts::new(min), Millivolts::new(max));
    RailRange {
        rail,
        symbol,
        min,
        max,
        over: None,
        ceilings: &[],
        optional: false,
    }
}

/// Another legal setting: ranges that replace the usual ones together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OperatingPoint {
    pub(crate) ranges: &'static [RailRange],
    pub(crate) shortest_period: Time,
}

/// An absolute maximum: the range, in millivolts, of each of `rails` less each of `against`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rating {
    pub(crate) rails: &'static [Rail],
    /// Ground, if empty.
    pub(crate) against: &'static [Rail],
    pub(crate) min: i32,
    pub(crate) max: i32,
    /// It binds only a rail that is below ground.
    pub(crate) when_negative: bool,
}

pub(crate) const fn rating(
    rails: &'static [Rail],
    against: &'static [Rail],
    min: i32,
    max: i32,
) -> Rating {
    Rating {
        rails,
        against,
        min,
        max,
        when_negative: false,
    }
}

/// None of `then` may be on unless each of `first` has gone at least as far from ground as its
/// level in millivolts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PowerOrder {
    pub(crate) first: &'static [(Rail, i32)],
    pub(crate) then: &'static [Rail],
}
