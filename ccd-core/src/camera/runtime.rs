//! A camera whose state is a value, for firmware that takes its commands at run time.

use super::hardware::{Hardware, Lent, Recipe, are_equal};
use super::stepper::{Position, Stepper};
use super::{Blocking, BoardError, Error, Stamp, check_buffer};
use crate::board::{Board, LineClocks};
use crate::plan::script::{Route, Signal};
use crate::{Plan, PowerPlan, Settings, Time};
use core::fmt;
use core::marker::PhantomData;

/// What a [`Camera`] is doing. Each is the state of the type of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum State {
    /// It is not powering the sensor.
    PoweredDown,
    /// Every rail is up and the clocks are at rest.
    Biased,
    /// It is ready to take a frame, or between two.
    Clocking,
    /// A frame is under way, from its flush to its last line.
    Reading,
    /// Some rails may be up, because a power-down stopped short or the future of a change of state
    /// was dropped. Call `power_down`.
    Faulted,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::PoweredDown => "powered down",
            Self::Biased => "biased",
            Self::Clocking => "clocking",
            Self::Reading => "taking a frame",
            Self::Faulted => "faulted",
        })
    }
}

/// A camera that can live in a struct or a static, because every method takes `&mut self`.
///
/// It goes through the same states as [`PoweredDown`](super::PoweredDown) and the types after it,
/// by the same code, and is dropped as they are. What they refuse to compile, it refuses with
/// [`Error::WrongState`], moving no pin. After a board has failed, [`state`](Self::state) tells
/// how far down the sensor came.
///
/// It owns its line buffer `L`, which may be an array or a `&mut [u16]`, and keeps its place in a
/// frame, so each `step` can be taken in an interrupt of its own.
pub struct Camera<B: Board, L, M = Blocking> {
    pub(super) hardware: Hardware<B>,
    /// Means nothing until settings have been accepted.
    plan: Plan,
    is_configured: bool,
    position: Position,
    /// Where the last change of state ended; `Faulted` while one is under way.
    reached: State,
    buffer: L,
    mode: PhantomData<M>,
}

impl<B: Board, L, M> Camera<B, L, M> {
    pub(super) fn with(board: B, power: PowerPlan, buffer: L, make_safe: fn(Lent<'_, B>)) -> Self {
        Self {
            hardware: Hardware::new(board, power, make_safe),
            plan: Plan::blank(power.sensor()),
            is_configured: false,
            position: Position::new(Route::Frames),
            reached: State::PoweredDown,
            buffer,
            mode: PhantomData,
        }
    }

    /// What it is doing.
    pub fn state(&self) -> State {
        let status = &self.hardware.status;
        match self.reached {
            _ if !status.live => State::PoweredDown,
            State::Clocking if status.unwound => State::Faulted,
            State::Clocking if self.position.is_in_frame() => State::Reading,
            reached => reached,
        }
    }

    /// Compiles `settings` for this sensor and board without adopting them. No pin moves.
    pub fn plan(&self, settings: &Settings) -> Result<Plan, BoardError<B>> {
        self.hardware.plan(settings)
    }

    /// Lends `look` the plan that `settings` would give, without adopting them. No pin moves.
    ///
    /// Unlike [`plan`](Self::plan), it puts no second plan on the stack. It takes twice as long,
    /// since it compiles over the camera's own plan and then compiles that again.
    pub fn preview<T>(
        &mut self,
        settings: &Settings,
        look: impl FnOnce(&Plan) -> T,
    ) -> Result<T, BoardError<B>> {
        let own = Recipe::of(&self.plan);
        let compiled = self.hardware.compile(&mut self.plan, settings);
        let seen = compiled.map(|()| look(&self.plan));
        if self.is_configured {
            own.restore(&mut self.plan);
        }
        seen
    }

    /// The plan of the settings that were last accepted.
    pub fn current_plan(&self) -> Option<&Plan> {
        self.is_configured.then_some(&self.plan)
    }

    /// The front end, to change a gain or an offset. It is refused during a frame. Between
    /// overlapped frames, see [`Reader::afe`](super::Reader::afe).
    pub fn afe(&mut self) -> Result<&mut B::Afe, BoardError<B>> {
        self.require_no_frame()?;
        let (_, _, afe) = self.hardware.lend()?.parts;
        Ok(afe)
    }

    /// The front end, to look at in any state.
    pub fn afe_ref(&self) -> Result<&B::Afe, BoardError<B>> {
        let (_, _, afe) = self.hardware.parts()?;
        Ok(afe)
    }

    /// See [`Reader::trigger`](super::Reader::trigger).
    pub fn trigger(&mut self) -> Result<(), BoardError<B>> {
        self.give(Signal::Trigger)
    }

    /// See [`Reader::end_exposure`](super::Reader::end_exposure).
    pub fn end_exposure(&mut self) -> Result<(), BoardError<B>> {
        self.give(Signal::EndExposure)
    }

    fn give(&mut self, signal: Signal) -> Result<(), BoardError<B>> {
        self.require(State::Clocking)?;
        self.position.give(signal, &self.plan)
    }

    /// See [`Reader::exposure`](super::Reader::exposure). Ask before any other command follows the
    /// frame. It is zero until the camera is configured.
    pub fn exposure(&self) -> Time {
        self.current_plan()
            .map_or(Time::ZERO, |plan| self.position.exposure(plan))
    }

    /// See [`Reader::stamp`](super::Reader::stamp). Ask before any other command follows the frame.
    pub fn stamp(&self) -> Option<Stamp> {
        self.position.stamp(&self.plan)
    }

    /// See [`Reader::set_exposure`](super::Reader::set_exposure). A flush, an abort or
    /// [`configure`](Self::configure) brings the exposure of the settings back.
    pub fn set_exposure(&mut self, time: Time) -> Result<Time, BoardError<B>> {
        self.turn_to(Route::Frames)?;
        let adjustments = &mut self.position.cursor.adjustments;
        Ok(adjustments.set_exposure(time, &self.plan)?)
    }

    /// See [`Reader::set_line_period`](super::Reader::set_line_period). It lasts as an
    /// [exposure](Self::set_exposure) does.
    pub fn set_line_period(&mut self, period: Time) -> Result<(), BoardError<B>> {
        self.turn_to(Route::Frames)?;
        let adjustments = &mut self.position.cursor.adjustments;
        Ok(adjustments.set_line_period(period, &self.plan)?)
    }

    /// Gives up whatever was under way on the other route.
    fn turn_to(&mut self, route: Route) -> Result<(), BoardError<B>> {
        self.require(State::Clocking)?;
        if route != self.position.route {
            self.require_no_frame()?;
            self.abort();
            self.position = Position::new(route);
        }
        Ok(())
    }

    /// Gives up the frame or flush that is under way, if any, and parks the clocks. The next frame
    /// is clean. Close a mechanical shutter that you opened.
    pub fn abort(&mut self) {
        let is_clocking = matches!(self.state(), State::Clocking | State::Reading);
        if let (true, Ok(mut lent)) = (is_clocking, self.hardware.lend()) {
            self.position.abort(&mut lent);
        }
    }

    /// Gives the board and the buffer back, or else itself, if the sensor is not powered down.
    pub fn release(mut self) -> Result<(B, L), Self> {
        let is_down = self.state() == State::PoweredDown;
        match self.hardware.board.take_if(|_| is_down) {
            Some(board) => Ok((board, self.buffer)),
            None => Err(self),
        }
    }

    /// Refuses any state but `needed`. A camera that is taking a frame is clocking too.
    pub(super) fn require(&self, needed: State) -> Result<(), BoardError<B>> {
        match self.state() {
            State::Reading if needed == State::Clocking => Ok(()),
            found if found == needed => Ok(()),
            found => Err(Error::WrongState { found, needed }),
        }
    }

    fn require_no_frame(&self) -> Result<(), BoardError<B>> {
        match self.state() {
            found @ State::Reading => Err(Error::WrongState {
                found,
                needed: State::Clocking,
            }),
            _ => Ok(()),
        }
    }

    /// Checks that it can start, and hands its plan to the clock driver.
    pub(super) fn load(&mut self) -> Result<LineClocks, BoardError<B>> {
        self.require(State::Biased)?;
        if !self.is_configured {
            return Err(Error::NotConfigured);
        }
        self.hardware.load(&self.plan)?;
        Ok(*self.plan.line_clocks())
    }

    /// Lends the board to a change of state. Until that is [concluded](Self::conclude), nothing is
    /// known of the rails.
    pub(super) fn begin(&mut self) -> Result<Lent<'_, B>, BoardError<B>> {
        self.reached = State::Faulted;
        self.position = Position::new(Route::Frames);
        self.hardware.lend()
    }

