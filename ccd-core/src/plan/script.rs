//! The order in which a plan's bursts are played.

use super::rows::{MAX_ROW_STEPS, RowStep};
use crate::program::store::{Program, Slice};
use crate::{Ticks, Time};
use heapless::Vec;

/// A part of taking a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stage {
    /// Clearing the register and getting the front end in step.
    Prepare,
    /// Flooding the array with light.
    Preflash,
    /// Emptying the array.
    Flush,
    /// Exposing, up to and including any photodiode transfer.
    Expose,
    /// Reading lines.
    Read,
}

/// How a burst must follow the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Pace {
    /// After any pause.
    Free,
    /// The first after any pause, its repeats seamlessly.
    Steady,
    /// Seamlessly.
    Joined,
    /// Seamlessly, and with a hold too short for the caller: a reader's step goes on to the next burst.
    Unbroken,
}

/// A finished burst, or two that are played in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pass {
    /// A burst that only passes the time, and how often it is played before all else.
    lull: u8,
    lulls: u8,
    /// Played before the others, and never captured.
    prelude: Option<u8>,
    first: u8,
    second: Option<u8>,
}

impl Pass {
    pub(crate) const fn of(burst: u8) -> Self {
        Self {
            lull: 0,
            lulls: 0,
            prelude: None,
            first: burst,
            second: None,
        }
    }

    /// The first burst of `self`, then that of `next`.
    #[must_use]
    pub const fn then(self, next: Self) -> Self {
        Self {
            prelude: next.prelude,
            first: self.first,
            second: Some(next.first),
            ..self
        }
    }

    /// The same, after the first burst of `prelude`.
    pub(crate) const fn after(self, prelude: Self) -> Self {
        Self {
            prelude: Some(prelude.first),
            ..self
        }
    }

    /// The index of its first burst after any prelude.
    pub(crate) const fn first(self) -> u8 {
        self.first
    }

    pub(crate) const fn has_prelude(self) -> bool {
        self.prelude.is_some()
    }

    /// The same, after the first burst of `lull` has been played `times` over.
    pub(crate) const fn after_lulls(self, lull: Self, times: u8) -> Self {
        Self {
            lull: lull.first,
            lulls: times,
            ..self
        }
    }

    /// Whether the last of that many `turns` was its prelude.
    pub(super) const fn has_just_begun(self, turns: usize) -> bool {
        self.has_prelude() && turns == self.lulls as usize + 1
    }

    /// The index of the burst for a `turn` of it, and its slot in the buffer if it can be captured.
    pub(super) fn burst(self, turn: usize) -> Option<(u8, Option<usize>)> {
        let Some(turn) = turn.checked_sub(self.lulls.into()) else {
            return Some((self.lull, None));
        };
        let slot = turn.checked_sub(self.has_prelude().into());
        let index = match slot {
            None => self.prelude,
            Some(0) => Some(self.first),
            Some(1) => self.second,
            Some(_) => None,
        };
        Some((index?, slot))
    }

    pub(crate) fn ticks(self, program: &Program) -> Ticks {
        (0..usize::MAX)
            .map_while(|turn| program.bursts.get(usize::from(self.burst(turn)?.0)))
            .fold(Ticks::ZERO, |sum, burst| sum.saturating_add(burst.length))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Play(Pass),
    Capture(Pass),
    /// Some of the script's row steps, in turn.
    Rows(Slice),
    Amplifier {
        on: bool,
    },
    Shutter {
        open: bool,
    },
    Exposure {
        begins: bool,
    },
    FrameEnd,
}

impl Op {
    pub(crate) fn pass(self) -> Option<Pass> {
        match self {
            Self::Play(pass) | Self::Capture(pass) => Some(pass),
            _ => None,
        }
    }
}

/// What a caller can tell a frame that is under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Trigger,
    EndExposure,
}

/// What is played, over and over, while an instruction waits for a signal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wait {
    pub(crate) signal: Signal,
    pub(crate) idle: Pass,
}

/// What the caller can change about an instruction as it runs. Every burst stays as it was planned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Fixed,
    /// The lines of an overlapped frame. A longer exposure moves some from before the one that has
    /// the shutter pulse to after it.
    BeforePulse,
    Pulse,
    AfterPulse,
    /// The lines of a drift scan, which may be trimmed, or late.
    Drift,
}

/// Two twins of a drift scan's line, whose holds are `step` shorter and longer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trim {
    pub(crate) shorter: u8,
    pub(crate) longer: u8,
    pub(crate) step: Time,
}

/// An entry of the script: an operation, done `times` over.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub(crate) op: Op,
    pub(crate) stage: Stage,
    pub(crate) pace: Pace,
    pub(crate) role: Role,
    pub(crate) times: u32,
    /// Comes before each of those times.
    pub(crate) wait: Option<Wait>,
}

/// A way through a script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// Takes frames.
    Frames,
    /// Prepares, flushes once, and leaves all else out.
    Flush,
}

#[derive(Clone, Debug)]
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub(crate) struct Script {
    pub(super) flushes: u8,
    /// Where frames after the first begin.
    repeat_from: usize,
    /// Whether the first lap from there only exposes a frame, and so delivers nothing.
    pub(crate) primes: bool,
    /// After how many captures a frame ends, where a trigger decides which instruction that is.
    pub(crate) frame_lines: Option<u32>,
    pub(crate) trim: Option<Trim>,
    pub(crate) row_steps: Vec<RowStep, MAX_ROW_STEPS>,
    instructions: Vec<Instruction, 32>,
}

