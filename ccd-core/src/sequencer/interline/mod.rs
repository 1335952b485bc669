//! What only interline sensors do: an exposure by electronic shutter, alone or during a readout.

mod exposure;
mod idle;
mod overlap;

use super::area::Area;
use super::sequence::Sequence;
use crate::Setting;
use exposure::Exposure;

impl Area {
    /// Adds an exposure by electronic shutter, and the readout that follows or overlaps it.
    pub fn expose_and_read(&self, sequence: &mut Sequence<'_>) {
        sequence.refuse_with(Setting::Overlap, &[Setting::Trigger, Setting::Bulb]);
        let exposure = Exposure::add(self, sequence);
        if sequence.settings().overlap() {
            overlap::read(self, sequence, &exposure);
        } else {
            self.read(sequence);
        }
    }
}
