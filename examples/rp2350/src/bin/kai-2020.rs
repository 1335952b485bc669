//! A KAI-2020 camera.

#![no_std]
#![no_main]

use camera_rp2350::{camera, with_vab};
use ccd_core::{PowerPlan, Time, Voltages, power_plan};

/// Of the two marked VABs, this operating point takes that for 600 mV.
static POWER: PowerPlan = power_plan!(with_vab(Voltages::nominal(&ccd_kai::KAI_2020)));
/// The most that t_VR may be.
const GATE_EDGE: Time = Time::from_micros(1);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera::run(&POWER, &camera::TWO_PHASE, GATE_EDGE)
}
