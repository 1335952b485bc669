//! Room for a plan, which the caller owns.

use crate::sensor::{Geometry, PixelTiming, TimingLimit};
use crate::{Hertz, Plan, Sensor, Time};
use core::fmt;

const ANY_TIME: TimingLimit = TimingLimit::at_least("", Time::ZERO);

/// The sensor of a slot's first plan, which nobody sees.
static NO_SENSOR: Sensor = Sensor::new(
    "",
    |_| (),
    Geometry::area(&[], &[], &[]),
    PixelTiming::new(Hertz::new(1), &ANY_TIME, &ANY_TIME),
);

/// Room for one [`Plan`], which [`plan_in`](super::PoweredDown::plan_in) compiles where it lies.
///
/// A plan takes some kilobytes, and each move by value may cost as much stack again. A plan in a
/// slot never moves.
// Not an `Option`: filling that would build the plan on the stack first.
pub struct PlanSlot(Plan);

impl PlanSlot {
    /// An empty slot.
    pub fn new() -> Self {
        Self(Plan::blank(&NO_SENSOR))
    }

    /// Its plan, to be compiled over for `sensor`.
    pub(super) fn reset(&mut self, sensor: &'static Sensor) -> &mut Plan {
        self.0.sensor = sensor;
        &mut self.0
    }
}

impl Default for PlanSlot {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PlanSlot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PlanSlot")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for PlanSlot {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "PlanSlot");
    }
}
