//! Keeping a converter's coupling capacitor charged.
//!
//! The converter clamps its input only while `CdsClk1` is high, about a tenth of each pixel.
//! In between, its bias current makes the input drift.

use crate::converter::Converter;
use crate::program::store::Program;
use crate::units::scale_up;
use crate::{Clock, Ticks, Time};

/// The input drifts about 0.1 V/s, which is harmless for this long.
pub(super) const LONGEST_PAUSE: Time = Time::from_millis(100);

/// Clamped for one part in this many, the input stays within a quarter of a volt.
const LEAST_DUTY: u32 = 5_000;

#[derive(Clone, Copy)]
pub(super) struct InputClamp {
    /// How long it must act in all to charge the capacitor, and how long it acts in a pixel.
    charging: Ticks,
    per_pixel: Ticks,
    /// Whether the frame has already seen to it before its exposure.
    pub(super) planned: bool,
}

impl InputClamp {
    pub(super) fn new(converter: &Converter, program: &Program) -> Self {
        let first_half = program.cycle.first_half.of(&program.steps).iter();
        let clamping = first_half.filter(|step| step.levels.contains(Clock::CdsClk1));
        Self {
            charging: program.tick.ticks_at_least(converter.input_clamp),
            per_pixel: Ticks::new(clamping.map(|step| step.ticks().get()).sum()),
            planned: false,
        }
    }

    /// The pixel periods that charge the capacitor from any state.
    pub(super) fn periods_to_charge(self) -> u32 {
        self.periods_for(self.charging)
    }

    /// The pixel periods in each `period` that keep it charged.
    pub(super) fn periods_to_keep(self, period: Ticks) -> u32 {
        self.periods_for(period.scaled(1, LEAST_DUTY).min(self.charging))
    }

    /// The longest pause that a line of `periods` makes up for, if the input needs clamping.
    pub(super) fn pause_bridged_by(self, periods: u32) -> Option<Ticks> {
        let clamped = self.per_pixel.scaled(periods, 1);
        (self.periods_to_charge() > 0).then(|| clamped.scaled(LEAST_DUTY, 1))
    }

    fn periods_for(self, ticks: Ticks) -> u32 {
        match self.per_pixel {
            Ticks::ZERO => 0,
            per_pixel => Ticks::new(scale_up(ticks.get(), 1, per_pixel.get())).narrow(),
        }
    }
}
