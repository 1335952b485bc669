//! Every change of power state, as one machine that does no input or output itself.

use super::Error;
use super::action::{Action, Answer, Direction};
use super::hardware::Status;
use crate::board::LineClocks;
use crate::{PowerPlan, Rail};

#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    /// Down from whatever state, then up.
    PowerUp,
    Start(&'a LineClocks),
    Stop,
    PowerDown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Park,
    Afe,
    Identify,
    Set,
    Settle,
    Measure,
    Done,
}

/// Hands out actions and takes their results. After a failure it leads down instead.
pub(super) struct Transition<'a, R, C, A> {
    power: &'a PowerPlan,
    status: &'a mut Status,
    goal: Goal<'a>,
    /// The step of the action last handed out.
    last: Step,
    step: Step,
    direction: Direction,
    stage: usize,
    /// How many rails of the stage have had this step.
    rails_done: usize,
    /// Whether a rail failed to come down.
    stuck: bool,
    /// The first thing that went wrong.
    cause: Option<Error<R, C, A>>,
}

impl<'a, R, C, A> Transition<'a, R, C, A> {
    pub(super) fn new(power: &'a PowerPlan, status: &'a mut Status, goal: Goal<'a>) -> Self {
        // Marked first, since a future may be dropped at any step.
        status.live = true;
        Self {
            power,
            status,
            goal,
            last: Step::Park,
            step: Step::Park,
            direction: Direction::Down,
            stage: power.sensor().stages.len(),
            rails_done: 0,
            stuck: false,
            cause: None,
        }
    }

    pub(super) fn next(&mut self) -> Option<Action<'a>> {
        loop {
            self.last = self.step;
            match self.step {
                Step::Park => {
                    self.step = Step::Afe;
                    return Some(Action::Park(self.status.rest));
                }
                Step::Afe => {
                    match self.goal {
                        Goal::PowerUp | Goal::PowerDown => self.next_stage(),
                        Goal::Start(_) | Goal::Stop => self.step = Step::Done,
                    }
                    return Some(match self.goal {
                        Goal::Start(line) => Action::StartAfe(line),
                        _ => Action::StopAfe,
                    });
                }
                Step::Identify => {
                    (self.direction, self.step) = (Direction::Up, Step::Set);
                    if self.power.sensor().dev_id.is_some() {
                        return Some(Action::Identify);
                    }
                }
                Step::Set => match self.next_rail() {
                    Some(rail) => {
                        return Some(Action::Set(rail, self.direction.target(self.power, rail)));
                    }
                    None => self.step = Step::Settle,
                },
                Step::Settle => {
                    self.step = Step::Measure;
                    return Some(Action::Settle);
                }
                Step::Measure => match self.next_rail() {
                    Some(rail) => return Some(Action::Measure(rail)),
                    None => self.next_stage(),
                },
                Step::Done => return None,
            }
        }
    }

    /// The rails of the stage in turn, backwards on the way down, and then `None` once.
    fn next_rail(&mut self) -> Option<Rail> {
        let mut specs = self.power.sensor().stages.get(self.stage)?.iter();
        let spec = match self.direction {
            Direction::Up => specs.nth(self.rails_done),
            Direction::Down => specs.nth_back(self.rails_done),
        };
        self.rails_done = spec.map_or(0, |_| self.rails_done + 1);
        spec.map(|spec| spec.rail)
    }

    fn next_stage(&mut self) {
        let stages = self.power.sensor().stages.len();
        (self.stage, self.step) = match (self.direction, self.stage) {
            (Direction::Up, stage) if stage + 1 < stages => (stage + 1, Step::Set),
            (Direction::Up, stage) => (stage, Step::Done),
            // A rail that may still be up makes it unsafe to lower those that it relies on.
            (Direction::Down, stage) if self.stuck => (stage, Step::Done),
            (Direction::Down, 0) if matches!(self.goal, Goal::PowerUp) => (0, Step::Identify),
            (Direction::Down, 0) => (0, Step::Done),
            (Direction::Down, stage) => (stage - 1, Step::Set),
        };
    }

    /// Takes the result of the action last handed out.
    pub(super) fn report(&mut self, result: Result<Answer, Error<R, C, A>>) {
        let Err(error) = result.and_then(|answer| answer.judge(self.power, self.direction)) else {
            return;
        };
        self.cause.get_or_insert(error);
        match self.last {
            Step::Identify => self.step = Step::Done,
            // Lower this stage too, as any of it may be up.
            Step::Set | Step::Settle | Step::Measure if self.direction == Direction::Up => {
                (self.direction, self.step, self.rails_done) = (Direction::Down, Step::Set, 0)
            }
            // The rest of the stage may still come down, in any order.
            Step::Set | Step::Settle | Step::Measure => self.stuck = true,
            // Clocks that will not stop are safest with no rails behind them, so carry on down.
            Step::Afe if matches!(self.goal, Goal::Start(_) | Goal::Stop) => self.step = Step::Park,
            Step::Park | Step::Afe | Step::Done => {}
        }
        self.goal = Goal::PowerDown;
    }

    /// Records where the rails were left, once there is no next action.
    pub(super) fn finish(self) -> Result<(), Error<R, C, A>> {
        self.status.live = self.stuck || !matches!(self.goal, Goal::PowerDown);
        self.cause.map_or(Ok(()), Err)
    }
}
