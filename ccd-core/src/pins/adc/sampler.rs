//! Ways to read an ADC.

use core::fmt::Debug;
use embedded_hal::spi::SpiDevice;
use embedded_hal_async::spi::SpiDevice as AsyncSpiDevice;

/// Reads an ADC. A closure `|input| -> Result<u16, E>` is one, and so is [`SpiAdc`].
pub trait Sampler {
    /// Why a read failed.
    type Error: Debug;

    /// The code of `input`, counted from 0.
    fn sample(&mut self, input: usize) -> Result<u16, Self::Error>;
}

/// Async [`Sampler`]. An async closure is one.
#[allow(
    async_fn_in_trait,
    reason = "as in embedded-hal-async: firmware futures need not be Send"
)]
pub trait AsyncSampler {
    /// Why a read failed.
    type Error: Debug;

    /// See [`Sampler::sample`].
    async fn sample(&mut self, input: usize) -> Result<u16, Self::Error>;
}

impl<F: FnMut(usize) -> Result<u16, E>, E: Debug> Sampler for F {
    type Error = E;

    fn sample(&mut self, input: usize) -> Result<u16, E> {
        self(input)
    }
}

impl<F: AsyncFnMut(usize) -> Result<u16, E>, E: Debug> AsyncSampler for F {
    type Error = E;

    async fn sample(&mut self, input: usize) -> Result<u16, E> {
        self(input).await
    }
}

/// The most leading bits, and then 16.
const LONGEST_FRAME: usize = (u8::MAX as usize + 16).div_ceil(8);

/// An ADC with one input that sends a code, highest bit first, each time it is selected.
///
/// It takes 16 bits. Those of a narrower ADC are the highest of them, so describe that as a 16-bit
/// [`PlainAdc`](super::PlainAdc) too.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SpiAdc<SPI> {
    spi: SPI,
    leading_bits: u8,
    /// Whether an async read was dropped, which may have left chip select low.
    unfinished: bool,
}

impl<SPI> SpiAdc<SPI> {
    /// Takes a blocking or async SPI device.
    pub const fn new(spi: SPI) -> Self {
        Self {
            spi,
            leading_bits: 0,
            unfinished: false,
        }
    }

    /// This many clocks pass before the code's highest bit.
    #[must_use]
    pub const fn with_leading_bits(mut self, bits: u8) -> Self {
        self.leading_bits = bits;
        self
    }

    /// Gives the SPI device back.
    pub fn release(self) -> SPI {
        self.spi
    }

    fn frame_len(&self) -> usize {
        (usize::from(self.leading_bits) + 16).div_ceil(8)
    }

    fn code(&self, frame: &[u8]) -> u16 {
        let last_bits = frame
            .iter()
            .fold(0, |bits, &byte| bits << 8 | u32::from(byte));
        (last_bits >> (self.leading_bits.wrapping_neg() % 8)) as u16
    }
}

impl<SPI: SpiDevice> Sampler for SpiAdc<SPI> {
    type Error = SPI::Error;

    fn sample(&mut self, _: usize) -> Result<u16, SPI::Error> {
        let frame = &mut [0; LONGEST_FRAME][..self.frame_len()];
        self.spi.read(frame)?;
        Ok(self.code(frame))
    }
}

impl<SPI: AsyncSpiDevice> AsyncSampler for SpiAdc<SPI> {
    type Error = SPI::Error;

    async fn sample(&mut self, _: usize) -> Result<u16, SPI::Error> {
        if core::mem::replace(&mut self.unfinished, true) {
            self.spi.transaction(&mut []).await?;
        }
        let frame = &mut [0; LONGEST_FRAME][..self.frame_len()];
        let outcome = self.spi.read(frame).await;
        self.unfinished = false;
        outcome.map(|()| self.code(frame))
    }
}
