#![doc = include_str!("../README.md")]
// Whatever a user should hear is handed to the program, which knows where to say it.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod camera;
mod cards;
pub mod climate;
mod error;
mod frame;
pub mod interrupt;
mod nameplate;
pub mod operator;
pub mod output;
mod part;
mod parts;
pub mod picture;
mod recorder;
mod scan;
mod shot;
pub mod simulation;

pub use camera::{Camera, Exposure};
pub use error::{Error, ErrorKind};
pub use frame::Frame;
pub use nameplate::Nameplate;
pub use part::Part;
pub use parts::Parts;
pub use recorder::{Format, Recorder, Series};
pub use scan::Scan;
pub use shot::Shot;

/// Compiles and runs the code in the manual's page.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/host/library.md")]
struct Manual;
