//! The sequencer of an interline sensor: flush, exposure by electronic shutter, readout.

use ccd_core::Setting;
use ccd_core::sequencer::{Area, Sequence};

pub(crate) fn sequence(sequence: &mut Sequence<'_>) {
    sequence.refuse_any(&[
        Setting::GlowSuppression,
        Setting::ShutterDelay,
        Setting::DriftScan,
        Setting::Lines,
        Setting::Kinetics,
    ]);
    let Some(area) = Area::new(sequence) else {
        return;
    };
    sequence.prepare();
    area.flush(sequence);
    area.expose_and_read(sequence);
}
