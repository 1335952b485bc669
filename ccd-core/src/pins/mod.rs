//! Parts of a board made from plain embedded-hal pins and delays.
//!
//! | Part | From |
//! |---|---|
//! | [`EnableRails`] | An enable pin for each supply, and power-good inputs if there are any |
//! | [`Joined`] | Two sources of rails, such as enable pins and a DAC |
//! | [`Measured`], [`Identified`] | Any rails, and a closure that reads an ADC |
//! | [`PinClocks`] | An output pin for each clock, and input pins on the converter's bus |
//! | [`PortClocks`] | A write of all the clocks at once, and a read of the whole bus |
//! | [`AdcClocks`], [`PlainAdc`] | An output pin for each clock, and a closure or an SPI device that reads any ADC |
//!
//! Each is blocking or async as its delay is. The pins in an array have one type, which every HAL
//! offers under a name such as `Output`, `AnyPin` or `DynPinId`.

mod adc;
mod clocks;
mod enable;
mod joined;
mod port;
mod probes;
mod pulse;
#[cfg(test)]
mod tests;
mod wiring;

pub use adc::{AdcClocks, AdcError, AsyncSampler, PlainAdc, Sampler, SpiAdc};
pub use clocks::{ClockPin, ClocksError, PinClocks};
pub use enable::{EnableError, EnableRails, Supply};
pub use joined::{Joined, JoinedError};
pub use port::{PortClocks, PortError};
pub use probes::{Identified, Measured, ProbeError};
pub use wiring::{RailSource, WiringError};

use crate::board::Engine;
use crate::{Hertz, Levels};
use core::convert::Infallible;
use embedded_hal::digital::{ErrorType, InputPin};

const OVERSTATED: &str = "with_engine may describe the board, but this driver is not exact, keeps \
    no reset pulse going, and has only its own tick and clocks";

/// Whether `engine` claims more than a loop can do that drives `clocks` and counts in `tick`s.
fn overstates(engine: &Engine, tick: Hertz, clocks: Levels) -> bool {
    engine.exact
        || engine.keeps_reset
        || engine.tick != tick
        || !engine.drives.without(clocks).is_empty()
}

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
