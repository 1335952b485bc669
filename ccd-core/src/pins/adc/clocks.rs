//! Clocks from output pins, with a read of an ADC for each pixel.

use super::{AsyncSampler, PlainAdc, Sampler};
use crate::board::{AfeBase, Capture, Clocks, ClocksBase, DriverError, Engine, ErrorKind, asynch};
use crate::pins::pulse::wait_out;
use crate::pins::{ClocksError, PinClocks};
use crate::program::{Burst, Step};
use crate::{Clock, Levels, Plan};
use core::convert::Infallible;
use core::fmt::{self, Debug};
use core::marker::PhantomData;
use core::ops::Range;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;

/// Why [`AdcClocks`] failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AdcError<P, E> {
    /// The clocks failed.
    Clocks(ClocksError<P, Infallible>),
    /// The ADC could not be read.
    Read(E),
    /// A code has more bits than the [`PlainAdc`] was said to have.
    Code {
        /// The code.
        code: u16,
        /// The highest that fits.
        limit: u16,
    },
    /// The board's front end is not the [`PlainAdc`] that the clocks were given.
    OtherFrontEnd,
}

impl<P, E> From<ClocksError<P, Infallible>> for AdcError<P, E> {
    fn from(error: ClocksError<P, Infallible>) -> Self {
        Self::Clocks(error)
    }
}

impl<P: Debug, E: Debug> fmt::Display for AdcError<P, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clocks(error) => fmt::Display::fmt(error, f),
            Self::Read(error) => write!(f, "the ADC could not be read: {error:?}"),
            Self::Code { code, limit } => {
                write!(f, "the ADC gave {code}, but its bits hold {limit} at most")
            }
            Self::OtherFrontEnd => {
                f.write_str("the board's front end must be the PlainAdc that its clocks were given")
            }
        }
    }
}

impl<P: Debug, E: Debug> core::error::Error for AdcError<P, E> {}

impl<P: Debug, E: Debug> DriverError for AdcError<P, E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Clocks(error) => error.kind(),
            Self::Read(_) | Self::Code { .. } => ErrorKind::Hardware,
            Self::OtherFrontEnd => ErrorKind::Refused,
        }
    }
}

/// [`PinClocks`] that read an ADC through `S`, whose error is `E`; see [`PinClocks::with_adc`].
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AdcClocks<P, D, const N: usize, S, E> {
    pins: PinClocks<P, D, N>,
    adc: PlainAdc,
    sampler: S,
    error: PhantomData<fn() -> E>,
}

impl<P, D, const N: usize> PinClocks<P, D, N> {
    /// Captures by reading the ADC that `adc` describes, through a [`Sampler`] or an
    /// [`AsyncSampler`]. The clocks stand still during each read, however long it takes.
    pub const fn with_adc<S, E>(self, adc: PlainAdc, sampler: S) -> AdcClocks<P, D, N, S, E> {
        AdcClocks {
            pins: self,
            adc,
            sampler,
            error: PhantomData,
        }
    }
}

impl<P, D, const N: usize, S, E> AdcClocks<P, D, N, S, E> {
    /// Gives the clocks and the sampler back.
    pub fn release(self) -> (PinClocks<P, D, N>, S) {
        (self.pins, self.sampler)
    }
}

/// Turns the reads of a burst into its words.
struct Line<'a> {
    adc: PlainAdc,
    words: &'a mut [u16],
    per_input: usize,
    inputs: usize,
    levels: Levels,
    /// How many strobes have called for reads.
    strobes: usize,
}

impl<'a> Line<'a> {
    /// With no `words`, nothing is read.
    fn new(adc: PlainAdc, burst: &Burst<'_>, words: &'a mut [u16]) -> Self {
        let room = words.len().checked_div(burst.words()).unwrap_or(0);
        Self {
            adc,
            per_input: burst.words(),
            inputs: burst.converters().min(room),
            words,
            levels: Levels::NONE,
            strobes: 0,
        }
    }

    fn periods(&self) -> usize {
        self.strobes / usize::from(self.adc.reads_per_pixel())
    }

    /// The inputs to read, now that the clocks have gone to `levels`.
    fn inputs_due(&mut self, levels: Levels) -> Range<usize> {
        let fell = core::mem::replace(&mut self.levels, levels).without(levels);
        let strobed = fell.contains(Clock::CdsClk2)
            || fell.contains(Clock::CdsClk1) && self.adc.black.is_some();
        if !strobed || self.periods() >= self.per_input {
            return 0..0;
        }
        self.strobes += 1;
        0..self.inputs
    }

