#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

pub mod kli_4104;
mod linear;
mod registration;
mod row;

pub use kli_4104::KLI_4104;
pub use registration::{Direction, Registration, RegistrationError};
pub use row::Row;
