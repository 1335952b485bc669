//! Tools for the crate of a sensor architecture. Firmware has no need of them, nor does a sibling
//! of a known part.
//!
//! A [`Sequencer`] turns settings into a script. It lays out the picture with [`Area`] or
//! [`Linear`], adds runs to a pending burst, ends the burst, and says how often to play it.

mod area;
mod bursts;
mod clamp;
mod cycle;
mod gates;
mod interline;
mod line_period;
mod linear;
mod picture;
mod register;
#[cfg(test)]
mod row_tests;
mod script;
mod sequence;
#[cfg(test)]
mod tests;
mod timebase;
mod verdict;
mod wiring;

pub use crate::plan::script::{Pace, Pass};
pub use area::Area;
pub use linear::Linear;
pub use sequence::Sequence;

use crate::converter::Converter;
use crate::engine::Engine;
use crate::{Clock, Plan, PlanError, Sensor, Settings};

/// Writes the script for one architecture.
pub type Sequencer = fn(&mut Sequence<'_>);

impl Plan {
    /// Compiles `settings`, or says which rule they break. With a board at hand,
    /// [`PoweredDown::plan`](crate::PoweredDown::plan) is shorter.
    pub fn new(
        sensor: &'static Sensor,
        settings: &Settings,
        engine: Engine,
        converter: Converter,
    ) -> Result<Self, PlanError> {
        let mut plan = Self::blank(sensor);
        plan.clear(settings, engine, converter);
        plan.compile()?;
        Ok(plan)
    }

    /// Fills an empty plan where it lies. Not inlined, or its variables would outlast it on the stack.
    #[inline(never)]
    pub(crate) fn compile(&mut self) -> Result<(), PlanError> {
        wiring::check_outputs(self)?;
        Sequence::write(self)?;
        self.check_darkness()?;
        wiring::check_clocks(self)
    }

    /// A sequencer may know of light frames only.
    fn check_darkness(&self) -> Result<(), PlanError> {
        let frame = self.settings.frame();
        let opens = self.clocks().contains(Clock::Shutter) || self.script.opens_shutter();
        if opens && !frame.is_lit() {
            return Err(PlanError::OpensShutter { frame });
        }
        Ok(())
    }
}
