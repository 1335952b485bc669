//! An exposure that starts a fixed time after its trigger.
//!
//! A trigger would have to wait for any row that was moving, so none moves while the camera is armed.

use super::Area;
use crate::plan::script::Pace;
use crate::sequencer::sequence::Sequence;
use crate::{Setting, Ticks, Time, Waiver};

/// How long an armed step rests for. It has no hold, so it is over before the caller can trigger.
const REST: Time = Time::from_micros(1);

impl Area {
    /// Waits for a trigger, and then for so long that the exposure starts `delay` after it. That
    /// is `lead` after what is added next.
    pub(super) fn arm_at_rest(&self, sequence: &mut Sequence<'_>, delay: Time, lead: Ticks) {
        sequence.claim(&[Setting::TriggerDelay]);
        // A supply takes its own time to fall.
        sequence.refuse_with(Setting::TriggerDelay, &[Setting::GlowSuppression]);
        sequence.require_exact("the trigger delay", Waiver::LinePeriod);
        sequence.wait(sequence.ticks(REST));
        let idle = sequence.end_burst(Ticks::ZERO);

        let delay = sequence.require_at_least(Setting::TriggerDelay, delay, lead);
        let (spare, hold) = (delay.saturating_sub(lead), sequence.brief_hold());
        let timed = Self {
            slack: sequence.turnaround(),
            ..*self
        };
        let flush = |sequence: &mut Sequence<'_>| {
            // The trigger is awaited before each repeat of what follows it, so that is one burst.
            let first = sequence.end_burst(hold);
            sequence.play(first, 1);
            timed.empty(sequence);
        };
        let flushing = sequence.rehearse(&flush);
        let flushes = spare >= flushing.saturating_add(hold);
        let add_delay = |sequence: &mut Sequence<'_>| {
            if spare < hold {
                return sequence.wait(spare);
            }
            sequence.begin_timing();
            let mut left = spare.saturating_sub(hold);
            if flushes {
                flush(sequence);
                left = left.saturating_sub(flushing);
            }
            sequence.dwell(left);
            // The caller hears of the exposure during this hold, just before it starts.
            let last = sequence.end_burst(hold);
            sequence.play(last, 1);
            sequence.set_pace(Pace::Free);
            sequence.end_timing();
        };
        let delay = sequence.rehearse(&add_delay).saturating_add(lead);
        sequence.await_prompt_trigger(idle, delay, flushes);
        add_delay(sequence);
    }
}
