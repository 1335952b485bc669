//! Writing a script: what is played, how often, and where it waits for its caller.

use super::verdict::Verdict;
use crate::plan::rows::RowStep;
use crate::plan::script::{Instruction, Op, Pace, Pass, Role, Script, Signal, Trim, Wait};
use crate::program::store::{Program, Slice};
use crate::settings::SettingSet;
use crate::{PlanError, Setting, Settings, Stage, Ticks};

/// A stretch of the script whose length matters, so that no pause may come between its bursts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timed {
    No,
    /// It begins with the next burst, which may follow any pause.
    Begins,
    Yes,
    /// It ends with the next burst.
    Ends,
}

/// How far a [`ScriptWriter`] had got, to go back to after a rehearsal.
pub(super) struct Checkpoint {
    instructions: usize,
    row_steps: u8,
    pace: Pace,
    timed: Timed,
}

/// The only writer of a [`Script`].
pub(super) struct ScriptWriter<'a> {
    script: &'a mut Script,
    /// What the next instruction is filed under, how it is played, and what it waits for.
    pub(super) stage: Stage,
    pub(super) pace: Pace,
    pub(super) timed: Timed,
    /// That of the next instruction alone.
    pub(super) role: Role,
    wait: Option<Wait>,
    /// The settings that it has a wait for.
    awaited: SettingSet,
    /// How many row steps belong to an instruction.
    taken_steps: u8,
}

impl<'a> ScriptWriter<'a> {
    pub(super) fn new(script: &'a mut Script) -> Self {
        Self {
            script,
            stage: Stage::Prepare,
            pace: Pace::Free,
            timed: Timed::No,
            role: Role::Fixed,
            wait: None,
            awaited: SettingSet::NONE,
            taken_steps: 0,
        }
    }

    /// Says whether it fits.
    pub(super) fn add(&mut self, op: Op, times: u32) -> bool {
        let is_burst = (op.pass().is_some() || matches!(op, Op::Rows(_))) && times > 0;
        let pace = if is_burst {
            self.next_pace()
        } else {
            self.pace
        };
        self.script.push(Instruction {
            op,
            stage: self.stage,
            pace,
            role: core::mem::replace(&mut self.role, Role::Fixed),
            times,
            wait: self.wait.take(),
        })
    }

    /// Says whether it fits.
    pub(super) fn add_row_step(&mut self, step: RowStep) -> bool {
        self.script.row_steps.push(step).is_ok()
    }

    /// The row steps that were added since the last call.
    pub(super) fn take_row_steps(&mut self) -> Slice {
        let steps = Slice::tail(self.taken_steps.into(), &self.script.row_steps);
        self.taken_steps = steps.end;
        steps
    }

    fn next_pace(&mut self) -> Pace {
        let (least, next) = match self.timed {
            Timed::No => return self.pace,
            Timed::Begins => (Pace::Steady, Timed::Yes),
            Timed::Yes => (Pace::Joined, Timed::Yes),
            Timed::Ends => (Pace::Joined, Timed::No),
        };
        self.timed = next;
        match self.pace {
            Pace::Free | Pace::Steady => least,
            pace => pace,
        }
    }

    /// How long everything so far takes.
    pub(super) fn ticks(&self, program: &Program) -> Ticks {
        self.script.ticks(program, 0, None)
    }

    /// Ends the frame just after its last line, ahead of any rows that are not delivered. Says
    /// whether that fits.
    pub(super) fn end_frame(&mut self) -> bool {
        let fits = self.add(Op::FrameEnd, 1);
        self.script.follow_last_capture();
        fits
    }

    /// Like [`repeat_from_here`](Self::repeat_from_here), but the first lap delivers nothing. With
    /// `frame_lines`, a frame ends after so many captures, wherever the script then is.
    pub(super) fn prime_from_here(&mut self, frame_lines: Option<u32>) {
        self.repeat_from_here();
        (self.script.primes, self.script.frame_lines) = (true, frame_lines);
    }

    pub(super) fn set_trim(&mut self, trim: Trim) {
        self.script.trim = Some(trim);
    }

    /// Makes frames after the first begin with the next instruction.
    pub(super) fn repeat_from_here(&mut self) {
        self.script.repeat_from_here();
    }

    /// Plays `idle` until the caller gives `signal`, as `setting` asks.
    pub(super) fn await_signal(&mut self, setting: Setting, signal: Signal, idle: Pass) {
        self.wait = Some(Wait { signal, idle });
        self.awaited = self.awaited.with(setting);
    }

    /// Refuses a wait that was asked for and not added, as by a sequencer that knows of none.
    pub(super) fn check_waits(&self, settings: &Settings, verdict: &mut Verdict<'_>) {
        for &setting in &[Setting::Trigger, Setting::LineTrigger, Setting::Bulb] {
            if settings.uses(setting) && !self.awaited.contains(setting) {
                verdict.refuse(PlanError::Unsupported { setting });
            }
        }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            instructions: self.script.len(),
            row_steps: self.taken_steps,
            pace: self.pace,
            timed: self.timed,
        }
    }

    /// Forgets the instructions since `checkpoint`, and gives how long they would have taken.
    pub(super) fn roll_back(&mut self, checkpoint: Checkpoint, program: &Program) -> Ticks {
        let played = self.script.ticks(program, checkpoint.instructions, None);
        self.script.truncate(checkpoint.instructions);
        self.taken_steps = checkpoint.row_steps;
        self.script.row_steps.truncate(self.taken_steps.into());
        (self.pace, self.timed) = (checkpoint.pace, checkpoint.timed);
        played
    }
}
