//! The shapes of the rules on voltages.

use ccd_core::{Clock, Millivolts, Rail, Time};
use std::ops::RangeInclusive;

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

    /// A level from `min` to `max`, which the datasheet calls `symbol`.
    pub const fn new(rail: Rail, symbol: &'static str, min: Millivolts, max: Millivolts) -> Self {
        range(rail, symbol, min.get(), max.get())
    }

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

    /// From its lowest to its highest value, with the tolerance of a value that is printed alone.
    pub const fn allowed(&self) -> RangeInclusive<Millivolts> {
        let (min, max) = (self.min.get(), self.max.get());
        let tolerance = if min == max {
            Self::UNSTATED_TOLERANCE.get()
        } else {
            0
        };
        Millivolts::new(min.saturating_sub(tolerance))
            ..=Millivolts::new(max.saturating_add(tolerance))
    }

    /// The rail that it is an amplitude over; `None` for a level from ground.
    pub const fn over(&self) -> Option<Rail> {
        self.over
    }

    /// Rails that it must not be above, whatever its [`max`](Self::max).
    pub const fn ceilings(&self) -> &'static [Rail] {
        self.ceilings
    }

    /// The same figures as an amplitude above the rail `low`.
    #[must_use]
    pub const fn above(self, low: Rail) -> Self {
        Self {
            over: Some(low),
            ..self
        }
    }

    /// The same, and never above any of `ceilings`.
    #[must_use]
    pub const fn under(self, ceilings: &'static [Rail]) -> Self {
        Self { ceilings, ..self }
    }

    /// The same, or 0 V.
    #[must_use]
    pub const fn or_off(self) -> Self {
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
pub struct OperatingPoint {
    pub(crate) ranges: &'static [RailRange],
    pub(crate) shortest_period: Time,
}

impl OperatingPoint {
    /// One whose pixel period must be `shortest_period` or longer.
    pub const fn new(ranges: &'static [RailRange], shortest_period: Time) -> Self {
        Self {
            ranges,
            shortest_period,
        }
    }
}

/// Narrower ranges that hold while the pixel period is under `period`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FastLevels {
    pub(crate) period: Time,
    pub(crate) ranges: &'static [RailRange],
}

/// A limit on some pins, from ground or from other pins.
#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub(crate) rails: &'static [Rail],
    /// Ground, if empty.
    pub(crate) against: &'static [Rail],
    /// In millivolts, of each of `rails` less each of `against`.
    pub(crate) min: i32,
    pub(crate) max: i32,
    /// It binds only a rail that is below ground.
    pub(crate) when_negative: bool,
}

impl Rating {
    /// Each of `rails` is from `min` to `max` above ground.
    pub const fn new(rails: &'static [Rail], min: Millivolts, max: Millivolts) -> Self {
        rating(rails, &[], min.get(), max.get())
    }

    /// The same, measured from each of `others`.
    #[must_use]
    pub const fn against(mut self, others: &'static [Rail]) -> Self {
        self.against = others;
        self
    }

    /// The same, for a rail only while that is below ground.
    #[must_use]
    pub const fn when_negative(mut self) -> Self {
        self.when_negative = true;
        self
    }

    /// Whether it holds for rails at these `millivolts`.
    pub(crate) fn is_met(&self, millivolts: impl Fn(Rail) -> i32) -> bool {
        let ground = self.against.is_empty().then_some(0);
        let references = || {
            self.against
                .iter()
                .map(|&rail| millivolts(rail))
                .chain(ground)
        };
        let levels = self.rails.iter().map(|&rail| millivolts(rail));
        let mut levels = levels.filter(|&level| !self.when_negative || level < 0);
        levels.all(|level| {
            references().all(|from| (self.min..=self.max).contains(&level.saturating_sub(from)))
        })
    }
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
/// level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PowerOrder {
    pub(crate) first: &'static [(Rail, Millivolts)],
    /// Whether each of `first` must also come on no later than the next.
    pub(crate) in_turn: bool,
    pub(crate) then: &'static [Rail],
}

/// The rails that `clock` swings between.
pub(crate) const fn swing_of(clock: Clock) -> Option<[Rail; 2]> {
    use Rail::*;
    Some(match clock {
        Clock::V1 | Clock::V1T => [V1Low, V1High],
        Clock::V2 | Clock::V2T => [V2Low, V2High],
        Clock::V3 | Clock::V3T => [V3Low, V3High],
        Clock::V4 | Clock::V4T => [V4Low, V4High],
        Clock::V1Third => [V1High, VThird],
        Clock::V2Third => [V2High, VThird],
        Clock::H1 | Clock::H1BR => [H1Low, H1High],
        Clock::H2 | Clock::H2BR => [H2Low, H2High],
        Clock::R => [RLow, RHigh],
        Clock::Sub => [Sub, Shutter],
        Clock::Dump => [DumpLow, DumpHigh],
        Clock::Tg1C | Clock::Tg2C => [TgLow, TgChromaHigh],
        Clock::Tg2L => [TgLow, TgLumaHigh],
        Clock::LogR | Clock::LogG | Clock::LogB | Clock::LogL => [LogLow, LogHigh],
        _ => return None,
    })
}
