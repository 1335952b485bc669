//! The DAC8568: eight outputs of 16 bits, and rails made from them.
//!
//! Use SPI mode 1 at 50 MHz or less, with SYNC as chip select. SYNC must stay high for 80 ns
//! between frames. The chip cannot be read back.
//!
//! ```
//! use afe_drivers::dac8568::{Channel, Grade, Output, Reference};
//! use afe_drivers::{Dac8568, DacRails, Gain};
//! use ccd_core::{Millivolts, Rail, Time};
//! # use embedded_hal_mock::eh1::{delay::NoopDelay, spi::Mock};
//! # let (mut mock, delay) = (Mock::<u8>::new(&[]), NoopDelay);
//! # let spi = mock.clone();
//!
//! const SETTLING: Time = Time::from_millis(2);
//! const OUTPUTS: [Output; 2] = [
//!     Output::new(Channel::A, &[Rail::Sub], Gain::from_thousandths(4_000), SETTLING)
//!         .with_ramp(Millivolts::new(500), Time::from_micros(100)),
//!     Output::new(Channel::B, &[Rail::V1Low, Rail::V2Low], Gain::from_thousandths(-2_000), SETTLING),
//! ];
//! let rails = DacRails::new(Dac8568::new(spi, Grade::C, Reference::Internal), delay, OUTPUTS);
//! # mock.done();
//! ```

mod command;
mod error;
mod output;
mod rails;

pub use command::{Channel, Channels, ClearCode, Command, Power, ReferenceMode};
pub use error::RailsError;
pub use output::Output;
pub use rails::DacRails;

use crate::port::Port;
use ccd_core::Millivolts;
use embedded_hal::spi::{Operation, SpiDevice};

const HIGHEST_SUPPLY: Millivolts = Millivolts::new(5_500);

/// The letter after the part number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Grade {
    /// Full scale is the reference. Wakes at zero.
    A,
    /// Full scale is the reference. Wakes at midscale.
    B,
    /// Full scale is twice the reference. Wakes at zero.
    C,
    /// Full scale is twice the reference. Wakes at midscale.
    D,
}

/// Where the reference comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reference {
    /// The chip's own 2.5 V. It is off at power-on, so every output starts at 0 V.
    Internal,
    /// This voltage on VREFIN. It may be up to AVDD for grades A and B, and half of it for C and D.
    External(Millivolts),
}

/// What turns a code into a voltage.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Scale {
    grade: Grade,
    reference: Reference,
    supply: Millivolts,
}

impl Scale {
    const fn gain(self) -> i32 {
        match self.grade {
            Grade::A | Grade::B => 1,
            Grade::C | Grade::D => 2,
        }
    }

    const fn reference(self) -> Millivolts {
        match self.reference {
            Reference::Internal => Millivolts::new(2_500),
            Reference::External(level) => level,
        }
    }

    const fn highest_reference(self) -> Millivolts {
        Millivolts::new(self.supply.get() / self.gain())
    }

    const fn full(self) -> Millivolts {
        Millivolts::new(self.reference().get().saturating_mul(self.gain()))
    }

    /// The code whose voltage the outputs have at power-on.
    const fn waking_code(self) -> u16 {
        match (self.grade, self.reference) {
            (Grade::B | Grade::D, Reference::External(_)) => 0x8000,
            _ => 0,
        }
    }
}

/// A DAC8568 on a blocking or async SPI device.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Dac8568<SPI> {
    port: Port<SPI>,
    scale: Scale,
}

impl<SPI> Dac8568<SPI> {
    /// Takes the SPI device. Nothing is sent.
    pub const fn new(spi: SPI, grade: Grade, reference: Reference) -> Self {
        Self {
            port: Port::new(spi),
            scale: Scale {
                grade,
                reference,
                supply: HIGHEST_SUPPLY,
            },
        }
    }

    /// States AVDD, which limits the reference. It is taken to be 5.5 V, the most that the chip
    /// allows, unless stated.
    #[must_use]
    pub const fn with_supply(mut self, supply: Millivolts) -> Self {
        self.scale.supply = supply;
        self
    }

    /// The voltage that a code of 65536 would give.
    pub const fn full_scale(&self) -> Millivolts {
        self.scale.full()
    }

    /// Gives the SPI device back.
    pub fn release(self) -> SPI {
        self.port.release()
    }

    /// Sends `command`.
    pub fn send(&mut self, command: Command) -> Result<(), SPI::Error>
    where
        SPI: SpiDevice,
    {
        self.port.frame(Operation::Write(&command.bytes()))
    }

    /// Async [`send`](Self::send).
    pub async fn send_async(&mut self, command: Command) -> Result<(), SPI::Error>
    where
        SPI: embedded_hal_async::spi::SpiDevice,
    {
        self.port
            .frame_async(Operation::Write(&command.bytes()))
            .await
    }
}
