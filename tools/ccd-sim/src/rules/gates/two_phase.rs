//! Two-phase interline verticals.
//!
//! A row moves as V1 and V2 change places and change back. In a frame transfer V2 rises alone, and
//! it is its third level that changes places with V1.

use super::super::architecture::PHASES;
use super::super::timestamps::Event;
use super::super::timing::Role;
use super::super::transition::Transition;
use super::REGISTER_DELAY;
use ccd_core::Clock::{Dump, R, V1, V2, V2Third};
use ccd_core::Time;

const ROW: &str = "the row transfer pulse";
const LEADING: &str = "the pedestal before the third level";
const THIRD: &str = "the third-level pulse";
const TRAILING: &str = "the pedestal after the third level";
const FIRST_LINE: &str = "the wait from the third level to the first row, which is one line,";
const SKEW: &str = "the skew between V1 and V2";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct TwoPhase {
    /// The start of this transfer was seen.
    begun: bool,
    frame: bool,
    v1_moved: bool,
    pub(super) row_waits: bool,
    /// Whether the reset clock ran during the latest row transfer, until that has been judged.
    reset_in_row: Option<bool>,
}

impl TwoPhase {
    pub(super) fn edge(&mut self, m: &mut Transition<'_>) {
        m.verdicts.judge_edge(m.now, Time::ZERO);
        // Without V2, V1 stands in for it.
        let (v2_rose, v2_fell) = match m.sees(V2) {
            true => (m.rose(V2), m.fell(V2)),
            false => (m.fell(V1), m.rose(V1)),
        };
        if v2_rose {
            self.begin(m);
        }
        if m.rose(V2Third) {
            m.require(
                Role::PhaseOrder,
                m.high(V2),
                "the third level comes while V2 is low",
            );
            if m.sees(V2) {
                m.measure_gates(Event::V2Rise, Role::LeadingPedestal, LEADING);
            }
            self.frame = true;
            m.mark(Event::ThirdRise);
            Self::rise_against_v1(m);
        }
        if m.moved(V1) {
            self.v1_moved = true;
            if m.sees(V2) {
                if m.rose(V1) {
                    self.v1_rises(m)
                } else {
                    self.v1_falls(m)
                }
            }
        }
        if m.fell(V2Third) {
            m.measure_gates(Event::ThirdRise, Role::ThirdLevel, THIRD);
            self.frame = true;
            m.mark(Event::ThirdFall);
            m.mark(Event::FrameEnd);
            self.fall_against_v1(m);
        }
        if v2_fell {
            self.end(m);
        }
    }

    fn begin(&mut self, m: &mut Transition<'_>) {
        m.measure(
            Event::PixelEnd,
            Role::RegisterStop,
            "the register's rest before the row transfer",
        );
        let wait = m.since(Event::FrameEnd);
        let first_line = m
            .between_gates(wait)
            .and_then(|wait| Some((wait, m.verdicts.book.shortest_line()?)));
        m.ended_at_least(m.now, Role::FirstLine, FIRST_LINE, first_line);
        let gap = m.since(Event::RowEnd).filter(|_| !self.frame);
        let gap = m.between_gates(gap);
        m.at_least(Role::RegisterDelay, REGISTER_DELAY, gap);
        m.at_most(
            Role::RegisterDelay,
            REGISTER_DELAY,
            gap.filter(|_| self.row_waits),
        );
        *self = Self {
            begun: true,
            frame: m.high(V2Third),
            v1_moved: !m.high(V1),
            row_waits: false,
            reset_in_row: Some(false),
        };
        m.mark(Event::V2Rise);
        Self::rise_against_v1(m);
    }

    fn end(&mut self, m: &mut Transition<'_>) {
        m.require(
            Role::PhaseOrder,
            !m.high(V2Third),
            "V2 falls before its third level does",
        );
        let width = m.since(Event::V2Rise);
        self.frame |= width.is_some_and(|width| Self::is_a_frames(m, width));
        if self.frame {
            m.measure_gates(Event::ThirdFall, Role::TrailingPedestal, TRAILING);
            m.since(Event::PairedRise);
            self.reset_in_row = None;
        } else {
            m.within(Role::Row, ROW, m.between_gates(width));
            self.fall_against_v1(m);
            if self.v1_moved || !m.sees(V1) {
                m.count_row();
                self.row_waits = self.begun && m.sees_any(PHASES) && !m.before.contains(Dump);
            }
        }
        m.mark(Event::RowEnd);
    }

