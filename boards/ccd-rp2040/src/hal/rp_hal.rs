//! The engine and the port on the peripherals of `rp2040-hal` and `rp235x-hal`.

use super::{take_block, take_channel};
use crate::{Chip, DmaChannel, Pio};
#[cfg(target_has_atomic = "32")]
use rp235x_hal as hal;
#[cfg(not(target_has_atomic = "32"))]
use rp2040_hal as hal;

impl Pio {
    /// Takes rp-hal's block, such as `pac::PIO0`, or gives `None` if the program is not built for
    /// `chip`.
    pub fn from_rp_hal<B: hal::pio::PIOExt>(chip: Chip, _block: B) -> Option<Self> {
        take_block(chip, B::id() as u8)
    }
}

impl DmaChannel {
    /// Takes one of the channels that rp-hal's `DMAExt::split` gives.
    ///
    /// DMA writes to the buffer of an async `capture` until the future ends or is dropped. Never
    /// leak one, as `mem::forget` would. The blocking engine has no futures.
    pub fn from_rp_hal<C: hal::dma::ChannelIndex>(_channel: hal::dma::Channel<C>) -> Self {
        take_channel(C::id())
    }
}
