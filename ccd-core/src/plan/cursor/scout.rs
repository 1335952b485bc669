//! A cursor that goes ahead of the camera's, and turns what it finds into cues.

use super::{Cursor, Turn};
use crate::plan::adjustments::Adjustments;
use crate::plan::script::{Signal, Stage};
use crate::program::{Burst, Cue, CuedBurst, Repeat};
use crate::{Clock, Plan};
use heapless::Vec;

#[derive(Clone, Copy, Debug)]
pub(super) struct Scout {
    cursor: Cursor,
    /// Whether its latest cue was a wait, which the camera's cursor leaves in the middle of a turn.
    has_waited: bool,
}

impl Scout {
    pub(super) const fn at(cursor: Cursor) -> Self {
        Self {
            cursor,
            has_waited: false,
        }
    }

    /// Takes up what the caller wants, if that is new and another cursor can do so at just the same
    /// place. Says whether it did.
    pub(super) fn adjust(&mut self, wanted: Adjustments) -> bool {
        let adjusted = self.cursor.adjustments.adopting(wanted);
        let is_taken = !self.has_waited && adjusted != self.cursor.adjustments;
        if is_taken {
            self.cursor.adjustments = adjusted;
        }
        is_taken
    }

    /// The next pass or wait; nothing once it meets something that only the caller can do.
    pub(super) fn next(&mut self, plan: &Plan) -> Option<(Stage, Cue)> {
        loop {
            let before = self.cursor;
            let Some((stage, turn)) = self.cursor.next_turn(plan) else {
                // Unless the script repeats, the caller may not want another frame.
                if self.cursor.is_between_frames() {
                    return None;
                }
                continue;
            };
            match (cued(turn, plan), turn) {
                (Some(first), _) => return Some((stage, self.finish_cue(first, before, plan))),
                (_, Turn::Exposure { .. }) => {}
                (_, Turn::Shutter { .. }) if plan.engine.drives.contains(Clock::Shutter) => {}
                _ => return None,
            }
        }
    }

    /// The cue that begins with `first`, which was the turn after `before`.
    fn finish_cue(&mut self, first: CuedBurst, before: Cursor, plan: &Plan) -> Cue {
        let mut bursts = Vec::from_array([first]);
        while self.is_within_pass(plan) && !bursts.is_full() {
            let next = self.cursor.next_turn(plan);
            bursts.extend(next.and_then(|(_, turn)| cued(turn, plan)));
        }
        self.has_waited = self.cursor.waiting.is_some();
        let Some(wait) = self.cursor.waiting else {
            let repeat = Repeat::Times(1);
            return Cue { bursts, repeat };
        };
        // It goes on as if the signal had come at once.
        self.cursor = before;
        *self.cursor.given(wait.signal) = true;
        let lines = plan.script.frame_lines.filter(|_| first.is_captured);
        let repeat = match wait.signal {
            Signal::Trigger => Repeat::UntilTrigger {
                captured: lines.map_or(0, |lines| lines.saturating_sub(before.captured)),
            },
            Signal::EndExposure => Repeat::UntilExposureEnds,
        };
        Cue { bursts, repeat }
    }

    /// A list of rows has no passes: its bursts are cued one by one, so that equal ones merge.
    fn is_within_pass(&self, plan: &Plan) -> bool {
        let instruction = plan.script.get(self.cursor.instruction);
        let has_pass = instruction.is_some_and(|it| it.op.pass().is_some());
        self.cursor.turns > 0 && (has_pass || self.cursor.waiting.is_some())
    }
}

/// The burst that `turn` plays, if any.
pub(super) fn burst_of(turn: Turn<'_>) -> Option<Burst<'_>> {
    match turn {
        Turn::Play(burst) | Turn::Idle { burst, .. } | Turn::Capture { burst, .. } => Some(burst),
        _ => None,
    }
}

fn cued(turn: Turn<'_>, plan: &Plan) -> Option<CuedBurst> {
    let burst = burst_of(turn)?;
    let is_marked = plan.program.bursts.get(burst.index())?.mark.is_some();
    Some(CuedBurst {
        index: burst.index() as u8,
        is_captured: matches!(turn, Turn::Capture { .. }),
        is_seamless: burst.is_seamless(),
        is_dated: is_marked || matches!(turn, Turn::Capture { is_first: true, .. }),
    })
}
