//! The driver and its look-ahead, with no gateware. `tests/emulate-fpga` has the two together.

mod board;
mod commands;
mod lookahead;
mod stand_in;
