//! Charge that a horizontal register has no room for.
//!
//! It backs up into its own column and fills the vertical stages nearest the register, so it comes
//! out again with the rows that follow. Only what the whole column has no room for is lost.

use super::Charge;
use crate::rules::Violation;
use ccd_core::{Electrons, Time};

/// Thrown-away charge in a row of the picture, with the most that any pixel got.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spill {
    Register(f32),
    ParkedRegister(f32),
    /// Dark charge alone, and what the vertical stage holds.
    Vertical(f32, f32),
}

impl Spill {
    pub(super) fn violation(self, at: u64) -> Violation {
        let count = |electrons: f32| Electrons::new(electrons as u32);
        let (rule, measured, limit, cause) = match self {
            Self::Register(electrons) => (
                "HNe",
                electrons,
                0.0,
                "that overflowed from the horizontal register; clear it more often while rows are thrown away",
            ),
            Self::ParkedRegister(electrons) => (
                "HNe",
                electrons,
                0.0,
                "that bloomed from the parked top register; sweep the verticals before the transfer",
            ),
            Self::Vertical(electrons, capacity) => (
                "VNe",
                electrons,
                capacity,
                "of dark charge, which overfills the vertical register; sweep it, or read faster",
            ),
        };
        let message = format!("a row of the picture meets {} {cause}", count(measured));
        Violation::overflow(
            rule,
            Time::from_picos(at),
            message,
            count(measured),
            count(limit),
        )
    }
}

/// The charge that has backed up, for each stage of the register.
pub(super) struct Backlog {
    /// What a vertical stage holds.
    stage_capacity: f32,
    /// The stages of a column, and how many of them have yet to leave since it last grew.
    stages: u32,
    reach: u32,
    /// Empty if there is none.
    columns: Vec<f32>,
    /// Whether it comes from rows that were thrown away, and not from the picture being read.
    pub(super) is_waste: bool,
}

impl Backlog {
    pub(super) fn new(stage_capacity: f32, stages: u32) -> Self {
        Self {
            stage_capacity,
            stages,
            reach: 0,
            columns: Vec::new(),
            is_waste: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// Fills up the `packets` of a row that is leaving, and returns the most that one took.
    pub(super) fn top_up(&mut self, packets: &mut [Charge]) -> f32 {
        let mut most = 0.0f32;
        self.reach = self.reach.saturating_sub(1);
        let room = self.reach as f32 * self.stage_capacity;
        for (packet, waiting) in packets.iter_mut().zip(&mut self.columns) {
            let taken = waiting.min(self.stage_capacity - packet.mean).max(0.0);
            *waiting = (*waiting - taken).min(room);
            packet.mean += taken;
            most = most.max(taken);
        }
        most
    }

    /// Keeps what `stages` cannot hold besides `others`, and returns the fullest one's charge if
    /// there was any such.
    pub(super) fn hold_back(
        &mut self,
        stages: &mut [Charge],
        others: &[Charge],
        capacity: f32,
    ) -> Option<f32> {
        self.columns.resize(stages.len(), 0.0);
        let others = others
            .iter()
            .map(|other| other.mean)
            .chain(std::iter::repeat(0.0));
        let mut fullest = 0.0f32;
        for ((stage, other), waiting) in stages.iter_mut().zip(others).zip(&mut self.columns) {
            let held = stage.within((capacity - other).max(0.0));
            fullest = fullest.max(stage.mean + other);
            *waiting += stage.mean - held.mean;
            *stage = held;
        }
        self.tidy();
        // Less than an electron is rounding.
        let overfill = (fullest >= capacity + 1.0).then_some(fullest);
        if overfill.is_some() {
            self.reach = self.stages;
        }
        overfill
    }

    /// Notices if it has all gone.
    pub(super) fn tidy(&mut self) {
        if self.columns.iter().all(|&waiting| waiting < 1.0) {
            self.columns.clear();
            self.is_waste = false;
        }
    }
}
