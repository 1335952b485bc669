//! Four-phase interline verticals, in a bottom and a top half.

use super::super::timestamps::Event;
use super::super::timing::Role;
use super::super::transition::Transition;
use ccd_core::Clock::{self, V1, V1T, V1Third, V2, V2T, V3, V3T, V4, V4T};
use ccd_core::{Levels, Time};

/// A half's state in its cycle: 0 is V2 and V3 high, then come V1 and V2, V1 and V4, V3 and V4.
/// By the ascending reading, V1 and V3 change places in that list.
/// The odd states lie between these, with the edges of a pair apart.
type State = u8;
const STATES: State = 8;
const IDLE: State = 0;
/// Where the top half rests when it shifts downwards.
const MIRRORED_IDLE: State = 6;

struct Half {
    phases: [Clock; 4],
    either_way: bool,
    step: Event,
    gap: Event,
    rise: Event,
    wrong_order: &'static str,
    short_step: &'static str,
}

const BOTTOM: Half = Half {
    phases: [V1, V2, V3, V4],
    either_way: false,
    step: Event::Step,
    gap: Event::Gap,
    rise: Event::PairedRise,
    wrong_order: "the vertical phases do not go V2+V3, V1+V2, V1+V4, V3+V4 (an order inferred from sibling parts)",
    short_step: "a vertical step, which is half of t_v,",
};

const TOP: Half = Half {
    phases: [V1T, V2T, V3T, V4T],
    either_way: true,
    step: Event::TopStep,
    gap: Event::TopGap,
    rise: Event::TopRise,
    wrong_order: "the top phases do not go round V2+V3, V1+V2, V1+V4, V3+V4 in one direction",
    short_step: "a step of the top half, which is half of t_v,",
};

const DESCENDING: [Half; 2] = [BOTTOM, TOP];

const ASCENDING: [Half; 2] = [
    Half {
        phases: [V3, V2, V1, V4],
        wrong_order: "the vertical phases do not go V1+V2, V2+V3, V3+V4, V1+V4 (the ascending reading of sibling parts)",
        ..BOTTOM
    },
    Half {
        phases: [V3T, V2T, V1T, V4T],
        ..TOP
    },
];

impl Half {
    fn rests_under_v1(&self) -> bool {
        matches!(self.phases[2], V1 | V1T)
    }

    /// Where V1 holds the charge alone, as it does at its third level.
    fn under_v1(&self) -> State {
        if self.rests_under_v1() { 7 } else { 3 }
    }

    /// Pairs each falling edge with the rise before it. A late rise is left to [`Self::follow`].
    fn judge_crossover(&self, m: &mut Transition<'_>) {
        let clocks = Levels::of(&self.phases).with(V1Third, true);
        if !self.phases.iter().all(|&phase| m.sees(phase)) {
            if self.can_follow(m) {
                m.verdicts.crossover_hidden = Some("cross-over needs all four vertical phases");
            }
            return;
        }
        if clocks.iter().any(|clock| m.rose(clock)) {
            m.mark(self.rise);
        }
        if clocks.iter().any(|clock| m.fell(clock))
            && let Some(lead) = m.since(self.rise)
        {
            m.crossed(self.phases[0], lead);
        }
    }

    /// V3 is the inverse of V1 and V4 of V2, so one of each pair is enough.
    fn can_follow(&self, m: &Transition<'_>) -> bool {
        let [v1, v2, v3, v4] = self.phases.map(|phase| m.sees(phase));
        (v1 || v3) && (v2 || v4)
    }

    /// The state of `levels`, and whether only one phase is high.
    fn state(&self, m: &Transition<'_>, levels: Levels) -> Option<(State, bool)> {
        let high = |index: usize| match self.phases[index] {
            phase if m.sees(phase) => levels.contains(phase),
            _ => !levels.contains(self.phases[index ^ 2]),
        };
        Some(match [0, 1, 2, 3].map(|index| u8::from(high(index))) {
            [0, 1, 1, 0] => (0, false),
            [1, 1, 0, 0] => (2, false),
            [1, 0, 0, 1] => (4, false),
            [0, 0, 1, 1] => (6, false),
            [1, 1, 1, 0] => (1, false),
            [1, 1, 0, 1] => (3, false),
            [1, 0, 1, 1] => (5, false),
            [0, 1, 1, 1] => (7, false),
            [0, 1, 0, 0] => (1, true),
            [1, 0, 0, 0] => (3, true),
            [0, 0, 0, 1] => (5, true),
            [0, 0, 1, 0] => (7, true),
            _ => return None,
        })
    }

