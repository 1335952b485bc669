//! The transfer and exposure gates of a linear sensor, whose limits scale with the pixel period.

use super::super::timestamps::Event;
use super::super::timing::{Interval, Role};
use super::super::transition::Transition;
use super::super::{Breach, Violation};
use ccd_core::Clock::{self, LogB, LogG, LogL, LogR, Tg1C, Tg2C, Tg2L};
use ccd_core::Time;

/// The pixel period is averaged over this many, so that sampling blurs it little.
const AVERAGED: u64 = 16;

const COUNTED: [(Role, &str); 4] = [
    (Role::ChromaTransfer, "the TG1C pulse"),
    (Role::LumaTransfer, "the TG2L pulse"),
    (
        Role::GateClear,
        "the delay from TG1C falling to TG2C falling",
    ),
    (
        Role::RegisterDelay,
        "the delay from the transfer to the first pixel",
    ),
];

const DRAINS: [(Clock, Event, &str); 4] = [
    (LogR, Event::LogR, "the LOGR pulse"),
    (LogG, Event::LogG, "the LOGG pulse"),
    (LogB, Event::LogB, "the LOGB pulse"),
    (LogL, Event::LogL, "the LOGL pulse"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct Linear {
    /// The [`COUNTED`] durations that wait for the pixel period of their line to be measured.
    waiting: [Option<Interval>; 4],
    /// The number, the sum and the least of the periods since, in picoseconds.
    periods: u64,
    span: u64,
    shortest: u64,
    /// The longest pulse of each of the [`DRAINS`] in this line.
    drained: [Option<Time>; 4],
}

impl Linear {
    pub(super) fn edge(&mut self, m: &mut Transition<'_>) {
        self.judge_counts(m);
        m.verdicts.judge_edge(m.now, Time::ZERO);
        if m.rose(Tg1C) {
            m.mark(Event::Tg1Rise);
        }
        if m.rose(Tg2L) {
            m.mark(Event::LumaRise);
            self.end_line(m, Event::LumaLine, 3..4);
        }
        if m.rose(if m.sees(Tg2C) { Tg2C } else { Tg1C }) {
            self.end_line(m, Event::ChromaLine, 0..3);
        }
        if m.fell(Tg1C) {
            m.require(
                Role::PhaseOrder,
                m.before.contains(Tg2C),
                "TG1C falls while TG2C is low",
            );
            self.measure(m, Event::Tg1Rise, Role::ChromaTransfer);
            m.mark(Event::Tg1Fall);
        }
        if m.fell(Tg2C) {
            m.require(
                Role::PhaseOrder,
                !m.high(Tg1C),
                "TG2C falls before TG1C does",
            );
            self.measure(m, Event::Tg1Fall, Role::GateClear);
        }
        if m.fell(Tg2L) {
            self.measure(m, Event::LumaRise, Role::LumaTransfer);
        }
        if m.fell(Tg2C) || m.fell(Tg2L) {
            m.mark(Event::RowEnd);
        }
        if m.at_rest(m.verdicts.book.gates) {
            m.count_row();
        }
    }

    /// Judges a duration against the fastest rate now, and keeps it for the actual rate.
    fn measure(&mut self, m: &mut Transition<'_>, mark: Event, role: Role) {
        let measured = m.since(mark);
        let (Some(measured), Some(min)) = (m.after_gate(measured), m.verdicts.minimum(role)) else {
            return;
        };
        for (waiting, (_, what)) in self
            .waiting
            .iter_mut()
            .zip(COUNTED)
            .filter(|(_, c)| c.0 == role)
        {
            m.at_least(role, what, Some(measured));
            *waiting =
                Some(measured).filter(|&measured| !m.verdicts.undercuts(measured.inner(), min));
        }
        m.mark(Event::Transferred);
    }

    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>, period: Option<Time>) {
        self.measure(m, Event::RowEnd, Role::RegisterDelay);
        let Some(period) = period.filter(|_| self.waiting != [None; 4]) else {
            return;
        };
        let period = period.as_picos();
        self.shortest = if self.periods == 0 {
            period
        } else {
            self.shortest.min(period)
        };
        self.span = self.span.saturating_add(period);
        self.periods += 1;
        if self.periods == AVERAGED {
            self.judge_counts(m);
        }
    }

    /// Judges the last transfer by the pixels that have followed it.
    pub(super) fn judge_counts(&mut self, m: &mut Transition<'_>) {
        if self.periods == 0 {
            return;
        }
        let at = m
            .timestamps
            .replace(Event::Transferred, None)
            .unwrap_or(m.now);
        let doubt = m.verdicts.doubt();
        // One stalled pixel must not pass for a slow clock.
        let span = self.span.min(
            self.shortest
                .saturating_add(doubt + 1)
                .saturating_mul(self.periods),
        );
        for (waiting, (role, what)) in self.waiting.into_iter().zip(COUNTED) {
            let count = m.verdicts.book.rule(role).and_then(|rule| rule.periods);
            let (Some(measured), Some(count)) = (waiting, count) else {
                continue;
            };
            let scale =
                |span: u64| Time::from_picos(span.saturating_mul(count.into()) / self.periods);
            let kept = !m
                .verdicts
                .undercuts(measured.inner(), scale(span.saturating_sub(doubt)));
            m.verdicts
                .judge(role, kept, (Breach::TooShort, what), |rule| {
                    Violation::too_short(rule, at, what, measured.inner(), scale(span))
                        .with_edge(measured.logic, measured.opening)
                });
        }
        *self = Self {
            drained: self.drained,
            ..Self::default()
        };
    }

    pub(super) fn follow_drains(&mut self, m: &mut Transition<'_>) {
        for (drained, (gate, mark, _)) in self.drained.iter_mut().zip(DRAINS) {
            if m.rose(gate) {
                m.mark(mark);
            } else if m.fell(gate)
                && let Some(width) = m.since(mark)
            {
                m.verdicts.note(Role::Drain, m.now, width);
                *drained = Some(width.saturating_add(m.verdicts.gate_edge)).max(*drained);
            }
        }
    }

    /// A transfer begins, which ends the line of these `channels`.
    fn end_line(&mut self, m: &mut Transition<'_>, line: Event, channels: std::ops::Range<usize>) {
        let line = m.lap(line);
        let percent = m
            .verdicts
            .book
            .rule(Role::Drain)
            .and_then(|rule| rule.percent);
        for channel in channels {
            let (gate, mark, what) = DRAINS[channel];
            let open = if m.before.contains(gate) {
                m.lap(mark)
            } else {
                None
            };
            let drained = self.drained[channel].take().max(open);
            let (Some(drained), Some(line), Some(percent)) = (drained, line, percent) else {
                continue;
            };
            let share = |line: u64| Time::from_picos(line.saturating_mul(percent.into()) / 100);
            let longest = share(line.as_picos().saturating_add(m.verdicts.doubt() + 1));
            let (kept, now) = (!m.verdicts.passes(drained, longest), m.now);
            m.verdicts
                .judge(Role::Drain, kept, (Breach::TooLong, what), |rule| {
                    Violation::too_long(rule, now, what, drained, share(line.as_picos()))
                });
        }
    }
}
