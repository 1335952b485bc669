//! Building bursts out of runs.

use super::{Pace, Pass, Sequence};
use crate::plan::script::Cue;
use crate::program::store::{Shape, Slice, StoredBurst, StoredRun};
use crate::sensor::Purpose;
use crate::{Clock, Levels, Stage, Ticks, Time};

/// A long wait is cut into holds of this length or up to twice it, so that the caller can abort.
const SLICE: Time = Time::from_millis(40);

/// Clocks that were parked in mid-burst have this long to settle before the next frame.
const SETTLE: Time = Time::from_micros(10);

impl Sequence<'_> {
    /// Holds `clocks` away from their rest levels, from here until the next call. After the last
    /// run of a burst, that covers its hold.
    pub fn set_active(&mut self, clocks: Levels) {
        self.active = clocks;
        self.plan.clocks = self.plan.clocks | clocks;
    }

    /// Adds a pause of at least `ticks` to the pending burst.
    pub fn wait(&mut self, ticks: Ticks) {
        let ticks = self.gate_ticks(ticks);
        self.require(ticks.narrow() < u32::MAX);
        self.run(Shape::WAIT, ticks.narrow());
    }

    /// Adds an exact pause of any length, and returns that length after rounding.
    ///
    /// A long one ends the pending burst and plays it; the next is then [joined](Pace::Joined).
    pub fn dwell(&mut self, ticks: Ticks) -> Ticks {
        let ticks = self.gate_ticks(ticks);
        let slice = self.gate_ticks(self.ticks(SLICE).max(self.turnaround()));
        let slices = ticks.holds(slice);
        if slices < 2 {
            self.wait(ticks);
            return ticks;
        }
        let first = self.end_burst(ticks.saturating_sub(slice.scaled(slices - 1, 1)));
        self.play(first, 1);
        self.pace = Pace::Joined;
        let rest = self.end_burst(slice);
        self.play(rest, slices - 1);
        ticks
    }

    /// Like [`dwell`](Self::dwell) with `clock` raised, and plays it.
    pub fn pulse(&mut self, clock: Clock, ticks: Ticks) -> Ticks {
        self.set_active(clock.into());
        let ticks = self.dwell(ticks);
        self.set_active(Levels::NONE);
        self.wait(Ticks::new(1));
        self.play_pending();
        self.pace = Pace::Free;
        ticks
    }

    /// Starts a frame: lets the clocks settle, gets the front end in step and clears the register.
    pub fn prepare(&mut self) {
        self.stage = Stage::Prepare;
        self.wait(self.ticks(SETTLE));
        if self.has_core() {
            self.set_active(Clock::Vd.into());
        }
        self.line();
        self.set_active(Levels::NONE);
        self.play_pending();
    }

    /// How long the pending burst is so far.
    pub fn pending(&self) -> Ticks {
        self.plan.program.ticks(&self.pending_burst(0))
    }

    /// How long the table for `purpose` takes.
    pub fn table_ticks(&mut self, purpose: Purpose) -> Ticks {
        self.split_at_fall(purpose, Levels::NONE).1
    }

    /// How long a [line](Self::line) takes.
    pub fn line_ticks(&mut self) -> Ticks {
        self.rehearse(Self::line)
    }

    /// How long the shortest [wait](Self::wait) takes.
    pub fn shortest_wait(&self) -> Ticks {
        self.gate_ticks(Ticks::new(1))
    }

    /// How long the runs that `part` adds to the pending burst would take. They are not kept.
    pub(super) fn rehearse(&mut self, part: impl FnOnce(&mut Self)) -> Ticks {
        let start = self.plan.program.runs.len() as u8;
        let pending = core::mem::replace(&mut self.pending, start);
        part(self);
        let ticks = self.pending();
        self.plan.program.runs.truncate(start.into());
        self.pending = pending;
        ticks
    }

    /// Ends the pending burst, to be followed by at least `hold` at rest.
    pub fn end_burst(&mut self, hold: Ticks) -> Pass {
        let hold = self.whole_resets(hold).narrow();
        let burst = self.pending_burst(hold);
        let program = &mut self.plan.program;
        let index = program.place_of(&burst);
        let mut fits = hold < u32::MAX;
        if index < program.bursts.len() {
            program.runs.truncate(self.pending.into());
        } else {
            fits &= program.bursts.push(burst).is_ok();
        }
        self.pending = program.runs.len() as u8;
        self.require(fits);
        Pass([index as u8, Cue::NO_BURST])
    }

    /// How long `pass` lasts, holds included.
    pub fn length(&self, pass: Pass) -> Ticks {
        Cue::pass_ticks(pass.0, &self.plan.program)
    }

    fn pending_burst(&self, hold: u32) -> StoredBurst {
        let runs = Slice {
            start: self.pending,
            end: self.plan.program.runs.len() as u8,
        };
        StoredBurst {
            runs,
            hold,
            active: self.active,
        }
    }

    pub(super) fn run(&mut self, shape: Shape, count: u32) {
        if count > 0 {
            let fits = self
                .plan
                .program
                .runs
                .push(StoredRun {
                    shape,
                    count,
                    active: self.active,
                })
                .is_ok();
            self.require(fits);
        }
    }

    /// The shortest gate step of at least `ticks` that the driver can make.
    pub(super) fn gate_ticks(&self, ticks: Ticks) -> Ticks {
        if ticks == Ticks::ZERO {
            return ticks;
        }
        self.whole_resets(ticks.max(Ticks::new(self.plan.engine.shortest_gate.into())))
    }

    fn whole_resets(&self, ticks: Ticks) -> Ticks {
        let period = self.plan.program.reset_pulse.period;
        Ticks::new(crate::units::scale_up(ticks.get(), 1, period.into())).scaled(period, 1)
    }
}
