//! What the board would make of settings.

use crate::{Cause, Report};
use ccd_core::board::{Adjustment, Response};
use ccd_core::{Plan, Sensor, Settings};
use core::convert::Infallible;

/// What never changes while a board is served.
#[derive(Clone, Copy)]
pub(super) struct Fixtures {
    pub(super) sensor: &'static Sensor,
    pub(super) bits: u8,
    pub(super) buffer_len: usize,
}

/// Lends the plan for some settings. It is the camera's own, as a second would fill the stack.
type Compile<'a> = dyn Fn(&Settings, &mut dyn FnMut(&Plan)) -> Result<(), Report> + 'a;

/// What is known of the board without moving a pin.
pub(super) struct Planner<'a> {
    pub(super) fixtures: Fixtures,
    pub(super) compile: &'a Compile<'a>,
    pub(super) respond: &'a dyn Fn(Adjustment) -> Result<Option<Response>, Report>,
}

impl Planner<'_> {
    /// What `look` sees in the plan for `settings`.
    pub(super) fn preview<T>(
        &self,
        settings: &Settings,
        look: impl Fn(&Plan) -> T,
    ) -> Result<T, Report> {
        let mut seen = None;
        (self.compile)(settings, &mut |plan| seen = Some(look(plan)))?;
        seen.ok_or_else(|| Report::new(Cause::Other, &"no plan was made"))
    }

    pub(super) fn takes(&self, settings: &Settings) -> bool {
        (self.compile)(settings, &mut |_| ()).is_ok()
    }

    /// Like [`preview`](Self::preview), but refuses too what the link could not deliver.
    pub(super) fn accept<T>(
        &self,
        settings: &Settings,
        look: impl Fn(&Plan) -> T,
    ) -> Result<T, Report> {
        let exposes_while_read = settings.overlap() || settings.double_shot().is_some();
        if exposes_while_read && settings.line_period().is_none() {
            let reason = "with overlap or a double shot, lines cannot wait for the link; \
                 give a line period that the link can keep";
            return Err(Report::new(Cause::Refused, &reason));
        }
        let (needed, seen) = self.preview(settings, |plan| (plan.buffer_len(), look(plan)))?;
        let given = self.fixtures.buffer_len;
        if needed > given {
            let error = ccd_core::Error::<Infallible, Infallible, Infallible>::BufferTooSmall {
                needed,
                given,
            };
            return Err(Report::new(Cause::Refused, &error));
        }
        Ok(seen)
    }
}
