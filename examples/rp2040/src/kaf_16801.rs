//! A KAF-16801 behind a mechanical shutter.

use crate::board::{COMMON_WIRING, supply};
use ccd_core::{Clock, Millivolts, PowerPlan, Rail, Rail::*, Time, Voltages, power_plan};
use ccd_rp2040::Wiring;

pub const POWER: PowerPlan = power_plan!(Voltages::nominal(&ccd_kaf::KAF_16801));

/// How long a vertical gate takes to rise or fall: the datasheet allows a tenth of its 40 us pulse.
pub const GATE_EDGE: Time = Time::from_micros(4);
/// How long the shutter takes to close. Put your own shutter's figure here.
pub const SHUTTER_TIME: Time = Time::from_millis(30);

pub const WIRING: Wiring = COMMON_WIRING.clock(Clock::Shutter, 19);

/// What each enable pin turns on. VDD has its own, to be off while a long exposure runs.
pub const SUPPLIES: [&[(Rail, Millivolts)]; 3] = [
    &supply([Guard, Rd, Vss]),
    &supply([Vdd]),
    &supply([
        Og, V1Low, V1High, V2Low, V2High, H1Low, H1High, H2Low, H2High, RLow, RHigh,
    ]),
];
