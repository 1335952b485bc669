//! Every rule on voltages in one shape, for a judge that sees only some of the pins.

use super::supplies::OFF;
use super::voltage::Rating;
use super::{RailRange, RuleBook};
use ccd_core::{Millivolts, Rail, Time};
use std::ops::RangeInclusive;

/// When a [`VoltageLimit`] binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Binds {
    /// At every instant: it is an absolute maximum rating.
    Always,
    /// Likewise, but only while the rail is below ground.
    BelowGround,
    /// At every instant at which the rails that come up later are on.
    Powered,
    /// The rail's level, while the clocks run.
    Running,
    /// Likewise, but only while the pixel period is shorter than this.
    FasterThan(Time),
}

/// The range of one rail, from ground or from another.
///
/// ```
/// use ccd_core::{Millivolts, Rail};
/// use ccd_sim::rules::{Binds, RuleBook};
///
/// let limits = RuleBook::KAI_08051.voltage_limits();
/// let rating = limits.iter().find(|it| (it.rail(), it.binds()) == (Rail::V2Low, Binds::Always)).unwrap();
/// assert_eq!(rating.reference(), Some(Rail::Esd));
/// assert_eq!(rating.allowed(), Millivolts::new(-400)..=Millivolts::new(14_000));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VoltageLimit {
    rail: Rail,
    reference: Option<Rail>,
    allowed: [i32; 2],
    binds: Binds,
    may_be_off: bool,
}

impl VoltageLimit {
    /// The rail that is limited.
    pub const fn rail(&self) -> Rail {
        self.rail
    }

    /// The rail that it is measured from; `None` for ground.
    pub const fn reference(&self) -> Option<Rail> {
        self.reference
    }

    /// An end with no limit is the least or the greatest `i32`.
    pub const fn allowed(&self) -> RangeInclusive<Millivolts> {
        Millivolts::new(self.allowed[0])..=Millivolts::new(self.allowed[1])
    }

    /// When it binds.
    pub const fn binds(&self) -> Binds {
        self.binds
    }

    /// Whether the rail may be at 0 V instead.
    pub const fn may_be_off(&self) -> bool {
        self.may_be_off
    }
}

/// One rail that must be up before another comes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precedence {
    first: Rail,
    needed: Millivolts,
    then: Rail,
    lasts: bool,
}

impl Precedence {
    /// A rail is on once it is further from ground than this.
    pub const ON: Millivolts = Millivolts::new(OFF);

    /// The rail that comes first.
    pub const fn first(&self) -> Rail {
        self.first
    }

    /// The level that it must have reached, on its way from ground.
    pub const fn needed(&self) -> Millivolts {
        self.needed
    }

    /// The rail that waits for it.
    pub const fn then(&self) -> Rail {
        self.then
    }

    /// Whether the first must also stay up until the other is off again.
    pub const fn lasts(&self) -> bool {
        self.lasts
    }
}

impl RuleBook {
    /// The rule `power_order`, as pairs of rails.
    pub fn precedences(&self) -> Vec<Precedence> {
        let (order, mut pairs) = (self.order, Vec::new());
        for (turn, &(first, needed)) in order.first.iter().enumerate() {
            let pair = |needed, then, lasts| Precedence {
                first,
                needed,
                then,
                lasts,
            };
            let may_rest = self.range(first).is_some_and(|range| range.optional);
            pairs.extend(order.then.iter().map(|&then| pair(needed, then, !may_rest)));
            let on = Millivolts::new(OFF * needed.get().signum());
            let next = order.first[turn + 1..].iter().filter(|_| order.in_turn);
            pairs.extend(next.map(|&(then, _)| pair(on, then, false)));
        }
        pairs.retain(|it| self.range(it.first).and(self.range(it.then)).is_some());
        pairs
    }

    /// The operating ranges, the limits between rails and the absolute maximum ratings: all that
    /// a [`Judge`](super::Judge) asks of the rails but [the order](Self::precedences) in which
    /// they move.
    pub fn voltage_limits(&self) -> Vec<VoltageLimit> {
        let mut limits = Vec::new();
        let mut add = |rail, reference: Option<Rail>, allowed, binds| {
            let is_other = |other| other != rail && self.range(other).is_some();
            if let Some(range) = self.range(rail).filter(|_| reference.is_none_or(is_other)) {
                let may_be_off = range.optional;
                limits.push(VoltageLimit {
                    rail,
                    reference,
                    allowed,
                    binds,
                    may_be_off,
                });
            }
        };
        let fast = self.fast_levels.iter().flat_map(|fast| {
            (fast.ranges.iter()).map(|range| (range, Binds::FasterThan(fast.period)))
        });
        for (range, binds) in self.ranges().map(|it| (it, Binds::Running)).chain(fast) {
            let (min, max) = RailRange::allowed(range).into_inner();
            add(range.rail, range.over, [min.get(), max.get()], binds);
            for &ceiling in range.ceilings {
                add(range.rail, Some(ceiling), [i32::MIN, 0], binds);
            }
        }
        let absolute = |rating: &Rating| match rating.when_negative {
            true => Binds::BelowGround,
            false => Binds::Always,
        };
        let matches = self.matches.iter().map(|it| (it, Binds::Running));
        for (rating, binds) in matches.chain(self.ratings.iter().map(|it| (it, absolute(it)))) {
            let ground = rating.against.is_empty().then_some(None);
            for reference in rating.against.iter().copied().map(Some).chain(ground) {
                for &rail in rating.rails {
                    add(rail, reference, [rating.min, rating.max], binds);
                }
            }
        }
        for &(rail, needed) in self.order.first {
            let needed = needed.get();
            let allowed = if needed < 0 {
                [i32::MIN, needed]
            } else {
                [needed, i32::MAX]
            };
            add(rail, None, allowed, Binds::Powered);
        }
        limits
    }

    /// From the lowest to the highest operating level of `rail`, from ground.
    pub fn lawful_levels(&self, rail: Rail) -> Option<RangeInclusive<Millivolts>> {
        let [min, max] = self.lawful(rail)?.map(Millivolts::new);
        Some(min..=max)
    }
}
