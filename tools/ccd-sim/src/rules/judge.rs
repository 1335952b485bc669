//! The judge: rail voltages and clock levels in, violations out.

use super::held;
use super::sequence::Sequence;
use super::supplies::Supplies;
use super::timestamps::{Event, Timestamps};
use super::timing::Role;
use super::transition::Transition;
use super::verdicts::Verdicts;
use super::{Architecture, Breach, RuleBook, Span, Unchecked, Violation};
use ccd_core::{Clock, Levels, Millivolts, Rail, Time};

/// The clocks are running, and not just being parked, once these have risen this often.
const PACERS: Levels = Levels::of(&[Clock::H1, Clock::V1, Clock::Sub, Clock::Tg2C, Clock::Tg2L]);
const RUNNING: u8 = 4;
const EXPOSURE_GATES: Levels = Levels::of(&[Clock::LogR, Clock::LogG, Clock::LogB, Clock::LogL]);

/// Follows a sensor's pins through time and lists the rules that they break.
///
/// Times must not go backwards. Its memory does not grow with the length of the run.
#[derive(Clone, Debug)]
pub struct Judge {
    verdicts: Verdicts,
    /// `None` where only logic levels are seen.
    supplies: Option<Supplies>,
    /// While every rail is off, a change of logic level moves no pin.
    powered: bool,
    /// The amplifier's supply rests at 0 V, as the part allows between frames.
    amplifier_off: bool,
    seen: Levels,
    state: State,
    timestamps: Timestamps,
}

/// What comes back to the same value in each pass of a repeated pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct State {
    levels: Option<Levels>,
    sequence: Sequence,
    /// Counts up to [`RUNNING`] after each move of a rail.
    paces: u8,
    /// Whether the rails, as they now are, have been held to the ranges of a fast register.
    ran_fast: bool,
}

impl Judge {
    /// A judge that sees every clock, and the rails, which start at 0 V.
    ///
    /// It also applies the rules that are inferred and stand in no table: what the figures of a
    /// part's siblings show, and that a register phase is not much shorter than half a pixel.
    pub fn new(book: &RuleBook) -> Self {
        let book = &book
            .clone()
            .and_timings(book.from_siblings)
            .and_half_period();
        let mut judge = Self::for_trace(book, Time::ZERO);
        judge.verdicts = Verdicts::new(book, Time::ZERO, true);
        judge.supplies = Some(Supplies::new(book));
        judge.powered = false;
        judge
    }

    /// A judge of logic levels alone, taken every `sample_period`; zero if the times are exact.
    ///
    /// It reports only what the sampling cannot account for. It sees every clock, unless told
    /// otherwise by [`watch`](Self::watch).
    pub fn for_trace(book: &RuleBook, sample_period: Time) -> Self {
        Self {
            verdicts: Verdicts::new(book, sample_period, false),
            supplies: None,
            powered: true,
            amplifier_off: false,
            seen: book.clocks(),
            state: State {
                levels: None,
                sequence: Sequence::new(book.architecture),
                paces: 0,
                ran_fast: false,
            },
            timestamps: Timestamps::new(0),
        }
    }

    /// Judges at the sensor's pins, where each slow gate takes `edge` to move: the verticals, the
    /// transfer, exposure and dump gates, and the shutter pulse.
    ///
    /// An edge is a straight ramp from the logic edge on. A minimum then counts from the end of one
    /// edge to the start of the next, and a maximum from the start of one to the end of the next.
    /// `edge` is the longest that the board takes, so it is never found too short.
    #[must_use]
    pub fn with_gate_edge(mut self, edge: Time) -> Self {
        self.verdicts.gate_edge = edge;
        self
    }

    /// The times that it is given are the middles of edges, and the dump gate's takes `edge`.
    ///
    /// The longest delay from that gate to a row counts from the end of its edge.
    #[must_use]
    pub fn with_dump_edge(mut self, edge: Time) -> Self {
        self.verdicts.dump_edge = edge;
        self
    }

    /// Each rail takes `time` to reach a new level.
    pub(crate) fn with_rail_time(mut self, time: Time) -> Self {
        if let Some(supplies) = &mut self.supplies {
            supplies.ramp = time;
        }
        self
    }

    pub(crate) fn rail_time(&self) -> Time {
        (self.supplies.as_ref()).map_or(Time::ZERO, |supplies| supplies.ramp)
    }

