//! How far a frame has come, and the signals that it may be waiting for.

use crate::fields::{Head, Message};
use crate::protocol::{Listed, busy, done, ready};
use crate::{Accessories, Phase};
use ccd_core::{Event, Stage, Time};

#[derive(Default)]
pub(super) struct Progress {
    asked_at: u32,
    phase: Phase,
    /// Whether the host should hear of the phase now, and not only when it next speaks.
    has_news: bool,
    has_been_armed: bool,
    exposed_at: Option<u32>,
    /// The true length of a triggered or bulb exposure.
    exposure: Option<Time>,
    /// Triggers are counted, and the host sends its total, so that none is lost or given twice.
    triggers_from_host: u32,
    triggers_from_input: u32,
    triggers_given: u32,
    pub(super) wants_exposure_ended: bool,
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
