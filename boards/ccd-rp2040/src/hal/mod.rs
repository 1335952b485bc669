//! Taking a PIO block and DMA channels from a HAL, whose values are the right to use them.

#[cfg(feature = "embassy-rp")]
pub mod embassy;
#[cfg(feature = "rp-hal")]
mod rp_hal;

use crate::{Chip, DmaChannel, Pio};

/// A chip of the family that the program is built for. Only an RP2350's cores have atomics.
const FAMILY: Chip = if cfg!(target_has_atomic = "32") {
    Chip::Rp2350B
} else {
    Chip::Rp2040
};

/// The caller has been given the HAL's value for block `index`.
fn take_block(chip: Chip, index: u8) -> Option<Pio> {
    let is_this_chip = (chip == Chip::Rp2040) == (FAMILY == Chip::Rp2040);
    // SAFETY: the packages of one family have the same registers.
    is_this_chip.then(|| unsafe { Pio::steal(chip, index) })?
}

/// The caller has been given the HAL's value for channel `number`.
fn take_channel(number: u8) -> DmaChannel {
    // SAFETY: likewise. Each caller's documentation passes the rule about leaked futures on.
    unsafe { DmaChannel::steal(FAMILY, number) }.expect("the HAL is for another chip")
}
