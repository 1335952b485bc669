//! Parts of a board made from plain embedded-hal pins and delays.
//!
//! | Part | From |
//! |---|---|
//! | [`EnableRails`] | An enable pin for each supply, and power-good inputs if there are any |
//! | [`Joined`] | Two sources of rails, such as enable pins and a DAC |
//! | [`Measured`], [`Identified`] | Any rails, and a closure that reads an ADC |
//! | [`PinClocks`] | An output pin for each clock, and input pins on the converter's bus |
//! | [`AdcClocks`], [`PlainAdc`] | Those clocks, and a closure or an SPI device that reads any ADC |
//!
//! Each is blocking or async as its delay is. The pins in an array have one type, which every HAL
//! offers under a name such as `Output`, `AnyPin` or `DynPinId`.

mod adc;
mod clocks;
mod enable;
mod joined;
mod probes;
#[cfg(test)]
mod tests;
mod wiring;

pub use adc::{AdcClocks, AdcError, AsyncSampler, PlainAdc, Sampler, SpiAdc};
pub use clocks::{ClockPin, ClocksError, PinClocks};
pub use enable::{EnableError, EnableRails, Supply};
pub use joined::{Joined, JoinedError};
pub use probes::{Identified, Measured, ProbeError};
pub use wiring::{RailSource, WiringError};

use core::convert::Infallible;
use embedded_hal::digital::{ErrorType, InputPin};

/// Stands for the type of an input that a board does not have.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum NoPin {}

impl ErrorType for NoPin {
    type Error = Infallible;
}

impl InputPin for NoPin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        match *self {}
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        match *self {}
    }
}
