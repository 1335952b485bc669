//! The fixed connections between the clock drivers and the sensor.

use crate::Model;
use crate::afe::CORE_CLOCKS;
use crate::model::Architecture;
use ccd_core::{Clock, Levels, Outputs};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Wiring {
    /// Whether H1, H2 and R come from the front end.
    has_core: bool,
    /// Whether the right-hand barriers hang on H1 and H2, by way of `Split`.
    shared_barriers: bool,
    /// The level at which `Split` is tied.
    split: Option<bool>,
    /// Likewise `Reverse`.
    reverse: Option<bool>,
    /// Where the top phases hang on the bottom ones: whether they run to the top registers.
    top_outwards: Option<bool>,
}

impl Wiring {
    pub(crate) fn new(model: &Model, has_core: bool, wired_for: Option<Outputs>) -> Self {
        let four_phase = model.architecture == Architecture::FourPhaseInterline;
        let splits = four_phase || model.architecture == Architecture::TwoPhaseInterline;
        let wired_for = wired_for.filter(|_| splits);
        Self {
            has_core,
            shared_barriers: splits && (has_core || wired_for.is_some()),
            split: wired_for
                .map(|mode| matches!(mode, Outputs::Dual | Outputs::Quad | Outputs::SingleRight)),
            reverse: wired_for.map(|mode| mode == Outputs::SingleRight),
            top_outwards: wired_for
                .filter(|_| four_phase)
                .map(|mode| matches!(mode, Outputs::DualVertical | Outputs::Quad)),
        }
    }

    /// The levels on the pins, given what the controller and the front end drive.
    pub(crate) fn pins(&self, driven: Levels, core: Levels) -> Levels {
        let mut pins = if self.has_core {
            driven.without(CORE_CLOCKS) | core
        } else {
            driven
        };
        let split = self.split.unwrap_or(driven.contains(Clock::Split));
        let reverse = self.reverse.unwrap_or(driven.contains(Clock::Reverse));
        pins = pins.with(Clock::Split, split).with(Clock::Reverse, reverse);
        let mut tie = |ties: &[(Clock, Clock)]| {
            pins = ties.iter().fold(pins, |pins, &(pin, source)| {
                pins.with(pin, pins.contains(source))
            });
        };
        if self.shared_barriers {
            let (h1, h2) = if split {
                (Clock::H1, Clock::H2)
            } else {
                (Clock::H2, Clock::H1)
            };
            tie(&[(Clock::H1BR, h1), (Clock::H2BR, h2)]);
        }
        if let Some(outwards) = self.top_outwards {
            let (v2, v4) = if outwards {
                (Clock::V2, Clock::V4)
            } else {
                (Clock::V4, Clock::V2)
            };
            tie(&[
                (Clock::V1T, Clock::V1),
                (Clock::V2T, v2),
                (Clock::V3T, Clock::V3),
                (Clock::V4T, v4),
            ]);
        }
        pins
    }
}
