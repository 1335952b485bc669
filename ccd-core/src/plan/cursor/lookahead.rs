//! Showing a clock driver what is to come, and keeping the camera's cursor to what it was shown.
//!
//! A scout walks the script ahead of the camera. What the caller asks for meanwhile must reach both
//! at the same place in the script. So it is taken off the camera's cursor for each turn: the clock
//! driver says when a wait is over, and an adjustment holds from where the scout then was.

use super::scout::{Scout, burst_of};
use super::{Cursor, Turn};
use crate::plan::adjustments::Adjustments;
use crate::plan::script::{Signal, Stage, Wait};
use crate::program::{Cue, CuedBurst, Repeat};
use crate::{Plan, Ticks};
use core::mem;
use heapless::Deque;

/// How many cues are kept for the driver to take.
const CUES: usize = 32;

/// The most passes that are scouted at a time, which keeps a step of the camera short.
const STRIDE: usize = 1024;

/// The most bursts that the scout is ahead. That is hours of an exposure.
const LONGEST_LEAD: u32 = 1 << 20;

/// The bursts that a camera is going to ask for, for a clock driver with a queue of its own.
///
/// The driver owns it, and [lends](crate::board::ClocksBase::lookahead) it to the camera, which fills
/// it before each call of `run` or `capture`. Its cues begin with the burst of the first such call.
/// They reach up to the next thing that only the caller can do: moving a rail, working a shutter
/// that has no clock, or asking for another frame. Overlapped frames follow without asking.
///
/// The camera still calls `run` or `capture` for every burst, in order. For a wait it does so pass
/// after pass, at least once, until the driver [ends](Self::end_wait) it.
#[derive(Clone, Debug)]
pub struct Lookahead {
    horizon: Ticks,
    cues: Deque<Cue, CUES>,
    /// None once it can go no further.
    scout: Option<Scout>,
    /// How many bursts and waits it is ahead, and how long the readout among them takes.
    lead: u32,
    readout: Ticks,
    /// What the camera's cursor goes by. A change is due after so many more bursts and waits.
    in_force: Option<Adjustments>,
    change: Option<(u32, Adjustments)>,
    /// The wait that the camera is in.
    wait: Option<(Stage, Wait)>,
    is_signalled: bool,
    /// How many passes that wait made, once it is over.
    passes: Option<u32>,
}

/// A wait that the clock driver has ended.
pub(crate) struct EndedWait {
    pub(crate) stage: Stage,
    /// By how much it lengthened a bulb exposure, if it was the wait of one.
    pub(crate) prolonged: Option<Ticks>,
}

impl Lookahead {
    /// One that shows `horizon` of readout ahead, and any flush or exposure that comes within that.
    ///
    /// A [new exposure](crate::Reader::set_exposure) or line period holds only for what has not been
    /// shown yet.
    pub const fn new(horizon: Ticks) -> Self {
        Self {
            horizon,
            cues: Deque::new(),
            scout: None,
            lead: 0,
            readout: Ticks::ZERO,
            in_force: None,
            change: None,
            wait: None,
            is_signalled: false,
            passes: None,
        }
    }

    /// Takes the next cue. One that is left here for longer gathers more repeats.
    pub fn next_cue(&mut self) -> Option<Cue> {
        self.cues.pop_front()
    }

    /// How many cues it has to give. It keeps up to 32.
    pub fn len(&self) -> usize {
        self.cues.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.cues.is_empty()
    }

    /// Whether the caller has asked for the end of the wait that the latest burst is part of.
    pub const fn is_signalled(&self) -> bool {
        self.is_signalled
    }

    /// Tells the camera that this wait is over, having made so many `passes`. It finishes the pass
    /// that it is in, and goes on. The count matters only for a bulb exposure.
    pub fn end_wait(&mut self, passes: u32) {
        self.passes = self.wait.map(|_| passes);
    }

    /// Forgets everything. Call it in [`park`](crate::board::ClocksBase::park).
    pub fn clear(&mut self) {
        *self = Self::new(self.horizon);
    }

    pub(crate) fn ended_wait(&self, plan: &Plan) -> Option<EndedWait> {
        let ((stage, wait), passes) = self.wait.zip(self.passes)?;
        let prolonged = (wait.signal == Signal::EndExposure)
            .then(|| wait.idle.ticks(&plan.program).scaled(passes, 1));
        Some(EndedWait { stage, prolonged })
    }

