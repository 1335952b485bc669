//! The rules between the register, the gates, the shutter and the dump gate.

use super::architecture::{Architecture, PHASES};
use super::gates::Gates;
use super::held;
use super::horizontal::Register;
use super::timestamps::Event;
use super::timing::{Interval, Role};
use super::transition::Transition;
use ccd_core::{Clock, Levels, Time};

/// These two exchange their resting levels when the output mode changes.
const STEERING: Levels = Levels::of(&[Clock::V2T, Clock::V4T]);
const ODD_TOP: Levels = Levels::of(&[Clock::V1T, Clock::V3T]);
const FAST: Levels = PHASES.union(Levels::of(&[Clock::H1BR, Clock::H2BR]));

const SHUTTER_PULSE: &str = "the shutter pulse";

/// What the judge remembers of the clocks, apart from the times of edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sequence {
    register: Register,
    gates: Gates,
    /// The dump gate has moved since the last pixel began.
    dump_moved: bool,
    /// Whether [`Event::Activity`] is the edge of a slow gate.
    gate_came_last: bool,
}

impl Sequence {
    pub(super) fn new(architecture: Architecture) -> Self {
        Self {
            register: Register::default(),
            gates: Gates::new(architecture),
            dump_moved: false,
            gate_came_last: false,
        }
    }

    /// Judges a change of levels, and returns whether it starts a pixel.
    pub(super) fn judge(&mut self, m: &mut Transition<'_>) -> bool {
        // Edges that coincide are taken in the order in which they are legal.
        let lead = Register::lead(m);
        let (ends, starts) = (
            m.moved(lead) && m.at_rest(lead),
            m.moved(lead) && !m.at_rest(lead),
        );
        if ends || starts {
            let width = m.lap(Event::PhaseEdge);
            m.at_least(Role::HalfPeriod, "one phase of a pixel", width);
        }
        if ends {
            self.register.end_pixel(m);
            self.gate_came_last = false;
        }
        held::follow(m);
        if m.moved(Clock::Dump) {
            self.dump_edge(m);
        }
        if m.fell(Clock::Sub) {
            m.measure_gates(Event::ShutterRise, Role::Shutter, SHUTTER_PULSE);
            m.mark(Event::ShutterFall);
        }
        if m.moved(m.verdicts.book.gates) {
            self.gate_edge(m);
        }
        if m.rose(Clock::Sub) {
            self.shutter_rise(m);
        }
        if starts {
            self.start_pixel(m);
        }
        if m.moved(Clock::R) {
            self.register.judge_reset(m);
        }
        if m.moved(FAST) {
            self.register.judge_phases(m);
        }
        self.gates.any_edge(m);
        starts
    }

    /// Judges what is still going on at the end.
    pub(super) fn finish(&mut self, m: &mut Transition<'_>) {
        m.overdue(Event::ShutterRise, Role::Shutter, SHUTTER_PULSE);
        self.gates.finish(m);
        held::finish(m);
    }

    /// From the start of the pixel before to the start of the latest, within one line.
    pub(super) fn pixel_period(&self) -> Option<Time> {
        self.register.period()
    }

    /// The gates that are held to a resting level. The top phases that may be high at rest follow
    /// the output mode, or a board wired for one mode lacks them.
    fn held_gates(m: &Transition<'_>) -> Levels {
        let book = &m.verdicts.book;
        book.gates.without(STEERING | book.idle() & ODD_TOP)
    }

    fn gates_rest(m: &Transition<'_>) -> bool {
        m.at_rest(Self::held_gates(m))
    }

    /// The rule that a wrong order of gates breaks, given the clocks that are seen.
    fn order(m: &Transition<'_>) -> Role {
        if m.verdicts.is_active(Role::PhaseOrder) {
            Role::PhaseOrder
        } else {
            Role::RegisterRest
        }
    }

