//! What takes time to move: the slow gates, and the blades of a mechanical shutter.

use ccd_core::Clock::{self, *};
use ccd_core::Levels;

const GATES: [Clock; 13] = [
    V1, V2, V3, V4, V1T, V2T, V3T, V4T, V1Third, V2Third, Tg1C, Tg2C, Tg2L,
];

/// The vertical and transfer gates, each a straight ramp from its logic edge on. Charge flows
/// evenly while a gate moves, so a ramp that is cut short moves only its share.
pub(super) struct Ramps {
    edge: u64,
    began: [Option<u64>; GATES.len()],
}

impl Ramps {
    pub(super) fn new(edge: u64) -> Self {
        Self {
            edge,
            began: [None; GATES.len()],
        }
    }

    /// How much of a ramp is over after `elapsed` picoseconds.
    pub(super) fn share(&self, elapsed: u64) -> f32 {
        if elapsed >= self.edge {
            1.0
        } else {
            elapsed as f32 / self.edge as f32
        }
    }

    /// The `moved` clocks turn round. Returns the least share of its swing that any had made.
    pub(super) fn turn(&mut self, at: u64, moved: Levels) -> f32 {
        let mut least = 1.0f32;
        for index in (0..GATES.len()).filter(|&index| moved.contains(GATES[index])) {
            if let Some(began) = self.began[index].replace(at) {
                least = least.min(self.share(at - began));
            }
        }
        least
    }
}

/// A shutter whose opening grows and shrinks evenly.
pub(super) struct Blades {
    /// The time for the whole way, and how much of it they are from shut, in picoseconds.
    pub(super) travel: u64,
    pub(super) from_shut: u64,
}

impl Blades {
    /// Moves them for `span`, and returns the time of full light that is worth as much.
    pub(super) fn pass(&mut self, span: u64, opening: bool) -> u64 {
        let before = self.from_shut;
        self.from_shut = match opening {
            true => before.saturating_add(span).min(self.travel),
            false => before.saturating_sub(span),
        };
        let moving = before.abs_diff(self.from_shut);
        let twice_mean = u128::from(before) + u128::from(self.from_shut);
        let partial = (twice_mean * u128::from(moving)).checked_div(2 * u128::from(self.travel));
        partial.unwrap_or(0) as u64 + if opening { span - moving } else { 0 }
    }
}
