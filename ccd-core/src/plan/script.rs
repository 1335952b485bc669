//! The order in which a plan's bursts are played, and the cursor that both fronts walk it with.

use super::Plan;
use crate::program::{Burst, store::Program};
use crate::sequencer::Pace;
use crate::{Settings, Ticks};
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

    pub(crate) fn pass_ticks(bursts: [u8; 2], program: &Program) -> Ticks {
        let bursts = bursts
            .iter()
            .filter_map(|&index| program.burst(index, false));
        bursts.fold(Ticks::ZERO, |sum, burst| sum.saturating_add(burst.ticks()))
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Script {
    /// Where frames after the first begin.
    pub(crate) repeat_from: u8,
    flushes: u8,
    pub(crate) cues: Vec<Cue, 21, u8>,
}

impl Script {
    pub(crate) fn new(flushes: u8) -> Self {
        Self {
            cues: Vec::new(),
            repeat_from: 0,
            flushes,
        }
    }

    fn times(&self, cue: &Cue) -> u32 {
        match cue.stage {
            // A flush has far fewer than 2^24 passes.
            Stage::Flush => cue.times.wrapping_mul(self.flushes.into()),
            _ => cue.times,
        }
    }

    /// How long the cues from `first` on take; only those of `stage`, if given.
    #[inline(never)]
    pub(crate) fn ticks(&self, program: &Program, first: usize, stage: Option<Stage>) -> Ticks {
        let cues = self
            .cues
            .iter()
            .skip(first)
            .filter(|cue| stage.is_none_or(|stage| cue.stage == stage));
        cues.fold(Ticks::ZERO, |sum, cue| {
            sum.saturating_add(Cue::pass_ticks(cue.bursts, program).scaled(self.times(cue), 1))
        })
    }

    pub(crate) fn first_frame_end(&self) -> usize {
        self.cues
            .iter()
            .take_while(|cue| cue.op != Op::FrameEnd)
            .count()
    }
}

pub(crate) enum Next<'a> {
    /// `slot` says which part of the buffer takes its samples, if any does.
    Burst {
        stage: Stage,
        burst: Burst<'a>,
        slot: Option<usize>,
    },
    /// Step 0 sets the amplifier's supply, 1 lets it settle and 2 measures it.
    Supply {
        stage: Stage,
        on: bool,
        step: u32,
    },
    Shutter {
        open: bool,
    },
    /// The latest samples hold a line of this stripe of the layout.
    Line {
        stripe: usize,
        row: u32,
    },
    FrameEnd,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cursor {
    cue: u8,
    done: u32,
    second_burst: bool,
    /// How many passes this frame has captured.
    captured: u32,
    /// How many stripes of the latest pass are still to be offered.
    stripes_left: u8,
    flush_only: bool,
}

impl Cursor {
    pub(crate) fn flush_only() -> Self {
        Self {
            flush_only: true,
            ..Self::default()
        }
    }

    pub(crate) fn rewind(&mut self) {
        *self = Self {
            flush_only: self.flush_only,
            ..Self::default()
        };
    }

    /// Whether no frame is under way.
    pub(crate) fn is_between_frames(&self) -> bool {
        self.cue == 0 && self.done == 0
    }

    #[inline(never)]
    pub(crate) fn advance<'a>(&mut self, plan: &'a Plan) -> Next<'a> {
        while self.stripes_left > 0 {
            let stripe = plan
                .layout
                .stripes
                .len()
                .wrapping_sub(self.stripes_left.into());
            self.stripes_left -= 1;
            if let Some(row) = plan.layout.row(stripe, self.captured.wrapping_sub(1)) {
                return Next::Line { stripe, row };
            }
        }
        loop {
            let cue = plan.script.cues.get(usize::from(self.cue));
            let Some(cue) = cue.filter(|cue| {
                !self.flush_only || !matches!(cue.stage, Stage::Expose | Stage::Read)
            }) else {
                if self.flush_only || plan.script.repeat_from == 0 {
                    self.rewind();
                    return Next::FrameEnd;
                }
                self.cue = plan.script.repeat_from;
                continue;
            };
            let times = match cue.stage {
                Stage::Preflash if self.flush_only => 0,
                _ if self.flush_only => cue.times,
                _ => plan.script.times(cue),
            };
            if self.done < times
                && let Some(next) = self.take(plan, cue)
            {
                return next;
            }
            (self.cue, self.done) = (self.cue.wrapping_add(1), 0);
        }
    }

    fn take<'a>(&mut self, plan: &'a Plan, cue: &Cue) -> Option<Next<'a>> {
        let (stage, step) = (cue.stage, self.done);
        self.done += 1;
        Some(match cue.op {
            Op::Supply(on) => Next::Supply { stage, on, step },
            Op::Shutter(open) => Next::Shutter { open },
            Op::FrameEnd => {
                self.captured = 0;
                Next::FrameEnd
            }
            Op::Play | Op::Capture => {
                let second = self.second_burst;
                let seamless =
                    cue.pace == Pace::Joined || (cue.pace == Pace::Steady && (second || step > 0));
                self.second_burst = !second && cue.bursts[1] != Cue::NO_BURST;
                if self.second_burst {
                    self.done = step;
                } else if cue.op == Op::Capture {
                    self.captured = self.captured.wrapping_add(1);
                    self.stripes_left = plan.layout.stripes.len() as u8;
                }
                if cue.op == Op::Capture && cue.times == Settings::ENDLESS {
                    self.done = self.done.min(1);
                }
                let burst = plan
                    .program
                    .burst(cue.bursts[usize::from(second)], seamless)?;
                Next::Burst {
                    stage,
                    burst,
                    slot: (cue.op == Op::Capture).then_some(second.into()),
                }
            }
        })
    }
}
