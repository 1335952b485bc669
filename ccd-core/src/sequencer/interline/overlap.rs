//! Frames without end, each exposed while the last is read.

use super::exposure::{Exposure, finish, outlasts_clamp, transfer_lead, wait};
use crate::plan::script::{Pace, Role};
use crate::sensor::Purpose;
use crate::sequencer::area::Area;
use crate::sequencer::sequence::Sequence;
use crate::{Channel, Clock, Setting, Ticks};

/// Adds the first exposure, and a loop that reads a frame and exposes the next.
pub(super) fn run(area: &Area, sequence: &mut Sequence<'_>, exposure: Exposure) {
    let (least, lead) = shortest_overlap(area, sequence);
    let is_triggered = sequence.settings().trigger();
    // A late trigger has more lines clocked than the window holds, which would lose margin rows.
    if exposure.ticks() < least || area.is_listed() || is_triggered && area.delivers_after() {
        exposure.add(area, sequence);
        sequence.repeat_from_here();
        area.read(sequence);
        sequence.end_frame();
        exposure.add(area, sequence);
    } else if is_triggered {
        sequence.clamp_before_exposure(area.flush_lines(sequence));
        sequence.prime_from_here(Some(area.lines()));
        let spare = read_and_expose(area, sequence, exposure.ticks().saturating_sub(least), lead);
        sequence.set_exposure(Channel::Area, least.saturating_add(spare));
    } else {
        let first = exposure.add(area, sequence);
        sequence.repeat_from_here();
        read_and_expose(area, sequence, first.ticks().saturating_sub(least), lead);
    }
}

/// Adds a readout, and an exposure that is `spare` longer than the shortest and starts `lead` into
/// one of its lines. Gives `spare` as it was rounded.
fn read_and_expose(area: &Area, sequence: &mut Sequence<'_>, spare: Ticks, lead: Ticks) -> Ticks {
    let (settings, line) = (sequence.settings(), area.line(sequence));
    let length = sequence.length(line);
    let later = spare.holds(length).min(area.lines() - 1);

    area.before(sequence);
    if settings.line_period().is_some() {
        sequence.set_pace(Pace::Steady);
    }
    sequence.capture_as(Role::BeforePulse, line, area.lines() - 1 - later);
    if settings.trigger() {
        // From here on the readout would be over before the exposure.
        sequence.await_trigger(Setting::Trigger, line, lead);
        sequence.announce_exposure(true);
    }
    let pulsed = area.line_with(sequence, Some(Purpose::Shutter));
    sequence.capture_as(Role::Pulse, pulsed, 1);
    sequence.set_pace(Pace::Joined);
    // This one has the strobe high, if there is one.
    let line = area.line(sequence);
    sequence.capture_as(Role::AfterPulse, line, later);
    area.after(sequence);
    if !settings.trigger() {
        sequence.end_frame();
    }

    let (lines, shortest) = (length.scaled(later, 1), sequence.shortest_wait());
    let rest = spare.saturating_sub(lines).saturating_add(shortest);
    let waited = wait(area, sequence, rest);
    sequence.transfer(None);
    finish(sequence, outlasts_clamp(sequence, rest));
    lines.saturating_add(waited).saturating_sub(shortest)
}

/// The exposure if the last line has the shutter pulse and the shortest wait follows the frame, and
/// how far into that line it starts.
fn shortest_overlap(area: &Area, sequence: &mut Sequence<'_>) -> (Ticks, Ticks) {
    let (_, rows) = sequence.settings().binning();
    let shift = sequence.rehearse(&|sequence| sequence.rows_in_a_run(rows.into()));
    let (pulse, _) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
    let lead = shift.saturating_add(pulse);
    let played = sequence.rehearse(&|sequence| {
        let line = area.line_with(sequence, Some(Purpose::Shutter));
        sequence.play(line, 1);
        area.after(sequence);
    });
    let exposure = played
        .saturating_add(sequence.shortest_wait())
        .saturating_sub(lead)
        .saturating_add(transfer_lead(sequence));
    (exposure, lead)
}
