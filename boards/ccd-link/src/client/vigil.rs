//! Whether the camera is still at the frame that it was asked for.
//!
//! Silence is counted in questions that got no answer, and not in time, so that a host that was
//! itself away does not blame the camera.

use ccd_core::Time;

/// How often a request is repeated, or a waiting host shows that it is still there.
pub(super) const REPEAT_MILLIS: u32 = 250;
/// A camera cannot speak while its rails move.
pub(super) const POWER_PATIENCE_MILLIS: u32 = 10_000;
/// With these, silence lasts a second and a half at most.
const MOST_UNANSWERED: u64 = 5;
/// More than a Busy, so that this many bytes between two questions are part of a line.
const LEAST_PROGRESS_BYTES: usize = 48;

pub(super) struct Vigil {
    heard_at: u32,
    /// Whether the camera has said anything of this frame.
    pub(super) has_heard: bool,
    /// Whether a packet has been spoilt since then. The next count of lines tells if it mattered.
    pub(super) saw_damage: bool,
    asked_at: u32,
    bytes_when_asked: usize,
    unanswered: u64,
}

impl Vigil {
    /// `bytes` is how many have come from the camera so far.
    pub(super) fn new(now: u32, bytes: usize) -> Self {
        Self {
            heard_at: now,
            has_heard: false,
            saw_damage: false,
            asked_at: now,
            bytes_when_asked: bytes,
            unanswered: 0,
        }
    }

    pub(super) fn hear(&mut self, now: u32) {
        (self.has_heard, self.saw_damage, self.unanswered) = (true, false, 0);
        self.wait_from(now);
    }

    pub(super) fn wait_from(&mut self, now: u32) {
        self.heard_at = now;
    }

    /// Whether it is time to ask again, which the caller then does.
    pub(super) fn take_turn(&mut self, now: u32, bytes: usize) -> bool {
        if now.wrapping_sub(self.asked_at) < REPEAT_MILLIS {
            return false;
        }
        if bytes.wrapping_sub(self.bytes_when_asked) >= LEAST_PROGRESS_BYTES {
            self.unanswered = 0;
        }
        (self.asked_at, self.bytes_when_asked) = (now, bytes);
        self.unanswered += 1;
        true
    }

    /// Whether the camera has been quiet for longer than a step of length `step` explains.
    pub(super) fn is_quiet(&self, step: Time) -> bool {
        let excused = step.as_picos() / Time::from_millis(REPEAT_MILLIS).as_picos();
        self.unanswered > MOST_UNANSWERED + excused
    }

    /// Whether it has been so for longer than anything explains.
    pub(super) fn is_gone(&self, now: u32) -> bool {
        now.wrapping_sub(self.heard_at) > POWER_PATIENCE_MILLIS
    }
}
