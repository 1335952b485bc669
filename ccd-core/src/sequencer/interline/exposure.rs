//! An exposure by electronic shutter: pulse, wait, photodiode transfer.

use super::idle::{Discard, flushes_in_slices, needs_flushing};
use crate::clock::THIRD_LEVEL;
use crate::plan::script::Pace;
use crate::sensor::Purpose;
use crate::sequencer::area::Area;
use crate::sequencer::clamp::LONGEST_PAUSE;
use crate::sequencer::sequence::Sequence;
use crate::{Channel, Clock, Setting, Stage, Ticks};

/// It runs from the fall of SUB to the fall of the third level.
#[derive(Clone, Copy)]
pub(super) struct Exposure {
    /// The time in the shutter's table before it starts, and in the two tables while it lasts.
    pulse: Ticks,
    shortest: Ticks,
    /// The part of it between those tables.
    wait: Ticks,
}

impl Exposure {
    /// The exposure that the settings ask for, or else the shortest.
    pub(super) fn new(sequence: &mut Sequence<'_>) -> Self {
        let (pulse, after_pulse) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
        let shortest = after_pulse.saturating_add(transfer_lead(sequence));
        let wanted = match sequence.settings().exposure() {
            Some(time) => sequence.require_at_least(Setting::Exposure, time, shortest),
            // It is planned as the longest of exposures, which it may turn out to be.
            None if sequence.settings().bulb() => Ticks::new(u64::MAX),
            None => shortest,
        };
        Self {
            pulse,
            shortest,
            wait: wanted.saturating_sub(shortest),
        }
    }

    pub(super) fn ticks(self) -> Ticks {
        self.shortest.saturating_add(self.wait)
    }

    /// Adds all of it but the transfer. Gives it as it was rounded.
    pub(super) fn begin(self, area: &Area, sequence: &mut Sequence<'_>) -> Self {
        sequence.set_stage(Stage::Expose);
        if !self.clamps_afterwards(sequence) {
            sequence.clamp_before_exposure(area.flush_lines(sequence));
        }
        area.arm(sequence, self.pulse);
        sequence.announce_exposure(true);
        sequence.gates(Purpose::Shutter, 1);
        let wait = wait(area, sequence, self.wait);
        let rounded = Self { wait, ..self };
        sequence.set_exposure(Channel::Area, rounded.ticks());
        rounded
    }

    /// Adds all of it. Gives it as it was rounded.
    pub(super) fn add(self, area: &Area, sequence: &mut Sequence<'_>) -> Self {
        let rounded = self.begin(area, sequence);
        sequence.transfer(None);
        finish(sequence, self.clamps_afterwards(sequence));
        rounded
    }

    /// Whether the converter's input may have drifted by its end. No pixel is clocked while a
    /// fixed trigger delay is armed.
    pub(super) fn clamps_afterwards(self, sequence: &Sequence<'_>) -> bool {
        outlasts_clamp(sequence, self.wait) || sequence.settings().trigger_delay().is_some()
    }
}

/// Adds the `wait` of an exposure that has begun. Gives it as it was rounded.
pub(super) fn wait(area: &Area, sequence: &mut Sequence<'_>, wait: Ticks) -> Ticks {
    sequence.set_stage(Stage::Expose);
    let slice = Discard::for_slice(area, sequence);
    let sweep = slice.sweep_after(wait, area, sequence);
    let sweeping = sequence.rehearse(&|sequence| sweep.play(area, sequence));
    let work = &|sequence: &mut Sequence<'_>| {
        if flushes_in_slices(sequence) {
            slice.add(area, sequence);
        }
    };
    if !needs_flushing(sequence, wait) {
        sequence.dwell(wait)
    } else if wait < sweeping.saturating_add(sequence.slice().scaled(2, 1)) {
        sequence.dwell_working(wait, work)
    } else {
        let waited = if sequence.settings().bulb() {
            sequence.dwell_until_ended(work)
        } else {
            sequence.dwell_working(wait.saturating_sub(sweeping), work)
        };
        sweep.play(area, sequence);
        waited.saturating_add(sweeping)
    }
}

/// Plays the transfer that is pending, and then `clamps` the converter's input if need be.
pub(super) fn finish(sequence: &mut Sequence<'_>, clamps: bool) {
    sequence.play_pending();
    sequence.set_pace(Pace::Free);
    sequence.announce_exposure(false);
    if clamps {
        sequence.clamp_input();
    }
}

pub(super) fn outlasts_clamp(sequence: &Sequence<'_>, wait: Ticks) -> bool {
    wait > sequence.ticks(LONGEST_PAUSE)
}

/// The time in the transfer's table before an exposure ends.
pub(super) fn transfer_lead(sequence: &mut Sequence<'_>) -> Ticks {
    let (before_fall, _) = sequence.split_at_fall(Purpose::Transfer, THIRD_LEVEL);
    before_fall
}
