//! Every change of power state, as one machine that does no input or output itself.

use super::Error;
use super::action::{Action, Answer, Probe};
use super::hardware::Status;
use crate::board::{LineClocks, Reading};
use crate::{Millivolts, PowerPlan, Rail};

#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    /// Down from whatever state, then up.
    PowerUp,
    Start(&'a LineClocks),
    Stop,
    PowerDown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Up,
    Down,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Park,
    Afe,
    /// Looks for rails of another sensor, before the stage that protects them comes down.
    Survey,
    Identify,
    Set,
    Settle,
    Measure,
    Done,
}

/// Hands out actions and takes their results. After a failure it leads down instead.
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub(super) struct Transition<'a, R, C, A> {
    /// The step of the action last handed out.
    last: Step,
    step: Step,
    direction: Direction,
    /// Whether a rail failed to come down.
    stuck: bool,
    stage: usize,
    /// How many rails of the stage have had this step.
    rails_done: usize,
    power: &'a PowerPlan,
    status: &'a mut Status,
    goal: Goal<'a>,
    /// The first thing that went wrong.
    cause: Option<Error<R, C, A>>,
    /// The plan, with what has been measured on the way up in place of its levels.
    measured: PowerPlan,
}

impl<'a, R, C, A> Transition<'a, R, C, A> {
    pub(super) fn new(power: &'a PowerPlan, status: &'a mut Status, goal: Goal<'a>) -> Self {
        // Marked first, since a future may be dropped at any step.
        status.live = true;
        Self {
            power,
            measured: *power,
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
                        // A biased sensor has every rail up, though a frame was aborted with one off.
                        Goal::Stop if self.status.amplifier_off => {
                            (self.direction, self.step) = (Direction::Up, Step::Set)
                        }
                        Goal::Start(_) | Goal::Stop => self.step = Step::Done,
                    }
                    return Some(match self.goal {
                        Goal::Start(line) => Action::StartAfe(line),
                        _ => Action::StopAfe,
                    });
                }
                Step::Survey => match self.next_foreign_rail() {
                    Some(rail) => return Some(self.measure(rail)),
                    None => self.step = Step::Set,
                },
                Step::Identify => {
                    self.status.has_been_down = true;
                    (self.direction, self.step) = (Direction::Up, Step::Set);
                    return Some(Action::Identify);
                }
                Step::Set => match self.next_rail() {
                    Some(rail) => return Some(Action::Set(rail, self.target(rail))),
                    None => self.step = Step::Settle,
                },
                Step::Settle => {
                    self.step = Step::Measure;
                    return Some(Action::Settle);
                }
                Step::Measure => match self.next_rail() {
                    Some(rail) => return Some(self.measure(rail)),
                    None => self.end_stage(),
                },
                Step::Done => return None,
            }
        }
    }

    fn target(&self, rail: Rail) -> Millivolts {
        match self.direction {
            Direction::Up => self.power.level(rail),
            Direction::Down => Millivolts::ZERO,
        }
    }

    fn measure(&self, rail: Rail) -> Action<'a> {
        let expected = self.target(rail);
        Action::Measure(Probe { rail, expected })
    }

    /// The rails to move in turn, backwards on the way down, and then `None` once.
    fn next_rail(&mut self) -> Option<Rail> {
        let stage = self.power.sensor().stages.get(self.stage);
        let mut rails = stage
            .copied()
            .unwrap_or_default()
            .iter()
            .map(|spec| spec.rail);
        self.count(match (self.goal, self.direction) {
            (Goal::Stop, _) => (self.rails_done == 0).then_some(Rail::Vdd),
            (_, Direction::Up) => rails.nth(self.rails_done),
            (_, Direction::Down) => rails.nth_back(self.rails_done),
        })
    }

    /// Likewise the rails that the sensor lacks.
    fn next_foreign_rail(&mut self) -> Option<Rail> {
        loop {
            let rail = self.count(Rail::ALL.get(self.rails_done).copied())?;
            if self.power.stage(rail).is_none() {
                return Some(rail);
            }
        }
    }

    fn count(&mut self, rail: Option<Rail>) -> Option<Rail> {
        self.rails_done = rail.map_or(0, |_| self.rails_done + 1);
        rail
    }

    fn end_stage(&mut self) {
        let stages_up = self.power.sensor().stages.len().min(self.stage + 1);
        if self.direction == Direction::Up
            && let Err(error) = self.measured.check_readings(stages_up)
        {
            return self.fail(Error::ReadingBeyondLimit(error));
        }
        self.next_stage();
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
            (Direction::Down, 1) if !self.status.has_been_down => (0, Step::Survey),
            (Direction::Down, stage) => (stage - 1, Step::Set),
        };
    }

    /// Takes the result of the action last handed out.
    pub(super) fn report(&mut self, result: Result<Answer, Error<R, C, A>>) {
        if let Err(error) = self.judge(result) {
            self.fail(error);
        }
    }

    fn judge(&mut self, result: Result<Answer, Error<R, C, A>>) -> Result<(), Error<R, C, A>> {
        if self.last == Step::Survey {
            // A board need not be able to read a rail that its sensor lacks, so an error is no news.
            return match result {
                Ok(Answer::Reading(probe, reading)) if self.is_up(reading) => {
                    Err(Error::ForeignRail(probe.rail))
                }
                _ => Ok(()),
            };
        }
        let answer = result?;
        if let (Direction::Up, Answer::Reading(probe, Reading::Level(level))) =
            (self.direction, &answer)
        {
            self.measured.note_reading(probe.rail, *level);
        }
        answer.judge(self.power)
    }

    fn is_up(&self, reading: Reading) -> bool {
        match reading {
            Reading::Unknown => false,
            Reading::Level(level) => level.get().saturating_abs() > self.power.tolerance().get(),
            Reading::PowerGood(up) => up,
        }
    }

    /// Turns towards a power-down from wherever the last step has left the board.
    fn fail(&mut self, error: Error<R, C, A>) {
        self.cause.get_or_insert(error);
        match (self.goal, self.last) {
            // Every stage is up, so the way down is the whole way.
            (Goal::Start(_) | Goal::Stop, Step::Afe | Step::Set | Step::Settle | Step::Measure) => {
                self.turn_down(Step::Park)
            }
            (_, Step::Identify) => self.step = Step::Done,
            (_, Step::Survey) => (self.stuck, self.step) = (true, Step::Done),
            // Lower this stage too, as any of it may be up.
            (_, Step::Set | Step::Settle | Step::Measure) if self.direction == Direction::Up => {
                self.turn_down(Step::Set)
            }
            // The rest of the stage may still come down, in any order.
            (_, Step::Set | Step::Settle | Step::Measure) => self.stuck = true,
            // Clocks that will not stop are safest with no rails behind them, so carry on down.
            (_, Step::Park | Step::Afe | Step::Done) => {}
        }
        self.goal = Goal::PowerDown;
    }

    fn turn_down(&mut self, step: Step) {
        (self.direction, self.step, self.rails_done) = (Direction::Down, step, 0);
    }

    /// Records where the rails were left, once there is no next action.
    pub(super) fn finish(self) -> Result<(), Error<R, C, A>> {
        self.status.live = self.stuck || !matches!(self.goal, Goal::PowerDown);
        self.status.has_been_down |= !self.status.live;
        self.status.amplifier_off = false;
        self.cause.map_or(Ok(()), Err)
    }
}
