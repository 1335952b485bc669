//! Rail voltages, and the check that turns them into a power plan.

mod check;
mod error;
#[cfg(test)]
pub(crate) mod tests;

pub use error::RailError;

use crate::{Millivolts, Rail, Sensor};

/// Voltages for a sensor's rails, not yet checked.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Voltages {
    sensor: &'static Sensor,
    given: [Option<Millivolts>; Rail::COUNT],
    /// A rail that was given a value, though the sensor lacks it.
    foreign: Option<Rail>,
    tolerance: Millivolts,
}

impl Voltages {
    const USUAL_TOLERANCE: Millivolts = Millivolts::new(200);

    /// The datasheet's nominal voltages. Interline parts also need [`Rail::Sub`], which has none.
    pub const fn nominal(sensor: &'static Sensor) -> Self {
        Self {
            sensor,
            given: [None; Rail::COUNT],
            foreign: None,
            tolerance: Self::USUAL_TOLERANCE,
        }
    }

    /// Sets `rail` as the datasheet's table states it: an amplitude where that gives one.
    pub const fn with(mut self, rail: Rail, value: Millivolts) -> Self {
        self.given[rail as usize] = Some(value);
        if self.sensor.rail(rail).is_none() {
            self.foreign = Some(rail);
        }
        self
    }

    /// How far a measured rail may be from its level; 0.2 V unless set. It must be too small for
    /// a dead rail to pass, and readings must meet the sensor's limits whatever it is.
    pub const fn with_tolerance(mut self, tolerance: Millivolts) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Checks each rail against its range, and all against each other at every step of power-up
    /// and power-down. [`power_plan!`](crate::power_plan) does so at compile time.
    pub const fn check(&self) -> Result<PowerPlan, RailError> {
        check::check(self)
    }
}

/// Voltages that are known to be legal at every step of power-up and power-down.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PowerPlan {
    sensor: &'static Sensor,
    levels: [Millivolts; Rail::COUNT],
    tolerance: Millivolts,
}

impl PowerPlan {
    /// The sensor that it powers.
    pub const fn sensor(&self) -> &'static Sensor {
        self.sensor
    }

    /// The level of `rail` from ground; 0 V if the sensor has no such rail.
    pub const fn level(&self, rail: Rail) -> Millivolts {
        self.levels[rail as usize]
    }

    /// The stage of power-up, from 0, in which `rail` comes on.
    pub const fn stage(&self, rail: Rail) -> Option<usize> {
        match self.sensor.locate(rail) {
            Some((stage, _)) => Some(stage),
            None => None,
        }
    }

    /// Each rail of the sensor and its level from ground, in power-up order.
    pub fn levels(&self) -> impl Iterator<Item = (Rail, Millivolts)> + Clone {
        self.sensor
            .rails()
            .map(|spec| (spec.rail, self.level(spec.rail)))
    }

    /// How far a measured rail may be from its level.
    pub const fn tolerance(&self) -> Millivolts {
        self.tolerance
    }
}

/// Checks [`Voltages`] at compile time and gives their [`PowerPlan`]. A wrong voltage is a compile
/// error that names the rail, the value and the limit.
#[macro_export]
macro_rules! power_plan {
    ($voltages:expr $(,)?) => {
        const {
            match $crate::Voltages::check(&$voltages) {
                ::core::result::Result::Ok(plan) => plan,
                ::core::result::Result::Err(error) => {
                    ::core::panic!("{}", error.message().as_str())
                }
            }
        }
    };
}
