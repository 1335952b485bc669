//! How long things take.

use super::Sequence;
use crate::plan::script::Pass;
use crate::sensor::Purpose;
use crate::{Levels, Ticks, Time};

impl Sequence<'_> {
    /// The fewest ticks that last `count` pixel periods.
    pub fn periods(&self, count: u32) -> Ticks {
        self.timebase.periods(count)
    }

    /// The fewest ticks that last `time`.
    pub fn ticks(&self, time: Time) -> Ticks {
        self.timebase.ticks(time)
    }

    /// How long `ticks` last.
    pub fn time(&self, ticks: Ticks) -> Time {
        self.engine.tick.time_of(ticks)
    }

    /// The hold that lets the next burst follow seamlessly.
    pub fn turnaround(&self) -> Ticks {
        self.engine.turnaround
    }

    /// How long the pending burst is so far.
    pub fn pending(&self) -> Ticks {
        self.bursts.pending_ticks()
    }

    /// How long the table for `purpose` takes.
    pub fn table_ticks(&mut self, purpose: Purpose) -> Ticks {
        self.split_at_fall(purpose, Levels::NONE).1
    }

    /// How long a [line](Self::line) takes.
    pub fn line_ticks(&mut self) -> Ticks {
        self.rehearse(&Self::line)
    }

    /// How long the shortest [wait](Self::wait) takes.
    pub fn shortest_wait(&self) -> Ticks {
        self.bursts.gate_ticks(Ticks::new(1))
    }

    /// How long `pass` lasts, holds included.
    pub fn length(&self, pass: Pass) -> Ticks {
        pass.ticks(self.bursts.program())
    }

    /// The number of pixel periods in an unbinned line, with those that the front end needs.
    pub fn line_periods(&self) -> u32 {
        self.register.periods()
    }

    /// The time in the table for `purpose` up to the last fall of any of `clocks`, and after it.
    pub fn split_at_fall(&mut self, purpose: Purpose, clocks: Levels) -> (Ticks, Ticks) {
        let table = self
            .tables
            .steps(purpose, &mut self.bursts, &mut self.verdict);
        let (mut before, mut all) = (0, 0);
        for step in table.of(&self.bursts.program().steps) {
            all += u64::from(step.ticks);
            if !(step.levels & clocks).is_empty() {
                before = all;
            }
        }
        (Ticks::new(before), Ticks::new(all - before))
    }
}
