//! The blocking front.

use super::action::{Action, Answer};
use super::hardware::{Hardware, Lent, Parts, Status};
use super::runtime::{Camera, State};
use super::stepper::Stepper;
use super::transition::{Goal, Transition};
use super::{
    Biased, Blocking, BoardError, Clocking, Error, Event, Failure, Faulted, PoweredDown, Reader,
};
use crate::board::{Afe, BlockingBoard, Capture, Clocks, ClocksBase, Rails};
use crate::plan::script::Route;
use crate::{Line, Plan, PowerPlan};
use core::borrow::{Borrow, BorrowMut};

fn perform<B: BlockingBoard>(
    parts: &mut Parts<B>,
    action: Action<'_>,
) -> Result<Answer, BoardError<B>> {
    let (rails, clocks, afe) = parts;
    match action {
        Action::Park(levels) => clocks.park(levels).map_err(Error::Clocks)?,
        Action::Run(burst) => clocks.run(&burst).map_err(Error::Clocks)?,
        Action::StartAfe(line) => afe.start(line).map_err(Error::Afe)?,
        Action::StopAfe => afe.stop().map_err(Error::Afe)?,
        Action::Set(rail, level) => rails.set(rail, level).map_err(Error::Rails)?,
        Action::Settle => rails.settle().map_err(Error::Rails)?,
        Action::Capture(burst, words) => {
            let expected = words.len();
            let received = clocks.capture(&burst, words).map_err(Error::Clocks)?;
            return Ok(Answer::Words { expected, received });
        }
        Action::Identify => return rails.identify().map(Answer::DevId).map_err(Error::Rails),
        Action::Measure(probe) => {
            let reading = rails.measure(probe.rail).map_err(Error::Rails)?;
            return Ok(Answer::Reading(probe, reading));
        }
    }
    Ok(Answer::Done)
}

fn walk<B: BlockingBoard>(lent: Lent<'_, B>, goal: Goal<'_>) -> Result<(), BoardError<B>> {
    let mut transition = Transition::new(lent.power, lent.status, goal);
    while let Some(action) = transition.next() {
        transition.report(perform::<B>(lent.parts, action));
    }
    transition.finish()
}

/// Nobody is left to try again, so a passing fault gets a second chance.
fn make_safe<B: BlockingBoard>(mut lent: Lent<'_, B>) {
    let _ = walk(lent.reborrow(), Goal::PowerDown);
    if lent.status.live {
        let _ = walk(lent, Goal::PowerDown);
    }
}

/// Powers a sensor down in order from any state, for a panic or watchdog handler that has made
/// itself a second handle on the board. The error is the first thing that went wrong.
pub fn shut_down<B: BlockingBoard>(board: &mut B, power: &PowerPlan) -> Result<(), BoardError<B>> {
    let parts = BorrowMut::<Parts<B>>::borrow_mut(board);
    let status = &mut Status::new(power);
    walk::<B>(
        Lent {
            parts,
            power,
            status,
        },
        Goal::PowerDown,
    )
}

impl<B: BlockingBoard, W: Borrow<PowerPlan>> Hardware<B, W> {
    /// Goes to `goal` if the checks before it `passed`, and else powers down what may be up.
    fn go(
        &mut self,
        passed: Result<(), BoardError<B>>,
        goal: Goal<'_>,
    ) -> Result<(), BoardError<B>> {
        if passed.is_ok() {
            return walk(self.lend()?, goal);
        }
        if self.status.live {
            // The refusal is the cause; the status tells how far down the rails came.
            let _ = walk(self.lend()?, Goal::PowerDown);
        }
        passed
    }

    fn start(&mut self, plan: &Plan) -> Result<(), BoardError<B>> {
        let loaded = self.check_sensor(plan).and_then(|()| self.load(plan));
        self.go(loaded, Goal::Start(plan.line_clocks()))
    }

    fn down(mut self) -> Result<PoweredDown<B, Blocking, W>, Failure<B, Blocking, W>> {
        let outcome = self.go(Ok(()), Goal::PowerDown);
        self.conclude(outcome, PoweredDown::wrap)
    }
}

impl<B: BlockingBoard> PoweredDown<B> {
    /// Takes charge of `board`, a tuple `(rails, clocks, afe)`. No pin moves.
    pub fn new(board: B, power: PowerPlan) -> Self {
        Self::wrap(Hardware::new(board, power, make_safe))
    }
}

impl<'a, B: BlockingBoard> PoweredDown<B, Blocking, &'a PowerPlan> {
    /// Like [`new`](PoweredDown::new), but leaves the power plan where it lies.
    ///
    /// Each change of state moves the camera, and may cost its size in stack. With this, a board
    /// that is lent as `&mut board` and a plan in a [`PlanSlot`](super::PlanSlot), it is a few words.
    pub fn borrowing(board: B, power: &'a PowerPlan) -> Self {
        Self::wrap(Hardware::new(board, power, make_safe))
    }
}

impl<B: BlockingBoard, W: Borrow<PowerPlan>> PoweredDown<B, Blocking, W> {
    /// Parks the clocks, makes sure that every rail is down, checks the DevID if the board can,
    /// and raises the rails stage by stage, measuring each stage before the next.
    pub fn power_up(mut self) -> Result<Biased<B, Blocking, W>, Failure<B, Blocking, W>> {
        let outcome = self.hardware.go(self.hardware.check_power(), Goal::PowerUp);
        self.hardware.conclude(outcome, Biased::wrap)
    }