    fn store<P, E>(&mut self, input: usize, read: Result<u16, E>) -> Result<(), AdcError<P, E>> {
        let (code, limit) = (read.map_err(AdcError::Read)?, self.adc.top_code());
        let Some(taken) = self.strobes.checked_sub(1 + usize::from(self.adc.latency)) else {
            return Ok(());
        };
        let fallen = limit
            .checked_sub(code)
            .ok_or(AdcError::Code { code, limit })?;
        let code = if self.adc.falls_with_light {
            fallen
        } else {
            code
        };
        let pixel = taken / usize::from(self.adc.reads_per_pixel());
        let place = pixel + usize::from(self.adc.stale_words());
        let word = self.words.get_mut(input * self.per_input + place);
        if let Some(word) = word.filter(|_| place < self.per_input) {
            // With double sampling, the word holds the reference until the signal has been read.
            *word = match self.adc.black {
                Some(black) if taken % 2 == 1 => {
                    let signal =
                        (u32::from(code) + u32::from(black)).saturating_sub((*word).into());
                    signal.min(limit.into()) as u16
                }
                _ => code,
            };
        }
        Ok(())
    }

    fn conversion_nanos(&self) -> u32 {
        let nanos = self.adc.conversion.as_picos().div_ceil(1_000);
        nanos.try_into().unwrap_or(u32::MAX)
    }

    fn stored(&self) -> usize {
        self.periods() * self.inputs
    }
}

impl<P: OutputPin, D, const N: usize, S, E: Debug> ClocksBase for AdcClocks<P, D, N, S, E> {
    type Error = AdcError<P::Error, E>;

    fn engine(&self) -> Engine {
        self.pins.engine()
    }

    fn check(&self, plan: &Plan) -> Result<(), Self::Error> {
        self.pins.check_engine()?;
        if *plan.converter() == self.adc.converter() {
            Ok(())
        } else {
            Err(AdcError::OtherFrontEnd)
        }
    }

    fn park(&mut self, levels: Levels) -> Result<(), Self::Error> {
        Ok(self.pins.park(levels)?)
    }
}

impl<P: OutputPin, D: DelayNs, const N: usize, S: Sampler<Error = E>, E: Debug> Clocks
    for AdcClocks<P, D, N, S, E>
{
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        Ok(Clocks::run(&mut self.pins, burst)?)
    }
}

impl<P: OutputPin, D: DelayNs, const N: usize, S: Sampler<Error = E>, E: Debug> Capture
    for AdcClocks<P, D, N, S, E>
{
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error> {
        let mut line = Line::new(self.adc, burst, words);
        let mut steps = self.pins.begin(burst)?;
        let PinClocks {
            wires,
            delay,
            guard,
            ..
        } = &mut self.pins;
        while let Some(step) = steps.next() {
            let wait = |step: Step| delay.delay_ns(step.ticks);
            let Some(step) = guard.enter(step, &mut steps, |levels| wires.go_to(levels), wait)?
            else {
                break;
            };
            for input in line.inputs_due(step.levels) {
                if input == 0 {
                    delay.delay_ns(line.conversion_nanos());
                }
                line.store(input, self.sampler.sample(input))?;
            }
            delay.delay_ns(step.ticks);
        }
        wires.go_to(burst.rest())?;
        Ok(line.stored())
    }
}

impl<P: OutputPin, D: AsyncDelayNs, const N: usize, S: AsyncSampler<Error = E>, E: Debug>
    asynch::Clocks for AdcClocks<P, D, N, S, E>
{
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error> {
        Ok(asynch::Clocks::run(&mut self.pins, burst).await?)
    }
}

impl<P: OutputPin, D: AsyncDelayNs, const N: usize, S: AsyncSampler<Error = E>, E: Debug>
    asynch::Capture for AdcClocks<P, D, N, S, E>
{
    async fn capture(
        &mut self,
        burst: &Burst<'_>,
        words: &mut [u16],
    ) -> Result<usize, Self::Error> {
        let mut line = Line::new(self.adc, burst, words);
        let mut steps = self.pins.begin(burst)?;
        let PinClocks {
            wires,
            delay,
            guard,
            ..
        } = &mut self.pins;
        while let Some(step) = steps.next() {
            let go_to = |levels| wires.go_to(levels);
            let entered = guard.enter_async(step, &mut steps, go_to, delay, |step| step.ticks);
            let Some(step) = entered.await? else { break };
            for input in line.inputs_due(step.levels) {
                if input == 0 {
                    delay.delay_ns(line.conversion_nanos()).await;
                }
                line.store(input, self.sampler.sample(input).await)?;
            }
            wait_out(step, step.ticks, delay).await;
        }
        wires.go_to(burst.rest())?;
        Ok(line.stored())
    }
}
