//! A two-phase KAI sensor, read through its left output. The Pico has no pin left for the fast
//! dump gate.

use crate::board::{COMMON_WIRING, supply};
use ccd_core::{Clock, Millivolts, PowerPlan, Rail, Rail::*, Sensor, Time, Voltages, power_plan};
use ccd_rp2040::Wiring;

const SENSOR: &Sensor = if cfg!(feature = "kai-11002") {
    &ccd_kai::KAI_11002
} else if cfg!(feature = "kai-4021") {
    // The operating point that the marked VAB is for, with FDL on the supply of ESD.
    &ccd_kai::kai_4021::tied::KAI_4021_40KE
} else {
    &ccd_kai::KAI_2020
};

const VAB: &str = env!(
    "CCD_VAB_MILLIVOLTS",
    "set CCD_VAB_MILLIVOLTS to the VAB on the sensor's container; of a KAI-2020, that for 600 mV"
);

pub const POWER: PowerPlan = power_plan!(match i32::from_str_radix(VAB, 10) {
    Ok(vab) => Voltages::nominal(SENSOR).with(Sub, Millivolts::new(vab)),
    Err(_) => panic!("CCD_VAB_MILLIVOLTS must be a whole number of millivolts, such as 9800"),
});

/// How long a vertical gate takes to rise or fall. The datasheets allow no more.
pub const GATE_EDGE: Time = Time::from_micros(1);
/// The shutter is electronic.
pub const SHUTTER_TIME: Time = Time::ZERO;

pub const WIRING: Wiring = COMMON_WIRING
    .clock(Clock::V2Third, 18)
    .clock(Clock::Sub, 19);

/// What each enable pin turns on. The middle level of the verticals is ground.
#[cfg(not(any(feature = "kai-4021", feature = "kai-11002")))]
pub const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &supply([Esd, Sub]),
    &supply([Vdd, Vss, Rd, Og]),
    &supply([
        V1Low, V2Low, VThird, H1Low, H1High, H2Low, H2High, RLow, RHigh, DumpLow, DumpHigh, Shutter,
    ]),
];

/// This part wants the dump gate's low level to equal ESD at all times.
#[cfg(feature = "kai-4021")]
pub const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &supply([Esd, DumpLow, Sub]),
    &supply([Vdd, Rd, Og]),
    &supply([
        V1Low, V2Low, VThird, H1Low, H1High, H2Low, H2High, RLow, RHigh, DumpHigh, Shutter,
    ]),
];

/// This part wants its substrate up before ESD, and everything else after.
#[cfg(feature = "kai-11002")]
pub const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &supply([Sub]),
    &supply([Esd]),
    &supply([
        Vdd, Rd, Og, V1Low, V2Low, VThird, H1Low, H1High, HLastLow, HLastHigh, H2Low, H2High, RLow,
        RHigh, DumpLow, DumpHigh, Shutter,
    ]),
];
