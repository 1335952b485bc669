//! The front ends that the virtual board can carry, and their gain.

use crate::Error;
use afe_drivers::ad9826::{self, Input, Inputs};
use afe_drivers::ad9979::{self, CdsGain};
use afe_drivers::{Decibels, Gain};
use ccd_core::board::{Adjustment, Converter};
use ccd_core::{Hertz, Millivolts};
use ccd_sim::PixelCounter;

/// Room above the largest signal, for the black level and for outputs with more gain.
const HEADROOM: f64 = 1.1;

/// An analog front end that the virtual board can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrontEnd {
    /// 16 bits, with up to three inputs.
    Ad9826,
    /// 14 bits, with one input. It makes the pixel clocks itself.
    Ad9979,
}

impl FrontEnd {
    pub(super) const AD9826_FASTEST: Hertz = Hertz::new(12_500_000);
    pub(super) const AD9979_LARGEST: Millivolts = Millivolts::new(1_400);

    /// Its part number.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ad9826 => "AD9826",
            Self::Ad9979 => "AD9979",
        }
    }

    /// The rules of chips with so many `inputs`, enough of them for `outputs`.
    pub(super) fn converter(
        self,
        rate: Hertz,
        outputs: usize,
        inputs: u8,
    ) -> Result<Converter, Error> {
        let most = if self == Self::Ad9826 { 3 } else { 1 };
        if !(1..=most).contains(&inputs) {
            let name = self.name();
            return Err(Error::invalid(format!(
                "an {name} cannot convert {inputs} inputs; it has {most}"
            )));
        }
        let chip = match self {
            Self::Ad9826 => ad9826_with(inputs).converter(),
            Self::Ad9979 => ad9979::Config::new(rate).converter(),
        };
        Ok(Converter::bank(vec![chip; outputs.div_ceil(inputs.into())]))
    }
}

/// A chip of the virtual board, with its settings.
#[derive(Clone, Copy)]
#[allow(clippy::large_enum_variant, reason = "a command makes one or two")]
pub(super) enum Chip {
    Ad9826(ad9826::Config),
    Ad9979(ad9979::Config),
}

/// What lies behind each video pin of the virtual board.
pub(super) struct VideoPath {
    pub(super) chip: Chip,
    rate: Hertz,
    /// The gain of a divider in front of the chip; 1 if none is needed.
    divider: Gain,
}

impl VideoPath {
    /// A path that has room for `signal`, unless `adjustment` asks otherwise.
    pub(super) fn new(
        (afe, inputs): (FrontEnd, u8),
        rate: Hertz,
        signal: Millivolts,
        adjustment: Adjustment,
    ) -> Result<Self, Error> {
        let overloads = afe == FrontEnd::Ad9979 && signal > FrontEnd::AD9979_LARGEST;
        let room = f64::from(FrontEnd::AD9979_LARGEST.get()) / 1e3;
        let share = if overloads {
            gain_for(signal, room)
        } else {
            1.0
        };
        let divided = Millivolts::new((f64::from(signal.get()) * share) as i32);
        let chip = match afe {
            FrontEnd::Ad9826 => ad9826_for(divided, inputs)
                .adjusted(adjustment)
                .map(Chip::Ad9826),
            FrontEnd::Ad9979 => ad9979_for(divided, rate)
                .adjusted(adjustment)
                .map(Chip::Ad9979),
        };
        let refusal = |error| Error::invalid(format!("on the {}, {error}", afe.name()));
        Ok(Self {
            chip: chip.map_err(refusal)?,
            rate,
            divider: Gain::from_thousandths(((share * 1e3) as i32).max(1)),
        })
    }

    fn share(&self) -> f64 {
        f64::from(self.divider.as_thousandths()) / 1e3
    }

    /// Words for the user about a divider, which a real board would need too.
    pub(super) fn divider_warning(&self) -> Option<String> {
        (self.share() < 1.0).then(|| {
            format!(
                "the AD9979 takes {} at most, so the virtual board divides the video by {:.2}",
                FrontEnd::AD9979_LARGEST,
                1.0 / self.share()
            )
        })
    }

    /// The simulator's side of it, for so many `chips`.
    pub(super) fn simulated(&self, chips: usize) -> ccd_sim::FrontEnd {
        let chips = match self.chip {
            Chip::Ad9826(_) => ccd_sim::FrontEnd::ad9826(chips),
            Chip::Ad9979(_) => ccd_sim::FrontEnd::ad9979(chips, self.rate),
        };
        // The hardest reading of the datasheet.
        chips
            .pixel_counter(PixelCounter::Wraps)
            .attenuated(self.divider)
    }

    /// The signal at the sensor's pin that makes one count.
    pub(super) fn volts_per_count(&self) -> f64 {
        let response = match self.chip {
            Chip::Ad9826(config) => config.response(),
            Chip::Ad9979(config) => config.response(),
        };
        f64::from(response.volts_per_count().get()) / 1e12 / self.share()
    }
}

/// The gain that fits `signal` into a range of `full_scale` volts.
fn gain_for(signal: Millivolts, full_scale: f64) -> f64 {
    full_scale * 1e3 / (f64::from(signal.get()) * HEADROOM)
}

fn ad9826_with(inputs: u8) -> ad9826::Config {
    ad9826::Config::new(match inputs {
        1 => Inputs::Red,
        2 => Inputs::RedGreen,
        _ => Inputs::Rgb,
    })
}

fn ad9826_for(signal: Millivolts, inputs: u8) -> ad9826::Config {
    let gain = Gain::from_thousandths((gain_for(signal, 4.0).clamp(1.0, 6.0) * 1e3) as i32);
    let all = [Input::Red, Input::Green, Input::Blue].into_iter();
    all.fold(ad9826_with(inputs), |config, input| {
        config.with_gain(input, gain)
    })
}

fn ad9979_for(signal: Millivolts, rate: Hertz) -> ad9979::Config {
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
