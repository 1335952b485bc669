//! The camera's states. What moves a pin is in `blocking` and `asynch`; all else is shared.

#![allow(
    clippy::result_large_err,
    reason = "the error holds the same hardware as the success, and there is no heap"
)]

mod action;
mod asynch;
mod blocking;
mod error;
mod failure;
mod reader;
mod transition;

pub use blocking::shut_down;
pub use error::{BoardError, Error};
pub use failure::{Failure, Faulted};
pub use reader::{Event, Reader};

use crate::board::{AfeBase, Board, ClocksBase, RailsBase};
use crate::plan::script::Route;
use crate::{Levels, Millivolts, Outputs, Plan, PlanError, PowerPlan, Rail, Settings};
use core::borrow::{Borrow, BorrowMut};
use core::marker::PhantomData;
use core::{fmt, mem};
use transition::{Goal, Transition};

type Parts<B> = (<B as Board>::Rails, <B as Board>::Clocks, <B as Board>::Afe);

type Begun<'a, B> = (
    &'a mut Parts<B>,
    Transition<'a, BoardError<B>>,
    &'a mut bool,
);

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

/// The board, in any state.
struct Hardware<B: Board> {
    /// Whether any rail may be up.
    live: bool,
    rest: Levels,
    /// Makes a live board as safe as the front can, and says whether every rail is down.
    make_safe: fn(&mut Parts<B>, &PowerPlan, Levels) -> bool,
    /// Taken only by `release` and `drop`.
    board: Option<B>,
    power: PowerPlan,
}

impl<B: Board> Drop for Hardware<B> {
    fn drop(&mut self) {
        if let Some(board) = self.board.as_mut().filter(|_| self.live)
            && !(self.make_safe)(board.borrow_mut(), &self.power, self.rest)
        {
            // Dropped pins may float, and take every rail down at once.
            mem::forget(self.board.take());
        }
    }
}

impl<B: Board> Hardware<B> {
    fn parts(&self) -> Result<&Parts<B>, BoardError<B>> {
        self.board
            .as_ref()
            .map(Borrow::borrow)
            .ok_or(Error::Unwound)
    }

    fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.check_rails()?;
        let (_, clocks, afe) = self.parts()?;
        let plan = Plan::new(
            self.power.sensor(),
            settings,
            clocks.engine(),
            afe.converter(),
        )?;
        self.check(&plan)?;
        Ok(plan)
    }

    fn check(&self, plan: &Plan) -> Result<(), BoardError<B>> {
        let (_, clocks, afe) = self.parts()?;
        let (ours, theirs) = (self.power.sensor(), plan.sensor);
        // Operating points of one part share its name and differ in their top rate.
        if (ours.name, ours.pixel.fastest) != (theirs.name, theirs.pixel.fastest)
            || plan.engine != clocks.engine()
            || plan.converter != afe.converter()
        {
            return Err(Error::ForeignPlan);
        }
        if plan.outputs().splits_rows() && self.power.level(Rail::Park) != Millivolts::ZERO {
            return Err(PlanError::OutputsParked {
                outputs: plan.outputs(),
            }
            .into());
        }
        afe.check(plan.line_clocks()).map_err(Error::Afe)?;
        clocks.check(plan).map_err(Error::Clocks)
    }

    /// Hands `plan` to the clock driver. Moves nothing.
    fn load(&mut self, plan: &Plan) -> Result<(), BoardError<B>> {
        self.check(plan)?;
        let board: &mut Parts<B> = self.board.as_mut().ok_or(Error::Unwound)?.borrow_mut();
        board.1.load(plan).map_err(Error::Clocks)?;
        self.rest = plan.rest();
        Ok(())
    }

    fn check_rails(&self) -> Result<(), BoardError<B>> {
        self.parts()?.0.check(&self.power).map_err(Error::Rails)
    }

    /// The parts, the way to `goal`, and the flag to clear if it ends with every rail down. Nothing
    /// if there is a `cause` to fail with and nothing to undo.
    fn begin<'a>(
        &'a mut self,
        goal: Goal<'a>,
        cause: &'a mut Option<BoardError<B>>,
    ) -> Option<Begun<'a, B>> {
        let board = self
            .board
            .as_mut()
            .filter(|_| self.live || cause.is_none())?;
        self.live = true;
        Some((
            board.borrow_mut(),
            Transition::new(&self.power, self.rest, goal, cause),
            &mut self.live,
        ))
    }

    /// The next state if nothing went wrong, and else the failure.
    fn conclude<S, M>(
        self,
        cause: Option<BoardError<B>>,
        next: impl FnOnce(Self) -> S,
    ) -> Result<S, Failure<B, M>> {
        match cause {
            None => Ok(next(self)),
            Some(cause) => Err(Failure::new(cause, self)),
        }
    }
}

