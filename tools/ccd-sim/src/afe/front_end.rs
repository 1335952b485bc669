//! Choosing the converters of a bench.

use super::input::{Network, dc_level};
use super::sampler::Sampler;
use super::{Ad9826, Ad9979, Bank, Chips, Coupling, PixelCounter, ad9826};
use crate::{BuildError, Model, Output};
use ccd_core::board::Gain;
use ccd_core::{Hertz, Millivolts};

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
    coupling: Coupling,
    attenuator: Gain,
    offsets: Vec<Millivolts>,
    leaks_upwards: bool,
    first_word: u8,
    counter: PixelCounter,
}

impl FrontEnd {
    /// `chips` AD9826s on the same three strobes.
    pub const fn ad9826(chips: usize) -> Self {
        Self::new(chips, None)
    }

    /// `chips` AD9979s on the same CLI clock, HD and VD. The first makes the sensor's H1, H2 and R.
    pub const fn ad9979(chips: usize, cli: Hertz) -> Self {
        Self::new(chips, Some(cli))
    }

    const fn new(chips: usize, cli: Option<Hertz>) -> Self {
        Self {
            chips,
            cli,
            wired: None,
            coupling: Coupling::Capacitor,
            attenuator: Gain::from_thousandths(1_000),
            offsets: Vec::new(),
            leaks_upwards: false,
            first_word: 17,
            counter: PixelCounter::StopsShort,
        }
    }

    /// Chooses how the video reaches the inputs; through a capacitor unless set.
    #[must_use]
    pub fn coupled_by(mut self, coupling: Coupling) -> Self {
        self.coupling = coupling;
        self
    }

    /// Puts a divider with this gain, of 1 or less, in front of every input.
    #[must_use]
    pub fn attenuated(mut self, gain: Gain) -> Self {
        self.attenuator = gain;
        self
    }

    /// Makes an empty pixel read as this much signal, of either sign, on each input pin in turn.
    /// A short list is repeated. Unless set, there is no offset.
    #[must_use]
    pub fn offsets(mut self, offsets: &[Millivolts]) -> Self {
        self.offsets = offsets.to_vec();
        self
    }

    /// The AD9826's bias current raises its inputs, instead of lowering them. The datasheet gives
    /// no sign.
    #[must_use]
    pub fn leaking_upwards(mut self) -> Self {
        self.leaks_upwards = true;
        self
    }

    /// How many stale words an AD9979 puts out before a line's first pixel: 16, 17 or 18. Unless
    /// set it is 17, as the datasheet's Figure 20 has it.
    #[must_use]
    pub fn first_word(mut self, word: u8) -> Self {
        self.first_word = word;
        self
    }

    /// Chooses what an AD9979's pixel counter does when HD comes late.
    #[must_use]
    pub fn pixel_counter(mut self, counter: PixelCounter) -> Self {
        self.counter = counter;
        self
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
        let share = self.attenuator.as_thousandths() as f32 / 1e3;
        BuildError::check("the attenuator's gain", share.into(), 0.001..=1.0)?;
        BuildError::check("the first word", self.first_word.into(), 16.0..=18.0)?;
        let network = Network {
            coupling: self.coupling,
            leaks_upwards: self.leaks_upwards,
        };
        let sampler = |input: usize| {
            let offset = self.offsets.iter().cycle().nth(input);
            let offset = offset.map_or(0.0, |offset| offset.get() as f32);
            Sampler::new(seed, input, share, offset)
        };
        let chips = match self.cli {
            None => Chips::Ad9826(
                (0..self.chips)
                    .map(|chip| {
                        Ad9826::new(
                            std::array::from_fn(|pin| sampler(chip * ad9826::INPUTS + pin)),
                            network,
                        )
                    })
                    .collect(),
            ),
            Some(cli) => {
                BuildError::check("the CLI rate in hertz", cli.get().into(), 1e3..=1e9)?;
                Chips::Ad9979(
                    (0..self.chips)
                        .map(|chip| {
                            Ad9979::new(
                                chip,
                                cli,
                                sampler(chip),
                                network,
                                (self.first_word, self.counter),
                            )
                        })
                        .collect(),
                )
            }
        };
        Ok(Bank::new(
            chips,
            wired,
            dc_level(model) * f64::from(share),
            seed,
        ))
    }
}