    pub(super) fn conclude(
        &mut self,
        outcome: Result<(), BoardError<B>>,
        goal: State,
    ) -> Result<(), BoardError<B>> {
        outcome.map(|()| self.reached = goal)
    }
}

impl<B: Board, L: AsMut<[u16]>, M> Camera<B, L, M> {
    /// Adopts `settings` for the frames to come, in any state but [`State::Reading`].
    ///
    /// If they are refused, or need a longer buffer, nothing changes and no pin moves. See
    /// [`Clocking::configure`](super::Clocking::configure) for what happens between frames. An
    /// overlapped exposure that is under way is given up, unless the settings are the same.
    pub fn configure(&mut self, settings: &Settings) -> Result<&Plan, BoardError<B>> {
        self.require_no_frame()?;
        let is_clocking = self.state() == State::Clocking;
        // Planning takes longer than overlapped frames can wait.
        if is_clocking && are_equal(&self.plan.settings, settings) {
            self.position.cursor.adjustments = Default::default();
            return Ok(&self.plan);
        }
        let (room, line) = (self.buffer.as_mut().len(), *self.plan.line_clocks());
        self.hardware
            .replan(&mut self.plan, settings, |hardware, plan| {
                check_buffer(plan, room)?;
                if is_clocking {
                    self.position = Position::new(Route::Frames);
                    hardware.switch(&line, plan)?;
                }
                Ok(())
            })?;
        self.is_configured = true;
        Ok(&self.plan)
    }

    /// The next step along `route`. Whatever was under way on the other route is given up.
    pub(super) fn stepper(&mut self, route: Route) -> Result<Stepper<'_, B>, BoardError<B>> {
        self.turn_to(route)?;
        Ok(Stepper {
            lent: self.hardware.lend()?,
            plan: &self.plan,
            position: &mut self.position,
            buffer: self.buffer.as_mut(),
        })
    }

    /// The first step of a whole flush.
    pub(super) fn flusher(&mut self) -> Result<Stepper<'_, B>, BoardError<B>> {
        self.require_no_frame()?;
        self.abort();
        self.stepper(Route::Flush)
    }
}

impl<B: Board, L, M> fmt::Debug for Camera<B, L, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sensor = self.hardware.power().sensor().name;
        f.debug_tuple("Camera")
            .field(&sensor)
            .field(&self.state())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<B: Board, L, M> defmt::Format for Camera<B, L, M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Camera({}, {})",
            self.hardware.power().sensor(),
            self.state()
        );
    }
}
