//! What the firmware for the RP2040 and the RP2350 shares, under any HAL.

#![no_std]

pub mod rescue;
mod spi;

pub use spi::BlockingSpi;
