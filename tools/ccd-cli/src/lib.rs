//! What the programs of this package share. It is not meant for other crates.

// These macros panic on a closed pipe; `outcome` prints without them.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod cards;
mod commands;
mod formats;
mod front_end;
mod indi;
mod outcome;
mod part;
mod raw;
mod readout;
mod value;

use ccd_host::{interrupt, output};

#[doc(hidden)]
pub use commands::ccd;
pub use commands::run;
#[doc(hidden)]
pub use indi::indi_ccd_link;
