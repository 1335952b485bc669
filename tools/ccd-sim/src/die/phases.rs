//! How gate levels move charge along a register.

use crate::Model;
use ccd_core::{Clock, Levels};

/// A two-phase register. Its implants set the direction, so charge moves on whenever the phase
/// that it is under is the only low one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TwoPhase {
    under_second: bool,
}

impl TwoPhase {
    /// Whether charge has just come back under the `first` phase, one stage further on.
    pub(super) fn completes(&mut self, first: bool, second: bool) -> bool {
        let completes = self.under_second && first && !second;
        if first != second {
            self.under_second = second;
        }
        completes
    }
}

/// The horizontal clocks, which every register of a sensor shares.
#[derive(Clone, Copy, Debug)]
pub(super) struct Horizontal {
    /// The phase that takes rows from the vertical registers.
    pub(super) rest: Clock,
    /// The phase whose fall puts a packet on the output.
    last: Clock,
    /// The other one.
    first: Clock,
    gates: TwoPhase,
    /// The level of H1BR by the right-hand barriers' latest edge, if they have moved.
    barrier_high: Option<bool>,
}

impl Horizontal {
    pub(super) fn new(model: &Model) -> Self {
        let h1_or_h2 = |h1| if h1 { Clock::H1 } else { Clock::H2 };
        Self {
            rest: h1_or_h2(model.rules().idle().contains(Clock::H1)),
            last: model.last_phase,
            first: h1_or_h2(model.last_phase == Clock::H2),
            gates: TwoPhase::default(),
            barrier_high: None,
        }
    }

    /// If the registers shift, whether their right halves run to the right.
    pub(super) fn shift(&mut self, before: Levels, after: Levels) -> Option<bool> {
        let changed = before ^ after;
        if changed.contains(Clock::H1BR) {
            self.barrier_high = Some(after.contains(Clock::H1BR));
        } else if changed.contains(Clock::H2BR) {
            self.barrier_high = Some(!after.contains(Clock::H2BR));
        }
        let was_under_second = self.gates.under_second;
        let shifts = self
            .gates
            .completes(after.contains(self.first), after.contains(self.last));
        let moved = was_under_second != self.gates.under_second;
        let barrier = self.barrier_high.take_if(|_| moved);
        let follows_h1 = barrier.map(|high| high == after.contains(Clock::H1));
        shifts.then(|| follows_h1.unwrap_or(after.contains(Clock::Split)))
    }
}

/// A four-phase register. Charge sits in the middle of the high gates, and follows them.
#[derive(Clone, Copy, Debug)]
pub(super) struct FourPhase {
    /// In half gates, from 0 between V4 and V3, through V3, V2 and V1, to 7 under V4.
    position: i8,
}

impl FourPhase {
    /// Between V3 and V2.
    pub(super) const IDLE: Self = Self { position: 2 };
    /// Under V1, which is high at rest by the ascending reading.
    pub(super) const IDLE_UNDER_V1: Self = Self { position: 5 };

    /// The rows moved, towards the horizontal register, as the gates take these levels.
    pub(super) fn rows_moved(&mut self, [v1, v2, v3, v4]: [bool; 4]) -> i8 {
        let position = match (v3, v2, v1, v4) {
            (true, false, false, true) => 0,
            (true, false, false, false) | (true, true, false, true) => 1,
            (true, true, false, false) => 2,
            (false, true, false, false) | (true, true, true, false) => 3,
            (false, true, true, false) => 4,
            (false, false, true, false) | (false, true, true, true) => 5,
            (false, false, true, true) => 6,
            (false, false, false, true) | (true, false, true, true) => 7,
            // No single well: nothing says which way the charge should go.
            _ => return 0,
        };
        let step = (position - self.position + 4).rem_euclid(8) - 4;
        if step == -4 {
            return 0;
        }
        let rows = (self.position + step).div_euclid(8);
        self.position = position;
        rows
    }
}
