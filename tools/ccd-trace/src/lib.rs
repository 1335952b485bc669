#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod check;
mod diagram;
mod pins;
mod read;
mod wave;

pub use check::{Check, Findings, Measured};
pub use read::{Error, Mapping};
pub use wave::{Netlist, Waveform};
