//! The rails: absolute maxima and order at every move, operating ranges when the clocks run.

use super::timing::Role;
use super::verdicts::Verdicts;
use super::violation::Log;
use super::voltage::{OperatingPoint, RailRange, Rating};
use super::{Breach, RuleBook, Violation};
use ccd_core::{Millivolts, Rail, Time};
use std::collections::BTreeMap;

/// Millivolts forgiven everywhere: the rounding of two DAC channels.
const ROUNDING: i32 = 2;
/// A rail this near ground, in millivolts, is off.
pub(super) const OFF: i32 = 100;

#[derive(Clone, Debug)]
pub(super) struct Supplies {
    /// The rails that are not at 0 V, in millivolts.
    levels: Vec<(Rail, i32)>,
    /// When each rail last came on.
    came_on: BTreeMap<Rail, Time>,
    /// How long a rail takes to move, and when and from what level each last began to.
    pub(super) ramp: Time,
    moves: BTreeMap<Rail, (Time, i32)>,
    /// The pixel period that the usual operating point allows.
    shortest_period: Option<Time>,
}

/// A voltage beyond a limit, both in millivolts.
#[derive(Clone, Copy)]
struct Excess {
    measured: i32,
    limit: i32,
}

impl Excess {
    fn of(measured: i32, min: i32, max: i32, tolerance: i32) -> Option<Self> {
        let limit = measured.clamp(min, max.max(min));
        (measured.abs_diff(limit) > tolerance.unsigned_abs()).then_some(Self { measured, limit })
    }

    /// Counts a violation of the `rule` on a rail, measured `from` another or from ground.
    fn report(
        self,
        log: &mut Log,
        at: Time,
        rule: &'static str,
        from: &'static str,
        breach: Breach,
    ) {
        let [measured, limit] = [self.measured, self.limit].map(Millivolts::new);
        let bound = match (breach, measured < limit) {
            (Breach::AbsoluteMaximum, true) => "absolute minimum",
            (Breach::AbsoluteMaximum, false) => "absolute maximum",
            (_, true) => "operating minimum",
            (_, false) => "operating maximum",
        };
        log.count((rule, breach, from), || {
            let message = format!("{rule} is {measured} from {from}; the {bound} is {limit}");
            Violation::new(rule, breach, at, message).with_voltages(measured, limit)
        });
    }
}

fn symbol(book: &RuleBook, rail: Option<Rail>) -> &'static str {
    rail.map_or("ground", |rail| {
        book.range(rail).map_or("a rail", RailRange::symbol)
    })
}

impl Supplies {
    pub(super) fn new(book: &RuleBook) -> Self {
        Self {
            levels: Vec::new(),
            came_on: BTreeMap::new(),
            ramp: Time::ZERO,
            moves: BTreeMap::new(),
            shortest_period: book.rule(Role::Period).and_then(|rule| rule.min),
        }
    }

    pub(super) fn level(&self, rail: Rail) -> i32 {
        self.levels
            .iter()
            .find(|entry| entry.0 == rail)
            .map_or(0, |entry| entry.1)
    }

    /// Where `rail` is on its way to its [level](Self::level).
    pub(super) fn reading(&self, rail: Rail, at: Time) -> i32 {
        let level = self.level(rail);
        match self.moves.get(&rail) {
            Some(&(began, from)) if self.is_moving(rail, at) => {
                let done = (at - began).as_picos() as f64 / self.ramp.as_picos() as f64;
                (f64::from(from) + done * (f64::from(level) - f64::from(from))) as i32
            }
            _ => level,
        }
    }

    fn is_moving(&self, rail: Rail, at: Time) -> bool {
        (self.moves.get(&rail)).is_some_and(|&(began, _)| at < began + self.ramp)
    }

    fn between(&self, rail: Rail, from: Option<Rail>) -> i32 {
        self.level(rail)
            .saturating_sub(from.map_or(0, |from| self.level(from)))
    }

    pub(super) fn is_on(&self, rail: Rail) -> bool {
        self.level(rail).saturating_abs() > OFF
    }

    pub(super) fn any_on(&self) -> bool {
        self.levels.iter().any(|&(rail, _)| self.is_on(rail))
    }

