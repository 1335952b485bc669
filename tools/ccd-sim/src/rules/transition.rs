//! One change of the clock levels, with the means to measure and judge it.

use super::timestamps::{Event, Timestamps};
use super::timing::Role;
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
        Time::from_picos(self.now.as_picos().saturating_sub(then.as_picos()))
    }

    /// Judges the time since `mark`, which is cleared, against both limits of a rule.
    pub(super) fn measure(&mut self, mark: Event, role: Role, what: &'static str) {
        let measured = self.since(mark);
        self.at_least(role, what, measured);
        self.at_most(role, what, measured);
    }

    /// Judges a pulse of `clock`, timed by `mark`.
    pub(super) fn pulse(&mut self, clock: Clock, mark: Event, role: Role, what: &'static str) {
        if self.rose(clock) {
            self.mark(mark);
        } else if self.fell(clock) {
            self.measure(mark, role, what);
        }
    }

    pub(super) fn at_least(&mut self, role: Role, what: &'static str, measured: Option<Time>) {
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
        values: Option<(Time, Time)>,
    ) {
        let Some((measured, limit)) = values else {
            return;
        };
        let kept = !self.verdicts.undercuts(measured, limit);
        self.verdicts.note(role, at, measured);
        self.verdicts
            .judge(role, kept, (Breach::TooShort, what), |rule| {
                Violation::too_short(rule, at, what, measured, limit)
            });
    }

    pub(super) fn at_most(&mut self, role: Role, what: &'static str, measured: Option<Time>) {
        self.ended_at_most(self.now, role, what, measured);
    }

    /// Judges a duration that ended `at` some earlier time.
    pub(super) fn ended_at_most(
        &mut self,
        at: Time,
        role: Role,
        what: &'static str,
        measured: Option<Time>,
    ) {
        if let (Some(measured), Some(limit)) = (measured, self.verdicts.maximum(role)) {
            let kept = !self.verdicts.passes(measured, limit);
            self.verdicts.note(role, at, measured);
            self.verdicts
                .judge(role, kept, (Breach::TooLong, what), |rule| {
                    Violation::too_long(rule, at, what, measured, limit)
                });
        }
    }

    /// Judges a duration that has not ended. The mark stays unless it is too long already.
    pub(super) fn overdue(&mut self, mark: Event, role: Role, what: &'static str) {
        let Some(then) = self.timestamps.replace(mark, None) else {
            return;
        };
        let measured = self.after_time(then);
        if self
            .verdicts
            .maximum(role)
            .is_some_and(|max| self.verdicts.passes(measured, max))
        {
            self.at_most(role, what, Some(measured));
        } else {
            self.timestamps.replace(mark, Some(then));
        }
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

    pub(super) fn count_row(&mut self) {
        self.timestamps.rows = self.timestamps.rows.saturating_add(1);
    }
}