impl Script {
    pub(crate) const EMPTY: Self = Self {
        flushes: 0,
        repeat_from: 0,
        primes: false,
        frame_lines: None,
        trim: None,
        instructions: Vec::new(),
        row_steps: Vec::new(),
    };

    /// Says whether it fits.
    pub(crate) fn push(&mut self, instruction: Instruction) -> bool {
        let is_never_played = instruction.times == 0 && instruction.role == Role::Fixed;
        is_never_played || self.instructions.push(instruction).is_ok()
    }

    /// The row steps of `op`; none unless it has some.
    pub(super) fn row_steps(&self, op: Op) -> &[RowStep] {
        match op {
            Op::Rows(steps) => steps.of(&self.row_steps),
            _ => &[],
        }
    }

    /// Calls `each` with every pass of `op`, and how often that is played.
    fn for_each_pass(&self, op: Op, each: &mut dyn FnMut(Pass, u32)) {
        if let Some(pass) = op.pass() {
            each(pass, 1);
        }
        for step in self.row_steps(op) {
            each(Pass::of(step.burst), step.times.into());
        }
    }

    /// Moves the last instruction back to just after the last capture.
    pub(crate) fn follow_last_capture(&mut self) {
        let mut before = self.instructions.as_mut_slice();
        while let [.., earlier, last] = before
            && !matches!(earlier.op, Op::Capture(_) | Op::Rows(_))
        {
            core::mem::swap(earlier, last);
            before = before.split_last_mut().map_or(&mut [], |(_, rest)| rest);
        }
    }

    /// How often the instruction with `role` is planned to be carried out.
    pub(super) fn times_of(&self, role: Role) -> Option<u32> {
        let instruction = self.instructions.iter().find(|it| it.role == role)?;
        Some(instruction.times)
    }

    pub(crate) fn len(&self) -> usize {
        self.instructions.len()
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.instructions.truncate(len);
    }

    /// Makes later frames begin with the next instruction.
    pub(crate) fn repeat_from_here(&mut self) {
        self.repeat_from = self.len();
    }

    pub(super) fn get(&self, index: usize) -> Option<&Instruction> {
        self.instructions.get(index)
    }

    /// Where `route` goes on after the last instruction.
    pub(super) fn restart(&self, route: Route) -> usize {
        match route {
            Route::Frames => self.repeat_from,
            Route::Flush => 0,
        }
    }

    /// How often `route` carries `instruction` out.
    pub(super) fn times(&self, instruction: &Instruction, route: Route) -> u32 {
        match (route, instruction.stage) {
            (Route::Frames, Stage::Flush) => instruction.times.saturating_mul(self.flushes.into()),
            (Route::Frames, _) | (Route::Flush, Stage::Prepare | Stage::Flush) => instruction.times,
            (Route::Flush, _) => 0,
        }
    }

    /// How long the instructions from `first` on take; only those of `stage`, if given.
    pub(crate) fn ticks(&self, program: &Program, first: usize, stage: Option<Stage>) -> Ticks {
        let mut sum = Ticks::ZERO;
        for instruction in self.instructions.iter().skip(first) {
            if stage.is_none_or(|stage| instruction.stage == stage) {
                let times = self.times(instruction, Route::Frames);
                self.for_each_pass(instruction.op, &mut |pass, each| {
                    let ticks = pass.ticks(program).scaled(times.saturating_mul(each), 1);
                    sum = sum.saturating_add(ticks);
                });
            }
        }
        sum
    }

    /// Whether an instruction from `first` on waits for `signal`.
    pub(super) fn waits_for(&self, signal: Signal, first: usize) -> bool {
        let mut waits = self
            .instructions
            .iter()
            .skip(first)
            .filter_map(|it| it.wait);
        waits.any(|wait| wait.signal == signal)
    }

    /// Whether it tells the caller to open a shutter.
    pub(crate) fn opens_shutter(&self) -> bool {
        (self.instructions.iter()).any(|it| matches!(it.op, Op::Shutter { open: true }))
    }

    /// How many passes the readout has.
    pub(super) fn read_passes(&self) -> u32 {
        let mut sum = 0u32;
        for instruction in self
            .instructions
            .iter()
            .filter(|it| it.stage == Stage::Read)
        {
            self.for_each_pass(instruction.op, &mut |_, each| {
                sum = sum.saturating_add(instruction.times.saturating_mul(each));
            });
        }
        sum
    }

    pub(super) fn first_frame_end(&self) -> usize {
        self.instructions
            .iter()
            .take_while(|instruction| instruction.op != Op::FrameEnd)
            .count()
    }
}

#[cfg(test)]
mod tests {
    use super::Pass;

    #[test]
    fn a_pass_has_just_begun_only_after_its_prelude() {
        let (line, prelude, lull) = (Pass::of(0), Pass::of(1), Pass::of(2));
        for (pass, expected) in [
            (line, None),
            (line.after(prelude), Some(1)),
            (line.after(prelude).after_lulls(lull, 3), Some(4)),
        ] {
            assert!(
                (0..6)
                    .filter(|&turns| pass.has_just_begun(turns))
                    .eq(expected)
            );
        }
    }
}
