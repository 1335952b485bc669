//! Phase tables, compiled to ticks.

use super::bursts::BurstBuilder;
use super::timebase::Timebase;
use super::verdict::Verdict;
use crate::program::Step;
use crate::program::store::Slice;
use crate::sensor::{Phase, Purpose};
use crate::{Clock::*, Levels, Outputs, PlanError, Sensor, Ticks, Waiver};

const VERTICALS: Levels = Levels::of(&[V1, V2, V3, V4, V1T, V2T, V3T, V4T]);

/// Compiles each table of a sensor when it is first used.
pub(super) struct GateTables {
    sensor: &'static Sensor,
    outputs: Outputs,
    timebase: Timebase,
    compiled: [Option<Slice>; Purpose::COUNT],
}

impl GateTables {
    pub(super) fn new(sensor: &'static Sensor, outputs: Outputs, timebase: Timebase) -> Self {
        Self {
            sensor,
            outputs,
            timebase,
            compiled: [None; _],
        }
    }

    /// The steps for `purpose`, if they have been used.
    pub(super) fn used(&self, purpose: Purpose) -> Option<Slice> {
        self.compiled[purpose as usize]
    }

    pub(super) fn steps(
        &mut self,
        purpose: Purpose,
        bursts: &mut BurstBuilder<'_>,
        verdict: &mut Verdict<'_>,
    ) -> Slice {
        if let Some(steps) = self.used(purpose) {
            return steps;
        }
        let phases = self.sensor.phases(purpose);
        if phases.is_empty() {
            verdict.refuse(PlanError::MissingTable { purpose });
        }
        let start = bursts.program().steps.len();
        for phase in phases {
            let ticks = self.phase_ticks(phase, bursts);
            verdict.check_maximum(phase.limit(), ticks, Waiver::GateMaxima);
            let levels =
                self.sensor.steer(phase.levels(), self.outputs) | bursts.rest().without(VERTICALS);
            bursts.add_steps([Step {
                levels,
                ticks: ticks.narrow(),
            }]);
        }
        *self.compiled[purpose as usize].insert(Slice::tail(start, &bursts.program().steps))
    }

    pub(super) fn phase_ticks(&self, phase: &Phase, bursts: &BurstBuilder<'_>) -> Ticks {
        let (timebase, limit) = (self.timebase, phase.limit());
        let mut ticks = timebase
            .ticks(phase.min())
            .max(timebase.periods(limit.periods().into()));
        if phase.is_longest() {
            ticks = ticks.max(timebase.tick.ticks_at_most(limit.max().unwrap_or_default()));
        }
        bursts.gate_ticks(ticks.max(Ticks::new(1)))
    }
}
