//! The blocking front.

use super::action::{Action, judge_count, judge_identity, judge_reading};
use super::reader::Progress;
use super::transition::{Goal, Transition};
use super::{
    Biased, BoardError, Clocking, Error, Event, Failure, Faulted, Hardware, Parts, PoweredDown,
    Reader,
};
use crate::board::{Afe, BlockingBoard, Capture, Clocks, ClocksBase, Rails};
use crate::{Levels, Line, Outputs, Plan, PowerPlan};
use core::borrow::BorrowMut;

fn perform<B: BlockingBoard>(
    parts: &mut Parts<B>,
    power: &PowerPlan,
    action: Action<'_>,
) -> Result<(), BoardError<B>> {
    let (rails, clocks, afe) = parts;
    match action {
        Action::Park(levels) => clocks.park(levels).map_err(Error::Clocks),
        Action::Run(burst) => clocks.run(&burst).map_err(Error::Clocks),
        Action::Capture(burst, words) => judge_count(
            words.len(),
            clocks.capture(&burst, words).map_err(Error::Clocks)?,
        ),
        Action::StartAfe(line) => afe.start(line).map_err(Error::Afe),
        Action::StopAfe => afe.stop().map_err(Error::Afe),
        Action::Identify => judge_identity(power, rails.identify().map_err(Error::Rails)?),
        Action::Set(rail, level) => rails.set(rail, level).map_err(Error::Rails),
        Action::Settle => rails.settle().map_err(Error::Rails),
        Action::Measure(rail, level) => judge_reading(
            power,
            rail,
            level,
            rails.measure(rail).map_err(Error::Rails)?,
        ),
    }
}

/// Says whether any rail may be up afterwards.
fn walk<B: BlockingBoard>(
    parts: &mut Parts<B>,
    mut transition: Transition<'_, BoardError<B>>,
) -> bool {
    while let Some(action) = transition.next() {
        let result = perform::<B>(parts, transition.power, action);
        transition.report(result);
    }
    transition.leaves_live()
}

/// Says whether every rail came down.
fn lower<B: BlockingBoard>(parts: &mut Parts<B>, power: &PowerPlan, rest: Levels) -> bool {
    !walk::<B>(
        parts,
        Transition::new(power, rest, Goal::PowerDown, &mut None),
    )
}

/// Nobody is left to try again, so a passing fault gets a second chance.
fn make_safe<B: BlockingBoard>(parts: &mut Parts<B>, power: &PowerPlan, rest: Levels) -> bool {
    lower::<B>(parts, power, rest) || lower::<B>(parts, power, rest)
}

/// Powers a sensor down in order from any state, for a panic or watchdog handler that has made
/// itself a second handle on the board. The error is the first thing that went wrong.
pub fn shut_down<B: BlockingBoard>(board: &mut B, power: &PowerPlan) -> Result<(), BoardError<B>> {
    let (rest, mut cause) = (power.sensor().rest(Outputs::Single), None);
    walk::<B>(
        BorrowMut::<Parts<B>>::borrow_mut(board),
        Transition::new(power, rest, Goal::PowerDown, &mut cause),
    );
    cause.map_or(Ok(()), Err)
}

impl<B: BlockingBoard> Hardware<B> {
    /// Leaves in `cause` the first thing that went wrong, if any did.
    fn go(&mut self, goal: Goal<'_>, cause: &mut Option<BoardError<B>>) {
        if let Some((parts, transition, live)) = self.begin(goal, cause) {
            *live = walk::<B>(parts, transition);
        }
    }

    fn bias(
        mut self,
        goal: Goal<'_>,
        mut cause: Option<BoardError<B>>,
    ) -> Result<Biased<B>, Failure<B>> {
        self.go(goal, &mut cause);
        self.conclude(cause, Biased::wrap)
    }

    fn down(mut self) -> Result<PoweredDown<B>, Failure<B>> {
        let mut cause = None;
        self.go(Goal::PowerDown, &mut cause);
        self.conclude(cause, PoweredDown::wrap)
    }
}

impl<B: BlockingBoard> PoweredDown<B> {
    /// Takes charge of `board`, a tuple `(rails, clocks, afe)`. No pin moves.
    pub fn new(board: B, power: PowerPlan) -> Self {
        Self::with(board, power, make_safe::<B>)
    }

    /// Parks the clocks, makes sure that every rail is down, checks the DevID if the board can,
    /// and raises the rails stage by stage, measuring each stage before the next.
    pub fn power_up(self) -> Result<Biased<B>, Failure<B>> {
        let refusal = self.hardware.check_rails().err();
        self.hardware.bias(Goal::PowerUp, refusal)
    }

    /// Lowers every rail in order, for a board whose state is not known, as after a reset.
    pub fn power_down(self) -> Result<Self, Failure<B>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard> Biased<B> {
    /// Sets the clock driver and the front end up for `plan`.
    pub fn start(mut self, plan: Plan) -> Result<Clocking<B>, Failure<B>> {
        let mut cause = self.hardware.load(&plan).err();
        self.hardware
            .go(Goal::Start(plan.line_clocks()), &mut cause);
        self.hardware
            .conclude(cause, |hardware| Clocking::wrap(hardware, plan))
    }

    /// Lowers the rails, in the reverse order.
    pub fn power_down(self) -> Result<PoweredDown<B>, Failure<B>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard> Clocking<B> {
    /// Empties the array once. Call it while idle, to keep dark charge from building up.
    pub fn flush(&mut self) -> Result<(), BoardError<B>> {
        self.flushing()?.next_line().map(drop)
    }

    /// Parks the clocks and puts the front end in standby.
    pub fn stop(self) -> Result<Biased<B>, Failure<B>> {
        self.hardware
            .bias(Goal::Stop, self.unwound.then_some(Error::Unwound))
    }
}

impl<B: BlockingBoard> Faulted<B> {
    /// Tries the power-down again.
    pub fn power_down(self) -> Result<PoweredDown<B>, Failure<B>> {
        self.hardware.down()
    }
}

impl<B: BlockingBoard> Reader<'_, B> {
    /// The next line, after whatever flush and exposure come first; `None` at the end of each frame.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, BoardError<B>> {
        loop {
            self.advance()?;
            match self.position.progress {
                Progress::Line { source, row } => return self.line(source, row).map(Some),
                Progress::FrameEnd => return Ok(None),
                _ => {}
            }
        }
    }

    /// Does one thing: plays a burst, moves a rail or hands over a line. An exposure is cut into
    /// steps of 80 ms or less; come back within 40 ms, or it cannot be exact.
    pub fn step(&mut self) -> Result<Event<'_>, BoardError<B>> {
        self.advance()?;
        self.event()
    }

    fn advance(&mut self) -> Result<(), BoardError<B>> {
        self.check_powered()?;
        let action = self.position.advance(self.plan, self.power);
        let result = action.map_or(Ok(()), |action| {
            perform::<B>(self.parts, self.power, action)
        });
        if result.is_err() && self.abandon() {
            lower::<B>(self.parts, self.power, self.plan.rest());
        }
        result
    }
}