    /// What a voltmeter on `rail` shows.
    pub(crate) fn reading(&self, at: Time, rail: Rail) -> Millivolts {
        Millivolts::new((self.supplies.as_ref()).map_or(0, |supplies| supplies.reading(rail, at)))
    }

    /// Whether a two-phase part's reset clock must run through the row transfer. Figures show it so
    /// but no text demands it, and not every clock driver can.
    pub(crate) fn expect_continuous_reset(&mut self, expected: bool) {
        if matches!(
            self.verdicts.book.architecture,
            Architecture::TwoPhase { .. }
        ) {
            self.verdicts.excuse(Role::ContinuousReset, !expected);
        }
    }

    /// The sensor is at this temperature from the start.
    pub(crate) fn at_celsius(mut self, celsius: f64) -> Self {
        if let Some([coldest, hottest]) = self.verdicts.book.celsius
            && !(coldest..=hottest).contains(&celsius)
        {
            let message = format!(
                "the sensor is at {celsius} C; it may be operated from {coldest} to {hottest} C"
            );
            self.record(Violation::new(
                "T_OP",
                Breach::AbsoluteMaximum,
                Time::ZERO,
                message,
            ));
        }
        self
    }

    /// From now on, only the levels of `clocks` are known.
    ///
    /// If that is a change, the judge starts afresh with the next levels, as it does at the start.
    pub fn watch(&mut self, clocks: Levels) {
        let seen = clocks & self.verdicts.book.clocks();
        if seen != self.seen {
            self.seen = seen;
            self.state.levels = None;
            self.forget_edges();
        }
    }

    fn forget_edges(&mut self) {
        self.state.sequence = Sequence::new(self.verdicts.book.architecture);
        self.timestamps = Timestamps::new(self.timestamps.rows);
    }

    /// `rail` reaches `level`, from ground. A judge [for a trace](Self::for_trace) ignores it.
    pub fn rail(&mut self, at: Time, rail: Rail, level: Millivolts) {
        let Some(supplies) = &mut self.supplies else {
            return;
        };
        if supplies.level(rail) == level.get() {
            return;
        }
        let may_rest = self.verdicts.book.rule(Role::SupplyGuard).is_some();
        let was_ready = supplies.is_ready(&self.verdicts.book, rail);
        let was_on = supplies.is_on(rail);
        supplies.set(&mut self.verdicts, at, rail, level);
        let comes_on = supplies.is_on(rail) && !was_on;
        let book = &self.verdicts.book;
        let switched = may_rest
            && rail == Rail::Vdd
            && supplies.is_ready(book, rail) != was_ready
            && supplies.others_are_ready(book, rail);
        self.powered = supplies.any_on();
        self.amplifier_off = may_rest && !supplies.is_on(Rail::Vdd);
        (self.state.paces, self.state.ran_fast) = (0, false);

        if comes_on {
            held::supply_comes_on(&mut self.transition(at, None).0, rail);
        }
        if !self.powered {
            held::finish(&mut self.transition(at, None).0);
            self.forget_edges();
        } else if switched {
            let arrives = at + self.rail_time();
            let (mut transition, _) = self.transition(at, None);
            match was_ready {
                true => transition.measure(
                    Event::PixelRead,
                    Role::SupplyGuard,
                    "the delay from the last pixel to VDD going off",
                ),
                false => {
                    _ = transition
                        .timestamps
                        .replace(Event::SupplyOn, Some(arrives))
                }
            }
        }
    }

    /// The clocks take these `levels`. The first call gives the levels that they start from.
    pub fn clocks(&mut self, at: Time, levels: Levels) {
        self.verdicts.spans.clear();
        let levels = levels & self.seen | self.verdicts.book.idle().without(self.seen);
        let before = match self.state.levels.replace(levels) {
            Some(before) if before != levels => before,
            Some(_) => return,
            None => {
                self.verdicts.watch(self.seen);
                if self.powered {
                    held::begin(&mut self.transition(at, None).0);
                }
                return;
            }
        };
        if self.state.paces < RUNNING {
            self.judge_ranges_once_running(at, levels.without(before));
        }
        if self.powered {
            let (mut transition, sequence) = self.transition(at, Some(before));
            let pixel_starts = sequence.judge(&mut transition);
            self.judge_rails_in_use(at, pixel_starts, levels.without(before));
        }
    }

