#![doc = include_str!("../README.md")]
#![no_std]

mod compare;
mod config;
mod dcmi;
mod engine;
mod error;
mod kind;
mod timeline;

pub use config::{Channel, Config};
pub use engine::{Peripherals, TimerEngine};
pub use error::Error;
