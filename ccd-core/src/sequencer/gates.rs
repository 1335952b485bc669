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
    pub fn gates(&mut self, purpose: Purpose, times: u32) {
        if times > 0 {
            let table = self.table(purpose);
            self.run(Shape::gates(table), times);
        }
    }

    /// The time in the table for `purpose` up to the last fall of any of `clocks`, and after it.
    pub fn split_at_fall(&mut self, purpose: Purpose, clocks: Levels) -> (Ticks, Ticks) {
        let table = self.table(purpose);
        let (mut before, mut all) = (0, 0);
        for step in table.of(&self.plan.program.steps) {
            all += u64::from(step.ticks);
            if !(step.levels & clocks).is_empty() {
                before = all;
            }
        }
        (Ticks::new(before), Ticks::new(all - before))
    }

    fn table(&mut self, purpose: Purpose) -> Slice {
        let known = self.tables[purpose as usize];
        if known.end > 0 {
            return known;
        }
        let phases = self.sensor().phases(purpose);
        if phases.is_empty() {
            self.refuse(PlanError::MissingTable { purpose });
        }
        let start = self.plan.program.steps.len() as u8;
        for phase in phases {
            let gates = self.sensor().steer(phase.levels(), self.plan.outputs);
            let ticks = self.phase_ticks(phase);
            self.check_maximum(phase.limit(), ticks, Waiver::GateMaxima);
            self.step(gates | self.plan.program.rest.without(VERTICALS), ticks);
        }
        let table = Slice {
            start,
            end: self.plan.program.steps.len() as u8,
        };
        self.tables[purpose as usize] = table;
        table
    }

    pub(super) fn phase_ticks(&self, phase: &Phase) -> u32 {
        let aim = if phase.is_longest() {
            self.most_ticks(phase.limit())
        } else {
            0
        };
        let periods = self.periods(phase.limit().periods().into()).narrow();
        let least = self.few_ticks(phase.min()).max(periods).max(aim).max(1);
        self.gate_ticks(Ticks::new(least.into())).narrow()
    }

    /// The most ticks that the maximum of `limit` allows; 0 if it has none.
    fn most_ticks(&self, limit: &TimingLimit) -> u32 {
        self.plan
            .engine
            .tick
            .ticks_at_most(limit.max().unwrap_or_default())
            .narrow()
    }

    /// Refuses `ticks` if they pass the maximum of `limit`, or if the driver might.
    pub(super) fn check_maximum(&mut self, limit: &TimingLimit, ticks: u32, waiver: Waiver) {
        let Some(max) = limit.max() else { return };
        self.require_exact(limit.symbol(), waiver);
        if ticks > self.most_ticks(limit) && !self.waive(waiver) {
            self.refuse(PlanError::OverMaximum {
                symbol: limit.symbol(),
                time: self.time(Ticks::new(ticks.into())),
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
