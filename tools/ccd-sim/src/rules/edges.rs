//! The shapes of the rules on a clock's edges.

use ccd_core::{Clock, Levels, Time};
use std::ops::RangeInclusive;

/// How long the edges of some clocks may take, from 10 to 90 % of their swing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeLimit {
    symbol: &'static str,
    pub(super) clocks: Levels,
    min: Option<Time>,
    max: Longest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Longest {
    Fixed(Time),
    PercentOfPulse(u64),
}

impl EdgeLimit {
    /// The datasheet's symbol, or a short name where it has none.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// The quickest edge allowed. Where the datasheet gives a share of the pulse, this is that
    /// share of the shortest pulse.
    pub const fn min(&self) -> Option<Time> {
        self.min
    }

    /// The slowest edge allowed on a `pulse` of this width at half height. For the KAF-16801's
    /// horizontal clocks, give the pixel period. A fixed limit does not depend on it.
    pub const fn max(&self, pulse: Time) -> Time {
        match self.max {
            Longest::Fixed(max) => max,
            Longest::PercentOfPulse(percent) => percent_of(pulse, percent),
        }
    }

    /// The edges of `clocks` take `max` at most.
    pub const fn fixed(symbol: &'static str, clocks: Levels, max: Time) -> Self {
        Self {
            symbol,
            clocks,
            min: None,
            max: Longest::Fixed(max),
        }
    }

    /// From `least` to `most` percent of a pulse that lasts `shortest` or longer.
    pub const fn share(
        symbol: &'static str,
        clocks: Levels,
        [least, most]: [u64; 2],
        shortest: Time,
    ) -> Self {
        Self {
            symbol,
            clocks,
            min: Some(percent_of(shortest, least)),
            max: Longest::PercentOfPulse(most),
        }
    }
}

const fn percent_of(time: Time, percent: u64) -> Time {
    Time::from_picos(time.as_picos().saturating_mul(percent) / 100)
}

/// How high a clock is as it passes the one that moves against it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crossover {
    symbol: &'static str,
    clocks: [Clock; 2],
    percent: [u32; 2],
}

impl Crossover {
    /// The datasheet's symbol, or a short name where it has none.
    pub const fn symbol(&self) -> &'static str {
        self.symbol
    }

    /// The clock that moves against this one.
    pub const fn with(&self) -> Clock {
        self.clocks[1]
    }

    /// Where they may cross, in percent of the swing above the low level.
    pub const fn percent(&self) -> RangeInclusive<u32> {
        self.percent[0]..=self.percent[1]
    }

    /// The two `clocks` cross between these two percentages of their swing.
    pub const fn new(symbol: &'static str, clocks: [Clock; 2], percent: [u32; 2]) -> Self {
        Self {
            symbol,
            clocks,
            percent,
        }
    }

    /// The same as `clock` sees it, if that is one of the pair.
    pub(super) fn of(mut self, clock: Clock) -> Option<Self> {
        if self.clocks[1] == clock {
            self.clocks.reverse();
        }
        (self.clocks[0] == clock).then_some(self)
    }

    /// By how much a rise must lead a fall if both take `edge`. Straight ramps that start together
    /// cross at 50 %, and a lead of one whole edge makes that 100 %.
    pub(super) fn least_lead(&self, edge: Time) -> Time {
        percent_of(edge, (2 * self.percent[0]).saturating_sub(100).into())
    }
}