    /// Judges a move, given which way the half has gone since it last rested. If it comes to rest,
    /// returns how long the last step took.
    fn follow(&self, m: &mut Transition<'_>, forwards: &mut Option<bool>) -> Option<Time> {
        if !m.moved(Levels::of(&self.phases)) || !self.can_follow(m) {
            return None;
        }
        let (from, to) = (self.state(m, m.before), self.state(m, m.after));
        let gap = m.since(self.gap);
        let third = (m.before | m.after).contains(V1Third) || !m.sees(V1Third);
        // V4 rises as the third level ends, which is a step back if the half rests under V1.
        let steps_back = |to| self.rests_under_v1() && third && to >= MIRRORED_IDLE;
        let heading = from.zip(to).and_then(|((from, _), (to, _))| {
            match ((to + STATES - from) % STATES, from % 2) {
                (1, _) | (2, 0) => Some(true),
                (7, _) | (6, 0) if self.either_way || steps_back(to) => Some(false),
                _ => None,
            }
        });
        let legal = heading.is_some() && forwards.is_none_or(|way| heading == Some(way));
        m.require(Role::PhaseOrder, legal, self.wrong_order);
        let (true, Some((from, _)), Some((to, alone))) = (legal, from, to) else {
            *forwards = None;
            m.since(self.step);
            return None;
        };
        *forwards = heading;

        m.fell_first(gap.unwrap_or_default());
        let lifted = to == self.under_v1() && (m.high(V1Third) || !m.sees(V1Third));
        if alone && !lifted {
            m.mark(self.gap);
        }
        if to % 2 == 1 {
            return None;
        }
        let step = m.lap(self.step);
        let half = m
            .verdicts
            .minimum(Role::Row)
            .map(|t_v| Time::from_picos(t_v.as_picos() / 2));
        m.ended_at_least(
            m.now,
            Role::Row,
            self.short_step,
            m.between_gates(step).zip(half),
        );
        if let Some(step) = step {
            m.verdicts.judge_edge(m.now, step.scaled(2, 1));
        }
        let rests = matches!((from, to), (6 | 7, IDLE) | (0 | 7, MIRRORED_IDLE));
        if rests {
            *forwards = None;
            m.since(self.step);
        }
        step.filter(|_| rests)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct FourPhase {
    ascending: bool,
    bottom_forwards: Option<bool>,
    top_forwards: Option<bool>,
    /// From the last pixel to the start of this transfer.
    lead_in: Option<Time>,
    frame: bool,
}

impl FourPhase {
    pub(super) fn new(ascending: bool) -> Self {
        Self {
            ascending,
            ..Self::default()
        }
    }

    fn halves(&self) -> &'static [Half; 2] {
        if self.ascending {
            &ASCENDING
        } else {
            &DESCENDING
        }
    }

    pub(super) fn edge(&mut self, m: &mut Transition<'_>, steers: bool) {
        let [bottom, top] = self.halves();
        if m.rose(if self.ascending { V1Third } else { V1 }) {
            self.lead_in = m.since(Event::PixelEnd);
        }
        if m.rose(V1) {
            m.mark(Event::V1Rise);
        }
        if !steers {
            bottom.judge_crossover(m);
            top.judge_crossover(m);
        }
        if let Some(last_step) = bottom.follow(m, &mut self.bottom_forwards)
            && std::mem::take(&mut self.frame)
        {
            m.at_least(
                Role::FrameDelay,
                "the last step of the frame transfer",
                m.between_gates(Some(last_step)),
            );
        }
        top.follow(m, &mut self.top_forwards);
        self.third_level(m);
        if m.rose(V2) || m.fell(V4) {
            m.mark(Event::RowEnd);
        }
        Self::count_rows(m);
    }

    fn third_level(&mut self, m: &mut Transition<'_>) {
        m.pulse(
            V1Third,
            Event::ThirdRise,
            Role::ThirdLevel,
            "the third-level pulse",
        );
        if m.rose(V1Third) {
            let ready = (m.high(V1) || !m.sees(V1)) && !m.high(V4);
            m.require(
                Role::PhaseOrder,
                ready,
                "the third level comes without V1 high and V4 low",
            );
            let began = m.timestamps.replace(Event::V1Rise, None);
            m.at_least(
                Role::LeadingPedestal,
                "the pedestal before the third level",
                m.between_gates(began.map(|began| m.after_time(began))),
            );
            let rest = self
                .lead_in
                .take()
                .zip(m.verdicts.minimum(Role::FrameDelay));
            m.ended_at_least(
                began.filter(|_| !self.ascending).unwrap_or(m.now),
                Role::FrameDelay,
                "the rest before the frame transfer",
                rest,
            );
            self.frame = !self.ascending;
            m.since(Event::Gap);
            m.since(Event::TopGap);
        } else if m.fell(V1Third) {
            m.mark(Event::ThirdFall);
            for half in self.halves() {
                if half.state(m, m.after) == Some((half.under_v1(), true)) {
                    m.mark(half.gap);
                }
            }
        }
        if m.fell(V1) {
            m.require(
                Role::PhaseOrder,
                !m.high(V1Third),
                "V1 falls before its third level does",
            );
            m.measure_gates(
                Event::ThirdFall,
                Role::TrailingPedestal,
                "the pedestal after the third level",
            );
        }
    }

    /// Counts the pulses of one phase, and times them if the steps cannot be told apart.
    fn count_rows(m: &mut Transition<'_>) {
        let phase = [V1, V3, V2, V4, V1T, V3T]
            .into_iter()
            .find(|&phase| m.sees(phase));
        let Some(phase) = phase.filter(|&phase| m.moved(phase)) else {
            return;
        };
        let timed = !BOTTOM.can_follow(m);
        if m.at_rest(phase) {
            m.count_row();
            if timed {
                m.measure_gates(Event::Step, Role::Row, "a vertical clock pulse");
            }
        } else if timed {
            m.mark(Event::Step);
        }
    }
}
