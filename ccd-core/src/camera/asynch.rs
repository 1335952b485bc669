//! The async front.

use super::action::{Action, Answer};
use super::hardware::{Hardware, Lent, Parts};
use super::runtime::{Camera, State};
use super::stepper::Stepper;
use super::transition::{Goal, Transition};
use super::{
    Async, Biased, BoardError, Clocking, Error, Event, Failure, Faulted, PoweredDown, Reader,
};
use crate::board::asynch::{Afe, AsyncBoard, Capture, Clocks, Rails};
use crate::board::{Board, ClocksBase};
use crate::plan::script::Route;
use crate::{Line, Plan, PowerPlan};
use core::borrow::{Borrow, BorrowMut};

async fn perform<B: AsyncBoard>(
    parts: &mut Parts<B>,
    action: Action<'_>,
) -> Result<Answer, BoardError<B>> {
    let (rails, clocks, afe) = parts;
    match action {
        Action::Park(levels) => clocks.park(levels).map_err(Error::Clocks)?,
        Action::Run(burst) => clocks.run(&burst).await.map_err(Error::Clocks)?,
        Action::StartAfe(line) => afe.start(line).await.map_err(Error::Afe)?,
        Action::StopAfe => afe.stop().await.map_err(Error::Afe)?,
        Action::Set(rail, level) => rails.set(rail, level).await.map_err(Error::Rails)?,
        Action::Settle => rails.settle().await.map_err(Error::Rails)?,
        Action::Capture(burst, words) => {
            let expected = words.len();
            let received = clocks.capture(&burst, words).await.map_err(Error::Clocks)?;
            return Ok(Answer::Words { expected, received });
        }
        Action::Identify => {
            return rails
                .identify()
                .await
                .map(Answer::DevId)
                .map_err(Error::Rails);
        }
        Action::Measure(probe) => {
            let reading = rails.measure(probe.rail).await.map_err(Error::Rails)?;
            return Ok(Answer::Reading(probe, reading));
        }
    }
    Ok(Answer::Done)
}

async fn walk<B: AsyncBoard>(lent: Lent<'_, B>, goal: Goal<'_>) -> Result<(), BoardError<B>> {
    let mut transition = Transition::new(lent.power, lent.status, goal);
    while let Some(action) = transition.next() {
        transition.report(perform::<B>(lent.parts, action).await);
    }
    transition.finish()
}

/// All that can be done without awaiting.
fn make_safe<B: Board>(mut lent: Lent<'_, B>) {
    let _ = lent.park();
}

/// Parks the clocks if it is dropped with an action under way, which may have the shutter high.
struct ParkOnCancel<'a, B: Board> {
    lent: Lent<'a, B>,
    under_way: &'a mut bool,
}

impl<B: AsyncBoard> ParkOnCancel<'_, B> {
    async fn perform(self, action: Action<'_>) -> Result<Answer, BoardError<B>> {
        *self.under_way = true;
        let result = perform::<B>(self.lent.parts, action).await;
        *self.under_way = false;
        result
    }
}

impl<B: Board> Drop for ParkOnCancel<'_, B> {
    fn drop(&mut self) {
        if *self.under_way {
            let _ = self.lent.park();
        }
    }
}

impl<B: AsyncBoard, W: Borrow<PowerPlan>> Hardware<B, W> {
    /// Goes to `goal` if the checks before it `passed`, and else powers down what may be up.
    async fn go_async(
        &mut self,
        passed: Result<(), BoardError<B>>,
        goal: Goal<'_>,
    ) -> Result<(), BoardError<B>> {
        if passed.is_ok() {
            return walk(self.lend()?, goal).await;
        }
        if self.status.live {
            // The refusal is the cause; the status tells how far down the rails came.
            let _ = walk(self.lend()?, Goal::PowerDown).await;
        }
        passed
    }

    async fn start_async(&mut self, plan: &Plan) -> Result<(), BoardError<B>> {
        let loaded = self.check_sensor(plan).and_then(|()| self.load(plan));
        self.go_async(loaded, Goal::Start(plan.line_clocks())).await
    }

    async fn down_async(mut self) -> Result<PoweredDown<B, Async, W>, Failure<B, Async, W>> {
        let outcome = self.go_async(Ok(()), Goal::PowerDown).await;
        self.conclude(outcome, PoweredDown::wrap)
    }
}

impl<B: AsyncBoard> PoweredDown<B, Async> {
    /// Takes charge of an async `board`. See [`Async`] for what dropping leaves behind.
    pub fn new_async(board: B, power: PowerPlan) -> Self {
        Self::wrap(Hardware::new(board, power, make_safe))
    }
}

impl<'a, B: AsyncBoard> PoweredDown<B, Async, &'a PowerPlan> {
    /// The async twin of [`borrowing`](PoweredDown::borrowing).
    pub fn borrowing_async(board: B, power: &'a PowerPlan) -> Self {
        Self::wrap(Hardware::new(board, power, make_safe))
    }
}

impl<B: AsyncBoard, W: Borrow<PowerPlan>> PoweredDown<B, Async, W> {
    /// Raises the rails stage by stage, as the blocking camera does.
    pub async fn power_up(mut self) -> Result<Biased<B, Async, W>, Failure<B, Async, W>> {
        let outcome = self
            .hardware
            .go_async(self.hardware.check_power(), Goal::PowerUp)
            .await;
        self.hardware.conclude(outcome, Biased::wrap)
    }

    /// Lowers every rail in order, for a board whose state is not known.
    pub async fn power_down(self) -> Result<Self, Failure<B, Async, W>> {
        self.hardware.down_async().await
    }
}

