//! Simulates `examples/circuits` in ngspice, and has `ccd check` judge the results.
//!
//! `cargo xtask circuits` runs these tests. Plain `cargo test` only holds the manual's tables to
//! the netlists' values.

#![cfg(test)]

mod closed_loop;
mod cooler;
mod harness;
mod horizontal;
mod manual;
mod parts;
mod pulls;
mod shutter;
mod supplies;
mod vertical;
mod video;