    /// Stands in for [`Cursor::next_turn`].
    pub(crate) fn next_turn<'a>(
        &mut self,
        cursor: &mut Cursor,
        plan: &'a Plan,
    ) -> Option<(Stage, Turn<'a>)> {
        let mut asked = *cursor;
        (cursor.triggered, cursor.ended) = (false, false);
        cursor.adjustments = self.in_force.unwrap_or(asked.adjustments);
        if self.lead == 0 {
            cursor.adjustments = cursor.adjustments.adopting(asked.adjustments);
            self.scout = Some(Scout::at(*cursor));
            self.scout_ahead(plan);
        }

        let over = self.passes.and(self.wait).map(|(_, wait)| wait.signal);
        if let Some(signal) = over {
            *cursor.given(signal) = true;
        }
        let next = cursor.next_turn(plan);
        if let Some(signal) = over
            && !mem::take(cursor.given(signal))
        {
            *asked.given(signal) = false;
            (self.wait, self.passes, self.is_signalled) = (None, None, false);
            self.count_off(cursor);
        }
        let next = next.map(|(stage, turn)| {
            match (burst_of(turn), cursor.waiting) {
                (Some(_), Some(wait)) => {
                    (self.wait, self.is_signalled) =
                        (Some((stage, wait)), *asked.given(wait.signal));
                }
                (Some(burst), None) => {
                    self.readout =
                        (self.readout).saturating_sub(readout(stage, burst.index(), plan));
                    self.count_off(cursor);
                }
                (None, _) => {}
            }
            (
                stage,
                if self.is_signalled {
                    answered(turn)
                } else {
                    turn
                },
            )
        });

        self.in_force = Some(mem::replace(&mut cursor.adjustments, asked.adjustments));
        (cursor.triggered, cursor.ended) = (asked.triggered, asked.ended);
        self.adjust(asked.adjustments);
        self.scout_ahead(plan);
        next
    }

    /// The camera's `cursor` has left a burst or a wait behind.
    fn count_off(&mut self, cursor: &mut Cursor) {
        self.lead = self.lead.saturating_sub(1);
        self.change = match self.change {
            Some((..=1, wanted)) => {
                cursor.adjustments = cursor.adjustments.adopting(wanted);
                None
            }
            change => change.map(|(due, wanted)| (due - 1, wanted)),
        };
    }

    /// One change at a time is on its way from the scout to the camera.
    fn adjust(&mut self, wanted: Adjustments) {
        if self.change.is_none()
            && self.lead > 0
            && self.scout.as_mut().is_some_and(|it| it.adjust(wanted))
        {
            self.change = Some((self.lead, wanted));
        }
    }

    fn scout_ahead(&mut self, plan: &Plan) {
        for _ in 0..STRIDE {
            if self.readout > self.horizon || self.lead >= LONGEST_LEAD || self.cues.is_full() {
                return;
            }
            let Some((stage, cue)) = self.scout.as_mut().and_then(|it| it.next(plan)) else {
                self.scout = None;
                return;
            };
            if let Repeat::Times(_) = cue.repeat {
                for burst in cue.bursts() {
                    self.readout =
                        (self.readout).saturating_add(readout(stage, burst.index(), plan));
                    self.lead += 1;
                }
            } else {
                self.lead += 1;
            }
            self.add(cue);
        }
    }

    fn add(&mut self, cue: Cue) {
        if let Some(last) = self.cues.back_mut()
            && let (Repeat::Times(times), Repeat::Times(_)) = (&mut last.repeat, cue.repeat)
            && last.bursts == cue.bursts
            && !cue.bursts.iter().any(CuedBurst::is_dated)
        {
            *times += 1;
        } else {
            // The scout has made sure of room.
            let _ = self.cues.push_back(cue);
        }
    }
}

/// What a burst counts for towards the horizon.
fn readout(stage: Stage, index: usize, plan: &Plan) -> Ticks {
    match (stage, plan.program.bursts.get(index)) {
        (Stage::Read, Some(burst)) => burst.length,
        _ => Ticks::ZERO,
    }
}

/// The same turn of a wait, for a caller who has given its signal and is not to be asked again.
fn answered(mut turn: Turn<'_>) -> Turn<'_> {
    match &mut turn {
        Turn::Idle { burst, .. } => return Turn::Play(*burst),
        Turn::Capture { is_armed, .. } => *is_armed = false,
        _ => {}
    }
    turn
}

#[cfg(feature = "defmt")]
impl defmt::Format for Lookahead {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Lookahead({} ahead)", self.lead);
    }
}
