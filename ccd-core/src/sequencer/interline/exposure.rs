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
pub(super) struct Exposure {
    pub(super) ticks: Ticks,
    /// The part of it between the shutter's table and the transfer's.
    pub(super) wait: Ticks,
}

impl Exposure {
    /// Adds the exposure that the settings ask for, or else the shortest.
    pub(super) fn add(area: &Area, sequence: &mut Sequence<'_>) -> Self {
        let (pulse, after_pulse) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
        let shortest = after_pulse.saturating_add(transfer_lead(sequence));
        let wanted = match sequence.settings().exposure() {
            Some(time) => sequence.require_at_least(Setting::Exposure, time, shortest),
            // It is planned as the longest of exposures, which it may turn out to be.
            None if sequence.settings().bulb() => Ticks::new(u64::MAX),
            None => shortest,
        };
        let wait = wanted.saturating_sub(shortest);
        sequence.set_stage(Stage::Expose);
        if !outlasts_clamp(sequence, wait) {
            sequence.clamp_before_exposure(area.flush_lines(sequence));
        }
        area.arm(sequence, pulse);
        sequence.announce_exposure(true);
        sequence.gates(Purpose::Shutter, 1);
        let wait = wait_and_transfer(area, sequence, wait);
        let ticks = shortest.saturating_add(wait);
        sequence.set_exposure(Channel::Area, ticks);
        Self { ticks, wait }
    }
}

/// Ends an exposure that has begun. Gives the wait as it was rounded.
pub(super) fn wait_and_transfer(area: &Area, sequence: &mut Sequence<'_>, wait: Ticks) -> Ticks {
    sequence.set_stage(Stage::Expose);
    let slice = Discard::for_slice(area, sequence);
    let sweep = slice.sweep_after(wait, area, sequence);
    let sweeping = sequence.rehearse(&|sequence| sweep.play(area, sequence));
    let work = &|sequence: &mut Sequence<'_>| {
        if flushes_in_slices(sequence) {
            slice.add(area, sequence);
        }
    };
    let waited = if !needs_flushing(sequence, wait) {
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
    };
    sequence.transfer();
    sequence.play_pending();
    sequence.set_pace(Pace::Free);
    sequence.announce_exposure(false);
    if outlasts_clamp(sequence, wait) {
        sequence.clamp_input();
    }
    waited
}

fn outlasts_clamp(sequence: &Sequence<'_>, wait: Ticks) -> bool {
    wait > sequence.ticks(LONGEST_PAUSE)
}

/// The time in the transfer's table before an exposure ends.
pub(super) fn transfer_lead(sequence: &mut Sequence<'_>) -> Ticks {
    let (before_fall, _) = sequence.split_at_fall(Purpose::Transfer, THIRD_LEVEL);
    before_fall
}
