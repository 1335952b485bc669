//! A place in a plan's script. Both fronts walk a plan with it.

use super::Plan;
use super::script::{Instruction, Op, Pace, Pass, Route, Stage};
use crate::Settings;
use crate::program::Burst;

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
        let latest = plan.script.get(self.instruction);
        latest.is_some_and(|instruction| {
            let has_prelude = instruction.op.pass().is_some_and(Pass::has_prelude);
            instruction.pace == Pace::Unbroken || (has_prelude && self.turns == 1)
        })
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
            self.captured = 0;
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
        let (turn, is_last) = match instruction.op {
            Op::Play(pass) | Op::Capture(pass) => {
                let (index, slot) = pass.bursts().nth(self.turns)?;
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
                (Some(turn), self.turns + 1 == pass.bursts().count())
            }
            Op::Amplifier { on } => match self.turns {
                0 => (Some(Turn::SetAmplifier { on }), false),
                1 => (Some(Turn::SettleAmplifier), false),
                _ => (Some(Turn::MeasureAmplifier { on }), true),
            },
            Op::Shutter { open } => (Some(Turn::Shutter { open }), true),
            Op::FrameEnd => (None, true),
        };
        self.turns += 1;
        if is_last {
            self.end_repeat(instruction);
        }
        turn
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
