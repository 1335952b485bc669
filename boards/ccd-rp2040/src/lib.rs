#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]

mod asynch;
mod blocking;
mod chip;
mod collection;
mod dma;
mod encoder;
mod engine;
mod error;
mod ft232h;
#[cfg(all(target_os = "none", any(feature = "embassy-rp", feature = "rp-hal")))]
mod hal;
mod instruction;
mod interrupt;
mod kind;
mod microcode;
mod pio;
mod player;
mod sampler;
mod schedule;
mod tape;
#[cfg(test)]
mod tests;
mod wiring;

pub use chip::Chip;
pub use dma::DmaChannel;
pub use engine::PioEngine;
pub use error::Error;
pub use ft232h::Ft232h;
#[cfg(all(target_os = "none", feature = "embassy-rp"))]
pub use hal::embassy;
pub use interrupt::on_interrupt;
pub use pio::Pio;
pub use wiring::{Wiring, WiringError};
