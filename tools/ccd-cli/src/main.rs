//! The `ccd` command.

fn main() {}
