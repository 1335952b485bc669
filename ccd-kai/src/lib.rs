#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod four_phase;
mod interline;
pub mod kai_08051;
pub mod kai_16050;
pub mod kai_2020;

pub use kai_2020::{KAI_2020, KAI_2020_40KE, KAI_2020_80KE};
pub use kai_08051::KAI_08051;
pub use kai_16050::KAI_16050;
