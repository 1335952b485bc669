//! A KAI-4021 camera.

#![no_std]
#![no_main]

use camera_rp2350::{camera, with_vab};
use ccd_core::{PowerPlan, Time, Voltages, power_plan};
use ccd_kai::kai_4021::tied::KAI_4021_40KE;

/// At 40 ke-, the operating point that the marked VAB is for, with FDL on the supply of ESD.
static POWER: PowerPlan = power_plan!(with_vab(Voltages::nominal(&KAI_4021_40KE)));
/// The most that t_VR may be.
const GATE_EDGE: Time = Time::from_micros(1);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera::run(&POWER, &camera::TWO_PHASE, GATE_EDGE)
}
