//! The SPI devices of a bench, and a bus that they can share.

use super::{Bench, yield_once};
use crate::board::Device;
use crate::dac::Dac;
use crate::{BenchError, BuildError, DacWiring};
use embedded_hal::digital::{self, OutputPin};
use embedded_hal::spi::{ErrorType, Operation, SpiBus, SpiDevice};
use std::pin::pin;
use std::task::{Context, Waker};

/// One chip on a 10 MHz bus, blocking and async. A transaction is one frame.
#[derive(Clone, Debug)]
pub struct BenchSpi {
    bench: Bench,
    device: Device,
    lsb_first: bool,
    byte_by_byte: bool,
}

/// A 10 MHz bus, blocking and async, that reaches every chip whose [`BenchSelect`] is low.
///
/// It sends each byte's highest bit first. An async call is pending before every byte.
#[derive(Clone, Debug)]
pub struct BenchBus(Bench);

/// The chip select of one device on the [`BenchBus`]. It starts high.
#[derive(Clone, Debug)]
pub struct BenchSelect(BenchSpi);

impl Bench {
    /// The serial port of converter `chip`, counted from 0. It sends each byte's highest bit first.
    pub fn spi(&self, chip: usize) -> BenchSpi {
        self.port(Device::Converter(chip))
    }

    /// Adds a DAC8568, and gives its serial port. Its rails take their power-on levels at once.
    pub fn dac8568(&self, wiring: DacWiring) -> Result<BenchSpi, BuildError> {
        let mut board = self.board();
        let index = board.dacs.len();
        board.dacs.push(Dac::new(wiring)?);
        board.follow_dac(index);
        Ok(self.port(Device::Dac(index)))
    }

    /// Takes the supply of a DAC away and gives it back, so that it is as at power-on. DACs are
    /// numbered from 0, in the order in which they were added.
    pub fn cycle_dac_supply(&self, dac: usize) -> Result<(), BenchError> {
        let mut board = self.board();
        let chip = board.dacs.get_mut(dac);
        chip.ok_or(BenchError::NoSuchChip(dac))?.reset();
        board.follow_dac(dac);
        Ok(())
    }

    /// The bus that all chips share. [`BenchSpi::select_pin`] gives the chip select of each.
    pub fn spi_bus(&self) -> BenchBus {
        BenchBus(self.clone())
    }

    fn port(&self, device: Device) -> BenchSpi {
        BenchSpi {
            bench: self.clone(),
            device,
            lsb_first: false,
            byte_by_byte: false,
        }
    }
}

impl BenchSpi {
    /// The same port on a peripheral that sends each byte's lowest bit first.
    #[must_use]
    pub fn lsb_first(mut self) -> Self {
        self.lsb_first = true;
        self
    }

    /// Makes an async transaction pending before every byte, and before chip select rises. If it
    /// is dropped there, chip select stays low, as it does in `embedded-hal-bus`.
    #[must_use]
    pub fn byte_by_byte(mut self) -> Self {
        self.byte_by_byte = true;
        self
    }

    /// This chip's select line, for use with [`Bench::spi_bus`].
    pub fn select_pin(self) -> BenchSelect {
        BenchSelect(self)
    }

    async fn frame(&self, operations: &mut [Operation<'_, u8>]) -> Result<(), BenchError> {
        self.bench.board().check_device(self.device)?;
        self.bench.board().select(self.device);
        let transfer = Transfer {
            bench: &self.bench,
            devices: vec![self.device],
            lsb_first: self.lsb_first,
        };
        transfer.run(operations).await;
        self.bench.board().deselect(self.device);
        Ok(())
    }
}

/// Bytes on their way to some devices, whose frames are abandoned if it is dropped unfinished.
struct Transfer<'a> {
    bench: &'a Bench,
    devices: Vec<Device>,
    lsb_first: bool,
}

