//! What the programs of this package share. It is not meant for other crates.

// These macros panic on a closed pipe; `outcome` prints without them.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cards;
mod commands;
mod formats;
mod front_end;
mod indi;
mod interrupt;
mod outcome;
mod output;
mod part;
mod readout;
mod value;

#[doc(hidden)]
pub use commands::ccd;
#[doc(hidden)]
pub use indi::indi_ccd_link;
