//! What the board would make of settings.

use crate::{Cause, Report};
use ccd_core::board::{Adjustment, Response};
use ccd_core::{Plan, Settings};
use core::convert::Infallible;

/// What never changes while a board is served.
#[derive(Clone, Copy)]
pub(super) struct Fixtures {
    pub(super) sensor: &'static str,
    pub(super) bits: u8,
    pub(super) buffer_len: usize,
}

/// What is known of the board without moving a pin.
pub(super) struct Planner<'a> {
    pub(super) fixtures: Fixtures,
    pub(super) compile: &'a dyn Fn(&Settings) -> Result<Plan, Report>,
    pub(super) respond: &'a dyn Fn(Adjustment) -> Result<Option<Response>, Report>,
}

impl Planner<'_> {
    /// Refuses too what the link could not deliver.
    pub(super) fn plan(&self, settings: &Settings) -> Result<Plan, Report> {
        if settings.overlap() && settings.line_period().is_none() {
            let reason = "overlapped lines cannot wait for the link, which takes one frame at a time; \
                 leave the overlap out, or give a line period that the link can keep";
            return Err(Report::new(Cause::Refused, &reason));
        }
        let plan = (self.compile)(settings)?;
        let (needed, given) = (plan.buffer_len(), self.fixtures.buffer_len);
        if needed > given {
            let error = ccd_core::Error::<Infallible, Infallible, Infallible>::BufferTooSmall {
                needed,
                given,
            };
            return Err(Report::new(Cause::Refused, &error));
        }
        Ok(plan)
    }
}
