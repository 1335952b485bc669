#![doc = include_str!("../README.md")]
// Whatever a user should hear is handed to the program, which knows where to say it.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod error;
pub mod interrupt;
pub mod output;
mod part;
mod parts;
pub mod picture;

pub use error::{Error, ErrorKind};
pub use part::Part;
pub use parts::Parts;
