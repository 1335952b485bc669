//! A KAI-2020, read through its left output. The Pico has no pin left for the fast dump gate.

use crate::{COMMON_WIRING, supply};
use ccd_core::{Clock, Millivolts, PowerPlan, Rail, Rail::*, Voltages, power_plan};
use ccd_rp2040::Wiring;

const VAB: &str = env!(
    "CCD_VAB_MILLIVOLTS",
    "set CCD_VAB_MILLIVOLTS to the 600 mV VAB on the sensor's container"
);

pub const POWER: PowerPlan = power_plan!(match i32::from_str_radix(VAB, 10) {
    Ok(vab) => Voltages::nominal(&ccd_kai::KAI_2020).with(Sub, Millivolts::new(vab)),
    Err(_) => panic!("CCD_VAB_MILLIVOLTS must be a whole number of millivolts, such as 9800"),
});

pub const WIRING: Wiring = COMMON_WIRING
    .clock(Clock::V2Third, 18)
    .clock(Clock::Sub, 19);

/// What each enable pin turns on. The middle level of the verticals is ground.
pub const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &supply([Esd, Sub]),
    &supply([Vdd, Vss, Rd, Og]),
    &supply([
        V1Low, V2Low, VThird, H1Low, H1High, H2Low, H2High, RLow, RHigh, DumpLow, DumpHigh, Shutter,
    ]),
];