    fn gate_edge(&mut self, m: &mut Transition<'_>) {
        self.register.blank(m);
        let steers = !m.moved(m.verdicts.book.gates.without(STEERING))
            && m.at_rest(Self::held_gates(m) & ODD_TOP);
        if !steers {
            let away = match m.verdicts.book.idle().contains(Clock::H1) {
                true => "a gate moves without H1 resting high and H2 low",
                false => "a gate moves without H1 resting low and H2 high",
            };
            m.require(Role::RegisterRest, m.at_rest(PHASES), away);
            let pulsed = m.high(Clock::Sub) && !m.rose(Clock::Sub);
            m.require(
                Self::order(m),
                !pulsed,
                "a vertical clock moves during the shutter pulse",
            );
            let delay = m.since(Event::ShutterFall);
            self.shutter_delay(m, m.between_gates(delay));
            Self::dump_delay(m);
            m.mark(Event::Activity);
            self.gate_came_last = true;
        }
        self.gates.edge(m, steers);
    }

    fn start_pixel(&mut self, m: &mut Transition<'_>) {
        let early = "the register is clocked while the gates are not at their resting levels";
        m.require(Self::order(m), Self::gates_rest(m), early);
        let early = "the register is clocked during the shutter pulse";
        if m.high(Clock::Sub) {
            m.require(Role::Shutter, false, early);
        }
        if std::mem::take(&mut self.dump_moved)
            && let Some(max) = m.verdicts.maximum(Role::Period)
        {
            let stopped = m.since(Event::Activity).is_none_or(|rest| rest > max);
            m.require(
                Role::DumpDelay,
                stopped,
                "the dump gate moves while the register is clocked",
            );
        }
        let delay = m.since(Event::ShutterFall);
        self.shutter_delay(m, m.after_gate(delay));
        m.measure(
            Event::SupplyOn,
            Role::SupplyGuard,
            "the delay from VDD coming on to the pixel",
        );
        self.register.start_pixel(m);
        self.gates.start_pixel(m, self.register.period());
    }

    fn shutter_rise(&mut self, m: &mut Transition<'_>) {
        self.register.blank(m);
        m.mark(Event::ShutterRise);
        let early = "the shutter pulse begins while the gates are not at their resting levels";
        m.require(Self::order(m), Self::gates_rest(m), early);
        self.gates.shutter_rise(m, self.gate_came_last);
    }

    fn shutter_delay(&mut self, m: &mut Transition<'_>, delay: Option<Interval>) {
        let what = "the delay after the shutter pulse";
        m.at_least(Role::ShutterDelay, what, delay);
        if self.gates.row_waits() {
            m.at_most(Role::ShutterDelay, what, delay);
        }
    }

    /// A set-up time, so even a maximum counts from the end of the dump gate's edge.
    fn dump_delay(m: &mut Transition<'_>) {
        let (what, delay) = (
            "the delay from the dump gate to the row",
            m.since(Event::DumpEdge),
        );
        let delay = m.between_gates(delay);
        m.at_least(Role::DumpDelay, what, delay);
        let edge = m.verdicts.gate_edge.max(m.verdicts.dump_edge);
        let settled = delay.map(|it| it.logic.saturating_sub(edge));
        m.at_most(Role::DumpDelay, what, settled);
    }

    fn dump_edge(&mut self, m: &mut Transition<'_>) {
        let held = Self::held_gates(m);
        let idle = m.verdicts.book.idle();
        let between_rows = m.at_rest(held) || ((m.before ^ idle) & held).is_empty();
        m.require(
            Role::DumpDelay,
            between_rows,
            "the dump gate moves in the middle of a row",
        );
        // The KAI-2020's limit is a maximum, which has a meaning only as the gate opens.
        if m.high(Clock::Dump) || m.verdicts.maximum(Role::DumpDelay).is_none() {
            m.mark(Event::DumpEdge);
        } else {
            m.since(Event::DumpEdge);
        }
        self.dump_moved = true;
    }
}
