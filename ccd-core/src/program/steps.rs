//! Walking the stored tables a step at a time.

use super::{Burst, ResetPulse, Run, RunKind, Step};
use crate::clock::LIFTS;
use crate::{Clock, Levels};
use core::{mem, slice};

/// Clocks that a run holds at given levels, whatever its table says.
#[derive(Clone, Copy, Default)]
pub(crate) struct Held {
    pub(crate) clocks: Levels,
    /// Those of them that are high.
    pub(crate) high: Levels,
}

impl Held {
    #[inline]
    pub(crate) fn over(self, step: &Step) -> Step {
        Step {
            levels: step.levels.without(self.clocks) | self.high,
            ticks: step.ticks,
        }
    }
}

/// The stored steps of a pixel. Each pixel that is binned with it puts a shift between the halves.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cycle<'a> {
    pub(crate) first_half: &'a [Step],
    pub(crate) shift: &'a [Step],
    pub(crate) second_half: &'a [Step],
}

/// What is left of some passes of a run.
#[derive(Clone, Default)]
pub(super) struct Passes<'a> {
    table: slice::Iter<'a, Step>,
    held: Held,
    /// Added to each step, which gives a wait its length.
    extra_ticks: u32,
    /// A table of gates is a first half with nothing after it.
    cycle: Cycle<'a>,
    shifts: u16,
    /// How many tables of this pass are yet to be begun, and how many further passes.
    tables_left: u16,
    passes_left: u32,
}

impl<'a> Passes<'a> {
    pub(super) fn of_cycle(cycle: Cycle<'a>, shifts: u8, held: Held, times: u32) -> Self {
        Self {
            cycle,
            shifts: shifts.into(),
            held,
            passes_left: times,
            ..Self::default()
        }
    }

    pub(super) fn of_table(table: &'a [Step], held: Held, times: u32) -> Self {
        let cycle = Cycle {
            first_half: table,
            ..Cycle::default()
        };
        Self::of_cycle(cycle, 0, held, times)
    }

    pub(super) fn of_wait(levels: Levels, ticks: u32) -> Self {
        const BLANK: &[Step] = &[Step {
            levels: Levels::NONE,
            ticks: 0,
        }];
        let held = Held {
            clocks: levels,
            high: levels,
        };
        Self {
            extra_ticks: ticks,
            ..Self::of_table(BLANK, held, 1)
        }
    }

    /// Kept out of `next`, so that what is inlined for each step stays small.
    #[inline(never)]
    fn begin_table(&mut self) -> Option<()> {
        let (table, left) = match self.tables_left {
            0 => {
                self.passes_left = self.passes_left.checked_sub(1)?;
                (self.cycle.first_half, self.shifts + 1)
            }
            1 => (self.cycle.second_half, 0),
            left => (self.cycle.shift, left - 1),
        };
        (self.table, self.tables_left) = (table.iter(), left);
        Some(())
    }
}

impl Iterator for Passes<'_> {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        loop {
            if let Some(step) = self.table.next() {
                let ticks = step.ticks + self.extra_ticks;
                return Some(Step {
                    ticks,
                    ..self.held.over(step)
                });
            }
            self.begin_table()?;
        }
    }
}

/// What is left of a step, cut into the high and low times of the reset pulse.
struct UnderReset {
    pulse: ResetPulse,
    left: Step,
    is_high: bool,
}

impl Iterator for UnderReset {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        let ResetPulse { width, period } = self.pulse;
        let (levels, ticks) = match self.is_high {
            false => (self.left.levels.with(Clock::R, true), width),
            true => (self.left.levels, period - width),
        };
        self.left.ticks = self.left.ticks.checked_sub(ticks)?;
        self.is_high = !self.is_high;
        Some(Step { levels, ticks })
    }
}

/// A part of a burst, for a driver that has a quicker way with pixels than a step at a time.
pub(crate) enum Piece<'a> {
    Step(Step),
    /// A whole run of pixels, under no shutter or third level.
    Pixels(Run<'a>),
}

/// What is left of a burst, whose runs come from `R`.
pub(crate) struct Steps<'a, R> {
    burst: Burst<'a>,
    runs: R,
    is_in_hold: bool,
    passes: Passes<'a>,
    /// The reset pulse, if it goes with this run.
    pulse: Option<ResetPulse>,
    under_reset: Option<UnderReset>,
}

impl<'a, R: Iterator<Item = Run<'a>>> Steps<'a, R> {
    pub(super) fn new(burst: Burst<'a>, runs: R) -> Self {
        Self {
            burst,
            runs,
            is_in_hold: false,
            passes: Passes::default(),
            pulse: None,
            under_reset: None,
        }
    }

    /// The levels that follow the last step.
    pub(crate) fn rest(&self) -> Levels {
        self.burst.rest()
    }

    pub(crate) fn next_piece(&mut self) -> Option<Piece<'a>> {
        loop {
            if let Some(step) = self.next_in_run() {
                return Some(Piece::Step(step));
            }
            match self.runs.next() {
                Some(run)
                    if run.kind() == RunKind::Pixels && (run.held().high & LIFTS).is_empty() =>
                {
                    return Some(Piece::Pixels(run));
                }
                run => self.begin(run)?,
            }
        }
    }

    fn next_in_run(&mut self) -> Option<Step> {
        loop {
            if let Some(step) = self.under_reset.as_mut().and_then(Iterator::next) {
                return Some(step);
            }
            let left = self.passes.find(|step| step.ticks > 0)?;
            let Some(pulse) = self.pulse else {
                return Some(left);
            };
            self.under_reset = Some(UnderReset {
                pulse,
                left,
                is_high: false,
            });
        }
    }

    #[inline(never)]
    fn next_in_any_run(&mut self) -> Option<Step> {
        loop {
            if let Some(step) = self.next_in_run() {
                return Some(step);
            }
            let run = self.runs.next();
            self.begin(run)?;
        }
    }

    /// Begins `run`, or the hold if there is none. Gives nothing once the hold has been played.
    fn begin(&mut self, run: Option<Run<'a>>) -> Option<()> {
        self.passes = match run {
            Some(run) => run.passes(run.times()),
            None if mem::replace(&mut self.is_in_hold, true) => return None,
            None => Passes::of_wait(self.rest(), self.burst.hold().narrow()),
        };
        let moves_register = run.is_some_and(|run| run.kind() == RunKind::Pixels);
        self.pulse = self.burst.reset_pulse().filter(|_| !moves_register);
        Some(())
    }
}

impl<'a, R: Iterator<Item = Run<'a>>> Iterator for Steps<'a, R> {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        // Most steps are pixels', which the reset pulse does not cut.
        if self.pulse.is_none()
            && let step @ Some(Step { ticks: 1.., .. }) = self.passes.next()
        {
            return step;
        }
        self.next_in_any_run()
    }
}
