//! The `ccd` command, run as a user runs it.

mod desk;
mod inspection;
#[cfg(unix)]
mod port;
mod traces;
