//! What only interline sensors do: exposures that end with a photodiode transfer.

mod exposure;
mod idle;
mod overlap;
mod unshuttered;

use super::area::Area;
use super::sequence::Sequence;
use crate::Setting::*;
use crate::Stage;
use exposure::Exposure;

impl Area {
    /// Adds the exposures of an interline sensor, and the readouts that follow or overlap them.
    pub fn expose_and_read(&self, sequence: &mut Sequence<'_>) {
        let settings = sequence.settings();
        sequence.claim(&[NoShutter, DoubleShot, Strobe]);
        sequence.refuse_with(
            NoShutter,
            &[TriggerDelay, Trigger, Bulb, DoubleShot, Strobe],
        );
        sequence.refuse_with(Overlap, &[TriggerDelay, Bulb, DoubleShot]);
        sequence.refuse_with(DoubleShot, &[Bulb]);
        sequence.set_stage(Stage::Expose);
        if settings.shutterless() {
            return unshuttered::run(self, sequence);
        }
        let exposure = Exposure::new(sequence);
        if let Some(gap) = settings.double_shot() {
            unshuttered::double_shot(self, sequence, exposure, gap);
        } else if settings.overlap() {
            overlap::run(self, sequence, exposure);
        } else {
            exposure.add(self, sequence);
            self.read(sequence);
        }
    }
}
