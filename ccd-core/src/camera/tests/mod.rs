//! The camera on a board that only keeps a record. Pictures are tested on the simulator.

extern crate std;

mod asynch;
mod board;
mod guards;
mod kinds;
mod runtime;
mod safety;
mod signals;
mod slot;
mod states;
