//! The SPI devices of a bench.

use super::{Bench, yield_once};
use crate::board::Device;
use crate::dac::Dac;
use crate::{BenchError, BuildError, DacWiring};
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};

/// 10 MHz, the AD9826's limit.
const PICOS_PER_BYTE: u64 = 800_000;
/// Chip select stays high for longer than any pixel period, so that a write has acted on return.
const PICOS_BETWEEN_FRAMES: u64 = 250_000;

/// One chip on a 10 MHz bus, blocking and async. A transaction is one frame.
#[derive(Clone, Debug)]
pub struct BenchSpi {
    bench: Bench,
    device: Device,
    lsb_first: bool,
}

impl Bench {
    /// The serial port of converter `chip`, counted from 0. It sends each byte's highest bit first.
    pub fn spi(&self, chip: usize) -> BenchSpi {
        BenchSpi {
            bench: self.clone(),
            device: Device::Converter(chip),
            lsb_first: false,
        }
    }

    /// Adds a DAC8568, and gives its serial port. Its rails take their power-on levels at once.
    pub fn dac8568(&self, wiring: DacWiring) -> Result<BenchSpi, BuildError> {
        let mut board = self.board();
        let index = board.dacs.len();
        board.dacs.push(Dac::new(wiring)?);
        board.follow_dac(index);
        Ok(BenchSpi {
            bench: self.clone(),
            device: Device::Dac(index),
            lsb_first: false,
        })
    }
}

impl BenchSpi {
    /// The same port on a peripheral that sends each byte's lowest bit first.
    #[must_use]
    pub fn lsb_first(mut self) -> Self {
        self.lsb_first = true;
        self
    }

    fn reorder(&self, bytes: &mut [u8]) {
        if self.lsb_first {
            bytes
                .iter_mut()
                .for_each(|byte| *byte = byte.reverse_bits());
        }
    }
}

/// What an operation sends, and where its reply goes.
fn buffers<'a>(operation: &'a mut Operation<'_, u8>) -> (Vec<u8>, &'a mut [u8]) {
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

impl ErrorType for BenchSpi {
    type Error = BenchError;
}

impl SpiDevice for BenchSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), BenchError> {
        let mut board = self.bench.board();
        board.check_device(self.device)?;
        let (mut frame, mut replies) = (Vec::new(), Vec::new());
        for operation in operations {
            if let Operation::DelayNs(nanos) = operation {
                board.wait(u64::from(*nanos) * 1_000);
            }
            let (sent, reply) = buffers(operation);
            board.wait(sent.len() as u64 * PICOS_PER_BYTE);
            replies.push((frame.len(), reply));
            frame.extend(sent);
        }
        if !frame.is_empty() {
            self.reorder(&mut frame);
            board.frame(self.device, &mut frame);
            self.reorder(&mut frame);
        }
        for (start, reply) in replies {
            reply.copy_from_slice(&frame[start..][..reply.len()]);
        }
        board.wait(PICOS_BETWEEN_FRAMES);
        Ok(())
    }
}

impl embedded_hal_async::spi::SpiDevice for BenchSpi {
    async fn transaction(
        &mut self,
        operations: &mut [Operation<'_, u8>],
    ) -> Result<(), BenchError> {
        yield_once().await;
        SpiDevice::transaction(self, operations)
    }
}
