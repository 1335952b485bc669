#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod efficiency;
mod full_frame;
pub mod kaf_16801;

pub use efficiency::{EfficiencyError, TestPixels, TransferEfficiency};
pub use kaf_16801::KAF_16801;
