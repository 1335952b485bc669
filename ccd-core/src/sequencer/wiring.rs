//! Whether the sensor and the board have the outputs and clocks that a plan uses.

use crate::clock::{BARRIERS, STEERING};
use crate::{Clock, Outputs, Plan, PlanError};

pub(super) fn check_outputs(plan: &Plan) -> Result<(), PlanError> {
    let outputs = plan.outputs();
    if let Some(flaw) = plan.sensor.flaw {
        return Err(PlanError::BadDescription { flaw });
    }
    if !plan.sensor.geometry.supports(outputs) {
        return Err(PlanError::NoSuchOutputs { outputs });
    }
    match plan.engine.wired_for {
        Some(wired_for) if wired_for != outputs => {
            Err(PlanError::WiredForOthers { outputs, wired_for })
        }
        _ => Ok(()),
    }
}

pub(super) fn check_clocks(plan: &Plan) -> Result<(), PlanError> {
    let engine = &plan.engine;
    // A shutter may be worked from the reader's events instead.
    let mut needed = plan.clocks().with(Clock::Shutter, false);
    needed = needed.with(Clock::Reverse, plan.outputs().reverses());
    needed = needed.without(plan.converter.optional_clocks());
    if engine.wired_for.is_some() {
        needed = needed.without(STEERING);
    } else if engine.drives.contains(Clock::Split) {
        needed = needed.without(BARRIERS);
    } else if plan.converter.lead().is_some() && plan.sensor.geometry.supports(Outputs::Dual) {
        needed = needed.with(Clock::Split, true);
    }
    match needed.without(engine.drives) {
        clocks if clocks.is_empty() => Ok(()),
        clocks => Err(PlanError::MissingClocks { clocks }),
    }
}
