//! The rail check. It is all `const`, hence the loops over slice patterns.

use super::{PowerPlan, RailError, Voltages};
use crate::sensor::{Limit, RailSpec, When};
use crate::{Hertz, Levels, Millivolts, Rail};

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
    attempt!(check_tolerance(&plan));
    attempt!(check_stages(&plan, 0, Source::Planned));
    Ok(plan)
}

/// Where the levels that are being checked come from.
#[derive(Clone, Copy)]
enum Source {
    Planned,
    Measured,
}

impl PowerPlan {
    /// Puts what a board measured in place of the planned level of `rail`.
    pub(crate) fn note_reading(&mut self, rail: Rail, level: Millivolts) {
        self.levels[rail as usize] = level;
    }

    /// Checks the limits again with the readings noted, for the rest of a power-up of which
    /// `stages_up` stages have settled.
    pub(crate) fn check_readings(&self, stages_up: usize) -> Result<(), RailError> {
        check_stages(self, stages_up, Source::Measured)
    }

    /// Refuses levels that will not do for moving `clocks` at a pixel rate of `rate`.
    pub(crate) fn check_use(&self, clocks: Levels, rate: Hertz) -> Result<(), RailError> {
        let is_grounded = |rail| self.level(rail) == Millivolts::ZERO;
        let mut specs = self.sensor.rails();
        if let Some(spec) =
            specs.find(|spec| is_grounded(spec.rail) && !(spec.needed_by & clocks).is_empty())
        {
            return Err(out_of_range(spec, Millivolts::ZERO));
        }
        let all_up = self.sensor.stages.len();
        (self.sensor.limits.iter())
            .filter(|limit| limit.rate().is_some_and(|lowest| rate > lowest))
            .try_for_each(|limit| check_limit(self, limit, all_up, Source::Planned))
    }
}

/// Checks every limit while each stage from `stage` on moves, and then with every rail up.
const fn check_stages(plan: &PowerPlan, mut stage: usize, source: Source) -> Result<(), RailError> {
    while stage <= plan.sensor.stages.len() {
        let mut limits = plan.sensor.limits;
        while let [limit, rest @ ..] = limits {
            if in_force(plan, limit, stage) {
                attempt!(check_limit(plan, limit, stage, source));
            }
            limits = rest;
        }
        stage += 1;
    }
    Ok(())
}

/// Refuses a tolerance that no reading could meet, or that a dead rail would.
const fn check_tolerance(plan: &PowerPlan) -> Result<(), RailError> {
    let tolerance = plan.tolerance;
    let (mut most, mut rails) = (i32::MAX, Rail::ALL.as_slice());
    while let [rail, rest @ ..] = rails {
        let level = plan.level(*rail).get().saturating_abs();
        if let Some(spec) = plan.sensor.rail(*rail)
            && spec.base.is_none()
            && (spec.min.get() > 0 || spec.max.get() < 0)
            && level > Voltages::USUAL_TOLERANCE.get()
            && level <= most
        {
            most = level - 1;
        }
        rails = rest;
    }
    if tolerance.get() < 0 || tolerance.get() > most {
        return Err(RailError::Tolerance {
            tolerance,
            most: Millivolts::new(most),
        });
    }
    Ok(())
}

const fn accepts(spec: &RailSpec, value: Millivolts) -> bool {
    let (min, max) = spec.accepted();
    min.get() <= value.get() && value.get() <= max.get()
}

const fn out_of_range(spec: &RailSpec, value: Millivolts) -> RailError {
    let (min, max) = spec.accepted();
    RailError::OutOfRange {
        symbol: spec.symbol,
        value,
        min,
        max,
    }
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
                Some(Millivolts::ZERO) if spec.may_be_grounded() => {}
                Some(value) if !accepts(spec, value) => return Err(out_of_range(spec, value)),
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
        When::AboveRate(_) => false,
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

const fn check_limit(
    plan: &PowerPlan,
    limit: &Limit,
    stage: usize,
    source: Source,
) -> Result<(), RailError> {
    let margin = match source {
        Source::Planned => 0,
        Source::Measured => limit.reading_margin.get(),
    };
    let limit = &Limit {
        min: Millivolts::new(limit.min.get().saturating_sub(margin)),
        max: Millivolts::new(limit.max.get().saturating_add(margin)),
        ..*limit
    };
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
    if spec.may_be_grounded() && plan.level(rail).get() == 0 && limit.rate().is_some() {
        return Ok(());
    }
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
