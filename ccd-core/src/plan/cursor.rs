//! A place in a plan's script. Both fronts walk a plan with it.

use super::Plan;
use super::script::{Instruction, Op, Pace, Pass, Route, Signal, Stage, Wait};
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
}

impl Cursor {
    pub(crate) fn new(route: Route) -> Self {
        Self {
            route,
            instruction: 0,
            repeats: 0,
            turns: 0,
            captured: 0,
            source: None,
            waiting: None,
            triggered: false,
            ended: false,
        }
    }

    pub(crate) fn rewind(&mut self) {
        *self = Self::new(self.route);
    }

    /// Whether no frame is under way.
    pub(crate) fn is_between_frames(&self) -> bool {
        (self.instruction, self.repeats, self.turns) == (0, 0, 0)
    }

    /// Whether the latest turn leaves no time for the caller before the next.
    pub(crate) fn must_go_on(&self, plan: &Plan) -> bool {
        if let Some(Wait { idle, .. }) = self.waiting {
            return idle.has_prelude() && self.turns == 1;
        }
        let latest = plan.script.get(self.instruction);
        latest.is_some_and(|instruction| {
            let has_prelude = instruction.op.pass().is_some_and(Pass::has_prelude);
            instruction.pace == Pace::Unbroken || (has_prelude && self.turns == 1)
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
        let turn = self
            .seek(plan)
            .and_then(|next| Some((next.stage, self.take_turn(next, plan)?)));
        if turn.is_none() {
            (self.captured, self.triggered, self.ended) = (0, false, false);
        }
        turn
    }

    /// Moves on to an instruction that has repeats left. Rewinds at the end of a script that does
    /// not repeat.
    fn seek<'a>(&mut self, plan: &'a Plan) -> Option<&'a Instruction> {
        let script = &plan.script;
        loop {
            match script.get(self.instruction) {
                Some(next) if self.repeats < script.times(next, self.route) => return Some(next),
                Some(_) => (self.instruction, self.repeats) = (self.instruction + 1, 0),
                None => {
                    self.instruction = script.restart(self.route);
                    if self.instruction == 0 {
                        return None;
                    }
                }
            }
        }
    }

    fn take_turn<'a>(&mut self, instruction: &Instruction, plan: &'a Plan) -> Option<Turn<'a>> {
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
            Op::Play(pass) | Op::Capture(pass) => {
                let (index, slot) = pass.burst(self.turns)?;
                let burst = plan.program.burst(index)?;
                let burst = match instruction.pace {
                    Pace::Free => burst,
                    Pace::Steady if self.repeats == 0 && self.turns == 0 => burst,
                    Pace::Steady | Pace::Joined | Pace::Unbroken => burst.seamless(),
                };
                let turn = match (instruction.op, slot) {
                    (Op::Capture(_), Some(slot)) => Turn::Capture { burst, slot },
                    _ => Turn::Play(burst),
                };
                (Some(turn), pass.burst(self.turns + 1).is_none())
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
        let burst = plan.program.burst(index)?;
        let burst = match pace {
            Pace::Free | Pace::Steady => burst,
            Pace::Joined | Pace::Unbroken => burst.seamless(),
        };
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
        if let Op::Capture(_) = instruction.op {
            self.captured = self.captured.wrapping_add(1);
            self.source = Some(0);
        }
    }
}
