//! The sequencer of an interline sensor: shutter pulse, wait, photodiode transfer, readout.

use ccd_core::sensor::Purpose;
use ccd_core::sequencer::{Area, Pace, Sequence};
use ccd_core::{Channel, Clock, Levels, Setting, Stage, Ticks, Time};

const THIRD_LEVEL: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);

/// A wait with this much to spare ends with a sweep. The vertical registers gather many times the
/// photodiodes' dark current, and none of it is wanted.
const SWEEP_AFTER: Time = Time::from_millis(80);

pub(crate) fn sequence(sequence: &mut Sequence<'_>) {
    sequence.refuse_any(&[
        Setting::GlowSuppression,
        Setting::ShutterDelay,
        Setting::DriftScan,
        Setting::Lines,
    ]);
    let Some(area) = Area::new(sequence) else {
        return;
    };
    let settings = sequence.settings();
    sequence.prepare();
    area.flush(sequence);

    // The exposure runs from the fall of SUB to the fall of the third level.
    let (shutter_lead, shutter_tail) = sequence.split_at_fall(Purpose::Shutter, Clock::Sub.into());
    let (transfer_lead, _) = sequence.split_at_fall(Purpose::Transfer, THIRD_LEVEL);
    let shortest = shutter_tail.saturating_add(transfer_lead);
    let asked = settings.exposure().unwrap_or(sequence.time(shortest));
    let asked = sequence.require_at_least(Setting::Exposure, asked, shortest);
    let wait = expose(sequence, &area, true, asked.saturating_sub(shortest));
    let exposure = shortest.saturating_add(wait);
    sequence.set_exposure(Channel::Area, exposure);

    let line = area.line(sequence, false);
    let mut overlap = None;
    if settings.overlap() {
        sequence.repeat_from_here();
        let lead = sequence
            .rehearse(&|sequence| sequence.gates(Purpose::Line, settings.binning().1.into()));
        let least = sequence.rehearse(&|sequence| {
            let line = area.line(sequence, true);
            sequence.play(line, 1);
            area.after(sequence);
            sequence.wait(Ticks::new(1));
        });
        // The exposure if the last line has the pulse, and the shortest wait follows the frame.
        let least = least
            .saturating_sub(lead.saturating_add(shutter_lead))
            .saturating_add(transfer_lead);
        if exposure >= least {
            let (spare, length) = (exposure.saturating_sub(least), sequence.length(line));
            let lines = spare.holds(length).min(area.lines() - 1);
            let shortest_wait = sequence.rehearse(&|sequence| sequence.wait(Ticks::new(1)));
            overlap = Some((
                lines,
                spare
                    .saturating_sub(length.scaled(lines, 1))
                    .saturating_add(shortest_wait),
            ));
        }
    }

    area.before(sequence);
    let paced = settings.line_period().is_some();
    sequence.set_pace(if paced { Pace::Steady } else { Pace::Free });
    let plain = area.lines() - overlap.map_or(0, |(later, _)| later + 1);
    sequence.capture(line, plain);
    sequence.set_pace(Pace::Free);
    if let Some((later, _)) = overlap {
        let pulsed = area.line(sequence, true);
        if paced && plain > 0 {
            sequence.set_pace(Pace::Joined);
        }
        sequence.capture(pulsed, 1);
        sequence.set_pace(Pace::Joined);
        sequence.capture(line, later);
    }
    // Where the next exposure is under way, the caller's time is the last delivered line's hold.
    let ends_early = overlap.is_some() && !area.delivers_after();
    if ends_early {
        sequence.end_frame();
    }
    area.after(sequence);
    if settings.overlap() {
        if !ends_early {
            sequence.end_frame();
        }
        expose(
            sequence,
            &area,
            overlap.is_none(),
            overlap.map_or(wait, |(_, wait)| wait),
        );
    }
}

/// Pulses the shutter if asked, waits, and transfers. Gives the wait as it was rounded.
fn expose(sequence: &mut Sequence<'_>, area: &Area, shutter: bool, wait: Ticks) -> Ticks {
    sequence.set_stage(Stage::Expose);
    let sweep = sequence.rehearse(&|sequence| area.sweep(sequence));
    let sweeps =
        sequence.engine().is_exact() && wait >= sweep.saturating_add(sequence.ticks(SWEEP_AFTER));
    let sweep = if sweeps { sweep } else { Ticks::ZERO };
    sequence.gates(Purpose::Shutter, shutter.into());
    let waited = sequence.dwell(wait.saturating_sub(sweep));
    if sweeps {
        area.sweep(sequence);
    }
    sequence.gates(Purpose::Transfer, 1);
    sequence.play_pending();
    sequence.set_pace(Pace::Free);
    waited.saturating_add(sweep)
}
