//! What the board's four supplies give, from ground. The camera refuses to power up if these are
//! not the checked voltages of [`POWER`], so change both together.

use ccd_core::{Millivolts, PowerPlan, Rail, Rail::*, Voltages, power_plan};

const VAB: Millivolts = {
    let text = env!(
        "CCD_VAB_MILLIVOLTS",
        "set CCD_VAB_MILLIVOLTS to the VAB on the sensor's container, and trim SUB to it"
    );
    match i32::from_str_radix(text, 10) {
        Ok(millivolts) => Millivolts::new(millivolts),
        Err(_) => panic!("CCD_VAB_MILLIVOLTS must be a whole number, such as 9500 for 9.5 V"),
    }
};

pub static POWER: PowerPlan = power_plan!(Voltages::nominal(crate::SENSOR).with(Sub, VAB));

const fn mv(rail: Rail, millivolts: i32) -> (Rail, Millivolts) {
    (rail, Millivolts::new(millivolts))
}

pub const PROTECTION: &[(Rail, Millivolts)] = &[mv(Esd, -9_000)];
pub const SUBSTRATE: &[(Rail, Millivolts)] = &[(Sub, VAB)];
pub const BIASES: &[(Rail, Millivolts)] = &[mv(Vdd, 15_000), mv(Rd, 12_000), mv(Og, -2_000)];

/// The other clock levels are ground.
#[rustfmt::skip]
pub const DRIVERS: &[(Rail, Millivolts)] = &[
    mv(V1Low, -8_000), mv(V2Low, -8_000), mv(V3Low, -8_000), mv(V4Low, -8_000), mv(VThird, 12_000),
    mv(H1Low, -4_000), mv(H2Low, -4_000), mv(H1BarrierLow, -4_000), mv(H2BarrierLow, -4_000),
    mv(HLastLow, -5_000), mv(RLow, -2_000), mv(RHigh, 3_000), mv(Shutter, 30_000),
];
