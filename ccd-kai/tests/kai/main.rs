//! The interline parts on a board of mock pins.
//!
//! Voltages, times and counts are the datasheets'. Their text leaves the order of some edges open;
//! each test says where it follows an inferred one.

mod advice;
mod figures;
mod line;
mod misuse;
mod parts;
mod pinout;
mod power;
mod ratings;
