//! Frames without end, each exposed while the last is read.

use super::exposure::Exposure;
use super::{Area, Pace, Sequence};
use crate::Ticks;
use crate::plan::script::Op;
use crate::sensor::Purpose;

/// The type of [`read`].
pub(crate) type Overlapped = fn(&Area, &mut Sequence<'_>, &Exposure);

/// Adds the readout of a frame and the exposure of the next, and makes the script repeat them.
pub(crate) fn read(area: &Area, sequence: &mut Sequence<'_>, exposure: &Exposure) {
    sequence.plan.script.route.repeat_from = sequence.plan.script.cues.len() as u8;
    let least = shortest_overlap(area, sequence);
    if exposure.ticks < least {
        area.read(sequence);
        sequence.mark(Op::FrameEnd, 1);
        area.expose(sequence, true, exposure.wait);
        return;
    }
    let (line, spare) = (area.line(sequence), exposure.ticks.saturating_sub(least));
    let length = sequence.length(line);
    let later = spare.holds(length).min(area.lines() - 1);
    let earlier = area.lines() - 1 - later;

    area.before(sequence);
    area.deliver(sequence, line, earlier);
    let pulsed = area.line_with(sequence, true);
    if sequence.settings.line_period().is_some() && earlier > 0 {
        sequence.set_pace(Pace::Joined);
    }
    sequence.capture(pulsed, 1);
    sequence.set_pace(Pace::Joined);
    sequence.capture(line, later);
    // The next exposure is under way, so the caller's time is the last delivered line's hold.
    let delivers_more = area.delivers_after();
    sequence.mark(Op::FrameEnd, (!delivers_more).into());
    area.after(sequence);
    sequence.mark(Op::FrameEnd, delivers_more.into());

    let wait = spare.saturating_sub(length.scaled(later, 1));
    area.expose(
        sequence,
        false,
        wait.saturating_add(sequence.shortest_wait()),
    );
}

/// The exposure if the last line has the shutter pulse, and the shortest wait follows the frame.
fn shortest_overlap(area: &Area, sequence: &mut Sequence<'_>) -> Ticks {
    let rows = sequence.settings.binning().1.into();
    let shift = sequence.table_ticks(Purpose::Line).scaled(rows, 1);
    let lead = shift.saturating_add(sequence.shutter_parts().0);
    let played = played_by(sequence, |sequence| {
        let line = area.line_with(sequence, true);
        sequence.play(line, 1);
        area.after(sequence);
    });
    played
        .saturating_add(sequence.shortest_wait())
        .saturating_sub(lead)
        .saturating_add(sequence.transfer_lead())
}

/// How long the bursts that `part` plays would take. They are not kept.
fn played_by(sequence: &mut Sequence<'_>, part: impl FnOnce(&mut Sequence<'_>)) -> Ticks {
    let (bursts, cues) = (
        sequence.plan.program.bursts.len(),
        sequence.plan.script.cues.len(),
    );
    let mut played = Ticks::ZERO;
    sequence.rehearse(|sequence| {
        part(sequence);
        let plan = &mut *sequence.plan;
        played = plan.script.ticks(&plan.program, cues, None);
        plan.program.bursts.truncate(bursts);
        plan.script.cues.truncate(cues);
    });
    played
}
