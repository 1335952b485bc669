//! The `ccd` command, for a crate that builds its own with more parts.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let parts = ccd_host::Parts::built_in(); // .with(YOUR_PART)
//!     ccd_cli::run(parts)
//! }
//! ```

// These macros panic on a closed pipe; `outcome` prints without them.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod commands;
mod formats;
mod front_end;
mod outcome;
mod part;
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
