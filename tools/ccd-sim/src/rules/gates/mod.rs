//! The sequences that bring charge to the register, one for each architecture.

mod four_phase;
mod full_frame;
mod linear;
mod two_phase;

use super::architecture::Architecture;
use super::timestamps::Event;
use super::timing::Role;
use super::transition::Transition;
use ccd_core::Time;

const REGISTER_DELAY: &str = "the delay after the row transfer";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gates {
    TwoPhase(two_phase::TwoPhase),
    FourPhase(four_phase::FourPhase),
    FullFrame(full_frame::FullFrame),
    Linear(linear::Linear),
}

impl Gates {
    pub(super) fn new(architecture: Architecture) -> Self {
        match architecture {
            Architecture::TwoPhase { .. } => Self::TwoPhase(Default::default()),
            Architecture::FourPhase { ascending } => {
                Self::FourPhase(four_phase::FourPhase::new(ascending))
            }
            Architecture::FullFrame => Self::FullFrame(Default::default()),
            Architecture::Linear => Self::Linear(Default::default()),
        }
    }

    /// One of the gates moves. If it only `steers`, the top half is taking another resting state.
    pub(super) fn edge(&mut self, m: &mut Transition<'_>, steers: bool) {
        match self {
            Self::TwoPhase(gates) => gates.edge(m),
            Self::FourPhase(gates) => gates.edge(m, steers),
            Self::FullFrame(gates) => gates.edge(m),
            Self::Linear(gates) => gates.edge(m),
        }
    }

    /// Any clock moves; called last.
    pub(super) fn any_edge(&mut self, m: &mut Transition<'_>) {
        match self {
            Self::FullFrame(gates) => gates.follow_reset(m),
            Self::Linear(gates) => gates.follow_drains(m),
            Self::TwoPhase(gates) => gates.follow_reset(m),
            Self::FourPhase(_) => {}
        }
    }

    /// A pixel starts, one `period` after another of the same line.
    pub(super) fn start_pixel(&mut self, m: &mut Transition<'_>, period: Option<Time>) {
        match self {
            Self::TwoPhase(gates) => return gates.start_pixel(m, period),
            Self::Linear(gates) => return gates.start_pixel(m, period),
            Self::FullFrame(gates) => gates.start_pixel(m, period),
            Self::FourPhase(_) => {}
        }
        let delay = m.since(Event::RowEnd);
        m.within(Role::RegisterDelay, REGISTER_DELAY, m.after_gate(delay));
    }

    pub(super) fn shutter_rise(&mut self, m: &mut Transition<'_>, follows_gate: bool) {
        if let Self::TwoPhase(gates) = self {
            return gates.shutter_rise(m);
        }
        let (what, rest) = (
            "the rest before the shutter pulse",
            m.since(Event::Activity),
        );
        match follows_gate {
            true => m.at_least(Role::ShutterDelay, what, m.between_gates(rest)),
            false => m.at_least(Role::ShutterDelay, what, rest),
        }
    }

    /// Whether a row lies in the register, and must not lie there long.
    pub(super) fn row_waits(&self) -> bool {
        matches!(self, Self::TwoPhase(gates) if gates.row_waits)
    }

    pub(super) fn finish(&mut self, m: &mut Transition<'_>) {
        match self {
            Self::TwoPhase(gates) => gates.finish(m),
            Self::Linear(gates) => gates.judge_counts(m),
            Self::FourPhase(_) | Self::FullFrame(_) => {}
        }
    }
}
