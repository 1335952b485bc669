//! What the programs of this package share. It is not meant for other crates.

mod commands;
mod formats;
mod front_end;
mod outcome;
mod output;
mod part;
mod raw;
mod readout;
mod value;

#[doc(hidden)]
pub use commands::ccd;
