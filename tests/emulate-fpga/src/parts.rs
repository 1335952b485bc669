//! The board as the controller reaches it.

use crate::{Rig, Unplugged};
use ccd_core::board::{Rails, RailsBase, Reading};
use ccd_core::{Millivolts, Ohms, Rail, Time};
use ccd_fpga::stream::Blocks;
use ccd_sim::BenchError;
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use std::convert::Infallible;

/// The gateware's SPI port.
#[derive(Clone, Debug)]
pub struct GatewareSpi(Rig);

/// An AD9979's SPI port. It sends each byte's highest bit first.
#[derive(Clone, Debug)]
pub struct ConverterSpi(Rig, usize);

/// A programmable supply and a voltmeter for every rail.
#[derive(Clone, Debug)]
pub struct Supplies(Rig);

/// Lets the board's time pass.
#[derive(Clone, Debug)]
pub struct Delay(Rig);

/// A program's end of the USB host.
#[derive(Debug)]
pub struct Usb {
    rig: Rig,
    /// The transfer that is being read, and how much of it has been.
    current: Vec<u8>,
    consumed: usize,
}

impl Rig {
    /// The gateware's SPI port.
    pub fn spi(&self) -> GatewareSpi {
        GatewareSpi(self.clone())
    }

    /// The SPI port of AD9979 number `chip`, counted from 0.
    pub fn converter(&self, chip: usize) -> ConverterSpi {
        ConverterSpi(self.clone(), chip)
    }

    /// The supplies.
    pub fn rails(&self) -> Supplies {
        Supplies(self.clone())
    }

    /// A delay.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }

    /// The host's end of the pixel stream.
    pub fn usb(&self) -> Usb {
        Usb {
            rig: self.clone(),
            current: Vec::new(),
            consumed: 0,
        }
    }
}

impl ErrorType for GatewareSpi {
    type Error = Infallible;
}

impl SpiDevice for GatewareSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        self.0.board().command(operations);
        Ok(())
    }
}

impl ErrorType for ConverterSpi {
    type Error = BenchError;
}

impl SpiDevice for ConverterSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BenchError> {
        let mut board = self.0.board();
        let mut bytes = board.gather(operations);
        let now = board.now();
        board.wires().spi_frame(now, self.1, &mut bytes)
    }
}

impl RailsBase for Supplies {
    type Error = Infallible;
}

impl Rails for Supplies {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Infallible> {
        let mut board = self.0.board();
        let now = board.now();
        board.wires().set_rail(now, rail, level);
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Infallible> {
        self.0.wait(Self::SETTLING);
        Ok(())
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, Infallible> {
        Ok(Reading::Level(self.0.bench().voltage(rail)))
    }

    fn identify(&mut self) -> Result<Option<Ohms>, Infallible> {
        Ok(self.0.bench().model().dev_id())
    }
}

impl Supplies {
    /// How long they are given to settle. The bench's rails must be no slower.
    pub const SETTLING: Time = Time::from_micros(100);
}

impl DelayNs for Delay {
    fn delay_ns(&mut self, nanos: u32) {
        self.0.wait(Time::from_nanos(nanos));
    }
}

impl Usb {
    /// The next bulk transfer to complete within `timeout`, which is then queued again.
    pub fn receive(&mut self, timeout: Time) -> Result<Option<Vec<u8>>, Unplugged> {
        self.rig.board().receive(timeout)
    }
}

impl Blocks for Usb {
    type Error = Unplugged;

    fn fill(&mut self) -> Result<&[u8], Unplugged> {
        const POLL: Time = Time::from_millis(1);
        if self.consumed == self.current.len() {
            (self.current, self.consumed) = (self.receive(POLL)?.unwrap_or_default(), 0);
        }
        Ok(&self.current[self.consumed..])
    }

    fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }
}