impl Transfer<'_> {
    async fn run(mut self, operations: &mut [Operation<'_, u8>]) {
        let reorder = |byte: u8| {
            if self.lsb_first {
                byte.reverse_bits()
            } else {
                byte
            }
        };
        for operation in operations {
            if let Operation::DelayNs(nanos) = operation {
                self.bench.board().wait(u64::from(*nanos) * 1_000);
            }
            let (sent, replies) = buffers(operation);
            for (place, byte) in sent.into_iter().enumerate() {
                yield_once().await;
                let reply = self.bench.board().shift(&self.devices, reorder(byte));
                if let Some(slot) = replies.get_mut(place) {
                    *slot = reorder(reply);
                }
            }
        }
        yield_once().await;
        self.devices.clear();
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        for &device in &self.devices {
            self.bench.board().abandon(device);
        }
    }
}

/// What an operation sends, and where its reply goes.
pub(super) fn buffers<'a>(operation: &'a mut Operation<'_, u8>) -> (Vec<u8>, &'a mut [u8]) {
    let (mut sent, reply): (_, &mut [u8]) = match operation {
        Operation::Read(reply) => (Vec::new(), reply),
        Operation::Write(sent) => (sent.to_vec(), &mut []),
        Operation::Transfer(reply, sent) => (sent.to_vec(), reply),
        Operation::TransferInPlace(both) => (both.to_vec(), both),
        Operation::DelayNs(_) => (Vec::new(), &mut []),
    };
    sent.resize(sent.len().max(reply.len()), 0);
    (sent, reply)
}

/// Polls `future` to its end. Nothing on a bench waits for anything but its next poll.
fn finish<T>(future: impl Future<Output = T>) -> T {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    loop {
        if let std::task::Poll::Ready(output) = future.as_mut().poll(&mut context) {
            return output;
        }
    }
}

impl ErrorType for BenchSpi {
    type Error = BenchError;
}

impl SpiDevice for BenchSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BenchError> {
        finish(self.frame(operations))
    }
}

impl embedded_hal_async::spi::SpiDevice for BenchSpi {
    async fn transaction(
        &mut self,
        operations: &mut [Operation<'_, u8>],
    ) -> Result<(), BenchError> {
        if self.byte_by_byte {
            return self.frame(operations).await;
        }
        yield_once().await;
        SpiDevice::transaction(self, operations)
    }
}

impl digital::ErrorType for BenchSelect {
    type Error = BenchError;
}

impl OutputPin for BenchSelect {
    fn set_low(&mut self) -> Result<(), BenchError> {
        let mut board = self.0.bench.board();
        board.check_device(self.0.device)?;
        board.select(self.0.device);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), BenchError> {
        self.0.bench.board().deselect(self.0.device);
        Ok(())
    }
}

impl BenchBus {
    async fn perform(&self, operation: Operation<'_, u8>) -> Result<(), BenchError> {
        let devices = self.0.board().selected();
        let transfer = Transfer {
            bench: &self.0,
            devices,
            lsb_first: false,
        };
        transfer.run(&mut [operation]).await;
        Ok(())
    }
}

impl ErrorType for BenchBus {
    type Error = BenchError;
}

impl SpiBus for BenchBus {
    fn read(&mut self, words: &mut [u8]) -> Result<(), BenchError> {
        finish(self.perform(Operation::Read(words)))
    }

    fn write(&mut self, words: &[u8]) -> Result<(), BenchError> {
        finish(self.perform(Operation::Write(words)))
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), BenchError> {
        finish(self.perform(Operation::Transfer(read, write)))
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), BenchError> {
        finish(self.perform(Operation::TransferInPlace(words)))
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        Ok(())
    }
}

impl embedded_hal_async::spi::SpiBus for BenchBus {
    async fn read(&mut self, words: &mut [u8]) -> Result<(), BenchError> {
        self.perform(Operation::Read(words)).await
    }

    async fn write(&mut self, words: &[u8]) -> Result<(), BenchError> {
        self.perform(Operation::Write(words)).await
    }

    async fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), BenchError> {
        self.perform(Operation::Transfer(read, write)).await
    }

    async fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), BenchError> {
        self.perform(Operation::TransferInPlace(words)).await
    }

    async fn flush(&mut self) -> Result<(), BenchError> {
        Ok(())
    }
}
