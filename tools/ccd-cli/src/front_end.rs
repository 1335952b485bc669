//! The front ends that the virtual board can carry.

use ccd_core::board::{Converter, StrobeRules, TimingCore};
use ccd_core::{Hertz, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum FrontEnd {
    Ad9826,
    Ad9979,
}

impl FrontEnd {
    pub(crate) const AD9826_FASTEST: Hertz = Hertz::new(12_500_000);

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ad9826 => "AD9826",
            Self::Ad9979 => "AD9979",
        }
    }

    /// The rules of one chip for each of `outputs`.
    pub(crate) fn converter(self, rate: Hertz, outputs: usize) -> Converter {
        let ns = Time::from_nanos;
        let chip = match self {
            Self::Ad9826 => Converter::strobed(
                StrobeRules::new(ns(80))
                    .strobes(ns(8), ns(5))
                    .adc_clock(ns(30), ns(10)),
                1,
                3,
                16,
            ),
            Self::Ad9979 => Converter::with_core(
                TimingCore::new(rate, Hertz::from_mhz(8), Hertz::from_mhz(65), 14),
                16,
                14,
            ),
        };
        Converter::bank(vec![chip; outputs])
    }
}
