//! One change of the clock levels, with the means to measure and judge it.

use super::timestamps::{Event, Timestamps};
use super::timing::{Interval, Role};
use super::verdicts::Verdicts;
use super::{Breach, Violation};
use ccd_core::{Clock, Levels, Time};

pub(super) struct Transition<'a> {
    pub(super) now: Time,
    /// The levels on either side. A clock that is not seen stays at its idle level.
    pub(super) before: Levels,
    pub(super) after: Levels,
    pub(super) seen: Levels,
    pub(super) timestamps: &'a mut Timestamps,
    pub(super) verdicts: &'a mut Verdicts,
}

impl Transition<'_> {
    pub(super) fn sees(&self, clock: Clock) -> bool {
        self.seen.contains(clock)
    }

    pub(super) fn sees_any(&self, clocks: Levels) -> bool {
        !(self.seen & clocks).is_empty()
    }

    pub(super) fn high(&self, clock: Clock) -> bool {
        self.after.contains(clock)
    }

    pub(super) fn rose(&self, clock: Clock) -> bool {
        self.after.without(self.before).contains(clock)
    }

    pub(super) fn fell(&self, clock: Clock) -> bool {
        self.before.without(self.after).contains(clock)
    }

    pub(super) fn moved(&self, clocks: impl Into<Levels>) -> bool {
        !((self.before ^ self.after) & clocks.into()).is_empty()
    }

    pub(super) fn at_rest(&self, clocks: impl Into<Levels>) -> bool {
        ((self.after ^ self.verdicts.book.idle()) & clocks.into()).is_empty()
    }

    pub(super) fn mark(&mut self, mark: Event) {
        self.timestamps.replace(mark, Some(self.now));
    }

    /// The time since `mark`, which is cleared.
    pub(super) fn since(&mut self, mark: Event) -> Option<Time> {
        self.timestamps
            .replace(mark, None)
            .map(|then| self.after_time(then))
    }

    /// The time since `mark`, which moves to now.
    pub(super) fn lap(&mut self, mark: Event) -> Option<Time> {
        self.timestamps
            .replace(mark, Some(self.now))
            .map(|then| self.after_time(then))
    }

    pub(super) fn after_time(&self, then: Time) -> Time {
        self.now.saturating_sub(then)
    }

    /// A time from one slow gate's edge to another's.
    pub(super) fn between_gates(&self, logic: Option<Time>) -> Option<Interval> {
        let closing = self.verdicts.gate_edge;
        self.after_gate(logic).map(|interval| Interval {
            closing,
            ..interval
        })
    }

    /// A time from a slow gate's edge to a pixel's.
    pub(super) fn after_gate(&self, logic: Option<Time>) -> Option<Interval> {
        let opening = self.verdicts.gate_edge;
        logic.map(|logic| Interval {
            opening,
            ..logic.into()
        })
    }

    /// Judges the time since `mark`, which is cleared, where both edges take no time.
    pub(super) fn measure(&mut self, mark: Event, role: Role, what: &'static str) {
        let measured = self.since(mark).map(Interval::from);
        self.within(role, what, measured);
    }

    /// Likewise where both edges are those of slow gates.
    pub(super) fn measure_gates(&mut self, mark: Event, role: Role, what: &'static str) {
        let measured = self.since(mark);
        self.within(role, what, self.between_gates(measured));
    }

    /// Judges a pulse of a slow gate, timed by `mark`, and returns its width as it ends.
    pub(super) fn pulse(
        &mut self,
        gate: Clock,
        mark: Event,
        role: Role,
        what: &'static str,
    ) -> Option<Time> {
        if self.rose(gate) {
            self.mark(mark);
        } else if self.fell(gate) {
            let width = self.since(mark);
            self.within(role, what, self.between_gates(width));
            return width;
        }
        None
    }

    pub(super) fn within(&mut self, role: Role, what: &'static str, measured: Option<Interval>) {
        self.at_least(role, what, measured);
        self.at_most(role, what, measured);
    }

    pub(super) fn at_least(
        &mut self,
        role: Role,
        what: &'static str,
        measured: Option<impl Into<Interval>>,
    ) {
        self.ended_at_least(
            self.now,
            role,
            what,
            measured.zip(self.verdicts.minimum(role)),
        );
    }

    /// Judges a duration that ended `at` some time, against the limit that comes with it.
    pub(super) fn ended_at_least(
        &mut self,
        at: Time,
        role: Role,
        what: &'static str,
        values: Option<(impl Into<Interval>, Time)>,
    ) {
        let Some((measured, limit)) = values else {
            return;
        };
        let measured: Interval = measured.into();
        let kept = !self
            .verdicts
            .undercuts(measured.logic, limit.saturating_add(measured.opening));
        self.verdicts.note(role, at, measured.logic);
        self.verdicts
            .judge(role, kept, (Breach::TooShort, what), |rule| {
                Violation::too_short(rule, at, what, measured.inner(), limit)
                    .with_edge(measured.logic, measured.opening)
            });
    }

    pub(super) fn at_most(
        &mut self,
        role: Role,
        what: &'static str,
        measured: Option<impl Into<Interval>>,
    ) {
        self.ended_at_most(self.now, role, what, measured);
    }

    /// Judges a duration that ended `at` some earlier time.
    pub(super) fn ended_at_most(
        &mut self,
        at: Time,
        role: Role,
        what: &'static str,
        measured: Option<impl Into<Interval>>,
    ) {
        if let (Some(measured), Some(limit)) = (measured, self.verdicts.maximum(role)) {
            let measured: Interval = measured.into();
            let kept = !self.verdicts.passes(measured.outer(), limit);
            self.verdicts.note(role, at, measured.logic);
            self.verdicts
                .judge(role, kept, (Breach::TooLong, what), |rule| {
                    Violation::too_long(rule, at, what, measured.outer(), limit)
                        .with_edge(measured.logic, measured.closing)
                });
        }
    }

    /// The time since `mark` if that passes `limit`, in which case the mark is cleared.
    pub(super) fn beyond(&mut self, mark: Event, limit: Time) -> Option<Time> {
        let then = self.timestamps.replace(mark, None)?;
        let measured =
            Some(self.after_time(then)).filter(|&time| self.verdicts.passes(time, limit));
        if measured.is_none() {
            self.timestamps.replace(mark, Some(then));
        }
        measured
    }

    /// Judges a duration that has not ended. The mark stays unless it is too long already.
    pub(super) fn overdue(&mut self, mark: Event, role: Role, what: &'static str) {
        let measured = self
            .verdicts
            .maximum(role)
            .and_then(|max| self.beyond(mark, max));
        self.at_most(role, what, measured);
    }

    /// Judges a rule on order; `otherwise` says what is wrong if it is not `kept`.
    pub(super) fn require(&mut self, role: Role, kept: bool, otherwise: &'static str) {
        let now = self.now;
        self.verdicts
            .judge(role, kept, (Breach::Sequence, otherwise), |rule| {
                Violation::sequence(rule, now, otherwise)
            });
    }

    /// Judges a falling edge that came `lead` before the rising edge that goes with it.
    pub(super) fn fell_first(&mut self, lead: Time) {
        let (kept, now) = (self.verdicts.coincide(lead), self.now);
        self.verdicts.judge(Role::Alignment, kept, (Breach::Sequence, ""), |rule| {
            let message = format!(
                "a vertical clock falls {lead} before the next one rises; the rising edge must not be late"
            );
            Violation::sequence(rule, now, message).with_times(lead, Time::ZERO)
        });
    }

    /// Judges where `clock` crosses the one that moves against it, if the rise came `lead` first.
    pub(super) fn crossed(&mut self, clock: Clock, lead: Time) {
        let (edge, now) = (self.verdicts.gate_edge, self.now);
        let Some(crossover) = self.verdicts.book.crossover(clock) else {
            return;
        };
        if edge == Time::ZERO && self.verdicts.coincide(lead) {
            self.verdicts.crossover_hidden =
                Some("the vertical edges coincide, and no gate edge is stated");
            return;
        }
        let least = crossover.least_lead(edge);
        let kept = !self.verdicts.undercuts(lead, least);
        self.verdicts.judge(Role::Alignment, kept, (Breach::TooShort, ""), |rule| {
            let height = 50 + 50 * u128::from(lead.as_picos()) / u128::from(edge.as_picos());
            let message = format!(
                "the vertical clocks cross at {height} % of their swing; the minimum is {} %, so \
                 with edges of {edge} the rise must lead the fall by {least}, not {lead}",
                crossover.percent().start()
            );
            Violation::new(rule, Breach::TooShort, now, message).with_times(lead, least)
        });
    }

    pub(super) fn count_row(&mut self) {
        self.timestamps.rows = self.timestamps.rows.saturating_add(1);
    }
}
