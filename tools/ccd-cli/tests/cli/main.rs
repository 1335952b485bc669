//! The `ccd` command, run as a user runs it.

mod capture;
mod describe;
mod desk;
mod inspection;
#[cfg(unix)]
mod port;
mod traces;
