//! The options that choose a front end, and its gain and offset.

use crate::value;
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Gain};
use ccd_host::simulation;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum FrontEnd {
    Ad9826,
    Ad9979,
}

impl FrontEnd {
    pub(crate) fn chip(self) -> simulation::FrontEnd {
        match self {
            Self::Ad9826 => simulation::FrontEnd::Ad9826,
            Self::Ad9979 => simulation::FrontEnd::Ad9979,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.chip().name()
    }
}

/// The options that set a front end's gain and offset.
#[derive(clap::Args)]
pub(crate) struct GainAndOffset {
    /// The front end's gain, such as 2.5 [default: a full well just fits, or as the camera has it]
    #[arg(long, value_name = "FACTOR", value_parser = gain, allow_hyphen_values = true)]
    afe_gain: Option<Gain>,
    /// What an empty pixel reads as at the front end's input, such as 25mV
    #[arg(long, value_name = "VOLTS", value_parser = value::volts, allow_hyphen_values = true)]
    afe_offset: Option<Millivolts>,
}

impl GainAndOffset {
    pub(crate) fn adjustment(&self) -> Adjustment {
        let none = Adjustment::new();
        let gained = self.afe_gain.map_or(none, |gain| none.with_gain(gain));
        self.afe_offset
            .map_or(gained, |offset| gained.with_offset(offset))
    }
}

fn gain(text: &str) -> Result<Gain, String> {
    match value::number(text)? {
        factor @ 0.001..=1e6 => Ok(Gain::from_thousandths((factor * 1e3).round() as i32)),
        _ => Err(format!("'{text}' is not a factor from 0.001 to 1000000")),
    }
}
