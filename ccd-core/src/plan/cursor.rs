//! A place in a plan's script. Both fronts walk a plan with it.

pub(crate) mod lookahead;
mod scout;

use super::Plan;
use super::adjustments::Adjustments;
use super::rows::RowStep;
use super::script::{Instruction, Op, Pace, Pass, Role, Route, Signal, Stage, Wait};
use crate::Settings;
use crate::program::Burst;
use core::mem;

/// The smallest thing that a script asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Turn<'a> {
    Play(Burst<'a>),
    /// The words go to `slot` of the buffer, which has one for each burst of a pass.
    Capture {
        burst: Burst<'a>,
        slot: usize,
        /// Whether they are the frame's first, and whether a trigger is awaited meanwhile.
        is_first: bool,
        is_armed: bool,
    },
    SetAmplifier {
        on: bool,
    },
    SettleAmplifier,
    MeasureAmplifier {
        on: bool,
    },
    Shutter {
        open: bool,
    },
    Exposure {
        begins: bool,
    },
    /// Passes the time until `signal` is given.
    Idle {
        burst: Burst<'a>,
        signal: Signal,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor {
    route: Route,
    instruction: usize,
    /// How often that instruction has been carried out whole, and how many turns it has had since.
    repeats: u32,
    turns: usize,
    /// How many passes this frame has captured.
    captured: u32,
    /// The next source to ask for a row of the latest pass, while there may be one.
    source: Option<u8>,
    /// The wait whose idle pass the turns belong to, if they are not the instruction's own.
    waiting: Option<Wait>,
    /// The signals that have been given, and that no instruction has taken yet.
    triggered: bool,
    ended: bool,
    /// Whether this is a first lap that only exposes, and whether no frame has lines left to give.
    is_priming: bool,
    is_dry: bool,
    /// Whether the latest burst was a delivered line that the shutter's may follow at the period.
    is_in_step: bool,
    /// Whether the latest burst should have been on time, but is allowed not to be.
    pub(crate) may_be_late: bool,
    pub(crate) adjustments: Adjustments,
    /// By how many lines this lap's exposure is longer than planned.
    pub(crate) exposure_lines: i32,
}

impl Cursor {
    const START: Self = Self {
        route: Route::Frames,
        instruction: 0,
        repeats: 0,
        turns: 0,
        captured: 0,
        source: None,
        waiting: None,
        triggered: false,
        ended: false,
        is_priming: false,
        is_dry: false,
        is_in_step: false,
        may_be_late: false,
        adjustments: Adjustments::NONE,
        exposure_lines: 0,
    };

    pub(crate) const fn new(route: Route) -> Self {
        let mut cursor = Self::START;
        cursor.route = route;
        cursor
    }

    /// Goes back to the start, but keeps what the caller has adjusted.
    pub(crate) fn rewind(&mut self) {
        let kept = (self.route, self.adjustments);
        *self = Self::START;
        (self.route, self.adjustments) = kept;
    }

    /// Whether no frame is under way.
    pub(crate) fn is_between_frames(&self) -> bool {
        (self.instruction, self.repeats, self.turns) == (0, 0, 0)
    }

    /// Whether the latest turn leaves no time for the caller before the next.
    pub(crate) fn must_go_on(&self, plan: &Plan) -> bool {
        if let Some(Wait { idle, .. }) = self.waiting {
            return idle.has_just_begun(self.turns);
        }
        let latest = plan.script.get(self.instruction);
        latest.is_some_and(|instruction| {
            let pass = instruction.op.pass();
            instruction.pace == Pace::Unbroken
                || pass.is_some_and(|it| it.has_just_begun(self.turns))
        })
    }

    /// Keeps `signal` for the instruction that waits for it. Says whether there is one.
    ///
    /// A trigger is taken only where the plan's delay holds, and so only one at a time. The end of
    /// an exposure may be asked for ahead.
    pub(crate) fn give(&mut self, signal: Signal, plan: &Plan) -> bool {
        let Some(current) = plan.script.get(self.instruction) else {
            return false;
        };
        let is_under_way = self.turns > 0 && self.waiting.is_none();
        let is_pending = self.repeats + u32::from(is_under_way) < current.times;
        let is_awaited = match signal {
            Signal::Trigger => {
                is_pending
                    && !self.triggered
                    && current.wait.is_some_and(|wait| wait.signal == signal)
            }
            Signal::EndExposure => {
                let next = self.instruction + usize::from(self.repeats > 0);
                !self.is_between_frames() && plan.script.waits_for(signal, next)
            }
        };
        let is_taken = is_awaited && self.route == Route::Frames;
        *self.given(signal) |= is_taken;
        is_taken
    }

    fn given(&mut self, signal: Signal) -> &mut bool {
        match signal {
            Signal::Trigger => &mut self.triggered,
            Signal::EndExposure => &mut self.ended,
        }
    }

    /// The source and row of the next line that the latest samples hold.
    pub(crate) fn next_line(&mut self, plan: &Plan) -> Option<(u8, u32)> {
        let (layout, pass) = (&plan.layout, self.captured.wrapping_sub(1));
        let (source, row) = (self.source.take()?..layout.sources.len() as u8)
            .find_map(|source| Some((source, layout.row(source, pass)?)))?;
        self.source = Some(source + 1);
        Some((source, row))
    }

    /// The next thing to do; nothing at the end of each frame.
    pub(crate) fn next_turn<'a>(&mut self, plan: &'a Plan) -> Option<(Stage, Turn<'a>)> {
        let turn = if plan.script.frame_lines == Some(self.captured) {
            None
        } else {
            self.seek(plan).and_then(|next| {
                let turn = self.take_turn(next, plan)?;
                Some((
                    if self.is_priming {
                        Stage::Expose
                    } else {
                        next.stage
                    },
                    turn,
                ))
            })
        };
        if turn.is_none() {
            (self.captured, self.ended, self.is_in_step) = (0, false, false);
            self.is_dry = plan.script.frame_lines.is_some();
        }
        turn
    }

    /// Moves on to an instruction that has repeats left. Rewinds at the end of a script that does
    /// not repeat.
    #[inline(never)]
    fn seek<'a>(&mut self, plan: &'a Plan) -> Option<&'a Instruction> {
        let (script, restart) = (&plan.script, plan.script.restart(self.route));
        loop {
            let has_wrapped = match script.get(self.instruction) {
                Some(next) if self.repeats < self.times(next, plan) => return Some(next),
                next => next.is_none(),
            };
            self.instruction = if has_wrapped {
                restart
            } else {
                self.instruction + 1
            };
            self.repeats = 0;
            if self.instruction == 0 {
                return None;
            }
            if self.instruction == restart {
                self.is_priming = script.primes && !has_wrapped;
                self.is_dry = self.is_priming;
                self.exposure_lines = self.adjustments.exposure_lines;
            }
        }
    }

    fn times(&self, instruction: &Instruction, plan: &Plan) -> u32 {
        let planned = plan.script.times(instruction, self.route);
        match instruction.role {
            Role::BeforePulse => planned.wrapping_sub_signed(self.exposure_lines),
            Role::AfterPulse => planned.wrapping_add_signed(self.exposure_lines),
            _ if instruction.op == Op::FrameEnd && self.is_priming => 0,
            _ => planned,
        }
    }

    fn take_turn<'a>(&mut self, instruction: &Instruction, plan: &'a Plan) -> Option<Turn<'a>> {
        self.may_be_late = false;
        if self.turns == 0 {
            // A trigger is awaited before each repeat, and the end of an exposure only once.
            let is_first = self.repeats == 0;
            self.waiting = instruction
                .wait
                .filter(|wait| is_first || wait.signal == Signal::Trigger)
                .filter(|wait| !mem::take(self.given(wait.signal)));
        }
        if let Some(wait) = self.waiting {
            return self.take_idle_turn(wait, instruction.pace, plan);
        }
        let (turn, is_last) = match instruction.op {
            Op::Play(pass) | Op::Capture(pass) => (
                Some(self.take_burst(pass, instruction, plan)?),
                pass.burst(self.turns + 1).is_none(),
            ),
            Op::Rows(_) => {
                let steps = plan.script.row_steps(instruction.op);
                let step = RowStep::find(steps, self.turns)?;
                let turn = self.take_row_step(step, instruction.pace, plan)?;
                (Some(turn), RowStep::find(steps, self.turns + 1).is_none())
            }
            Op::Amplifier { on } => match self.turns {
                0 => (Some(Turn::SetAmplifier { on }), false),
                1 => (Some(Turn::SettleAmplifier), false),
                _ => (Some(Turn::MeasureAmplifier { on }), true),
            },
            Op::Shutter { open } => (Some(Turn::Shutter { open }), true),
            Op::Exposure { begins } => (Some(Turn::Exposure { begins }), true),
            Op::FrameEnd => (None, true),
        };
        self.turns += 1;
        if is_last {
            self.end_repeat(instruction);
        }
        turn
    }

    fn take_burst<'a>(
        &mut self,
        pass: Pass,
        instruction: &Instruction,
        plan: &'a Plan,
    ) -> Option<Turn<'a>> {
        let (mut index, slot) = pass.burst(self.turns)?;
        let is_seamless = match instruction.pace {
            Pace::Free => false,
            Pace::Steady if instruction.role == Role::Pulse => self.is_in_step,
            Pace::Steady => self.repeats > 0 || self.turns > 0,
            Pace::Joined | Pace::Unbroken => true,
        };
        if instruction.role == Role::Drift {
            self.may_be_late = is_seamless && plan.settings.late_lines();
            if let (Some(trim), Some(0)) = (plan.script.trim, slot) {
                index = self.adjustments.next_twin(trim).unwrap_or(index);
            }
        }
        self.is_in_step = instruction.role == Role::BeforePulse && !self.is_dry;
        let burst = burst(plan, index, is_seamless && !self.may_be_late)?;
        Some(match (instruction.op, slot) {
            (Op::Capture(_), Some(slot)) if !self.is_dry => self.capture(burst, slot, false),
            _ => Turn::Play(burst),
        })
    }

    fn take_row_step<'a>(&mut self, step: RowStep, pace: Pace, plan: &'a Plan) -> Option<Turn<'a>> {
        let is_seamless = match pace {
            Pace::Free => false,
            Pace::Steady => self.repeats > 0 || self.turns > 0,
            Pace::Joined | Pace::Unbroken => true,
        };
        let burst = burst(plan, step.burst, is_seamless)?;
        if !step.is_captured || self.is_dry {
            return Some(Turn::Play(burst));
        }
        let turn = self.capture(burst, 0, false);
        self.count_capture();
        Some(turn)
    }

    fn capture<'a>(&self, burst: Burst<'a>, slot: usize, is_armed: bool) -> Turn<'a> {
        Turn::Capture {
            burst,
            slot,
            is_first: self.captured == 0 && slot == 0,
            is_armed,
        }
    }

    fn take_idle_turn<'a>(
        &mut self,
        Wait { signal, idle }: Wait,
        pace: Pace,
        plan: &'a Plan,
    ) -> Option<Turn<'a>> {
        let (index, _) = idle.burst(self.turns)?;
        self.turns += 1;
        if idle.burst(self.turns).is_none() {
            self.turns = 0;
        }
        let is_seamless = match pace {
            Pace::Free => false,
            Pace::Steady => self.is_in_step,
            Pace::Joined | Pace::Unbroken => true,
        };
        let burst = burst(plan, index, is_seamless)?;
        // With overlap the idle pass is a line, and the last frame may have some left.
        self.is_in_step = plan.script.frame_lines.is_some() && !self.is_dry;
        if self.is_in_step {
            let turn = self.capture(burst, 0, true);
            self.count_capture();
            return Some(turn);
        }
        // The caller is asked once for each pass, and not again once it has answered.
        let asks = self.turns == 0 && !(signal == Signal::Trigger && self.triggered);
        Some(match asks {
            true => Turn::Idle { burst, signal },
            false => Turn::Play(burst),
        })
    }

    fn end_repeat(&mut self, instruction: &Instruction) {
        self.turns = 0;
        // An endless instruction needs to know only that this is no longer its first time.
        self.repeats = if instruction.times == Settings::ENDLESS {
            1
        } else {
            self.repeats + 1
        };
        if matches!(instruction.op, Op::Capture(_)) && !self.is_dry {
            self.count_capture();
        }
    }

    fn count_capture(&mut self) {
        self.captured = self.captured.wrapping_add(1);
        self.source = Some(0);
    }
}

fn burst(plan: &Plan, index: u8, is_seamless: bool) -> Option<Burst<'_>> {
    let burst = plan.program.burst(index)?;
    Some(if is_seamless { burst.seamless() } else { burst })
}
