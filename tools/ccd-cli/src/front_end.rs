//! The front ends that the virtual board can carry, and their gain.

use afe_drivers::ad9826::{self, Input, Inputs};
use afe_drivers::ad9979::{self, CdsGain};
use afe_drivers::{Decibels, Gain};
use ccd_core::board::Converter;
use ccd_core::{Hertz, Millivolts};

/// Room above the largest signal, for the black level and for outputs with more gain.
const HEADROOM: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum FrontEnd {
    Ad9826,
    Ad9979,
}

impl FrontEnd {
    pub(crate) const AD9826_FASTEST: Hertz = Hertz::new(12_500_000);
    pub(crate) const AD9979_LARGEST: Millivolts = Millivolts::new(1_400);

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ad9826 => "AD9826",
            Self::Ad9979 => "AD9979",
        }
    }

    /// The rules of one chip for each of `outputs`.
    pub(crate) fn converter(self, rate: Hertz, outputs: usize) -> Converter {
        let chip = match self {
            Self::Ad9826 => ad9826::Config::new(Inputs::Red).converter(),
            Self::Ad9979 => ad9979::Config::new(rate).converter(),
        };
        Converter::bank(vec![chip; outputs])
    }
}

/// The gain that fits `signal` into a range of `full_scale` volts.
fn gain_for(signal: Millivolts, full_scale: f64) -> f64 {
    full_scale * 1e3 / (f64::from(signal.get()) * HEADROOM)
}

pub(crate) fn ad9826_for(signal: Millivolts) -> ad9826::Config {
    let gain = gain_for(signal, 4.0).clamp(1.0, 6.0);
    ad9826::Config::new(Inputs::Red)
        .with_gain(Input::Red, Gain::from_thousandths((gain * 1e3) as i32))
}

pub(crate) fn ad9979_for(signal: Millivolts, rate: Hertz) -> ad9979::Config {
    const LEAST_VGA: f64 = 5.75;
    let decibels = 20.0 * gain_for(signal, 2.0).log10();
    let (cds, vga) = if decibels < LEAST_VGA {
        (CdsGain::Minus3Db, decibels + 3.0)
    } else {
        (CdsGain::ZeroDb, decibels)
    };
    ad9979::Config::new(rate).with_gain(
        cds,
        Decibels::from_thousandths((vga.max(LEAST_VGA) * 1e3) as i32),
    )
}
