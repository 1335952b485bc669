//! Full-frame verticals: overlapping pulses of V2 and V1, under a reset clock that never stops.

use super::super::architecture::PHASES;
use super::super::timestamps::Event;
use super::super::timing::Role;
use super::super::transition::Transition;
use ccd_core::Clock::{R, V1, V2};
use ccd_core::{Levels, Time};

/// A gap in the reset clock is a pause if it is longer than this, and than two pixels.
const PAUSE: Time = Time::from_micros(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct FullFrame {
    reset_in_step: bool,
    /// The longest time without a reset or a register edge since the last line began.
    longest_gap: Time,
    row_moved: bool,
    paused_before: bool,
}

impl FullFrame {
    pub(super) fn edge(&mut self, m: &mut Transition<'_>) {
        let state = |levels: Levels| [V1, V2].map(|phase| u8::from(levels.contains(phase)));
        let legal = matches!(
            (state(m.before), state(m.after)),
            ([0, 0] | [1, 0], [0, 1]) | ([0, 1], [1, 1]) | ([1, 1], [1, 0]) | ([1, 0], [0, 0])
        );
        m.require(
            Role::PhaseOrder,
            legal,
            "the vertical phases do not go V2, V1+V2, V1, neither",
        );

        for (phase, rise, what) in [
            (V1, Event::V1Rise, "the V1 pulse"),
            (V2, Event::V2Rise, "the V2 pulse"),
        ] {
            if let Some(width) = m.pulse(phase, rise, Role::Row, what) {
                m.verdicts.judge_edge(m.now, width);
            }
        }
        if state(m.after) == [1, 1] {
            m.mark(Event::PairedRise);
        } else {
            m.measure_gates(Event::PairedRise, Role::Overlap, "the overlap of V1 and V2");
        }
        if m.fell(if m.sees(V1) { V1 } else { V2 }) {
            m.count_row();
            m.mark(Event::RowEnd);
        }

        if m.lap(Event::Step).is_some_and(|step| step >= PAUSE) && state(m.before) != [0, 0] {
            let stopped = "the reset clock stops during the row transfer";
            m.require(Role::ContinuousReset, self.reset_in_step, stopped);
        }
        (self.reset_in_step, self.row_moved) = (m.high(R), true);
    }

    pub(super) fn follow_reset(&mut self, m: &mut Transition<'_>) {
        self.reset_in_step |= m.rose(R);
        if m.rose(R) || m.moved(PHASES) {
            self.longest_gap = m
                .lap(Event::Output)
                .unwrap_or_default()
                .max(self.longest_gap);
        }
    }

    /// One pause may lie between two frames. Before two lines running, it is within a frame.
    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>, period: Option<Time>) {
        let Some(period) = period.filter(|_| self.row_moved) else {
            return;
        };
        let longest = Time::from_picos(period.as_picos().saturating_mul(2)).max(PAUSE);
        let paused = std::mem::take(&mut self.longest_gap) > longest;
        let stopped = "the reset clock stops between lines";
        m.require(
            Role::ContinuousReset,
            !(paused && self.paused_before),
            stopped,
        );
        (self.paused_before, self.row_moved) = (paused, false);
    }
}
