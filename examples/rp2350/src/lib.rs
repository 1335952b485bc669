//! What the binaries share. `docs/firmware/rp2350.md` has the wiring tables.

#![no_std]

mod board;
pub mod camera;
mod cooler;
pub mod scanner;

use ccd_core::{Millivolts, Rail, Voltages};
use defmt_rtt as _;

/// `voltages`, with the substrate at the VAB that the build was given.
pub const fn with_vab(voltages: Voltages) -> Voltages {
    let Some(text) = option_env!("CCD_VAB_MILLIVOLTS") else {
        panic!(
            "set CCD_VAB_MILLIVOLTS to the VAB on the sensor's container (of a KAI-2020, that for 600 mV), and trim SUB to it"
        )
    };
    match i32::from_str_radix(text, 10) {
        Ok(vab) => voltages.with(Rail::Sub, Millivolts::new(vab)),
        Err(_) => panic!("CCD_VAB_MILLIVOLTS must be a whole number of millivolts, such as 9800"),
    }
}