    pub(super) fn set(&mut self, verdicts: &mut Verdicts, at: Time, rail: Rail, level: Millivolts) {
        let was_on = self.is_on(rail);
        self.moves.insert(rail, (at, self.reading(rail, at)));
        self.levels.retain(|entry| entry.0 != rail);
        self.levels.push((rail, level.get()));
        for rating in verdicts.book.ratings {
            self.judge_rating(verdicts, at, Some(rail), rating);
        }
        self.judge_order(verdicts, at, rail, was_on);
        if self.is_on(rail) && !was_on {
            self.came_on.insert(rail, at);
            self.judge_turn(verdicts, at, rail);
        }
    }

    /// Rails that share an enable come on at the same instant, which is in turn.
    fn judge_turn(&self, verdicts: &mut Verdicts, at: Time, came_on: Rail) {
        let Verdicts { book, log, .. } = verdicts;
        let turns = book.order.first.iter().map(|&(rail, _)| rail);
        let early = turns
            .skip_while(|&rail| rail != came_on)
            .find(|rail| self.is_on(*rail) && self.came_on[rail] < at);
        if book.order.in_turn && early.is_some() {
            let (late, early) = (symbol(book, Some(came_on)), symbol(book, early));
            log.count(("power_order", Breach::PowerOrder, "in turn"), || {
                let message = format!("{late} comes on after {early}, but must come first");
                Violation::new("power_order", Breach::PowerOrder, at, message)
            });
        }
    }

    /// Judges an absolute maximum as far as it concerns a rail that has `moved`, or else the whole
    /// of an operating limit.
    fn judge_rating(
        &self,
        verdicts: &mut Verdicts,
        at: Time,
        moved: Option<Rail>,
        rating: &Rating,
    ) {
        let breach = moved.map_or(Breach::OutOfRange, |_| Breach::AbsoluteMaximum);
        let Verdicts { book, log, .. } = verdicts;
        let ground = rating.against.is_empty().then_some(None);
        let against = rating
            .against
            .iter()
            .filter(|&&rail| book.range(rail).is_some());
        for from in against.copied().map(Some).chain(ground) {
            for &rail in rating.rails {
                // One rail may arrive before the other has moved on from where it is now.
                let lagging = |other| {
                    if Some(other) == moved {
                        self.level(other)
                    } else {
                        self.reading(other, at)
                    }
                };
                let on_the_way = lagging(rail).saturating_sub(from.map_or(0, lagging));
                let mut differences = [self.between(rail, from), on_the_way].into_iter();
                let concerned = moved.is_none_or(|moved| rail == moved || from == Some(moved))
                    && (!rating.when_negative || self.level(rail) < -OFF);
                if concerned
                    && let Some(range) = book.range(rail)
                    && let Some(excess) =
                        differences.find_map(|it| Excess::of(it, rating.min, rating.max, ROUNDING))
                {
                    excess.report(log, at, range.symbol, symbol(book, from), breach);
                }
            }
        }
    }

    fn judge_order(&self, verdicts: &mut Verdicts, at: Time, moved: Rail, was_on: bool) {
        let Verdicts { book, log, .. } = verdicts;
        let order = book.order;
        for &(first, needed) in order.first {
            let needed = needed.get();
            // A rail that is told to leave cannot be counted on, nor one that is still on its way.
            let level = if moved == first {
                self.level(first)
            } else {
                self.reading(first, at)
            };
            let is_up = level.saturating_mul(needed.signum()) >= needed.abs() - ROUNDING;
            // A supply that may rest at 0 V need only be there as the others come on.
            let may_rest = book.range(first).is_some_and(|range| range.optional);
            let dependent =
                if moved == first && !may_rest {
                    order.then.iter().copied().find(|&rail| {
                        self.is_on(rail) || self.reading(rail, at).saturating_abs() > OFF
                    })
                } else {
                    let comes_on = self.is_on(moved) && !(may_rest && was_on);
                    Some(moved).filter(|rail| comes_on && order.then.contains(rail))
                };
            if !is_up && dependent.is_some() {
                let (first, then) = (symbol(book, Some(first)), symbol(book, dependent));
                let [level, needed] = [level, needed].map(Millivolts::new);
                log.count(("power_order", Breach::PowerOrder, first), || {
                    let message =
                        format!("{then} is on while {first} is {level}, short of {needed}");
                    Violation::new("power_order", Breach::PowerOrder, at, message)
                        .with_voltages(level, needed)
                });
            }
        }
    }

