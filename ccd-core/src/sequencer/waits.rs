//! Where a script waits for its caller: for a trigger, or for the end of a bulb exposure.

use super::verdict::Verdict;
use crate::plan::script::{Pass, Signal, Wait};
use crate::{PlanError, Setting, Settings, Ticks};

/// The waits that a sequencer has added, each under the setting that asks for it.
#[derive(Default)]
pub(super) struct Waits {
    /// The wait that the next instruction gets.
    next: Option<Wait>,
    trigger: Option<(Setting, Ticks)>,
    has_bulb: bool,
}

impl Waits {
    /// The trigger of `setting` is at most `delay` from what it starts.
    pub(super) fn add_trigger(&mut self, setting: Setting, idle: Pass, delay: Ticks) {
        let signal = Signal::Trigger;
        (self.next, self.trigger) = (Some(Wait { signal, idle }), Some((setting, delay)));
    }

    pub(super) fn add_bulb(&mut self, idle: Pass) {
        let signal = Signal::EndExposure;
        (self.next, self.has_bulb) = (Some(Wait { signal, idle }), true);
    }

    pub(super) fn take_next(&mut self) -> Option<Wait> {
        self.next.take()
    }

    /// Refuses a wait that was asked for and not added, as by a sequencer that knows of none.
    /// Gives the trigger's delay.
    pub(super) fn finish(&self, settings: &Settings, verdict: &mut Verdict<'_>) -> Option<Ticks> {
        let (added, delay) = self.trigger.unzip();
        for (setting, is_possible) in [
            (Setting::Trigger, added == Some(Setting::Trigger)),
            (Setting::LineTrigger, added == Some(Setting::LineTrigger)),
            (Setting::Bulb, self.has_bulb),
        ] {
            if settings.uses(setting) && !is_possible {
                verdict.refuse(PlanError::Unsupported { setting });
            }
        }
        delay
    }
}
