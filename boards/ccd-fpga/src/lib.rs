#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod config;
mod driver;
mod error;
mod guard;
mod port;
mod program;
mod protocol;
mod queue;
pub mod stream;

pub use config::{Config, Edge, Phase};
pub use driver::Fpga;
pub use error::{Error, Fault};