    /// Lowers every rail in order, for a board whose state is not known, as after a reset.
    pub fn power_down(self) -> Result<Self, Failure<B, Blocking, W>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard, W: Borrow<PowerPlan>> Biased<B, Blocking, W> {
    /// Sets the clock driver and the front end up for `plan`.
    // Inlined, it puts one copy of the plan fewer on the stack.
    #[inline(always)]
    pub fn start(self, plan: Plan) -> Result<Clocking<B, Blocking, W>, Failure<B, Blocking, W>> {
        let mut camera = Clocking::wrap(self.hardware, plan);
        match camera.hardware.start(&camera.plan) {
            Ok(()) => Ok(camera),
            Err(cause) => Err(camera.hardware.fail(cause)),
        }
    }

    /// Like [`start`](Self::start), but leaves the plan where it lies, as in a
    /// [`PlanSlot`](super::PlanSlot). [`Clocking::configure`] changes it there.
    pub fn start_in(
        mut self,
        plan: &mut Plan,
    ) -> Result<Clocking<B, Blocking, W, &mut Plan>, Failure<B, Blocking, W>> {
        let outcome = self.hardware.start(plan);
        self.hardware
            .conclude(outcome, |hardware| Clocking::wrap(hardware, plan))
    }

    /// Lowers the rails, in the reverse order.
    pub fn power_down(self) -> Result<PoweredDown<B, Blocking, W>, Failure<B, Blocking, W>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard, W: Borrow<PowerPlan>, P: BorrowMut<Plan>> Clocking<B, Blocking, W, P> {
    /// Empties the array once. Call it while idle, to keep dark charge from building up.
    pub fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flushing()?.next_line().map(drop)
    }

    /// Parks the clocks and puts the front end in standby.
    pub fn stop(mut self) -> Result<Biased<B, Blocking, W>, Failure<B, Blocking, W>> {
        let outcome = self
            .hardware
            .go(self.hardware.status.check_powered(), Goal::Stop);
        self.hardware.conclude(outcome, Biased::wrap)
    }
}

impl<B: BlockingBoard, W: Borrow<PowerPlan>> Faulted<B, Blocking, W> {
    /// Tries the power-down again.
    pub fn power_down(self) -> Result<PoweredDown<B, Blocking, W>, Failure<B, Blocking, W>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard> Reader<'_, B> {
    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        self.stepper().next_line()
    }

    /// Does one thing: plays a burst, moves a rail or hands over a line. An exposure is cut into
    /// steps of 80 ms or less; come back within 40 ms, or it cannot be exact.
    pub fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper().step()
    }
}

impl<B: BlockingBoard, L: AsMut<[u16]>> Camera<B, L> {
    /// Takes charge of `board`, a tuple `(rails, clocks, afe)`, and of a buffer for lines. No pin moves.
    pub fn new(board: B, power: PowerPlan, buffer: L) -> Self {
        Self::with(board, power, buffer, make_safe)
    }

    /// Raises the rails stage by stage, from [`State::PoweredDown`] to [`State::Biased`].
    pub fn power_up(&mut self) -> Result<(), BoardError<B>> {
        self.require(State::PoweredDown)?;
        self.hardware.check_power()?;
        self.go(Goal::PowerUp, State::Biased)
    }

    /// Sets the clock driver and the front end up for the [configured](Self::configure) settings,
    /// from [`State::Biased`] to [`State::Clocking`].
    pub fn start(&mut self) -> Result<(), BoardError<B>> {
        let line = self.load()?;
        self.go(Goal::Start(&line), State::Clocking)
    }

    /// Gives up any frame, parks the clocks and puts the front end in standby: [`State::Biased`].
    pub fn stop(&mut self) -> Result<(), BoardError<B>> {
        self.require(State::Clocking)?;
        self.go(Goal::Stop, State::Biased)
    }

    /// Stops the clocks and lowers the rails in order, from any state.
    pub fn power_down(&mut self) -> Result<(), BoardError<B>> {
        self.go(Goal::PowerDown, State::PoweredDown)
    }

    /// Does one thing towards a frame, as a [`Reader`]'s `step` does.
    pub fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper(Route::Frames)?.step()
    }

    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        self.stepper(Route::Frames)?.next_line()
    }

    /// Empties the array once, between frames.
    pub fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flusher()?.next_line().map(drop)
    }

    /// Does one step of flushing, between frames. [`Event::FrameEnd`] ends each flush, and a frame
    /// may be begun at any time.
    pub fn flush_step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper(Route::Flush)?.step()
    }

    fn go(&mut self, goal: Goal<'_>, state: State) -> Result<(), BoardError<B>> {
        let outcome = walk(self.begin()?, goal);
        self.conclude(outcome, state)
    }
}

impl<'a, B: BlockingBoard> Stepper<'a, B> {
    pub(super) fn next_line(mut self) -> Result<Option<Line<'a>>, BoardError<B>> {
        loop {
            self.advance()?;
            if self.position.has_line_or_end()? {
                return self.line();
            }
        }
    }

    pub(super) fn step(mut self) -> Result<Event<'a>, BoardError<B>> {
        self.advance()?;
        self.event()
    }

    fn advance(&mut self) -> Result<(), BoardError<B>> {
        self.take_turn()?;
        while self.must_go_on() {
            self.take_turn()?;
        }
        Ok(())
    }

    fn take_turn(&mut self) -> Result<(), BoardError<B>> {
        self.check()?;
        let Some(action) = self
            .position
            .advance(self.plan, &mut self.lent, self.buffer)
        else {
            return Ok(());
        };
        let result = perform::<B>(self.lent.parts, action);
        let outcome = self.report(result);
        if self.lent.status.unwound {
            let _ = walk(self.lent.reborrow(), Goal::PowerDown);
        }
        outcome
    }
}
