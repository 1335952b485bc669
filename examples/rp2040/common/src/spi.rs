//! A blocking SPI device in an async board.

use embedded_hal::spi::{ErrorType, Operation, SpiDevice};

/// Blocks in its async calls too. An AD9826's word is too short to sleep through, and this way no
/// cancelled future can cut one in half.
pub struct BlockingSpi<D>(pub D);

impl<D: ErrorType> ErrorType for BlockingSpi<D> {
    type Error = D::Error;
}

impl<D: SpiDevice> SpiDevice for BlockingSpi<D> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), D::Error> {
        self.0.transaction(operations)
    }
}

impl<D: SpiDevice> embedded_hal_async::spi::SpiDevice for BlockingSpi<D> {
    async fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), D::Error> {
        self.0.transaction(operations)
    }
}
