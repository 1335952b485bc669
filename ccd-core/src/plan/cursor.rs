//! A place in a plan's script. Both fronts walk a plan with it.

use super::Plan;
use super::script::{Cue, Op, Route, Script};
use crate::Settings;
use crate::line::Layout;
use crate::program::Burst;
use crate::sequencer::Pace;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor {
    route: Route,
    cue: u8,
    /// How many turns the cue has had: one for each pass, or two if a pass has two bursts.
    turns: u32,
    /// How many passes this frame has captured.
    captured: u32,
    /// How many stripes of the latest pass are still to be offered.
    stripes_left: u8,
}

impl Cursor {
    pub(crate) fn new(route: Route) -> Self {
        Self {
            route,
            cue: 0,
            turns: 0,
            captured: 0,
            stripes_left: 0,
        }
    }

    pub(crate) fn rewind(&mut self) {
        *self = Self::new(self.route);
    }

    /// Whether no frame is under way.
    pub(crate) fn is_between_frames(&self) -> bool {
        self.cue == 0 && self.turns == 0
    }

    /// The stripe and row of the next line that the latest samples hold.
    pub(crate) fn next_line(&mut self, layout: &Layout) -> Option<(u8, u32)> {
        loop {
            let stripe = (layout.stripes.len() as u8).wrapping_sub(self.stripes_left);
            self.stripes_left = self.stripes_left.checked_sub(1)?;
            if let Some(row) = layout.row(stripe, self.captured.wrapping_sub(1)) {
                return Some((stripe, row));
            }
        }
    }

    /// Gives the next turn to a cue; to none at the end of each frame.
    pub(crate) fn next_turn<'a>(&mut self, plan: &'a Plan) -> Option<&'a Cue> {
        let cue = self.seek(&plan.script)?;
        // An endless cue goes round between two turns that are not its first.
        self.turns = match self.turns {
            3 if cue.times == Settings::ENDLESS => 2,
            turns => turns.wrapping_add(1),
        };
        if cue.op == Op::FrameEnd {
            self.captured = 0;
            return None;
        }
        if cue.op == Op::Capture && self.turns & cue.extra_bursts() == 0 {
            self.captured = self.captured.wrapping_add(1);
            self.stripes_left = plan.layout.stripes.len() as u8;
        }
        Some(cue)
    }

    /// The number, from 1, of the latest turn within its cue.
    pub(crate) fn turn(&self) -> u32 {
        self.turns
    }

    /// Which burst of a pass of `cue` the latest turn plays: 0 or 1.
    pub(crate) fn slot(&self, cue: &Cue) -> usize {
        (!self.turns & cue.extra_bursts()) as usize
    }

    /// The burst that the latest turn, given to `cue`, plays.
    pub(crate) fn burst<'a>(&self, cue: &Cue, plan: &'a Plan) -> Option<Burst<'a>> {
        let seamless = cue.pace == Pace::Joined || (cue.pace == Pace::Steady && self.turns > 1);
        plan.program
            .burst(*cue.bursts.get(self.slot(cue))?, seamless)
    }

    /// Moves on to a cue that has passes left. Rewinds at the end of a script that does not repeat.
    #[inline(never)]
    fn seek<'a>(&mut self, script: &'a Script) -> Option<&'a Cue> {
        loop {
            let Some(cue) = script.cues.get(usize::from(self.cue)) else {
                self.cue = self.route.repeat_from;
                if self.cue == 0 {
                    self.captured = 0;
                    return None;
                }
                continue;
            };
            let times = self.route.times(cue);
            if self.turns >> cue.extra_bursts() < times {
                return Some(cue);
            }
            (self.cue, self.turns) = (self.cue.wrapping_add(1), 0);
        }
    }
}
