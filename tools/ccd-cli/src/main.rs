//! The `ccd` command.

mod output;
mod picture;

fn main() {}
