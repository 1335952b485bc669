//! An exposure by electronic shutter: pulse, wait, photodiode transfer.

use crate::plan::script::Pace;
use crate::sensor::Purpose;
use crate::sequencer::area::Area;
use crate::sequencer::sequence::Sequence;
use crate::{Channel, Clock, Levels, Setting, Stage, Ticks, Time};

const THIRD_LEVEL: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// A wait with this much to spare ends with a sweep. The vertical registers gather many times the
/// photodiodes' dark current, and none of it is wanted.
const SWEEP_AFTER: Time = Time::from_millis(80);

/// It runs from the fall of SUB to the fall of the third level.
pub(super) struct Exposure {
    pub(super) ticks: Ticks,
    /// The part of it between the shutter's table and the transfer's.
    pub(super) wait: Ticks,
}

impl Exposure {
    /// Adds the exposure that the settings ask for, or else the shortest.
    pub(super) fn add(area: &Area, sequence: &mut Sequence<'_>) -> Self {
        let (_, after_pulse) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
        let shortest = after_pulse.saturating_add(transfer_lead(sequence));
        let wanted = match sequence.settings().exposure() {
            Some(time) => sequence.require_at_least(Setting::Exposure, time, shortest),
            None => shortest,
        };
        sequence.gates(Purpose::Shutter, 1);
        let wait = wait_and_transfer(area, sequence, wanted.saturating_sub(shortest));
        let ticks = shortest.saturating_add(wait);
        sequence.set_exposure(Channel::Area, ticks);
        Self { ticks, wait }
    }
}

/// Ends an exposure that has begun. Gives the wait as it was rounded.
pub(super) fn wait_and_transfer(area: &Area, sequence: &mut Sequence<'_>, wait: Ticks) -> Ticks {
    sequence.set_stage(Stage::Expose);
    let sweep = sequence.rehearse(|sequence| area.sweep(sequence));
    let sweeps =
        sequence.engine().is_exact() && wait >= sweep.saturating_add(sequence.ticks(SWEEP_AFTER));
    let sweep = if sweeps { sweep } else { Ticks::ZERO };
    let waited = sequence.dwell(wait.saturating_sub(sweep));
    if sweeps {
        area.sweep(sequence);
    }
    sequence.gates(Purpose::Transfer, 1);
    sequence.play_pending();
    sequence.set_pace(Pace::Free);
    waited.saturating_add(sweep)
}

/// The time in the transfer's table before an exposure ends.
pub(super) fn transfer_lead(sequence: &mut Sequence<'_>) -> Ticks {
    let (before_fall, _) = sequence.split_at_fall(Purpose::Transfer, THIRD_LEVEL);
    before_fall
}
