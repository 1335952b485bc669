//! Two-phase interline verticals.
//!
//! A row moves as V1 and V2 change places and change back. In a frame transfer V2 rises alone, and
//! it is its third level that changes places with V1.

use super::super::architecture::PHASES;
use super::super::timestamps::Event;
use super::super::timing::Role;
use super::super::transition::Transition;
use super::REGISTER_DELAY;
use ccd_core::Clock::{Dump, V1, V2, V2Third};
use ccd_core::Time;

const ROW: &str = "the row transfer pulse";
const LEADING: &str = "the pedestal before the third level";
const THIRD: &str = "the third-level pulse";
const TRAILING: &str = "the pedestal after the third level";
const SKEW: &str = "the skew between V1 and V2";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct TwoPhase {
    /// The start of this transfer was seen.
    begun: bool,
    frame: bool,
    v1_moved: bool,
    pub(super) row_waits: bool,
}

impl TwoPhase {
    pub(super) fn edge(&mut self, m: &mut Transition<'_>) {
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
                m.measure(Event::V2Rise, Role::LeadingPedestal, LEADING);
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
            m.measure(Event::ThirdRise, Role::ThirdLevel, THIRD);
            self.frame = true;
            m.mark(Event::ThirdFall);
            self.fall_against_v1(m);
        }
        if v2_fell {
            self.end(m);
        }
    }

    fn begin(&mut self, m: &mut Transition<'_>) {
        let gap = m.since(Event::RowEnd).filter(|_| !self.frame);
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
            m.measure(Event::ThirdFall, Role::TrailingPedestal, TRAILING);
            m.since(Event::PairedRise);
        } else {
            m.at_least(Role::Row, ROW, width);
            m.at_most(Role::Row, ROW, width);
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

    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>) {
        let delay = m.since(Event::RowEnd);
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
        let delay = m.since(Event::RowEnd).filter(|_| self.row_waits);
        m.at_most(Role::RegisterDelay, REGISTER_DELAY, delay);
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
