#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

pub mod ad9826;
pub mod ad9979;
pub mod dac8568;
mod error;
mod port;
mod units;
mod words;

pub use ad9826::Ad9826;
pub use ad9979::Ad9979;

pub use ccd_core::board::{Gain, Picovolts};
pub use dac8568::{Dac8568, DacRails};
pub use error::{ConfigError, Error, Quantity};
pub use units::{Counts, Decibels};
