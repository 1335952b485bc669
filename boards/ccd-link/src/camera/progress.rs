//! How far a frame has come, and the signals that it may be waiting for.

use crate::fields::{Head, Message};
use crate::protocol::{Listed, busy, done, ready};
use crate::{Accessories, Phase};
use ccd_core::{Event, Stage, Time};

const CHANGES: [u8; 2] = [ready::EXPOSURE, ready::LINE_PERIOD];

#[derive(Default)]
pub(super) struct Progress {
    asked_at: u32,
    phase: Phase,
    /// Whether the host should hear of the phase now, and not only when it next speaks.
    has_news: bool,
    has_been_armed: bool,
    exposed_at: Option<u32>,
    /// Once its lines come, any exposure that starts is the next frame's.
    has_lines: bool,
    /// The true length of a triggered or bulb exposure.
    exposure: Option<Time>,
    /// Triggers are counted, and the host sends its total, so that none is lost or given twice.
    triggers_from_host: u32,
    triggers_from_input: u32,
    triggers_given: u32,
    pub(super) wants_exposure_ended: bool,
    /// A new exposure and a new line period. Every Ready repeats them, which does no harm.
    changes: [Option<Time>; 2],
}

impl Progress {
    pub(super) fn new(asked_at: u32) -> Self {
        Self {
            asked_at,
            ..Self::default()
        }
    }

    pub(super) fn hear(&mut self, message: &Message<'_>) {
        self.triggers_from_host = message
            .number(ready::TRIGGERS)
            .unwrap_or(self.triggers_from_host);
        self.wants_exposure_ended |= message.switch(ready::END_EXPOSURE);
        for (change, id) in self.changes.iter_mut().zip(CHANGES) {
            *change = message.number(id).ok().map(Time::from_picos).or(*change);
        }
    }

    /// A field of Ready that asks for a change, and its value.
    pub(super) fn take_change(&mut self) -> Option<(u8, Time)> {
        let mut changes = CHANGES.into_iter().zip(&mut self.changes);
        changes.find_map(|(id, change)| Some((id, change.take()?)))
    }

    /// Goes on to the next frame of a sequence.
    pub(super) fn advance(&mut self) {
        (self.phase, self.exposed_at, self.exposure) = (Phase::Preparing, None, None);
        self.has_lines = false;
    }

    /// Takes note of what a step, begun at `began_at`, has brought.
    pub(super) fn note(
        &mut self,
        event: &Event<'_>,
        began_at: u32,
        accessories: &mut impl Accessories,
    ) {
        match *event {
            Event::Armed => self.phase = Phase::Armed,
            Event::Line(_) => self.has_lines = true,
            Event::ExposureStart | Event::ExposureEnd(_) if self.has_lines => {}
            Event::Busy(Stage::Expose) if self.phase != Phase::Preparing => {}
            Event::Busy(Stage::Expose) => {
                (self.phase, self.exposed_at) = (Phase::Exposing, Some(began_at))
            }
            Event::ExposureStart => {
                (self.phase, self.exposed_at, self.has_news) =
                    (Phase::Exposing, Some(began_at), true);
            }
            Event::ExposureEnd(length) => {
                (self.phase, self.exposure) = (Phase::Reading, Some(length))
            }
            Event::Busy(Stage::Read) => self.phase = Phase::Reading,
            _ => {}
        }
        match event {
            Event::Armed if !self.has_been_armed => {
                // What came before the camera was armed is no trigger for this frame.
                accessories.take_trigger();
                (self.has_been_armed, self.has_news) = (true, true);
            }
            Event::Armed | Event::Line(_) if self.has_been_armed => {
                let edges = u32::from(accessories.take_trigger() == Some(true));
                self.triggers_from_input = self.triggers_from_input.wrapping_add(edges);
            }
            _ => {}
        }
    }

    /// Calls `give` if a trigger is due. It says whether the sensor took it.
    pub(super) fn pass_trigger_on(&mut self, give: impl FnOnce() -> bool) {
        let due = self
            .triggers_from_host
            .wrapping_add(self.triggers_from_input)
            != self.triggers_given;
        if due && give() {
            self.triggers_given = self.triggers_given.wrapping_add(1);
        }
    }

    pub(super) fn take_news(&mut self) -> bool {
        core::mem::take(&mut self.has_news)
    }

    pub(super) fn write_busy(&self, head: &mut Head) {
        head.number(busy::PHASE, self.phase.code());
    }

    pub(super) fn write_done(&self, head: &mut Head) {
        let delay = self
            .exposed_at
            .map(|at| Time::from_millis(at.wrapping_sub(self.asked_at)));
        head.optional(done::EXPOSURE, self.exposure.map(Time::as_picos))
            .optional(done::DELAY, delay.map(Time::as_picos));
    }
}