impl<B: AsyncBoard, W: Borrow<PowerPlan>> Biased<B, Async, W> {
    /// Sets the clock driver and the front end up for `plan`.
    pub async fn start(
        mut self,
        plan: Plan,
    ) -> Result<Clocking<B, Async, W>, Failure<B, Async, W>> {
        let outcome = self.hardware.start_async(&plan).await;
        self.hardware
            .conclude(outcome, |hardware| Clocking::wrap(hardware, plan))
    }

    /// Like [`start`](Self::start), but leaves the plan where it lies, and so out of the future.
    pub async fn start_in(
        mut self,
        plan: &mut Plan,
    ) -> Result<Clocking<B, Async, W, &mut Plan>, Failure<B, Async, W>> {
        let outcome = self.hardware.start_async(plan).await;
        self.hardware
            .conclude(outcome, |hardware| Clocking::wrap(hardware, plan))
    }

    /// Lowers the rails, in the reverse order.
    pub async fn power_down(self) -> Result<PoweredDown<B, Async, W>, Failure<B, Async, W>> {
        self.hardware.down_async().await
    }
}

impl<B: AsyncBoard, W: Borrow<PowerPlan>, P: BorrowMut<Plan>> Clocking<B, Async, W, P> {
    /// Empties the array once.
    pub async fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flushing()?.next_line().await.map(drop)
    }

    /// Parks the clocks and puts the front end in standby.
    pub async fn stop(mut self) -> Result<Biased<B, Async, W>, Failure<B, Async, W>> {
        let outcome = self
            .hardware
            .go_async(self.hardware.status.check_powered(), Goal::Stop)
            .await;
        self.hardware.conclude(outcome, Biased::wrap)
    }
}

impl<B: AsyncBoard, W: Borrow<PowerPlan>> Faulted<B, Async, W> {
    /// Tries the power-down again.
    pub async fn power_down(self) -> Result<PoweredDown<B, Async, W>, Failure<B, Async, W>> {
        self.hardware.down_async().await
    }
}

/// Dropping one of these futures parks the clocks at once. The next call then fails with
/// [`Error::Cancelled`], and the one after begins a new frame.
impl<B: AsyncBoard> Reader<'_, B, Async> {
    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub async fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        self.stepper().next_line_async().await
    }

    /// Does one thing: plays a burst, moves a rail or hands over a line.
    pub async fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper().step_async().await
    }
}

impl<B: AsyncBoard, L: AsMut<[u16]>> Camera<B, L, Async> {
    /// Takes charge of an async `board`, and of a buffer for lines. See [`Async`] for what dropping
    /// leaves behind.
    pub fn new_async(board: B, power: PowerPlan, buffer: L) -> Self {
        Self::with(board, power, buffer, make_safe)
    }

    /// Raises the rails stage by stage, from [`State::PoweredDown`] to [`State::Biased`].
    pub async fn power_up(&mut self) -> Result<(), BoardError<B>> {
        self.require(State::PoweredDown)?;
        self.hardware.check_power()?;
        self.go_async(Goal::PowerUp, State::Biased).await
    }

    /// Sets the clock driver and the front end up for the [configured](Self::configure) settings,
    /// from [`State::Biased`] to [`State::Clocking`].
    pub async fn start(&mut self) -> Result<(), BoardError<B>> {
        let line = self.load()?;
        self.go_async(Goal::Start(&line), State::Clocking).await
    }

    /// Gives up any frame, parks the clocks and puts the front end in standby: [`State::Biased`].
    pub async fn stop(&mut self) -> Result<(), BoardError<B>> {
        self.require(State::Clocking)?;
        self.go_async(Goal::Stop, State::Biased).await
    }

    /// Stops the clocks and lowers the rails in order, from any state.
    pub async fn power_down(&mut self) -> Result<(), BoardError<B>> {
        self.go_async(Goal::PowerDown, State::PoweredDown).await
    }

    /// Does one thing towards a frame, as a [`Reader`]'s `step` does.
    pub async fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper(Route::Frames)?.step_async().await
    }

    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub async fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        self.stepper(Route::Frames)?.next_line_async().await
    }

    /// Empties the array once, between frames.
    pub async fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flusher()?.next_line_async().await.map(drop)
    }

    /// Does one step of flushing, between frames. [`Event::FrameEnd`] ends each flush, and a frame
    /// may be begun at any time.
    pub async fn flush_step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.stepper(Route::Flush)?.step_async().await
    }

    async fn go_async(&mut self, goal: Goal<'_>, state: State) -> Result<(), BoardError<B>> {
        let outcome = walk(self.begin()?, goal).await;
        self.conclude(outcome, state)
    }
}

impl<'a, B: AsyncBoard> Stepper<'a, B> {
    pub(super) async fn next_line_async(mut self) -> Result<Option<Line<'a>>, BoardError<B>> {
        loop {
            self.advance_async().await?;
            if self.position.has_line_or_end()? {
                return self.line();
            }
        }
    }

    pub(super) async fn step_async(mut self) -> Result<Event<'a>, BoardError<B>> {
        self.advance_async().await?;
        self.event()
    }

    async fn advance_async(&mut self) -> Result<(), BoardError<B>> {
        self.take_turn_async().await?;
        while self.must_go_on() {
            self.take_turn_async().await?;
        }
        Ok(())
    }

    async fn take_turn_async(&mut self) -> Result<(), BoardError<B>> {
        self.check()?;
        let Some(action) = self
            .position
            .advance(self.plan, &mut self.lent, self.buffer)
        else {
            return Ok(());
        };
        let guard = ParkOnCancel {
            lent: self.lent.reborrow(),
            under_way: &mut self.position.cancelled,
        };
        let result = guard.perform(action).await;
        let outcome = self.report(result);
        if self.lent.status.unwound {
            let _ = walk(self.lent.reborrow(), Goal::PowerDown).await;
        }
        outcome
    }
}
