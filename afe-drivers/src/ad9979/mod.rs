//! The AD9979: one input and 14 bits, with a timing core that makes H1, H2, HL and RG.
//!
//! The board gives it CLI, HD and VD. Use SPI mode 0 or 3 at 40 MHz or less, with SL as chip
//! select. The chip cannot be read back. An array of drivers serves a sensor's several outputs.
//!
//! ```
//! use afe_drivers::Decibels;
//! use afe_drivers::ad9979::{CdsGain, Config};
//! use ccd_core::board::LineClocks;
//! use ccd_core::{Hertz, Time};
//!
//! const CONFIG: Config =
//!     Config::new(Hertz::from_mhz(40)).with_gain(CdsGain::ZeroDb, Decibels::from_thousandths(9_000));
//!
//! // A camera passes its plan's line, and the driver sends these.
//! let line = LineClocks::new(1693, 12..32, true, Time::from_picos(2_500));
//! for write in CONFIG.start_up(&line)? {
//!     println!("{:03X} {:07X}", write.address(), write.data());
//! }
//! # Ok::<(), afe_drivers::ConfigError>(())
//! ```

mod adjust;
mod config;
mod edges;
mod gpo;
mod groups;
mod image;
mod line;
mod map;

pub use config::{BitOrder, CdsGain, Config, LogicSupply, Registers, Sampling, Update};
pub use edges::{ClockMode, Driver, Edge, KeepOut, Microamps, Phase};
pub use gpo::{Gpo, GpoPulse, GpoSignal, Protocol, Toggle};
pub use groups::{Area, Field, Pattern, Region, Strobe};
pub use map::Write;

use crate::port::Port;
use crate::{ConfigError, Counts, Decibels, Error};
use ccd_core::board::{Adjustment, Afe, AfeBase, Converter, LineClocks, Response, asynch};
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use embedded_hal_async::delay::DelayNs as AsyncDelayNs;
use embedded_hal_async::spi::SpiDevice as AsyncSpiDevice;

/// From leaving shutdown to starting the timing core.
const WAKE_MICROS: u32 = 100;

/// A change to a chip that has been started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Command {
    /// Sets the gains from the next VD on, which comes before the next frame's first row. They outlast a restart.
    Gain(CdsGain, Decibels),
    /// Sets the clamp level likewise.
    ClampLevel(Counts),
    /// Holds updates at VD back, so that several take effect together, or lets them go.
    HoldUpdates(bool),
    /// Enables or disables the clock and data outputs from the next VD on.
    Outputs(bool),
    /// Keeps only the reference and the timing core on. H2 and H4 are high, the other clocks low.
    /// This is how a camera stops the chip.
    Standby,
    /// Turns everything off. The clock outputs float.
    ShutDown,
    /// Leaves either state and restarts the timing core, as is also due after CLI was interrupted.
    Wake,
    /// Runs the field counter once. Leave a VD between any two commands to the counter.
    CountOnce,
    /// Runs it over and over.
    CountRepeatedly,
    /// Runs it once, after its delay.
    CountDelayed,
    /// Stops it.
    StopCounting,
}

impl Command {
    /// The configuration after the command, and the writes that bring it about.
    fn prepare(self, config: Config) -> Result<(Config, impl Iterator<Item = Write>), ConfigError> {
        let config = match self {
            Self::Gain(cds, vga) => config.with_gain(cds, vga),
            Self::ClampLevel(level) => config.with_clamp_level(level),
            _ => config,
        };
        let one = |write| [Some(write), None, None];
        let power = |state| config.set(map::POWER, state).write_of(map::AFE);
        let counter = |action| one(Write::new(map::COUNTER_ACTION, action));
        let writes = match self {
            Self::Gain(..) => [
                Some(config.write_of(0x04)),
                Some(config.write_of(0x05)),
                None,
            ],
            Self::ClampLevel(_) => one(config.write_of(0x06)),
            Self::HoldUpdates(held) => {
                one(config.set(map::PREVENT_UPDATE, held.into()).write_of(0x17))
            }
            Self::Outputs(on) => one(Write::new(map::OUT_CONTROL, on.into())),
            Self::Standby => one(power(0b001)),
            Self::ShutDown => one(power(0b111)),
            Self::Wake => [
                power(0),
                Write::new(map::CORE_RUN, 0),
                Write::new(map::CORE_RUN, 1),
            ]
            .map(Some),
            Self::CountOnce => counter(1),
            Self::CountRepeatedly => counter(2),
            Self::CountDelayed => counter(3),
            Self::StopCounting => counter(7),
        };
        // A refused configuration must not keep the chip from being stopped.
        if !matches!(self, Self::Standby | Self::ShutDown) {
            config.fixed.refusal.result()?;
        }
        Ok((config, writes.into_iter().flatten()))
    }
}

