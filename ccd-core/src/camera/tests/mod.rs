//! The camera on a board that only keeps a record. Pictures are tested on the simulator.

extern crate std;

mod board;
mod runtime;
mod safety;
mod states;
