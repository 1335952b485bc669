//! The `ccd` command, run as a user runs it.

mod capture;
mod describe;
mod desk;
#[cfg(unix)]
mod endings;
mod front_end;
mod inspection;
#[cfg(unix)]
mod manual;
mod other_programs;
#[cfg(unix)]
mod port;
mod scanning;
mod series;
mod time_modes;
mod traces;
