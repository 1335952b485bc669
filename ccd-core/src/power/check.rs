//! The rail check. It is all `const`, hence the loops over slice patterns.

use super::{PowerPlan, RailError, Voltages};
use crate::sensor::{Limit, When};
use crate::{Millivolts, Rail};

/// `?` for a `const fn`.
macro_rules! attempt {
    ($result:expr) => {
        if let Err(error) = $result {
            return Err(error);
        }
    };
}

pub(super) const fn check(voltages: &Voltages) -> Result<PowerPlan, RailError> {
    let sensor = voltages.sensor;
    if let Some(rail) = voltages.foreign {
        return Err(RailError::NotOnSensor {
            sensor: sensor.name,
            rail,
        });
    }
    let mut plan = PowerPlan {
        sensor,
        levels: [Millivolts::ZERO; Rail::COUNT],
        tolerance: voltages.tolerance,
    };
    attempt!(fill_levels(voltages, &mut plan));
    // One more than there are stages: the state with every rail up.
    let mut stage = 0;
    while stage <= sensor.stages.len() {
        let mut limits = sensor.limits;
        while let [limit, rest @ ..] = limits {
            if in_force(&plan, limit, stage) {
                attempt!(check_limit(&plan, limit, stage));
            }
            limits = rest;
        }
        stage += 1;
    }
    Ok(plan)
}

const fn stated(voltages: &Voltages, rail: Rail) -> Option<Millivolts> {
    match (voltages.given[rail as usize], voltages.sensor.rail(rail)) {
        (None, Some(spec)) => spec.nominal(),
        (given, _) => given,
    }
}

const fn fill_levels(voltages: &Voltages, plan: &mut PowerPlan) -> Result<(), RailError> {
    // A missing value is reported last, so that it does not hide a wrong one.
    let mut outcome = Ok(());
    let mut stages = voltages.sensor.stages;
    while let [stage, later @ ..] = stages {
        let mut specs = *stage;
        while let [spec, rest @ ..] = specs {
            let (symbol, min, max) = (spec.symbol, spec.min, spec.max);
            match stated(voltages, spec.rail) {
                None if spec.is_optional() => {}
                None => outcome = Err(RailError::Missing { symbol, min, max }),
                Some(value) if value.get() < min.get() || value.get() > max.get() => {
                    return Err(RailError::OutOfRange {
                        symbol,
                        value,
                        min,
                        max,
                    });
                }
                Some(value) => {
                    let base = match spec.base {
                        Some(base) => stated(voltages, base),
                        None => None,
                    };
                    let base = if let Some(base) = base { base.get() } else { 0 };
                    plan.levels[spec.rail as usize] =
                        Millivolts::new(base.saturating_add(value.get()));
                }
            }
            specs = rest;
        }
        stages = later;
    }
    outcome
}

/// The levels that a rail passes through, in millivolts.
struct Swing {
    low: i32,
    high: i32,
}

impl Swing {
    const GROUND: Self = Self { low: 0, high: 0 };

    /// That of `rail` while `stage` moves, whatever the order within the stage.
    const fn of(plan: &PowerPlan, rail: Rail, stage: usize) -> Self {
        let level = plan.level(rail).get();
        let (low, high) = match plan.stage(rail) {
            Some(own) if own < stage => (level, level),
            Some(own) if own == stage && level < 0 => (level, 0),
            Some(own) if own == stage => (0, level),
            _ => (0, 0),
        };
        Self { low, high }
    }
}

const fn in_force(plan: &PowerPlan, limit: &Limit, stage: usize) -> bool {
    match limit.when {
        When::Always => true,
        When::OnceUp => stage == plan.sensor.stages.len(),
        When::WhileOn(mut rails) => {
            while let [rail, rest @ ..] = rails {
                if !matches!(Swing::of(plan, *rail, stage), Swing { low: 0, high: 0 }) {
                    return true;
                }
                rails = rest;
            }
            false
        }
    }
}

const fn check_limit(plan: &PowerPlan, limit: &Limit, stage: usize) -> Result<(), RailError> {
    let mut rails = limit.rails;
    while let [rail, rest @ ..] = rails {
        if limit.references.is_empty() {
            attempt!(check_pair(plan, limit, stage, *rail, None));
        }
        let mut references = limit.references;
        while let [reference, others @ ..] = references {
            if *reference as u8 != *rail as u8 {
                attempt!(check_pair(plan, limit, stage, *rail, Some(*reference)));
            }
            references = others;
        }
        rails = rest;
    }
    Ok(())
}

const fn check_pair(
    plan: &PowerPlan,
    limit: &Limit,
    stage: usize,
    rail: Rail,
    reference: Option<Rail>,
) -> Result<(), RailError> {
    // Siblings share a list of limits, and not every one has every rail.
    let Some(spec) = plan.sensor.rail(rail) else {
        return Ok(());
    };
    let (reference, other) = match reference {
        None => ("ground", Swing::GROUND),
        Some(reference) => match plan.sensor.rail(reference) {
            Some(spec) => (spec.symbol, Swing::of(plan, reference, stage)),
            None => return Ok(()),
        },
    };
    let own = Swing::of(plan, rail, stage);
    let (level, reference_level, limit) = if own.low.saturating_sub(other.high) < limit.min.get() {
        (own.low, other.high, limit.min)
    } else if own.high.saturating_sub(other.low) > limit.max.get() {
        (own.high, other.low, limit.max)
    } else {
        return Ok(());
    };
    Err(RailError::BeyondLimit {
        symbol: spec.symbol,
        level: Millivolts::new(level),
        reference,
        reference_level: Millivolts::new(reference_level),
        limit,
    })
}
