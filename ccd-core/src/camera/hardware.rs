//! The board, and what is known about it, in whatever state the camera is.

use super::stamp::Tally;
use super::{BoardError, Error, PlanSlot};
use crate::board::{AfeBase, Board, ClocksBase, Converter, Engine, LineClocks, RailsBase};
use crate::clock::LIFTS;
use crate::{Levels, Millivolts, Outputs, Plan, PlanError, PowerPlan, Rail, Sensor, Settings};
use core::borrow::Borrow;
use core::{mem, ptr};

pub(super) type Parts<B> = (<B as Board>::Rails, <B as Board>::Clocks, <B as Board>::Afe);

/// What the camera knows about its board.
pub(super) struct Status {
    /// Whether this camera has left any rail up, or may have.
    pub(super) live: bool,
    /// Whether it has had every rail down, so that any rail that is up now is its own work.
    pub(super) has_been_down: bool,
    /// Whether a frame turned the amplifier's supply off, and it has not been seen back on.
    pub(super) amplifier_off: bool,
    /// Whether a failure in a frame made it take the rails down.
    pub(super) unwound: bool,
    /// Whether the clock driver, and the front end, have yet to be set up for the current plan.
    pub(super) clocks_stale: bool,
    pub(super) afe_stale: bool,
    /// The levels at which the clocks park.
    pub(super) rest: Levels,
    pub(super) tally: Tally,
}

impl Status {
    pub(super) fn new(power: &PowerPlan) -> Self {
        Self {
            live: false,
            has_been_down: false,
            amplifier_off: false,
            unwound: false,
            clocks_stale: false,
            afe_stale: false,
            // A description with a flaw is never powered up, but it may be used to power down.
            rest: power.sensor().rest(Outputs::Single).without(LIFTS),
            tally: Tally::default(),
        }
    }

    /// Fails if the rails had to be taken down in a frame.
    pub(super) fn check_powered<R, C, A>(&self) -> Result<(), Error<R, C, A>> {
        if self.unwound {
            Err(Error::Unwound)
        } else {
            Ok(())
        }
    }
}

// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub(super) struct Hardware<B: Board, W: Borrow<PowerPlan> = PowerPlan> {
    pub(super) status: Status,
    /// Makes a live board as safe as the front can. `Drop` cannot tell which front that is.
    make_safe: fn(Lent<'_, B>),
    /// Taken only when the hardware is released or dropped.
    pub(super) board: Option<B>,
    power: W,
}

/// [`Hardware`], lent to a transition or a reader.
pub(super) struct Lent<'a, B: Board> {
    pub(super) parts: &'a mut Parts<B>,
    pub(super) power: &'a PowerPlan,
    pub(super) status: &'a mut Status,
}

impl<B: Board> Lent<'_, B> {
    pub(super) fn reborrow(&mut self) -> Lent<'_, B> {
        Lent {
            parts: self.parts,
            power: self.power,
            status: self.status,
        }
    }

    pub(super) fn park(&mut self) -> Result<(), BoardError<B>> {
        let (_, clocks, _) = self.parts;
        clocks.park(self.status.rest).map_err(Error::Clocks)
    }

    /// Hands `plan` to the clock driver. Moves nothing.
    pub(super) fn load(&mut self, plan: &Plan) -> Result<(), BoardError<B>> {
        let (_, clocks, _) = self.parts;
        clocks.load(plan).map_err(Error::Clocks)?;
        self.status.rest = plan.rest();
        Ok(())
    }
}

impl<B: Board, W: Borrow<PowerPlan>> Hardware<B, W> {
    pub(super) fn new(board: B, power: W, make_safe: fn(Lent<'_, B>)) -> Self {
        Self {
            board: Some(board),
            status: Status::new(power.borrow()),
            power,
            make_safe,
        }
    }

    pub(super) fn power(&self) -> &PowerPlan {
        self.power.borrow()
    }

    pub(super) fn parts(&self) -> Result<&Parts<B>, BoardError<B>> {
        self.board
            .as_ref()
            .map(Borrow::borrow)
            .ok_or(Error::Unwound)
    }

    pub(super) fn lend(&mut self) -> Result<Lent<'_, B>, BoardError<B>> {
        Ok(Lent {
            parts: self.board.as_mut().ok_or(Error::Unwound)?.borrow_mut(),
            power: self.power.borrow(),
            status: &mut self.status,
        })
    }

