//! Phase tables, compiled to ticks.

use super::Sequence;
use crate::program::Step;
use crate::program::store::{Shape, Slice};
use crate::sensor::{Phase, Purpose, TimingLimit};
use crate::{Clock, Levels, PlanError, Ticks, Waiver};

const VERTICALS: Levels = Levels::of(&[
    Clock::V1,
    Clock::V2,
    Clock::V3,
    Clock::V4,
    Clock::V1T,
    Clock::V2T,
    Clock::V3T,
    Clock::V4T,
]);

impl Sequence<'_> {
    /// Adds the phase table for `purpose`, `times` over, to the pending burst.
    pub fn gates(&mut self, purpose: Purpose, times: u16) {
        if times > 0 {
            let table = self.table(purpose);
            self.run(Shape::Gates(table), times.into());
        }
    }

    /// The time in the table for `purpose` up to the last fall of any of `clocks`, and after it.
    pub fn split_at_fall(&mut self, purpose: Purpose, clocks: Levels) -> (Ticks, Ticks) {
        let table = self.table(purpose);
        let (mut before, mut after) = (0, 0);
        for step in table.of(&self.plan.program.steps) {
            after += u64::from(step.ticks);
            if !(step.levels & clocks).is_empty() {
                (before, after) = (before + after, 0);
            }
        }
        (Ticks::new(before), Ticks::new(after))
    }

    fn table(&mut self, purpose: Purpose) -> Slice {
        let known = self.tables[purpose as usize];
        if known.end > 0 {
            return known;
        }
        let phases = self
            .sensor()
            .table(purpose)
            .map_or(&[][..], |table| table.phases());
        if phases.is_empty() {
            self.refuse(PlanError::MissingTable { purpose });
        }
        let start = self.plan.program.steps.len() as u8;
        for phase in phases {
            let gates = self.sensor().steer(phase.levels(), self.plan.outputs);
            let ticks = self.phase_ticks(phase);
            self.check_maximum(phase.limit(), ticks, Waiver::GateMaxima);
            self.step(
                gates | self.plan.program.rest.without(VERTICALS),
                ticks.narrow(),
            );
        }
        let table = Slice {
            start,
            end: self.plan.program.steps.len() as u8,
        };
        self.tables[purpose as usize] = table;
        table
    }

    pub(super) fn phase_ticks(&self, phase: &Phase) -> Ticks {
        let aim = phase
            .aim()
            .map_or(Ticks::ZERO, |max| self.plan.engine.tick.ticks_at_most(max));
        let least = self
            .ticks(phase.min())
            .max(self.periods(phase.limit().periods().into()));
        self.gate_ticks(least.max(aim).max(Ticks::new(1)))
    }

    /// Refuses `ticks` if they pass the maximum of `limit`, or if the driver might.
    pub(super) fn check_maximum(&mut self, limit: &TimingLimit, ticks: Ticks, waiver: Waiver) {
        let Some(max) = limit.max() else { return };
        self.require_exact(limit.symbol(), waiver);
        if ticks > self.plan.engine.tick.ticks_at_most(max) && !self.waive(waiver) {
            self.refuse(PlanError::OverMaximum {
                symbol: limit.symbol(),
                time: self.time(ticks),
                limit: max,
                waiver,
            });
        }
    }

    pub(super) fn step(&mut self, levels: Levels, ticks: u32) {
        self.plan.clocks = self.plan.clocks | (levels ^ self.plan.program.rest);
        let fits = self.plan.program.steps.push(Step { levels, ticks }).is_ok();
        self.require(fits && ticks < u32::MAX);
    }
}
