//! Frames without end, each exposed while the last is read.

use super::exposure::{Exposure, transfer_lead, wait_and_transfer};
use crate::plan::script::Pace;
use crate::sensor::Purpose;
use crate::sequencer::area::Area;
use crate::sequencer::sequence::Sequence;
use crate::{Clock, Ticks};

/// Adds the readout of a frame and the exposure of the next, and makes the script repeat them.
pub(super) fn read(area: &Area, sequence: &mut Sequence<'_>, exposure: &Exposure) {
    sequence.repeat_from_here();
    let least = shortest_overlap(area, sequence);
    if exposure.ticks < least {
        area.read(sequence);
        sequence.end_frame();
        sequence.gates(Purpose::Shutter, 1);
        wait_and_transfer(area, sequence, exposure.wait);
        return;
    }
    let (line, spare) = (area.line(sequence), exposure.ticks.saturating_sub(least));
    let length = sequence.length(line);
    let later = spare.holds(length).min(area.lines() - 1);
    let earlier = area.lines() - 1 - later;

    area.before(sequence);
    area.deliver(sequence, line, earlier);
    let pulsed = area.line_with(sequence, Some(Purpose::Shutter));
    if sequence.settings().line_period().is_some() && earlier > 0 {
        sequence.set_pace(Pace::Joined);
    }
    sequence.capture(pulsed, 1);
    sequence.set_pace(Pace::Joined);
    sequence.capture(line, later);
    // The next exposure is under way, so the caller's time is the last delivered line's hold.
    if area.delivers_after() {
        area.after(sequence);
        sequence.end_frame();
    } else {
        sequence.end_frame();
        area.after(sequence);
    }

    let wait = spare.saturating_sub(length.scaled(later, 1));
    wait_and_transfer(
        area,
        sequence,
        wait.saturating_add(sequence.shortest_wait()),
    );
}

/// The exposure if the last line has the shutter pulse, and the shortest wait follows the frame.
fn shortest_overlap(area: &Area, sequence: &mut Sequence<'_>) -> Ticks {
    let (_, rows) = sequence.settings().binning();
    let shift = sequence.rehearse(&|sequence| sequence.rows_in_a_run(rows.into()));
    let (pulse, _) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
    let lead = shift.saturating_add(pulse);
    let played = sequence.rehearse(&|sequence| {
        let line = area.line_with(sequence, Some(Purpose::Shutter));
        sequence.play(line, 1);
        area.after(sequence);
    });
    played
        .saturating_add(sequence.shortest_wait())
        .saturating_sub(lead)
        .saturating_add(transfer_lead(sequence))
}
