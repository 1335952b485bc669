//! The AD9826: three inputs and 16 bits, clocked by the board.
//!
//! Use SPI mode 0, most significant bit first, at 10 MHz or less, with SLOAD as chip select.
//! A sample's high byte is on the bus while ADCCLK is high, and its low byte while it is low
//! again, three ADCCLK cycles after the sample was taken.
//!
//! ```
//! use afe_drivers::Gain;
//! use afe_drivers::ad9826::{Config, Input, Inputs};
//! use ccd_core::Millivolts;
//!
//! const CONFIG: Config = Config::new(Inputs::Red)
//!     .with_gain(Input::Red, Gain::from_thousandths(2_000))
//!     .with_offset(Input::Red, Millivolts::new(20));
//! const _: () = assert!(CONFIG.check().is_ok());
//!
//! assert_eq!(CONFIG.gain(Input::Red), Gain::from_thousandths(2_011));
//! ```

mod config;

pub use config::{Config, Input, InputRange, Inputs, Register, Sampling};

use crate::port::Port;
use crate::{Error, Gain};
use ccd_core::Millivolts;
use ccd_core::board::{Adjustment, Afe, AfeBase, Converter, LineClocks, Response, asynch};
use core::ops::Range;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use embedded_hal_async::spi::SpiDevice as AsyncSpiDevice;

const GAINS_AND_OFFSETS: Range<u8> = 2..8;

/// An AD9826 on a blocking or async SPI device.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ad9826<SPI> {
    port: Port<SPI>,
    config: Config,
}

/// A register's address and nine bits for it.
#[derive(Clone, Copy)]
struct Write(u8, u16);

impl Write {
    fn bytes(self) -> [u8; 2] {
        (u16::from(self.0) << 12 | self.1).to_be_bytes()
    }

    fn confirm<E>(self, read: u16) -> Result<(), Error<E>> {
        let Self(address, written) = self;
        if read == written {
            Ok(())
        } else {
            Err(Error::Readback {
                address,
                written,
                read,
            })
        }
    }
}

fn question(address: u8) -> [u8; 2] {
    [0x80 | address << 4, 0]
}

fn answer(bytes: [u8; 2]) -> u16 {
    u16::from_be_bytes(bytes) & 0x1FF
}

impl Config {
    fn write_of<E>(&self, register: Register) -> Result<Write, Error<E>> {
        self.check()?;
        Ok(self.write_at(register.address()))
    }

    /// The addresses to write at start-up. The chip has no reset, so that is all of them.
    fn start_up<E>(&self) -> Result<Range<u8>, Error<E>> {
        self.check()?;
        Ok(0..8)
    }

    fn write_at(&self, address: u8) -> Write {
        Write(address, self.registers[usize::from(address % 8)])
    }

    fn power_down(&self) -> Write {
        Write(
            0,
            self.register(Register::Configuration) | config::POWER_DOWN,
        )
    }
}

impl<SPI> Ad9826<SPI> {
    /// Takes the SPI device. Nothing is sent until the camera starts.
    pub const fn new(spi: SPI, config: Config) -> Self {
        Self {
            port: Port::new(spi),
            config,
        }
    }

    /// Its settings, with every change that has been sent.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Gives the SPI device back.
    pub fn release(self) -> SPI {
        self.port.release()
    }
}

impl<SPI: SpiDevice> Ad9826<SPI> {
    /// Changes a gain at once; see [`Config::with_gain`].
    pub fn set_gain(&mut self, input: Input, gain: Gain) -> Result<(), Error<SPI::Error>> {
        self.adopt(self.config.with_gain(input, gain), Register::Gain(input))
    }

    /// Changes an offset at once; see [`Config::with_offset`].
    pub fn set_offset(
        &mut self,
        input: Input,
        offset: Millivolts,
    ) -> Result<(), Error<SPI::Error>> {
        self.adopt(
            self.config.with_offset(input, offset),
            Register::Offset(input),
        )
    }

    /// Reads a register, on a board wired for [readback](Config::with_readback).
    pub fn read(&mut self, register: Register) -> Result<u16, Error<SPI::Error>> {
        self.fetch(register.address())
    }

