//! The async front.

use super::action::{Action, judge_count, judge_identity, judge_reading};
use super::reader::Progress;
use super::transition::{Goal, Transition};
use super::{
    Async, Biased, BoardError, Clocking, Error, Event, Failure, Faulted, Hardware, Parts,
    PoweredDown, Reader,
};
use crate::board::asynch::{Afe, AsyncBoard, Capture, Clocks, Rails};
use crate::board::{Board, ClocksBase};
use crate::{Levels, Line, Plan, PowerPlan};

async fn perform<B: AsyncBoard>(
    parts: &mut Parts<B>,
    power: &PowerPlan,
    action: Action<'_>,
) -> Result<(), BoardError<B>> {
    let (rails, clocks, afe) = parts;
    match action {
        Action::Park(levels) => clocks.park(levels).map_err(Error::Clocks),
        Action::Run(burst) => clocks.run(&burst).await.map_err(Error::Clocks),
        Action::Capture(burst, words) => judge_count(
            words.len(),
            clocks.capture(&burst, words).await.map_err(Error::Clocks)?,
        ),
        Action::StartAfe(line) => afe.start(line).await.map_err(Error::Afe),
        Action::StopAfe => afe.stop().await.map_err(Error::Afe),
        Action::Identify => judge_identity(power, rails.identify().await.map_err(Error::Rails)?),
        Action::Set(rail, level) => rails.set(rail, level).await.map_err(Error::Rails),
        Action::Settle => rails.settle().await.map_err(Error::Rails),
        Action::Measure(rail, level) => judge_reading(
            power,
            rail,
            level,
            rails.measure(rail).await.map_err(Error::Rails)?,
        ),
    }
}

/// Says whether any rail may be up afterwards.
async fn walk<B: AsyncBoard>(
    parts: &mut Parts<B>,
    mut transition: Transition<'_, BoardError<B>>,
) -> bool {
    while let Some(action) = transition.next() {
        let result = perform::<B>(parts, transition.power, action).await;
        transition.report(result);
    }
    transition.leaves_live()
}

/// All that can be done without awaiting.
fn make_safe<B: Board>(parts: &mut Parts<B>, _: &PowerPlan, rest: Levels) -> bool {
    let _ = parts.1.park(rest);
    false
}

/// Parks the clocks if it is dropped with a burst under way, which may have the shutter high.
struct ParkOnCancel<'a, B: Board> {
    parts: &'a mut Parts<B>,
    rest: Option<Levels>,
}

impl<B: Board> Drop for ParkOnCancel<'_, B> {
    fn drop(&mut self) {
        if let Some(rest) = self.rest {
            let _ = self.parts.1.park(rest);
        }
    }
}

impl<B: AsyncBoard> Hardware<B> {
    /// Leaves in `cause` the first thing that went wrong, if any did.
    async fn go_async(&mut self, goal: Goal<'_>, cause: &mut Option<BoardError<B>>) {
        if let Some((parts, transition, live)) = self.begin(goal, cause) {
            *live = walk::<B>(parts, transition).await;
        }
    }

    async fn down_async(mut self) -> Result<PoweredDown<B, Async>, Failure<B, Async>> {
        let mut cause = None;
        self.go_async(Goal::PowerDown, &mut cause).await;
        self.conclude(cause, PoweredDown::wrap)
    }
}

impl<B: AsyncBoard> PoweredDown<B, Async> {
    /// Takes charge of an async `board`. See [`Async`] for what dropping leaves behind.
    pub fn new_async(board: B, power: PowerPlan) -> Self {
        Self::with(board, power, make_safe::<B>)
    }

    /// Raises the rails stage by stage, as the blocking camera does.
    pub async fn power_up(self) -> Result<Biased<B, Async>, Failure<B, Async>> {
        let mut hardware = self.hardware;
        let mut cause = hardware.check_rails().err();
        hardware.go_async(Goal::PowerUp, &mut cause).await;
        hardware.conclude(cause, Biased::wrap)
    }

    /// Lowers every rail in order, for a board whose state is not known.
    pub async fn power_down(self) -> Result<Self, Failure<B, Async>> {
        self.hardware.down_async().await
    }
}

impl<B: AsyncBoard> Biased<B, Async> {
    /// Sets the clock driver and the front end up for `plan`.
    pub async fn start(mut self, plan: Plan) -> Result<Clocking<B, Async>, Failure<B, Async>> {
        let mut cause = self.hardware.load(&plan).err();
        self.hardware
            .go_async(Goal::Start(plan.line_clocks()), &mut cause)
            .await;
        self.hardware
            .conclude(cause, |hardware| Clocking::wrap(hardware, plan))
    }

    /// Lowers the rails, in the reverse order.
    pub async fn power_down(self) -> Result<PoweredDown<B, Async>, Failure<B, Async>> {
        self.hardware.down_async().await
    }
}

impl<B: AsyncBoard> Clocking<B, Async> {
    /// Empties the array once.
    pub async fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flushing()?.next_line().await.map(drop)
    }

    /// Parks the clocks and puts the front end in standby.
    pub async fn stop(self) -> Result<Biased<B, Async>, Failure<B, Async>> {
        let (mut hardware, mut cause) = (self.hardware, self.unwound.then_some(Error::Unwound));
        hardware.go_async(Goal::Stop, &mut cause).await;
        hardware.conclude(cause, Biased::wrap)
    }
}

impl<B: AsyncBoard> Faulted<B, Async> {
    /// Tries the power-down again.
    pub async fn power_down(self) -> Result<PoweredDown<B, Async>, Failure<B, Async>> {
        self.hardware.down_async().await
    }
}

/// Dropping one of these futures parks the clocks at once. The next call then fails with
/// [`Error::Cancelled`], and the one after begins a new frame.
impl<B: AsyncBoard> Reader<'_, B, Async> {
    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub async fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        loop {
            self.advance().await?;
            match self.position.progress {
                Progress::Line { source, row } => return self.line(source, row).map(Some),
                Progress::FrameEnd => return Ok(None),
                _ => {}
            }
        }
    }

    /// Does one thing: plays a burst, moves a rail or hands over a line.
    pub async fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.advance().await?;
        self.event()
    }

    async fn advance(&mut self) -> Result<(), BoardError<B>> {
        self.check_powered()?;
        if core::mem::take(&mut self.position.cancelled) {
            self.position.cursor.rewind();
            return Err(Error::Cancelled);
        }
        let (power, rest) = (self.power, self.plan.rest());
        self.position.cancelled = true;
        let action = self.position.advance(self.plan, power);
        let mut result = Ok(());
        if let Some(action) = action {
            let mut guard = ParkOnCancel::<B> {
                parts: self.parts,
                rest: Some(rest),
            };
            result = perform::<B>(guard.parts, power, action).await;
            guard.rest = None;
        }
        self.position.cancelled = false;
        if result.is_err() && self.abandon() {
            walk::<B>(
                self.parts,
                Transition::new(power, rest, Goal::PowerDown, &mut None),
            )
            .await;
        }
        result
    }
}
