//! A KAI-16050 camera.

#![no_std]
#![no_main]

use camera_rp2350::{camera, with_vab};
use ccd_core::{PowerPlan, Time, Voltages, power_plan};

static POWER: PowerPlan = power_plan!(with_vab(Voltages::nominal(&ccd_kai::KAI_16050)));
/// The most that the datasheet allows: a tenth of t_V.
const GATE_EDGE: Time = Time::from_nanos(400);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera::run(&POWER, &camera::FOUR_PHASE, GATE_EDGE)
}
