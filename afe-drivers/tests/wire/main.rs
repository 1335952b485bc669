//! What the drivers put on the wire, against bytes worked out from the datasheets.

mod ad9826;
mod ad9979;
mod ad9979_map;
mod adjust;
mod dac8568;

use embedded_hal::spi::{ErrorKind, ErrorType, Operation};
use embedded_hal_mock::eh1::spi::{Mock, Transaction};
use std::cell::RefCell;
use std::rc::Rc;

fn framed(operation: Transaction<u8>) -> [Transaction<u8>; 3] {
    [
        Transaction::transaction_start(),
        operation,
        Transaction::transaction_end(),
    ]
}

/// A device that expects each of `frames` under a chip select of its own.
fn expecting<const N: usize>(frames: &[[u8; N]]) -> Mock<u8> {
    let frames = frames
        .iter()
        .flat_map(|frame| framed(Transaction::write_vec(frame.to_vec())));
    Mock::new(&frames.collect::<Vec<_>>())
}

#[derive(Clone, Debug, PartialEq)]
enum Event {
    Frame(Vec<u8>),
    Nanos(u32),
}

/// An SPI device and a delay with one log, to show the order between them.
#[derive(Clone, Default)]
struct Wire {
    log: Rc<RefCell<Vec<Event>>>,
    /// How many frames pass before one fails, and whether that one arrives all the same.
    failure: Rc<RefCell<Option<(usize, bool)>>>,
}

impl Wire {
    fn take(&self) -> Vec<Event> {
        self.log.take()
    }

    fn take_frames(&self) -> Vec<Vec<u8>> {
        let frame = |event| {
            if let Event::Frame(bytes) = event {
                Some(bytes)
            } else {
                None
            }
        };
        self.take().into_iter().filter_map(frame).collect()
    }

    fn fail_after(&self, frames: usize, arrives: bool) {
        self.failure.replace(Some((frames, arrives)));
    }
}

impl ErrorType for Wire {
    type Error = ErrorKind;
}

impl embedded_hal::spi::SpiDevice for Wire {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        let [Operation::Write(bytes)] = operations else {
            panic!("not one write: {operations:?}")
        };
        let failure = self.failure.take();
        if failure != Some((0, false)) {
            self.log.borrow_mut().push(Event::Frame(bytes.to_vec()));
        }
        match failure {
            Some((0, _)) => return Err(ErrorKind::Other),
            Some((frames, arrives)) => self.fail_after(frames - 1, arrives),
            None => {}
        }
        Ok(())
    }
}

impl embedded_hal_async::spi::SpiDevice for Wire {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        embedded_hal::spi::SpiDevice::transaction(self, operations)
    }
}

impl embedded_hal::delay::DelayNs for Wire {
    fn delay_ns(&mut self, nanos: u32) {
        self.log
            .borrow_mut()
            .extend((nanos > 0).then_some(Event::Nanos(nanos)));
    }
}

impl embedded_hal_async::delay::DelayNs for Wire {
    async fn delay_ns(&mut self, nanos: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, nanos);
    }
}
