//! Room for a plan, which the caller owns.

use super::hardware::blank_plan;
use crate::{Plan, Sensor};

/// Room for one [`Plan`], which [`plan_in`](super::PoweredDown::plan_in) compiles where it lies.
///
/// A plan takes some kilobytes, and each move by value may cost as much stack again. A plan in a
/// slot never moves. The slot may be a local variable, a field or a static.
#[derive(Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PlanSlot(Option<Plan>);

impl PlanSlot {
    /// An empty slot.
    pub const fn new() -> Self {
        Self(None)
    }

    /// Puts a blank plan in it. Not inlined, so that any copy has left the stack before planning.
    #[inline(never)]
    pub(super) fn reset(&mut self, sensor: &'static Sensor) -> &mut Plan {
        self.0.insert(blank_plan(sensor))
    }
}
