//! Exposures that begin with one photodiode transfer and end with the next, while a frame is read.

use super::exposure::{Exposure, finish, outlasts_clamp, wait};
use crate::sequencer::area::Area;
use crate::sequencer::sequence::{Flash, SLICE, Sequence};
use crate::{Channel, PlanError, Setting, Stage, Ticks, Time};

/// Adds frames without end, and with no shutter pulse.
pub(super) fn run(area: &Area, sequence: &mut Sequence<'_>) {
    sequence.clamp_before_exposure(area.flush_lines(sequence));
    sequence.begin_timing();
    let began = sequence.transfer(None);
    sequence.play_pending();

    let shortest = sequence.rehearse(&|sequence| {
        area.read(sequence);
        sequence.transfer(None);
        sequence.play_pending();
    });
    let period = match sequence.settings().exposure() {
        Some(time) => sequence.require_at_least(Setting::Exposure, time, shortest),
        None => shortest,
    };
    let mut spare = period.saturating_sub(shortest);
    // Nobody knows how long the photodiodes had gathered light before the first transfer.
    sequence.prime_from_here(None);
    if outlasts_clamp(sequence, spare) {
        spare = spare.saturating_sub(sequence.rehearse(&Sequence::clamp_input));
        sequence.clamp_input();
    }
    area.read(sequence);
    sequence.end_frame();
    wait(area, sequence, spare);
    let exposure = sequence.transfer_since(began);
    sequence.play_pending();
    sequence.set_exposure(Channel::Area, exposure);
}

/// Adds the `first` exposure, a second that begins as it ends, and the readout of each.
pub(super) fn double_shot(area: &Area, sequence: &mut Sequence<'_>, first: Exposure, gap: Time) {
    // Both flashes are in one burst, which the caller cannot abort.
    let asked = sequence.settings().exposure().unwrap_or_default();
    for (setting, time) in [(Setting::DoubleShot, gap), (Setting::Exposure, asked)] {
        if time > SLICE {
            let limit = SLICE;
            sequence.refuse(PlanError::TooLong {
                setting,
                time,
                limit,
            });
        }
    }
    let length: Ticks = first.begin(area, sequence).ticks();
    let gap = sequence.ticks(gap);
    let began = sequence.transfer(Some(Flash { gap, length }));
    sequence.begin_timing();
    finish(sequence, first.clamps_afterwards(sequence));
    area.read(sequence);
    sequence.end_frame();

    sequence.set_stage(Stage::Expose);
    sequence.transfer_since(began);
    sequence.end_timing();
    sequence.play_pending();
    area.read(sequence);
}
