//! Any ADC that the firmware reads itself, a pixel at a time.

mod clocks;
mod sampler;

pub use clocks::{AdcClocks, AdcError};
pub use sampler::{AsyncSampler, Sampler, SpiAdc};

use crate::Time;
use crate::board::{Afe, AfeBase, Converter, LineClocks, StrobeRules, asynch};
use core::convert::Infallible;

/// The timing and format of an ADC that has no registers, and the front end of a board with one.
///
/// Give it to [`PinClocks::with_adc`](super::PinClocks::with_adc) with the way to read the ADC,
/// and make it the board's third part too.
///
/// The board needs no strobe pin. If it has a clamp or a sample and hold, give
/// [`CdsClk1`](crate::Clock::CdsClk1) and [`CdsClk2`](crate::Clock::CdsClk2) a pin: they are high
/// while the reference level and the signal level settle, and fall when it is time to take them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct PlainAdc {
    bits: u8,
    settling: Time,
    conversion: Time,
    latency: u8,
    inputs: u8,
    falls_with_light: bool,
    /// With double sampling, the word of an empty pixel.
    black: Option<u16>,
}

impl PlainAdc {
    /// One input with codes of 1 to 16 `bits` that rise with light. Each level of the video gets
    /// `settling` before it is taken, and a read gives the level that has just been taken.
    pub const fn new(bits: u8, settling: Time) -> Self {
        Self {
            bits,
            settling,
            conversion: Time::ZERO,
            latency: 0,
            inputs: 1,
            falls_with_light: false,
            black: None,
        }
    }

    /// Waits for `time` from the fall of the strobe to the read, for an ADC that the strobe starts.
    pub const fn with_conversion_time(mut self, time: Time) -> Self {
        self.conversion = time;
        self
    }

    /// A read gives the level that was taken so many `reads` of that input earlier.
    pub const fn with_latency(mut self, reads: u8) -> Self {
        self.latency = reads;
        self
    }

    /// It has this many inputs, for a sensor's several outputs; see [`Converter`] for their order.
    pub const fn with_inputs(mut self, inputs: u8) -> Self {
        self.inputs = inputs;
        self
    }

    /// Its codes fall with light, as the video itself does.
    pub const fn falling_with_light(mut self) -> Self {
        self.falls_with_light = true;
        self
    }

    /// Reads the reference level of each pixel too, and subtracts it, which removes the noise of
    /// the reset. An empty pixel then reads `black`, which must leave room for the noise below it.
    pub const fn with_double_sampling(mut self, black: u16) -> Self {
        self.black = Some(black);
        self
    }

    const fn reads_per_pixel(&self) -> u8 {
        if self.black.is_some() { 2 } else { 1 }
    }

    /// The pixel periods that pass before the first pixel has been read.
    const fn stale_words(&self) -> u8 {
        self.latency.div_ceil(self.reads_per_pixel())
    }

    fn top_code(&self) -> u16 {
        u16::MAX >> 16u8.saturating_sub(self.bits).min(15)
    }
}

impl AfeBase for PlainAdc {
    type Error = Infallible;

    fn converter(&self) -> Converter {
        // Each half of a pixel holds the settling time, and as much again for the clocks' edges.
        let period = Time::from_picos(self.settling.as_picos().saturating_mul(4));
        let rules = StrobeRules::new(period).strobes(self.settling, Time::ZERO);
        let input = Converter::sampled(rules, self.stale_words(), self.bits);
        Converter::bank((0..self.inputs).map(|_| input))
    }
}

impl Afe for PlainAdc {
    fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
        Ok(())
    }

    fn stop(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl asynch::Afe for PlainAdc {
    async fn start(&mut self, _: &LineClocks) -> Result<(), Infallible> {
        Ok(())
    }

    async fn stop(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