    fn adopt(&mut self, config: Config, changed: Register) -> Result<(), Error<SPI::Error>> {
        self.send(config.write_of(changed)?)?;
        self.config = config;
        Ok(())
    }

    fn send(&mut self, write: Write) -> Result<(), Error<SPI::Error>> {
        self.port
            .frame(Operation::Write(&write.bytes()))
            .map_err(Error::Spi)?;
        if self.config.readback {
            write.confirm(self.fetch(write.0)?)
        } else {
            Ok(())
        }
    }

    fn fetch(&mut self, address: u8) -> Result<u16, Error<SPI::Error>> {
        let mut bytes = question(address);
        self.port
            .frame(Operation::TransferInPlace(&mut bytes))
            .map_err(Error::Spi)?;
        Ok(answer(bytes))
    }
}

impl<SPI: AsyncSpiDevice> Ad9826<SPI> {
    /// Async [`set_gain`](Self::set_gain).
    pub async fn set_gain_async(
        &mut self,
        input: Input,
        gain: Gain,
    ) -> Result<(), Error<SPI::Error>> {
        self.adopt_async(self.config.with_gain(input, gain), Register::Gain(input))
            .await
    }

    /// Async [`set_offset`](Self::set_offset).
    pub async fn set_offset_async(
        &mut self,
        input: Input,
        offset: Millivolts,
    ) -> Result<(), Error<SPI::Error>> {
        self.adopt_async(
            self.config.with_offset(input, offset),
            Register::Offset(input),
        )
        .await
    }

    /// Async [`read`](Self::read).
    pub async fn read_async(&mut self, register: Register) -> Result<u16, Error<SPI::Error>> {
        self.fetch_async(register.address()).await
    }

    async fn adopt_async(
        &mut self,
        config: Config,
        changed: Register,
    ) -> Result<(), Error<SPI::Error>> {
        self.send_async(config.write_of(changed)?).await?;
        self.config = config;
        Ok(())
    }

    async fn send_async(&mut self, write: Write) -> Result<(), Error<SPI::Error>> {
        self.port
            .frame_async(Operation::Write(&write.bytes()))
            .await
            .map_err(Error::Spi)?;
        if self.config.readback {
            write.confirm(self.fetch_async(write.0).await?)
        } else {
            Ok(())
        }
    }

    async fn fetch_async(&mut self, address: u8) -> Result<u16, Error<SPI::Error>> {
        let mut bytes = question(address);
        self.port
            .frame_async(Operation::TransferInPlace(&mut bytes))
            .await
            .map_err(Error::Spi)?;
        Ok(answer(bytes))
    }
}

impl<SPI: ErrorType> AfeBase for Ad9826<SPI> {
    type Error = Error<SPI::Error>;

    fn converter(&self) -> Converter {
        self.config.converter()
    }

    fn check(&self, _: &LineClocks) -> Result<(), Self::Error> {
        Ok(self.config.check()?)
    }

    fn response(&self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        Ok(Some(self.config.adjusted(adjustment)?.response()))
    }
}

impl<SPI: SpiDevice> Afe for Ad9826<SPI> {
    fn start(&mut self, _: &LineClocks) -> Result<(), Self::Error> {
        self.config
            .start_up()?
            .try_for_each(|address| self.send(self.config.write_at(address)))
    }

    fn stop(&mut self) -> Result<(), Self::Error> {
        self.send(self.config.power_down())
    }

    fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let config = self.config.adjusted(adjustment)?;
        for address in GAINS_AND_OFFSETS {
            self.send(config.write_at(address))?;
        }
        self.config = config;
        Ok(Some(config.response()))
    }
}

impl<SPI: AsyncSpiDevice> asynch::Afe for Ad9826<SPI> {
    async fn start(&mut self, _: &LineClocks) -> Result<(), Self::Error> {
        for address in self.config.start_up()? {
            self.send_async(self.config.write_at(address)).await?;
        }
        Ok(())
    }

    async fn stop(&mut self) -> Result<(), Self::Error> {
        self.send_async(self.config.power_down()).await
    }

    async fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let config = self.config.adjusted(adjustment)?;
        for address in GAINS_AND_OFFSETS {
            self.send_async(config.write_at(address)).await?;
        }
        self.config = config;
        Ok(Some(config.response()))
    }
}
