//! The camera's states. What moves a pin is in `blocking` and `asynch`; all else is shared.

#![allow(
    clippy::result_large_err,
    reason = "the error holds the same hardware as the success, and there is no heap"
)]
#![allow(
    clippy::type_complexity,
    reason = "a change of state reads best with both of its outcomes written out"
)]

mod action;
mod asynch;
mod blocking;
mod error;
mod failure;
mod hardware;
mod reader;
mod runtime;
mod slot;
mod stamp;
mod stepper;
#[cfg(test)]
mod tests;
mod transition;

pub use blocking::shut_down;
pub use error::{BoardError, Error};
pub use failure::{Failure, Faulted};
pub use reader::{Event, Reader};
pub use runtime::{Camera, State};
pub use slot::PlanSlot;
pub use stamp::Stamp;

use crate::board::Board;
use crate::plan::script::Route;
use crate::{Plan, PowerPlan, Settings};
use core::borrow::{Borrow, BorrowMut};
use core::fmt;
use core::marker::PhantomData;
use hardware::{Hardware, Parts};

/// Marks a camera whose methods block.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Blocking;

/// Marks a camera whose methods are async.
///
/// `Drop` cannot await. Dropping a powered async camera, or the future of a transition, parks the
/// clocks and leaves the rails where they are, which is legal at every step. The board is then
/// leaked, so that its pins keep their levels. To get it back, lend the camera `&mut board`: a new
/// camera's `power_up` or `power_down` starts from any state.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Async;

/// A sensor that the camera is not powering. Only this state gives the board back.
///
/// After a power-down every rail is at 0 V. A new camera has yet to look, so its `power_up` begins
/// with a power-down.
///
/// In every state, `W` is the power plan, or a `&PowerPlan` after [`borrowing`](Self::borrowing).
pub struct PoweredDown<B: Board, M = Blocking, W: Borrow<PowerPlan> = PowerPlan> {
    hardware: Hardware<B, W>,
    mode: PhantomData<M>,
}

/// A sensor with every rail up and its clocks at rest. Dropping a blocking one powers it down.
#[must_use]
pub struct Biased<B: Board, M = Blocking, W: Borrow<PowerPlan> = PowerPlan> {
    hardware: Hardware<B, W>,
    mode: PhantomData<M>,
}

/// A sensor that is ready to expose and read. Dropping a blocking one powers it down.
///
/// `P` is its plan, or a `&mut Plan` after [`Biased::start_in`].
#[must_use]
pub struct Clocking<B: Board, M = Blocking, W: Borrow<PowerPlan> = PowerPlan, P = Plan> {
    hardware: Hardware<B, W>,
    plan: P,
    mode: PhantomData<M>,
}

impl<B: Board, M, W: Borrow<PowerPlan>> PoweredDown<B, M, W> {
    fn wrap(hardware: Hardware<B, W>) -> Self {
        Self {
            hardware,
            mode: PhantomData,
        }
    }

    /// Compiles `settings` for this sensor and board, or says why they or the wiring are refused.
    /// No pin moves.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }

    /// Like [`plan`](Self::plan), but compiles into `slot`, which needs far less stack. Give the
    /// result to [`Biased::start_in`].
    pub fn plan_in<'p>(
        &self,
        slot: &'p mut PlanSlot,
        settings: &Settings,
    ) -> Result<&'p mut Plan, BoardError<B>> {
        self.hardware.plan_in(slot, settings)
    }

    /// Gives the board back.
    pub fn release(mut self) -> B {
        match self.hardware.board.take() {
            Some(board) => board,
            None => unreachable!("only `release` and `drop` take the board"),
        }
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> Biased<B, M, W> {
    fn wrap(hardware: Hardware<B, W>) -> Self {
        Self {
            hardware,
            mode: PhantomData,
        }
    }

    /// Compiles `settings` for this sensor and board, or says why they are refused.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }

    /// See [`PoweredDown::plan_in`].
    pub fn plan_in<'p>(
        &self,
        slot: &'p mut PlanSlot,
        settings: &Settings,
    ) -> Result<&'p mut Plan, BoardError<B>> {
        self.hardware.plan_in(slot, settings)
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>, P: BorrowMut<Plan>> Clocking<B, M, W, P> {
    fn wrap(hardware: Hardware<B, W>, plan: P) -> Self {
        Self {
            hardware,
            plan,
            mode: PhantomData,
        }
    }

    /// Adopts other `settings` between frames, as auto-exposure does. If they are refused, nothing
    /// changes and no pin moves.
    ///
    /// The rails stay up. The front end is set up again, as the next frame begins, only if the
    /// length or the dark pixels of a line have changed.
    pub fn configure(&mut self, settings: &Settings) -> Result<&Plan, BoardError<B>> {
        self.hardware.status.check_powered()?;
        let plan = self.plan.borrow_mut();
        let line = *plan.line_clocks();
        self.hardware.replan(plan, settings, |hardware, plan| {
            hardware.switch(&line, plan)
        })?;
        Ok(plan)
    }

    /// Compiles other `settings` without adopting them.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }

    /// The plan that it was started with, or last configured to.
    pub fn current_plan(&self) -> &Plan {
        self.plan.borrow()
    }

    /// The front end, to change a gain or an offset between frames.
    pub fn afe(&mut self) -> &mut B::Afe {
        let Some(board) = &mut self.hardware.board else {
            unreachable!("only `release` and `drop` take the board")
        };
        let (_, _, afe) = BorrowMut::<Parts<B>>::borrow_mut(board);
        afe
    }

    /// A reader of frames, which uses `buffer` for each line. No pin moves until it is asked for one.
    pub fn read<'a>(
        &'a mut self,
        buffer: &'a mut [u16],
    ) -> Result<Reader<'a, B, M>, BoardError<B>> {
        check_buffer(self.current_plan(), buffer.len())?;
        Reader::new(self, buffer, Route::Frames)
    }

    /// A reader whose frames are one flush each and have no lines, to flush a step at a time.
    pub fn flushing(&mut self) -> Result<Reader<'_, B, M>, BoardError<B>> {
        Reader::new(self, &mut [], Route::Flush)
    }
}

fn check_buffer<R, C, A>(plan: &Plan, given: usize) -> Result<(), Error<R, C, A>> {
    match plan.buffer_len() {
        needed if needed > given => Err(Error::BufferTooSmall { needed, given }),
        _ => Ok(()),
    }
}

macro_rules! describe {
    ($($state:ident $(<$plan:ident>)?),*) => {$(
        impl<B: Board, M, W: Borrow<PowerPlan> $(, $plan)?> fmt::Debug for $state<B, M, W $(, $plan)?> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($state)).field(&self.hardware.power().sensor().name).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl<B: Board, M, W: Borrow<PowerPlan> $(, $plan)?> defmt::Format for $state<B, M, W $(, $plan)?> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str}({})", stringify!($state), self.hardware.power().sensor());
            }
        }
    )*};
}

describe!(PoweredDown, Biased, Clocking<P>, Faulted);