/// A sensor with every rail at 0 V. Only this state gives the board back.
pub struct PoweredDown<B: Board, M = Blocking> {
    hardware: Hardware<B>,
    mode: PhantomData<M>,
}

/// A sensor with every rail up and its clocks at rest. Dropping a blocking one powers it down.
#[must_use]
pub struct Biased<B: Board, M = Blocking> {
    hardware: Hardware<B>,
    mode: PhantomData<M>,
}

/// A sensor that is ready to expose and read. Dropping a blocking one powers it down.
#[must_use]
pub struct Clocking<B: Board, M = Blocking> {
    hardware: Hardware<B>,
    plan: Plan,
    /// Whether a reader had to take the rails down.
    unwound: bool,
    mode: PhantomData<M>,
}

impl<B: Board, M> PoweredDown<B, M> {
    fn with(
        board: B,
        power: PowerPlan,
        make_safe: fn(&mut Parts<B>, &PowerPlan, Levels) -> bool,
    ) -> Self {
        let rest = power.sensor().rest(Outputs::Single);
        Self::wrap(Hardware {
            board: Some(board),
            power,
            rest,
            live: false,
            make_safe,
        })
    }

    fn wrap(hardware: Hardware<B>) -> Self {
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

    /// Gives the board back.
    pub fn release(mut self) -> B {
        match self.hardware.board.take() {
            Some(board) => board,
            None => unreachable!("only `release` and `drop` take the board"),
        }
    }
}

impl<B: Board, M> Biased<B, M> {
    fn wrap(hardware: Hardware<B>) -> Self {
        Self {
            hardware,
            mode: PhantomData,
        }
    }

    /// Compiles `settings` for this sensor and board, or says why they are refused.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }
}

impl<B: Board, M> Clocking<B, M> {
    fn wrap(hardware: Hardware<B>, plan: Plan) -> Self {
        Self {
            hardware,
            plan,
            unwound: false,
            mode: PhantomData,
        }
    }

    /// Compiles other `settings`. To use them, `stop` and `start` again; the rails stay up.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }

    /// The plan that it was started with.
    pub fn current_plan(&self) -> &Plan {
        &self.plan
    }

    /// The front end, to change a gain or an offset between frames.
    pub fn afe(&mut self) -> &mut B::Afe {
        match &mut self.hardware.board {
            Some(board) => &mut BorrowMut::<Parts<B>>::borrow_mut(board).2,
            None => unreachable!("only `release` and `drop` take the board"),
        }
    }

    /// A reader of frames, which uses `buffer` for each line. No pin moves until it is asked for one.
    pub fn read<'a>(
        &'a mut self,
        buffer: &'a mut [u16],
    ) -> Result<Reader<'a, B, M>, BoardError<B>> {
        let (needed, given) = (self.plan.buffer_len(), buffer.len());
        if given < needed {
            return Err(Error::BufferTooSmall { needed, given });
        }
        Reader::new(self, buffer, Route::Frames)
    }

    /// A reader whose frames are one flush each and have no lines, to flush a step at a time.
    pub fn flushing(&mut self) -> Result<Reader<'_, B, M>, BoardError<B>> {
        Reader::new(self, &mut [], Route::Flush)
    }
}

macro_rules! describe {
    ($($state:ident),*) => {$(
        impl<B: Board, M> fmt::Debug for $state<B, M> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($state)).field(&self.hardware.power.sensor().name).finish()
            }
        }

        #[cfg(feature = "defmt")]
        impl<B: Board, M> defmt::Format for $state<B, M> {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str}({})", stringify!($state), self.hardware.power.sensor());
            }
        }
    )*};
}

describe!(PoweredDown, Biased, Clocking, Faulted);
