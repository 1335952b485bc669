//! The simulator against waveforms written by hand from the datasheets.

mod ad9826;
mod ad9979;
mod amended;
mod bench;
mod bulk;
mod dac;
mod effects;
mod engine;
mod four_phase;
mod full_frame;
mod linear;
mod overflow;
mod rig;
mod siblings;
mod slow_parts;
mod two_phase;
mod video;
