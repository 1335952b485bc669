//! Choosing the converters of a bench.

use super::{Ad9826, Ad9979, Bank, Chips, ad9826};
use crate::{BuildError, Model, Output};
use ccd_core::Hertz;

const MOST_CHIPS: f64 = 8.0;

/// The converters on a bench.
///
/// Unless [wired](Self::wired_to) otherwise, inputs are numbered chip by chip in the order in which
/// their words come out. With an input for every output of the sensor they take those outputs in
/// order. With fewer they take, in order, the outputs that the clocks are steering charge to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrontEnd {
    chips: usize,
    /// Given for the AD9979 alone.
    cli: Option<Hertz>,
    wired: Option<Vec<Option<Output>>>,
}

impl FrontEnd {
    /// `chips` AD9826s on the same three strobes. Each input sees 15.625 mV with no charge.
    pub const fn ad9826(chips: usize) -> Self {
        Self {
            chips,
            cli: None,
            wired: None,
        }
    }

    /// `chips` AD9979s on the same CLI clock, HD and VD. The first makes the sensor's H1, H2 and R.
    pub const fn ad9979(chips: usize, cli: Hertz) -> Self {
        Self {
            chips,
            cli: Some(cli),
            wired: None,
        }
    }

    /// Ties the input pins to `outputs`, chip by chip: VINR, VING and VINB of each AD9826, or the
    /// one input of each AD9979. Pins that are `None` or left out see no signal.
    #[must_use]
    pub fn wired_to(mut self, outputs: &[Option<Output>]) -> Self {
        self.wired = Some(outputs.to_vec());
        self
    }

    /// The CLI clock, if the chips make the pixel clocks.
    pub(crate) fn cli(&self) -> Option<Hertz> {
        self.cli
    }

    pub(crate) fn build(&self, model: &Model, seed: u64) -> Result<Bank, BuildError> {
        BuildError::check(
            "the number of converters",
            self.chips as f64,
            1.0..=MOST_CHIPS,
        )?;
        let pins = self.chips
            * if self.cli.is_some() {
                1
            } else {
                ad9826::INPUTS
            };
        let number = |output: &Option<Output>| {
            let position = |output| model.outputs().iter().position(|&known| known == output);
            output
                .map(|output| position(output).ok_or(BuildError::NoSuchOutput(output)))
                .transpose()
        };
        let mut wired = None;
        if let Some(outputs) = &self.wired {
            BuildError::check(
                "the number of wired inputs",
                outputs.len() as f64,
                0.0..=pins as f64,
            )?;
            let mut outputs = outputs.iter().map(number).collect::<Result<Vec<_>, _>>()?;
            outputs.resize(pins, None);
            wired = Some(outputs);
        }
        let chips = match self.cli {
            None => Chips::Ad9826(
                (0..self.chips)
                    .map(|chip| Ad9826::new(seed, chip))
                    .collect(),
            ),
            Some(cli) => {
                BuildError::check("the CLI rate in hertz", cli.get().into(), 1e3..=1e9)?;
                Chips::Ad9979(
                    (0..self.chips)
                        .map(|chip| Ad9979::new(seed, chip, cli))
                        .collect(),
                )
            }
        };
        Ok(Bank::new(chips, wired))
    }
}