    /// Judges the rails that matter only to some of what the clocks do.
    fn judge_rails_in_use(&mut self, at: Time, pixel_starts: bool, rose: Levels) {
        let Some(supplies) = &self.supplies else {
            return;
        };
        if pixel_starts && self.amplifier_off {
            supplies.judge_needed(&mut self.verdicts, at, Rail::Vdd);
        }
        if rose.contains(Clock::Sub) {
            supplies.judge_needed(&mut self.verdicts, at, Rail::Shutter);
        }
        if !(rose & EXPOSURE_GATES).is_empty() {
            supplies.judge_needed(&mut self.verdicts, at, Rail::LogHigh);
        }
        if pixel_starts
            && !self.state.ran_fast
            && let Some(fast) = self.verdicts.book.fast_levels
            && (self.state.sequence.pixel_period())
                .is_some_and(|period| self.verdicts.undercuts(period, fast.period))
        {
            self.state.ran_fast = true;
            supplies.judge_each(&mut self.verdicts, at, fast.ranges);
        }
    }

    fn judge_ranges_once_running(&mut self, at: Time, rose: Levels) {
        let rows = Levels::of(&[Clock::V2]) | PACERS.with(Clock::H1, false);
        if self.powered && !(rose & rows).is_empty() {
            self.state.paces = RUNNING;
        } else if !(rose & PACERS).is_empty() {
            self.state.paces += 1;
        }
        if let (RUNNING, Some(supplies)) = (self.state.paces, &self.supplies) {
            supplies.judge_ranges(&mut self.verdicts, at);
        }
    }

    fn transition(&mut self, now: Time, before: Option<Levels>) -> (Transition<'_>, &mut Sequence) {
        let after = self.state.levels.unwrap_or(self.verdicts.book.idle());
        let (timestamps, verdicts) = (&mut self.timestamps, &mut self.verdicts);
        let before = before.unwrap_or(after);
        (
            Transition {
                now,
                before,
                after,
                seen: self.seen,
                timestamps,
                verdicts,
            },
            &mut self.state.sequence,
        )
    }

    /// The same as [`clocks`](Self::clocks) for each entry of `pattern`, `times` over, but in a
    /// time that does not depend on `times`.
    ///
    /// Pass `k` begins at `start + k * period`; an entry's time is its offset within the pass.
    pub fn repeat(&mut self, start: Time, period: Time, times: u64, pattern: &[(Time, Levels)]) {
        let mut begins = start.as_picos();
        for left in (0..times).rev() {
            let earlier =
                (left > 0).then(|| (self.state, self.timestamps, self.verdicts.log.counts()));
            for &(offset, levels) in pattern {
                self.clocks(
                    Time::from_picos(begins.saturating_add(offset.as_picos())),
                    levels,
                );
            }
            // Once a pass ends as the one before did, so will all that follow.
            if let Some((state, timestamps, counts)) = earlier
                && state == self.state
                && self.timestamps.repeats(&timestamps, period)
            {
                self.timestamps.extrapolate(&timestamps, left);
                self.verdicts.log.extrapolate(&counts, left);
                return;
            }
            begins = begins.saturating_add(period.as_picos());
        }
    }

    /// Judges what is still open `at` this time, such as a pulse that is too long already.
    /// The run may go on afterwards.
    pub fn finish(&mut self, at: Time) {
        let (mut transition, sequence) = self.transition(at, None);
        sequence.finish(&mut transition);
    }

    /// Adds a violation found elsewhere, grouping it with earlier ones of its rule and kind.
    pub fn record(&mut self, violation: Violation) {
        self.verdicts.log.merge(violation);
    }

    /// The broken rules, in the order in which they were found.
    pub fn violations(&self) -> &[Violation] {
        self.verdicts.log.all()
    }

    /// Hands over the violations so far, and starts a new list.
    pub fn take_violations(&mut self) -> Vec<Violation> {
        self.verdicts.log.take()
    }

    /// How many rows were shifted, dumped ones included; for a linear part, lines transferred.
    pub fn rows_shifted(&self) -> u64 {
        self.timestamps.rows
    }

    /// The durations that the latest call of [`clocks`](Self::clocks) measured, to label a diagram
    /// with. Only a judge [for a trace](Self::for_trace) keeps them.
    pub fn spans(&self) -> &[Span] {
        &self.verdicts.spans
    }

    /// The timing and order rules that were put to the test at least once.
    pub fn checked(&self) -> Vec<&'static str> {
        self.verdicts.checked()
    }

    /// The timing and order rules whose signals were not seen, or not finely enough.
    pub fn not_checked(&self) -> Vec<Unchecked> {
        self.verdicts.not_checked()
    }
}