    /// How `range` is missed, and the rail that this is measured from.
    fn miss(&self, range: &RailRange) -> Option<(Excess, Option<Rail>)> {
        let exact = range.min == range.max;
        let tolerance = if exact {
            RailRange::UNSTATED_TOLERANCE.get()
        } else {
            ROUNDING
        };
        let measured = self.between(range.rail, range.over);
        let outside = Excess::of(measured, range.min.get(), range.max.get(), tolerance);
        outside.map(|excess| (excess, range.over)).or_else(|| {
            range.ceilings.iter().find_map(|&ceiling| {
                let excess = Excess::of(
                    self.between(range.rail, Some(ceiling)),
                    i32::MIN,
                    0,
                    ROUNDING,
                );
                Some((excess?, Some(ceiling)))
            })
        })
    }

    fn misses(
        &self,
        book: &RuleBook,
        point: Option<&OperatingPoint>,
    ) -> Vec<(RailRange, Excess, Option<Rail>)> {
        let replaced = point.map_or(&[][..], |point| point.ranges);
        (book.ranges())
            .map(|usual| {
                replaced
                    .iter()
                    .find(|range| range.rail == usual.rail)
                    .unwrap_or(usual)
            })
            .filter(|range| !range.optional || self.is_on(range.rail))
            // A board that never pulses the substrate needs no supply for that.
            .filter(|range| range.rail != Rail::Shutter || self.is_on(range.rail))
            .filter_map(|range| {
                self.miss(range)
                    .map(|(excess, from)| (*range, excess, from))
            })
            .collect()
    }

    /// Whether `rail` is within its usual range.
    pub(super) fn is_ready(&self, book: &RuleBook, rail: Rail) -> bool {
        book.range(rail)
            .is_some_and(|range| self.miss(range).is_none())
    }

    /// Whether every rail but `except` is within its usual range.
    pub(super) fn others_are_ready(&self, book: &RuleBook, except: Rail) -> bool {
        self.misses(book, None)
            .iter()
            .all(|(range, ..)| range.rail == except)
    }

    /// Judges the rails by the operating point that they come nearest to.
    pub(super) fn judge_ranges(&self, verdicts: &mut Verdicts, at: Time) {
        for limit in verdicts.book.matches {
            self.judge_rating(verdicts, at, None, limit);
        }
        let Verdicts { book, log, .. } = verdicts;
        let unsettled = |range: &&RailRange| !range.optional && self.is_moving(range.rail, at);
        if let Some(range) = book.ranges().find(unsettled) {
            log.count(("settling", Breach::Sequence, ""), || {
                Violation::sequence(
                    "settling",
                    at,
                    format!("the clocks run while {} is still moving", range.symbol),
                )
            });
        }
        let points = [None].into_iter().chain(book.other_points.iter().map(Some));
        let (point, misses) = points
            .map(|point| (point, self.misses(book, point)))
            .min_by_key(|(_, misses)| misses.len())
            .unwrap_or_default();
        for (range, excess, from) in misses {
            excess.report(
                log,
                at,
                range.symbol,
                symbol(book, from),
                Breach::OutOfRange,
            );
        }
        if let Some(rule) = &mut book.timings[Role::Period as usize] {
            rule.min = point
                .map(|point| point.shortest_period)
                .or(self.shortest_period);
        }
    }

    /// Judges `ranges` that hold besides the usual ones.
    pub(super) fn judge_each(&self, verdicts: &mut Verdicts, at: Time, ranges: &[RailRange]) {
        for range in ranges
            .iter()
            .filter(|range| !range.optional || self.is_on(range.rail))
        {
            if let Some((excess, _)) = self.miss(range) {
                let from = "ground at this pixel rate";
                excess.report(
                    &mut verdicts.log,
                    at,
                    range.symbol,
                    from,
                    Breach::OutOfRange,
                );
            }
        }
    }

    /// Judges a supply that may rest at 0 V, at a time when it is needed.
    pub(super) fn judge_needed(&self, verdicts: &mut Verdicts, at: Time, rail: Rail) {
        if !self.is_on(rail)
            && let Some(range) = verdicts.book.range(rail)
            && let Some((excess, _)) = self.miss(range)
        {
            excess.report(
                &mut verdicts.log,
                at,
                range.symbol,
                "ground",
                Breach::OutOfRange,
            );
        }
    }
}
