//! The order in which a plan's bursts are played.

use crate::Ticks;
use crate::program::store::Program;
use crate::sequencer::Pace;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Play,
    Capture,
    /// Turn 1 sets the amplifier's supply, 2 lets it settle and 3 measures it.
    Supply(bool),
    Shutter(bool),
    FrameEnd,
}

impl Op {
    pub(crate) fn plays(self) -> bool {
        matches!(self, Self::Play | Self::Capture)
    }
}

/// An entry of the script: an operation, or `times` passes through one or two bursts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cue {
    pub(crate) op: Op,
    pub(crate) stage: Stage,
    pub(crate) pace: Pace,
    pub(crate) bursts: [u8; 2],
    pub(crate) times: u32,
}

impl Cue {
    pub(crate) const NO_BURST: u8 = u8::MAX;

    /// 1 if a pass has a second burst, else 0.
    pub(super) fn extra_bursts(&self) -> u32 {
        (self.bursts[1] != Self::NO_BURST).into()
    }

    pub(crate) fn pass_ticks(bursts: [u8; 2], program: &Program) -> Ticks {
        let [first, second] = bursts;
        program
            .ticks(program.stored(first))
            .saturating_add(program.ticks(program.stored(second)))
    }
}

/// A way through a script.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    /// For each [`Stage`], how many times over its cues are played.
    repeats: [u8; Stage::Read as usize + 1],
    /// Where frames after the first begin.
    pub(crate) repeat_from: u8,
}

impl Route {
    /// Prepares, flushes once, and leaves all else out.
    pub(crate) const FLUSH: Self = Self {
        repeats: [1, 0, 1, 0, 0],
        repeat_from: 0,
    };

    pub(super) fn times(&self, cue: &Cue) -> u32 {
        // Only a flush is repeated, and it has far fewer than 2^24 passes.
        cue.times
            .wrapping_mul(self.repeats[cue.stage as usize].into())
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Script {
    /// The way that takes frames.
    pub(crate) route: Route,
    pub(crate) cues: Vec<Cue, 21, u8>,
}

impl Script {
    pub(crate) fn new(flushes: u8) -> Self {
        Self {
            route: Route {
                repeats: [1, 1, flushes, 1, 1],
                repeat_from: 0,
            },
            cues: Vec::new(),
        }
    }

    /// How long the cues from `first` on take; only those of `stage`, if given.
    pub(crate) fn ticks(&self, program: &Program, first: usize, stage: Option<Stage>) -> Ticks {
        let mut sum = Ticks::ZERO;
        for cue in self.cues.get(first..).unwrap_or_default() {
            if stage.is_none_or(|stage| cue.stage == stage) {
                sum = sum.saturating_add(
                    Cue::pass_ticks(cue.bursts, program).scaled(self.route.times(cue), 1),
                );
            }
        }
        sum
    }

    pub(crate) fn first_frame_end(&self) -> usize {
        self.cues
            .iter()
            .take_while(|cue| cue.op != Op::FrameEnd)
            .count()
    }
}
