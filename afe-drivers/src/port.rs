//! A chip's serial port.

use core::slice;
use embedded_hal::spi::{Error, ErrorKind, Operation, SpiDevice};
use embedded_hal_async::spi::SpiDevice as AsyncSpiDevice;

/// An SPI device whose frames are never spliced.
///
/// An async transaction that is dropped may leave chip select low, as those of `embedded-hal-bus`
/// do. The chip would take the next frame as the rest of that one, and so write other data to
/// another register. An empty transaction raises chip select first, which makes the chip discard
/// what it has. A transaction that fails raises it by itself, unless it is that pin that failed.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Port<SPI> {
    spi: SPI,
    unfinished: bool,
}

impl<SPI> Port<SPI> {
    pub(crate) const fn new(spi: SPI) -> Self {
        Self {
            spi,
            unfinished: false,
        }
    }

    pub(crate) fn release(self) -> SPI {
        self.spi
    }

    pub(crate) fn frame(&mut self, mut operation: Operation<'_, u8>) -> Result<(), SPI::Error>
    where
        SPI: SpiDevice,
    {
        if self.unfinished {
            self.spi.transaction(&mut [])?;
        }
        let outcome = self.spi.transaction(slice::from_mut(&mut operation));
        self.unfinished = may_leave_select_low(&outcome);
        outcome
    }

    pub(crate) async fn frame_async(
        &mut self,
        mut operation: Operation<'_, u8>,
    ) -> Result<(), SPI::Error>
    where
        SPI: AsyncSpiDevice,
    {
        if core::mem::replace(&mut self.unfinished, true) {
            self.spi.transaction(&mut []).await?;
        }
        let outcome = self.spi.transaction(slice::from_mut(&mut operation)).await;
        self.unfinished = may_leave_select_low(&outcome);
        outcome
    }
}

fn may_leave_select_low(outcome: &Result<(), impl Error>) -> bool {
    matches!(outcome, Err(error) if error.kind() == ErrorKind::ChipSelectFault)
}
