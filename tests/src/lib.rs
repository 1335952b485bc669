//! The drivers against the simulator.
