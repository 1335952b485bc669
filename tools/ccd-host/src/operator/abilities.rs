//! What a camera offers to the user of a program.

use crate::{Camera, Nameplate};
use ccd_core::board::{Adjustment, Gain};
use ccd_core::{FrameKind, Millivolts, Outputs, Time};
use ccd_link::{Details, Feature, Limits};
use std::ops::RangeInclusive;

const LONGEST_EXPOSURE: Time = Time::from_secs(10 * 3_600);
/// For a camera that does not tell its limits. It refuses a bin that it cannot make.
const USUAL_BINNING: (u16, u16) = (4, 4);

/// What a camera has, with usual limits in place of any that it does not tell.
#[derive(Clone, Debug)]
pub struct Abilities {
    nameplate: Nameplate,
    details: Details,
    needs_cap: bool,
}

impl Abilities {
    pub(super) fn of(camera: &Camera) -> Self {
        Self {
            nameplate: camera.nameplate().clone(),
            details: camera.details().clone(),
            needs_cap: camera.needs_cap(FrameKind::Dark),
        }
    }

    /// Its sensor.
    pub fn nameplate(&self) -> &Nameplate {
        &self.nameplate
    }

    /// What it has told of itself.
    pub fn details(&self) -> &Details {
        &self.details
    }

    /// Whether only a cap can keep light from a frame of this `kind`.
    pub fn needs_cap(&self, kind: FrameKind) -> bool {
        self.needs_cap && !kind.is_lit()
    }

    /// Whether it can [end an exposure early](super::Operator::stop).
    pub fn can_stop(&self) -> bool {
        self.details.has(Feature::Triggers)
    }

    /// The most columns, and the most rows, that it adds on the chip.
    pub fn largest_binning(&self) -> (u16, u16) {
        (self.details.limits()).map_or(USUAL_BINNING, Limits::largest_binning)
    }

    /// From its shortest exposure, or from zero if it does not say, to ten hours.
    pub fn exposures(&self) -> RangeInclusive<Time> {
        (self.details.limits()).map_or(Time::ZERO, Limits::shortest_exposure)..=LONGEST_EXPOSURE
    }

    /// The outputs that it reads through. There is always a first, which is the usual choice.
    pub fn outputs(&self) -> Vec<Outputs> {
        let told = self.details.limits().into_iter().flat_map(Limits::outputs);
        let mut outputs: Vec<_> = told.collect();
        if outputs.is_empty() {
            outputs.push(Outputs::default());
        }
        outputs
    }

    /// What to ask for to get this `gain` and `offset`. It names only what differs from the
    /// firmware's own choice, which may have matched several converters.
    pub fn adjustment(&self, gain: Gain, offset: Millivolts) -> Adjustment {
        let (mut adjustment, own) = (Adjustment::new(), self.details.response());
        if own.is_some_and(|own| own.gain() != gain) {
            adjustment = adjustment.with_gain(gain);
        }
        if own.is_some_and(|own| own.offset() != offset) {
            adjustment = adjustment.with_offset(offset);
        }
        adjustment
    }
}
