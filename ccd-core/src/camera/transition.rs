//! Every change of power state, as one machine that does no input or output itself.

use super::action::Action;

use crate::board::LineClocks;
use crate::{Levels, Millivolts, PowerPlan};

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

pub(super) struct Transition<'a, E> {
    /// The step of the action last handed out, and of the next.
    last: Step,
    step: Step,
    rising: bool,
    /// Whether a rail failed to come down.
    stuck: bool,
    stage: usize,
    rail: usize,
    goal: Goal<'a>,
    rest: Levels,
    pub(super) power: &'a PowerPlan,
    /// The first thing that went wrong.
    cause: &'a mut Option<E>,
}

impl<'a, E> Transition<'a, E> {
    /// With a `cause` already, it leads down instead.
    pub(super) fn new(
        power: &'a PowerPlan,
        rest: Levels,
        goal: Goal<'a>,
        cause: &'a mut Option<E>,
    ) -> Self {
        let (step, stage) = (Step::Park, power.sensor().stages.len());
        Self {
            last: step,
            step,
            rising: false,
            stuck: false,
            stage,
            rail: 0,
            goal: if cause.is_some() {
                Goal::PowerDown
            } else {
                goal
            },
            rest,
            power,
            cause,
        }
    }

    /// Once it is over, whether any rail may be up.
    pub(super) fn leaves_live(&self) -> bool {
        self.stuck || !matches!(self.goal, Goal::PowerDown)
    }

    pub(super) fn next(&mut self) -> Option<Action<'a>> {
        loop {
            self.last = self.step;
            match self.step {
                Step::Done => return None,
                Step::Park => {
                    self.step = Step::Afe;
                    return Some(Action::Park(self.rest));
                }
                Step::Afe => {
                    self.step = Step::Done;
                    if matches!(self.goal, Goal::PowerUp | Goal::PowerDown) {
                        self.next_stage();
                    }
                    return Some(if let Goal::Start(line) = self.goal {
                        Action::StartAfe(line)
                    } else {
                        Action::StopAfe
                    });
                }
                Step::Identify => {
                    (self.rising, self.step) = (true, Step::Set);
                    if self.power.sensor().dev_id.is_some() {
                        return Some(Action::Identify);
                    }
                }
                Step::Settle => {
                    self.step = Step::Measure;
                    return Some(Action::Settle);
                }
                Step::Set | Step::Measure => {
                    let specs = self
                        .power
                        .sensor()
                        .stages
                        .get(self.stage)
                        .copied()
                        .unwrap_or_default();
                    let index = if self.rising {
                        self.rail
                    } else {
                        specs.len().wrapping_sub(self.rail + 1)
                    };
                    if let Some(spec) = specs.get(index) {
                        self.rail += 1;
                        let level = if self.rising {
                            self.power.level(spec.rail)
                        } else {
                            Millivolts::ZERO
                        };
                        let set = self.step == Step::Set;
                        return Some(if set {
                            Action::Set(spec.rail, level)
                        } else {
                            Action::Measure(spec.rail, level)
                        });
                    }
                    self.rail = 0;
                    if self.step == Step::Set {
                        self.step = Step::Settle;
                    } else {
                        self.next_stage();
                    }
                }
            }
        }
    }

    fn next_stage(&mut self) {
        let stages = self.power.sensor().stages.len();
        (self.stage, self.step) = match self.stage {
            stage if self.rising && stage + 1 < stages => (stage + 1, Step::Set),
            // A rail that may still be up makes it unsafe to lower those that it relies on.
            stage if self.rising || self.stuck => (stage, Step::Done),
            0 if matches!(self.goal, Goal::PowerUp) => (0, Step::Identify),
            0 => (0, Step::Done),
            stage => (stage - 1, Step::Set),
        };
    }

    /// Takes the result of the action last handed out.
    pub(super) fn report(&mut self, result: Result<(), E>) {
        let Err(error) = result else { return };
        self.cause.get_or_insert(error);
        match self.last {
            Step::Identify => self.step = Step::Done,
            // Lower this stage too, as any of it may be up.
            Step::Set | Step::Settle | Step::Measure if self.rising => {
                (self.rising, self.step, self.rail) = (false, Step::Set, 0)
            }
            // The rest of the stage may still come down, in any order.
            Step::Set | Step::Settle | Step::Measure => self.stuck = true,
            // Clocks that will not stop are safest with no rails behind them, so carry on down.
            Step::Afe if matches!(self.goal, Goal::Start(_) | Goal::Stop) => self.step = Step::Park,
            Step::Park | Step::Afe | Step::Done => {}
        }
        self.goal = Goal::PowerDown;
    }
}
