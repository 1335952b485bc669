//! The drivers against the simulator, which shares none of their numbers.

#![cfg(test)]

mod between_frames;
mod clean_frames;
mod colour;
mod descriptions;
mod extremes;
mod field_reports;
mod frames;
mod full_frame;
mod hard_bench;
mod linear;
mod modes;
mod plain_adc;
mod power;
mod refusals;
mod rig;
mod sabotage;
mod serial;
mod slow_drivers;
mod time_modes;
mod timing;
mod transcription;
mod two_phase;
mod video;