    /// Whether a pulse this wide is a frame transfer, where nothing but its width can tell.
    fn is_a_frames(m: &Transition<'_>, width: Time) -> bool {
        let shortest = |role| m.verdicts.minimum(role).unwrap_or_default();
        match (m.sees(V2Third), m.sees(V1), m.sees(V2)) {
            (false, false, _) => {
                let pedestals = [Role::LeadingPedestal, Role::TrailingPedestal].map(shortest);
                width.as_picos() >= pedestals.iter().map(|time| time.as_picos()).sum()
            }
            (false, _, false) => {
                !m.verdicts.undercuts(width, shortest(Role::ThirdLevel))
                    && m.verdicts
                        .maximum(Role::ThirdLevel)
                        .is_some_and(|max| !m.verdicts.passes(width, max))
            }
            _ => false,
        }
    }

    fn rise_against_v1(m: &mut Transition<'_>) {
        match m.since(Event::V1Fall) {
            Some(lead) => m.fell_first(lead),
            None => m.mark(Event::PairedRise),
        }
    }

    fn fall_against_v1(&self, m: &mut Transition<'_>) {
        if self.begun {
            m.require(
                Role::PhaseOrder,
                self.v1_moved,
                "V2 pulses while V1 stays high",
            );
        }
        let skew = m.since(Event::PairedRise);
        if !m.high(V1) && m.sees(V2) {
            m.mark(Event::V2Fall);
        } else if self.v1_moved {
            m.at_most(Role::Alignment, SKEW, skew);
        }
    }

    fn v1_falls(&mut self, m: &mut Transition<'_>) {
        let skew = m.since(Event::PairedRise);
        let pedestal = m
            .verdicts
            .minimum(Role::LeadingPedestal)
            .map_or(0, Time::as_picos);
        if !m.high(V2) {
            m.mark(Event::V1Fall);
        } else if !m.high(V2Third) && skew.is_some_and(|skew| skew.as_picos() >= pedestal / 2) {
            self.frame = true;
            if m.sees(V2Third) {
                m.mark(Event::V1Fall);
            }
        } else {
            m.at_most(Role::Alignment, SKEW, skew);
        }
    }

    fn v1_rises(&mut self, m: &mut Transition<'_>) {
        let unanswered = m.since(Event::V1Fall).is_some();
        if unanswered && m.high(V2) {
            m.at_least(Role::ThirdLevel, THIRD, Some(Time::ZERO));
        } else {
            m.require(
                Role::PhaseOrder,
                !unanswered,
                "V1 pulses while V2 stays low",
            );
        }
        match m.since(Event::V2Fall) {
            Some(lead) => m.fell_first(lead),
            None => m.mark(Event::PairedRise),
        }
    }

    pub(super) fn follow_reset(&mut self, m: &Transition<'_>) {
        if m.rose(R) && (m.high(V2) || !m.high(V1)) {
            self.reset_in_row = self.reset_in_row.and(Some(true));
        }
    }

    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>, period: Option<Time>) {
        // A clock too slow for the datasheet has no rate at which the reset could go on.
        if let Some((period, max)) = period.zip(m.verdicts.maximum(Role::Period))
            && let Some(ran) = self.reset_in_row.take()
            && !m.verdicts.passes(period, max)
        {
            let stopped = "the reset clock stops during the row transfer";
            m.require(Role::ContinuousReset, ran, stopped);
        }
        let delay = m.since(Event::RowEnd);
        let delay = m.after_gate(delay);
        m.at_least(Role::RegisterDelay, REGISTER_DELAY, delay);
        m.at_most(
            Role::RegisterDelay,
            REGISTER_DELAY,
            delay.filter(|_| self.row_waits),
        );
        self.row_waits = false;
    }

    /// From here on the shutter's own limits govern the row's wait.
    pub(super) fn shutter_rise(&mut self, m: &mut Transition<'_>) {
        let delay = m.since(Event::RowEnd);
        let delay = m.between_gates(delay);
        m.at_least(
            Role::RegisterDelay,
            REGISTER_DELAY,
            delay.filter(|_| !self.frame),
        );
        m.at_most(
            Role::RegisterDelay,
            REGISTER_DELAY,
            delay.filter(|_| self.row_waits),
        );
    }

    pub(super) fn finish(&mut self, m: &mut Transition<'_>) {
        m.overdue(Event::ThirdRise, Role::ThirdLevel, THIRD);
        m.overdue(Event::ThirdFall, Role::TrailingPedestal, TRAILING);
        match (self.frame, m.high(V1)) {
            (false, false) => m.overdue(Event::V2Rise, Role::Row, ROW),
            (false, true) => m.overdue(Event::V2Rise, Role::LeadingPedestal, LEADING),
            (true, _) => {}
        }
    }
}