/// An AD9979 on a blocking or async SPI device.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ad9979<SPI, D> {
    port: Port<SPI>,
    delay: D,
    config: Config,
}

impl<SPI, D> Ad9979<SPI, D> {
    /// Takes the SPI device and a delay. Nothing is sent yet.
    pub const fn new(spi: SPI, delay: D, config: Config) -> Self {
        Self {
            port: Port::new(spi),
            delay,
            config,
        }
    }

    /// Its settings, with every change that has been sent.
    pub const fn config(&self) -> &Config {
        &self.config
    }

    /// Gives the SPI device and the delay back.
    pub fn release(self) -> (SPI, D) {
        (self.port.release(), self.delay)
    }
}

impl<SPI: SpiDevice, D: DelayNs> Ad9979<SPI, D> {
    /// Carries out `command`. If the bus fails, send it again or restart.
    pub fn send(&mut self, command: Command) -> Result<(), Error<SPI::Error>> {
        let (config, mut writes) = command.prepare(self.config)?;
        writes.try_for_each(|write| self.write(write))?;
        self.config = config;
        Ok(())
    }

    fn write(&mut self, write: Write) -> Result<(), Error<SPI::Error>> {
        if write.starts_core() {
            self.delay.delay_us(WAKE_MICROS);
        }
        self.port
            .frame(Operation::Write(&write.bytes(self.config.order)))
            .map_err(Error::Spi)
    }
}

impl<SPI: AsyncSpiDevice, D: AsyncDelayNs> Ad9979<SPI, D> {
    /// Async [`send`](Self::send).
    pub async fn send_async(&mut self, command: Command) -> Result<(), Error<SPI::Error>> {
        let (config, writes) = command.prepare(self.config)?;
        self.write_all(writes).await?;
        self.config = config;
        Ok(())
    }

    async fn write_all(
        &mut self,
        writes: impl Iterator<Item = Write>,
    ) -> Result<(), Error<SPI::Error>> {
        for write in writes {
            if write.starts_core() {
                self.delay.delay_us(WAKE_MICROS).await;
            }
            self.port
                .frame_async(Operation::Write(&write.bytes(self.config.order)))
                .await
                .map_err(Error::Spi)?;
        }
        Ok(())
    }
}

impl<SPI: ErrorType, D> AfeBase for Ad9979<SPI, D> {
    type Error = Error<SPI::Error>;

    fn converter(&self) -> Converter {
        self.config.converter()
    }

    fn check(&self, line: &LineClocks) -> Result<(), Self::Error> {
        Ok(self.config.check(line)?)
    }

    fn response(&self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        Ok(Some(self.config.adjusted(adjustment)?.response()))
    }
}

impl<SPI: SpiDevice, D: DelayNs> Afe for Ad9979<SPI, D> {
    fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        self.config
            .start_up(line)?
            .try_for_each(|write| self.write(write))
    }

    fn stop(&mut self) -> Result<(), Self::Error> {
        self.send(Command::Standby)
    }

    fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let config = self.config.adjusted(adjustment)?;
        config
            .gains_and_level()
            .try_for_each(|write| self.write(write))?;
        self.config = config;
        Ok(Some(config.response()))
    }
}

impl<SPI: AsyncSpiDevice, D: AsyncDelayNs> asynch::Afe for Ad9979<SPI, D> {
    async fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        self.write_all(self.config.start_up(line)?).await
    }

    async fn stop(&mut self) -> Result<(), Self::Error> {
        self.send_async(Command::Standby).await
    }

    async fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let config = self.config.adjusted(adjustment)?;
        self.write_all(config.gains_and_level()).await?;
        self.config = config;
        Ok(Some(config.response()))
    }
}
