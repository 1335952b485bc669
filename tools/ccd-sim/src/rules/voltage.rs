//! The shapes of the rules on voltages.

use ccd_core::{Millivolts, Rail, Time};

/// The operating range of a rail, as the datasheet states it.
///
/// Where it prints one value and no tolerance, `min` equals `max` and the judge allows
/// [`UNSTATED_TOLERANCE`](Self::UNSTATED_TOLERANCE).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RailRange {
    pub(super) rail: Rail,
    pub(super) symbol: &'static str,
    pub(super) min: Millivolts,
    pub(super) max: Millivolts,
    pub(super) over: Option<Rail>,
    pub(super) ceilings: &'static [Rail],
    /// It may be at 0 V instead.
    pub(super) optional: bool,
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

    pub(super) const fn above(self, low: Rail) -> Self {
        Self {
            over: Some(low),
            ..self
        }
    }

    pub(super) const fn under(self, ceilings: &'static [Rail]) -> Self {
        Self { ceilings, ..self }
    }

    pub(super) const fn or_off(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }
}

/// A level from `min` to `max` millivolts.
pub(super) const fn range(rail: Rail, symbol: &'static str, min: i32, max: i32) -> RailRange {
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
pub(super) struct OperatingPoint {
    pub(super) ranges: &'static [RailRange],
    pub(super) shortest_period: Time,
}

/// An absolute maximum: the range, in millivolts, of each of `rails` less each of `against`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rating {
    pub(super) rails: &'static [Rail],
    /// Ground, if empty.
    pub(super) against: &'static [Rail],
    pub(super) min: i32,
    pub(super) max: i32,
    /// It binds only a rail that is below ground.
    pub(super) when_negative: bool,
}

pub(super) const fn rating(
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
pub(super) struct PowerOrder {
    pub(super) first: &'static [(Rail, i32)],
    pub(super) then: &'static [Rail],
}
