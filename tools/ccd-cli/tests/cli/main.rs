//! The `ccd` command, run as a user runs it.

mod traces;
