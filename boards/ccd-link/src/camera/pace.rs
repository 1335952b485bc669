//! Whether the lines of a frame left the sensor evenly.
//!
//! Rows gather dark current for as long as they wait to be read. A slow link adds an even slope,
//! which a dark frame takes away again; a pause adds a step, which it does not.

use ccd_core::Time;

/// Two readings of the watch may each be a millisecond out.
const WATCH_ERROR_MILLIS: u32 = 2;

/// How long the link has held each line up, waiting for room and writing.
pub(super) struct Pace {
    line_time: Time,
    lines: u32,
    total_millis: u64,
    longest_millis: u32,
}

impl Pace {
    pub(super) fn new(line_time: Time) -> Self {
        Self {
            line_time,
            lines: 0,
            total_millis: 0,
            longest_millis: 0,
        }
    }

    pub(super) fn restart(&mut self) {
        *self = Self::new(self.line_time);
    }

    pub(super) fn add_line(&mut self, held_millis: u32) {
        self.lines = self.lines.saturating_add(1);
        self.total_millis += u64::from(held_millis);
        self.longest_millis = self.longest_millis.max(held_millis);
    }

    /// How much longer than the others one line was held, if that is more than a whole line takes.
    pub(super) fn longest_stall(&self) -> Time {
        let others = self.total_millis - u64::from(self.longest_millis);
        let Some(usual) = others.checked_div(self.lines.saturating_sub(1).into()) else {
            return Time::ZERO;
        };
        let excess = self.longest_millis - usual as u32;
        let stall = Time::from_millis(excess);
        let stands_out = excess > (usual as u32).saturating_add(WATCH_ERROR_MILLIS);
        if stands_out && stall > self.line_time {
            stall
        } else {
            Time::ZERO
        }
    }
}
