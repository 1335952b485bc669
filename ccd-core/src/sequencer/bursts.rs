//! Building a program: steps into runs, and runs into bursts.

use crate::plan::script::Pass;
use crate::program::store::{
    CaptureSize, CycleSteps, Form, Mark, Program, Slice, StoredBurst, StoredRun,
};
use crate::program::{Burst, ResetPulse, Step};
use crate::units::scale_up;
use crate::{Levels, PlanError, Ticks};

const LONGEST_STEP: Ticks = Ticks::new(u32::MAX as u64 - 1);

/// How far a [`BurstBuilder`] had got, to go back to after a rehearsal.
pub(super) struct Checkpoint {
    pending: usize,
    runs: usize,
    bursts: usize,
    active: Levels,
    mark: Option<Mark>,
}

/// The only writer of a [`Program`]. Runs gather in a pending burst until that is ended.
pub(super) struct BurstBuilder<'a> {
    program: &'a mut Program,
    shortest_gate: Ticks,
    /// The first run of the pending burst.
    pending: usize,
    /// The clocks held away from rest.
    active: Levels,
    mark: Option<Mark>,
    /// Whether everything so far fits the tables.
    fits: bool,
    longest_step: Ticks,
}

impl<'a> BurstBuilder<'a> {
    pub(super) fn new(program: &'a mut Program, shortest_gate: Ticks) -> Self {
        Self {
            program,
            shortest_gate,
            pending: 0,
            active: Levels::NONE,
            mark: None,
            fits: true,
            longest_step: Ticks::ZERO,
        }
    }

    pub(super) fn program(&self) -> &Program {
        self.program
    }

    /// Refuses a program that cannot be stored.
    pub(super) fn check(&self) -> Result<(), PlanError> {
        if self.longest_step > LONGEST_STEP {
            let tick = self.program.tick;
            let (time, limit) = (tick.time_of(self.longest_step), tick.time_of(LONGEST_STEP));
            return Err(PlanError::StepTooLong { time, limit });
        }
        self.fits.then_some(()).ok_or(PlanError::TooLarge)
    }

    /// The length of a step, as it is stored.
    fn narrow(&mut self, ticks: Ticks) -> u32 {
        self.longest_step = self.longest_step.at_least(ticks);
        ticks.narrow()
    }

    pub(super) fn rest(&self) -> Levels {
        self.program.rest
    }

    pub(super) fn set_cycle(&mut self, cycle: CycleSteps) {
        self.program.cycle = cycle;
    }

    pub(super) fn set_reset_pulse(&mut self, pulse: ResetPulse) {
        self.program.reset_pulse = Some(pulse);
    }

    /// Makes the pending runs the line that [`Form::Line`] stands for.
    pub(super) fn end_line(&mut self, capture: CaptureSize) {
        self.program.line = Slice::tail(self.pending, &self.program.runs);
        self.program.capture = capture;
        self.pending = self.program.runs.len();
    }

    pub(super) fn add_step(&mut self, levels: Levels, ticks: Ticks) {
        let ticks = self.narrow(ticks);
        let step = Step { levels, ticks };
        self.program.moved = self.program.moved | (step.levels ^ self.program.rest);
        self.fits &= self.program.steps.push(step).is_ok();
    }

    /// The steps that have been added since there were `count`.
    pub(super) fn steps_since(&self, count: usize) -> Slice {
        Slice::tail(count, &self.program.steps)
    }

    pub(super) fn active(&self) -> Levels {
        self.active
    }

    pub(super) fn set_active(&mut self, clocks: Levels) {
        self.active = clocks;
        self.program.moved = self.program.moved | clocks;
    }

    pub(super) fn add_run(&mut self, form: Form, count: u32) {
        let run = StoredRun {
            form,
            count,
            active: self.active,
        };
        self.fits &= count == 0 || self.program.runs.push(run).is_ok();
    }

    pub(super) fn wait(&mut self, ticks: Ticks) {
        let ticks = self.narrow(self.gate_ticks(ticks));
        self.add_run(Form::Wait, ticks);
    }

    /// The shortest gate step of at least `ticks` that the driver can make.
    pub(super) fn gate_ticks(&self, ticks: Ticks) -> Ticks {
        if ticks == Ticks::ZERO {
            return ticks;
        }
        self.whole_resets(ticks.at_least(self.shortest_gate))
    }

    fn whole_resets(&self, ticks: Ticks) -> Ticks {
        let period = self.reset_period();
        Ticks::new(scale_up(ticks.get(), 1, period.into())).scaled(period, 1)
    }

    /// The longest step of at most `ticks` that the reset pulse fits.
    pub(super) fn whole_resets_within(&self, ticks: Ticks) -> Ticks {
        ticks
            .scaled(1, self.reset_period())
            .scaled(self.reset_period(), 1)
    }

    fn reset_period(&self) -> u32 {
        self.program.reset_pulse.map_or(1, |pulse| pulse.period)
    }

    pub(super) fn pending_ticks(&self) -> Ticks {
        Burst::new(self.program, &self.pending_burst(), 0).ticks()
    }

    /// Dates frames by the pending burst.
    pub(super) fn set_mark(&mut self, mark: Mark) {
        self.mark = Some(mark);
    }

    /// A burst that plays like an earlier one shares its place.
    pub(super) fn end_burst(&mut self, hold: Ticks) -> Pass {
        let hold = self.whole_resets(hold);
        let burst = StoredBurst {
            hold: self.narrow(hold),
            length: self.pending_ticks().saturating_add(hold),
            mark: self.mark.take(),
            ..self.pending_burst()
        };
        let (known, next) = (self.program.find(&burst), self.program.bursts.len());
        match known {
            Some(_) => self.program.runs.truncate(self.pending),
            None => self.fits &= self.program.bursts.push(burst).is_ok(),
        }
        self.pending = self.program.runs.len();
        Pass::of(known.unwrap_or(next) as u8)
    }

    /// Adds a burst with the runs of `burst`, and another `hold`. Gives its index.
    pub(super) fn add_twin(&mut self, burst: StoredBurst, hold: Ticks) -> u8 {
        let runs = burst.length.saturating_sub(Ticks::new(burst.hold.into()));
        let twin = StoredBurst {
            hold: self.narrow(hold),
            length: runs.saturating_add(hold),
            ..burst
        };
        let index = self.program.bursts.len() as u8;
        self.fits &= self.program.bursts.push(twin).is_ok();
        index
    }

    fn pending_burst(&self) -> StoredBurst {
        let runs = Slice::tail(self.pending, &self.program.runs);
        StoredBurst {
            runs,
            hold: 0,
            active: self.active,
            length: Ticks::ZERO,
            mark: None,
        }
    }

    /// Puts the pending burst aside and begins an empty one.
    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        let (runs, bursts) = (self.program.runs.len(), self.program.bursts.len());
        Checkpoint {
            pending: core::mem::replace(&mut self.pending, runs),
            runs,
            bursts,
            active: self.active,
            mark: self.mark.take(),
        }
    }

    /// Forgets the runs and bursts since `checkpoint`.
    pub(super) fn roll_back(&mut self, checkpoint: Checkpoint) {
        self.program.runs.truncate(checkpoint.runs);
        self.program.bursts.truncate(checkpoint.bursts);
        self.pending = checkpoint.pending;
        (self.active, self.mark) = (checkpoint.active, checkpoint.mark);
    }
}
