//! The pixel clocks of a front end that makes its own, and so leaves them out of the program.
//!
//! They are drawn with the shortest reset pulse and the latest start that the plan allows for.

use ccd_core::{Clock, Levels, Plan, Time};
use std::ops::Range;

const PICOS_PER_SECOND: u128 = 1_000_000_000_000;
pub(super) const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2, Clock::H1BR, Clock::H2BR]);

pub(super) struct TimingCore {
    hertz: u128,
    reset: u64,
    lead: u64,
    pixels: u64,
    /// Whether the register is away from rest in the second half of a period, and not the first.
    leaves_late: bool,
    /// The periods in which the register is clocked.
    line: Range<u64>,
    /// The next edge, at three to a period: R rises, R falls, the register moves.
    edge: u64,
    /// The levels of the program, and the clocks that the core holds away from them.
    program: Levels,
    flipped: Levels,
}

impl TimingCore {
    pub(super) fn of(plan: &Plan) -> Option<Self> {
        Some(Self {
            lead: plan.converter().lead()?.into(),
            hertz: plan.pixel_rate().get().max(1).into(),
            reset: plan.line_clocks().reset().as_picos(),
            pixels: plan.line_clocks().pixels().into(),
            leaves_late: plan.line_clocks().delivers_as_it_leaves_rest(),
            line: 0..0,
            edge: 0,
            program: plan.rest(),
            flipped: Levels::NONE,
        })
    }

    /// The picoseconds that its edges are apart, and whether each figure is exact.
    pub(super) fn steps(&self) -> [(u64, bool); 2] {
        [
            (self.reset, true),
            (
                self.half_periods(1),
                PICOS_PER_SECOND.is_multiple_of(2 * self.hertz),
            ),
        ]
    }

    fn half_periods(&self, count: u64) -> u64 {
        (u128::from(count) * PICOS_PER_SECOND / (2 * self.hertz))
            .try_into()
            .unwrap_or(u64::MAX)
    }

    /// Plays its own edges up to `at`, when the program goes on to `levels`.
    pub(super) fn play_until<E>(
        &mut self,
        at: Time,
        levels: Levels,
        change: &mut impl FnMut(Time, Levels) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            let period = self.edge / 3;
            let away = if self.line.contains(&period) {
                REGISTER
            } else {
                Levels::NONE
            };
            let (first, second) = if self.leaves_late {
                (Levels::NONE, away)
            } else {
                (away, Levels::NONE)
            };
            let (time, flipped) = match self.edge % 3 {
                0 => (self.half_periods(2 * period), first.with(Clock::R, true)),
                1 => (self.half_periods(2 * period) + self.reset, first),
                _ => (self.half_periods(2 * period + 1), second),
            };
            if time > at.as_picos() {
                break;
            }
            (self.edge, self.flipped) = (self.edge + 1, flipped);
            if time < at.as_picos() {
                change(Time::from_picos(time), self.program ^ flipped)?;
            }
        }
        // The lines that start while VD is low are blank: they park the front end.
        if self.program.without(levels).contains(Clock::Hd) && levels.contains(Clock::Vd) {
            let first = (self.edge - 1) / 3 + self.lead;
            self.line = first..first + self.pixels;
        }
        self.program = levels;
        change(at, levels ^ self.flipped)
    }
}
