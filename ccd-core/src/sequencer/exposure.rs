//! An exposure by electronic shutter: pulse, wait, photodiode transfer.

use super::{Area, Pace, Sequence};
use crate::linked::Linked;
use crate::sensor::Purpose;
use crate::{Channel, Clock, Levels, Setting, Stage, Ticks, Time};

const THIRD_LEVEL: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// A wait with this much to spare ends with a sweep. The vertical registers gather many times the
/// photodiodes' dark current, and none of it is wanted.
const SWEEP_AFTER: Time = Time::from_millis(80);

/// It runs from the fall of SUB to the fall of the third level.
pub(crate) struct Exposure {
    pub(super) ticks: Ticks,
    /// The part of it between the shutter's table and the transfer's.
    pub(super) wait: Ticks,
}

impl Area {
    /// Adds an exposure by electronic shutter, and the readout that follows or overlaps it.
    pub fn expose_and_read(&self, sequence: &mut Sequence<'_>) {
        let settings = sequence.settings;
        let shortest = sequence
            .shutter_parts()
            .1
            .saturating_add(sequence.transfer_lead());
        let wait = match settings.exposure() {
            Some(time) => sequence
                .require_at_least(Setting::Exposure, time, shortest)
                .saturating_sub(shortest),
            None => Ticks::ZERO,
        };
        let wait = self.expose(sequence, true, wait);
        let ticks = shortest.saturating_add(wait);
        sequence.set_exposure(Channel::Area, ticks);
        match settings.overlapped {
            Some(Linked(read)) => read(self, sequence, &Exposure { ticks, wait }),
            None => self.read(sequence),
        }
    }

    /// Pulses the shutter if asked, waits, and transfers. Gives the wait as it was rounded.
    pub(super) fn expose(&self, sequence: &mut Sequence<'_>, shutter: bool, wait: Ticks) -> Ticks {
        sequence.set_stage(Stage::Expose);
        let sweep = sequence.rehearse(|sequence| self.sweep(sequence));
        let sweeps = sequence.engine().is_exact()
            && wait >= sweep.saturating_add(sequence.ticks(SWEEP_AFTER));
        let sweep = if sweeps { sweep } else { Ticks::ZERO };
        sequence.gates(Purpose::Shutter, shutter.into());
        let waited = sequence.dwell(wait.saturating_sub(sweep));
        if sweeps {
            self.sweep(sequence);
        }
        sequence.gates(Purpose::Transfer, 1);
        sequence.play_pending();
        sequence.set_pace(Pace::Free);
        waited.saturating_add(sweep)
    }
}

impl Sequence<'_> {
    /// The time in the shutter's table before an exposure starts, and after.
    pub(super) fn shutter_parts(&mut self) -> (Ticks, Ticks) {
        self.split_at_fall(Purpose::Shutter, Clock::Sub.into())
    }

    /// The time in the transfer's table before an exposure ends.
    pub(super) fn transfer_lead(&mut self) -> Ticks {
        self.split_at_fall(Purpose::Transfer, THIRD_LEVEL).0
    }
}
