//! What the programs of this package share. It is not meant for other crates.

// These macros panic on a closed pipe; `outcome` prints without them.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod commands;
mod formats;
mod front_end;
mod outcome;
mod part;
mod raw;
mod readout;
mod value;

use ccd_host::output;

#[doc(hidden)]
pub use commands::ccd;
pub use commands::run;

#[doc(hidden)]
pub fn indi_ccd_link() -> std::process::ExitCode {
    ccd_indi::run(ccd_host::Parts::built_in())
}
