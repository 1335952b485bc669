//! The sequencer of a full-frame sensor: the rows themselves gather light, behind a mechanical shutter.

use ccd_core::sequencer::{Area, Pace, Sequence};
use ccd_core::{Channel, Clock, Levels, PlanError, Setting, Stage, Ticks, Time};

/// VDD must be up for this long before the first pixel, and after the last.
const AMPLIFIER_GUARD: Time = Time::from_micros(10);

pub(crate) fn sequence(sequence: &mut Sequence<'_>) {
    let drifts = sequence.settings().drift_scan();
    sequence.refuse_any(if drifts {
        &[
            Setting::Overlap,
            Setting::Exposure,
            Setting::GlowSuppression,
            Setting::ShutterDelay,
        ]
    } else {
        &[Setting::Overlap, Setting::Lines]
    });
    let Some(area) = Area::new(sequence).and_then(|it| it.with_stored_bands(sequence)) else {
        return;
    };
    // A frame that was aborted, under this plan or another, may have left it off.
    sequence.switch_amplifier(true);
    guard(sequence);
    sequence.prepare();
    area.flush(sequence);
    sequence.set_stage(Stage::Expose);
    if drifts {
        drift(sequence, &area)
    } else if sequence.settings().kinetics().is_some() {
        kinetics(sequence, &area)
    } else {
        stare(sequence, &area)
    }
}

fn guard(sequence: &mut Sequence<'_>) {
    sequence.wait(sequence.ticks(AMPLIFIER_GUARD));
    sequence.play_pending();
}

fn stare(sequence: &mut Sequence<'_>, area: &Area) {
    let settings = sequence.settings();
    // The shutter's pulse raises it.
    sequence.claim(&[Setting::Strobe]);
    let lead = if settings.glow_suppression() {
        // The guard is rounded up to whole periods of the reset pulse.
        sequence
            .ticks(AMPLIFIER_GUARD)
            .saturating_add(sequence.shortest_wait())
    } else {
        Ticks::ZERO
    };
    area.arm(sequence, lead);
    if settings.glow_suppression() {
        guard(sequence);
        sequence.switch_amplifier(false);
    }
    let exposure = sequence.ticks(settings.exposure().unwrap_or_default());
    sequence.announce_exposure(true);
    if exposure > Ticks::ZERO || settings.bulb() {
        expose(sequence, exposure);
    } else {
        sequence.announce_exposure(false);
    }
    if settings.glow_suppression() {
        sequence.switch_amplifier(true);
        guard(sequence);
    }
    read(sequence, area);
}

fn read(sequence: &mut Sequence<'_>, area: &Area) {
    // The register has gathered dark charge too, which would join the first row.
    sequence.line();
    sequence.play_pending();
    sequence.clamp_input();
    area.read(sequence);
}

/// The shutter is wide open before the first exposure begins, and until the last has ended.
fn kinetics(sequence: &mut Sequence<'_>, area: &Area) {
    // The caller may pause once the shutter is open, so no delay to the first band is fixed.
    sequence.refuse_with(
        Setting::Kinetics,
        &[
            Setting::GlowSuppression,
            Setting::Strobe,
            Setting::TriggerDelay,
        ],
    );
    let is_lit = sequence.settings().frame().is_lit();
    let opening = shutter_ticks(sequence);
    // Each of the two waits of a pause is rounded up.
    let rounding = sequence.shortest_wait().scaled(2, 1);
    area.arm(sequence, opening.saturating_add(rounding));
    if is_lit {
        sequence.announce_shutter(true);
        sequence.set_active(Clock::Shutter.into());
    }
    pause(sequence, opening);
    sequence.announce_exposure(true);
    area.shift_bands(sequence);
    sequence.set_active(Levels::NONE);
    pause(sequence, Ticks::ZERO);
    if is_lit {
        sequence.announce_shutter(false);
    }
    sequence.announce_exposure(false);
    let_shutter_close(sequence);
    read(sequence, area);
}

/// A dark frame waits just as long as a light one, so that its dark charge is the same.
fn expose(sequence: &mut Sequence<'_>, exposure: Ticks) {
    let (is_lit, is_bulb) = (
        sequence.settings().frame().is_lit(),
        sequence.settings().bulb(),
    );
    if is_lit {
        sequence.announce_shutter(true);
    }
    let exposure = match (is_bulb, is_lit) {
        (true, _) => sequence.pulse_until_ended(Levels::NONE.with(Clock::Shutter, is_lit)),
        (false, true) => sequence.pulse(Clock::Shutter, exposure),
        (false, false) => pause(sequence, exposure),
    };
    if is_lit {
        sequence.announce_shutter(false);
    }
    sequence.announce_exposure(false);
    sequence.set_exposure(Channel::Area, exposure);
    let_shutter_close(sequence);
}

/// How long the shutter is given to move.
fn shutter_ticks(sequence: &Sequence<'_>) -> Ticks {
    sequence.ticks(match sequence.settings().shutter_delay() {
        Time::ZERO => sequence.engine().shutter_time(),
        delay => delay,
    })
}

fn let_shutter_close(sequence: &mut Sequence<'_>) {
    let closing = shutter_ticks(sequence);
    if closing > Ticks::ZERO {
        pause(sequence, closing);
    }
}

fn pause(sequence: &mut Sequence<'_>, ticks: Ticks) -> Ticks {
    let ticks = sequence.dwell(ticks);
    sequence.wait(Ticks::new(1));
    sequence.play_pending();
    sequence.set_pace(Pace::Free);
    ticks
}

fn drift(sequence: &mut Sequence<'_>, area: &Area) {
    let (settings, rows) = (sequence.settings(), sequence.sensor().geometry().height());
    // Every row passes the register, so a window can only choose columns.
    if let Some(height) = settings
        .window()
        .map(|window| window.height())
        .filter(|&height| height != rows)
    {
        sequence.refuse(PlanError::OutOfRange {
            setting: Setting::Window,
            value: height.into(),
            min: rows.into(),
            max: rows.into(),
        });
    }
    sequence.clamp_input();
    let is_lit = settings.frame().is_lit();
    if is_lit {
        sequence.announce_shutter(true);
        sequence.set_active(Clock::Shutter.into());
    }
    sequence.set_stage(Stage::Read);
    let line = area.line(sequence);
    area.drift(sequence, line);
    // Charge gathers while it crosses the active rows and the buffer row at each end.
    sequence.set_exposure(
        Channel::Area,
        sequence
            .length(line)
            .scaled(u32::from(rows) + 2, settings.binning().1.into()),
    );
    sequence.set_stage(Stage::Expose);
    sequence.set_pace(Pace::Free);
    sequence.set_active(Levels::NONE);
    sequence.wait(Ticks::new(1));
    sequence.play_pending();
    if is_lit {
        sequence.announce_shutter(false);
    }
}
