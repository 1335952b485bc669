//! What the firmware for the RP2040 and the RP2350 shares, under any HAL.

#![no_std]

mod spi;

pub use spi::BlockingSpi;

use ccd_core::Time;

/// A call to the engine lasts for up to two of these.
pub const LONGEST_BURST: Time = Time::from_millis(200);

/// How long a step of the camera loop may take before it counts as a hang, with three supplies that
/// each take `settling` to rise or to fall. Power-up is one step, and begins with a power-down.
pub const fn patience(settling: Time) -> Time {
    let ramp = settling.scaled(3, 1);
    ramp.saturating_add(LONGEST_BURST).scaled(2, 1)
}
