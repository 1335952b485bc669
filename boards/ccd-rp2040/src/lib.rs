#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]

mod dma;
mod encoder;
mod engine;
mod error;
mod machines;
mod microcode;
mod schedule;
mod tape;
#[cfg(test)]
mod tests;
mod wiring;

pub use engine::PioEngine;
pub use error::Error;
pub use wiring::{Wiring, WiringError};
