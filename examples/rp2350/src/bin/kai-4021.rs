//! A KAI-4021 camera.

#![no_std]
#![no_main]

use camera_rp2350::{camera, with_vab};
use ccd_core::{PowerPlan, Time, Voltages, power_plan};

/// At 40 ke-, the operating point that the marked VAB is for.
static POWER: PowerPlan = power_plan!(with_vab(Voltages::nominal(&ccd_kai::KAI_4021_40KE)));
/// The most that t_VR may be.
const GATE_EDGE: Time = Time::from_micros(1);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera::run(&POWER, &camera::TWO_PHASE, GATE_EDGE)
}