    pub(super) fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        let mut plan = Plan::blank(self.power().sensor());
        self.compile(&mut plan, settings)?;
        Ok(plan)
    }

    pub(super) fn plan_in<'p>(
        &self,
        slot: &'p mut PlanSlot,
        settings: &Settings,
    ) -> Result<&'p mut Plan, BoardError<B>> {
        let plan = slot.reset(self.power().sensor());
        self.compile(plan, settings)?;
        Ok(plan)
    }

    /// Compiles `settings` over `plan`, and checks it. After a refusal the plan means nothing.
    pub(super) fn compile(
        &self,
        plan: &mut Plan,
        settings: &Settings,
    ) -> Result<(), BoardError<B>> {
        self.check_power()?;
        let (_, clocks, afe) = self.parts()?;
        plan.clear(settings, clocks.engine(), afe.converter());
        plan.compile()?;
        self.check(plan)
    }

    /// Compiles `settings` over `plan` and lends it to `adopt`. If either fails, it is as it was.
    pub(super) fn replan(
        &mut self,
        plan: &mut Plan,
        settings: &Settings,
        adopt: impl FnOnce(&mut Self, &Plan) -> Result<(), BoardError<B>>,
    ) -> Result<(), BoardError<B>> {
        let old = Recipe::of(plan);
        let outcome = self
            .compile(plan, settings)
            .and_then(|()| adopt(self, plan));
        if outcome.is_err() {
            old.restore(plan);
        }
        outcome
    }

    /// Refuses a power plan that this board cannot carry out, or whose sensor is described wrongly.
    pub(super) fn check_power(&self) -> Result<(), BoardError<B>> {
        if let Some(flaw) = self.power().sensor().flaw {
            return Err(PlanError::BadDescription { flaw }.into());
        }
        let (rails, _, _) = self.parts()?;
        rails.check(self.power()).map_err(Error::Rails)
    }

    fn check(&self, plan: &Plan) -> Result<(), BoardError<B>> {
        let (_, clocks, afe) = self.parts()?;
        if !are_equal(&plan.engine, &clocks.engine())
            || !are_equal(&plan.converter, &afe.converter())
        {
            return Err(Error::ForeignPlan);
        }
        if plan.settings.late_lines() && clocks.was_late().is_none() {
            return Err(PlanError::LatenessUnknown.into());
        }
        if plan.outputs().splits_rows() && self.power().level(Rail::Park) != Millivolts::ZERO {
            return Err(PlanError::OutputsParked {
                outputs: plan.outputs(),
            }
            .into());
        }
        self.power()
            .check_use(plan.clocks(), plan.pixel_rate())
            .map_err(Error::Voltages)?;
        afe.check(plan.line_clocks()).map_err(Error::Afe)?;
        clocks.check(plan).map_err(Error::Clocks)
    }

    /// Refuses a plan that was compiled for another sensor.
    pub(super) fn check_sensor(&self, plan: &Plan) -> Result<(), BoardError<B>> {
        if is_clocked_alike(self.power().sensor(), plan.sensor) {
            Ok(())
        } else {
            Err(Error::ForeignPlan)
        }
    }

    /// Checks `plan` and hands it to the clock driver, before a start. Moves nothing.
    pub(super) fn load(&mut self, plan: &Plan) -> Result<(), BoardError<B>> {
        self.check(plan)?;
        self.lend()?.load(plan)?;
        let status = &mut self.status;
        (status.unwound, status.clocks_stale, status.afe_stale) = (false, false, false);
        Ok(())
    }

    /// Moves a camera that is clocking to the plan `next`, from one that had `line`. Starting the
    /// front end may have to wait, so it falls to the next step.
    pub(super) fn switch(&mut self, line: &LineClocks, next: &Plan) -> Result<(), BoardError<B>> {
        let mut lent = self.lend()?;
        lent.park()?;
        // A driver that fails to load one plan may have lost the other.
        lent.status.clocks_stale = true;
        lent.load(next)?;
        lent.status.clocks_stale = lent.park().is_err();
        lent.status.afe_stale |= next.line_clocks() != line;
        Ok(())
    }
}

/// What a plan was compiled from. Compiling that again gives the same plan, and needs far less
/// stack than a copy would.
pub(super) struct Recipe {
    settings: Settings,
    engine: Engine,
    converter: Converter,
}

impl Recipe {
    pub(super) fn of(plan: &Plan) -> Self {
        Self {
            settings: plan.settings,
            engine: plan.engine,
            converter: plan.converter,
        }
    }

    pub(super) fn restore(&self, plan: &mut Plan) {
        plan.clear(&self.settings, self.engine, self.converter);
        // Only a blank plan is refused.
        let _ = plan.compile();
    }
}

/// Whether a plan for either sensor is a plan for the other. A `const` may have several addresses.
#[inline(never)]
fn is_clocked_alike(one: &Sensor, other: &Sensor) -> bool {
    ptr::eq(one, other)
        || (one.name == other.name
            && ptr::fn_addr_eq(one.sequencer, other.sequencer)
            && one.geometry == other.geometry
            && one.pixel == other.pixel
            && one.edges == other.edges
            && one.capacity == other.capacity
            && one.tables == other.tables)
}

/// `==`, kept out of line: inlined, a long comparison takes twice the flash.
#[inline(never)]
pub(super) fn are_equal<T: PartialEq>(one: &T, other: &T) -> bool {
    one == other
}

impl<B: Board, W: Borrow<PowerPlan>> Drop for Hardware<B, W> {
    fn drop(&mut self) {
        let make_safe = self.make_safe;
        if self.status.live
            && let Ok(lent) = self.lend()
        {
            make_safe(lent);
        }
        if self.status.live {
            // Dropped pins may float, and take every rail down at once.
            mem::forget(self.board.take());
        }
    }
}
