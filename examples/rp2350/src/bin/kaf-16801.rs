//! A KAF-16801 camera.

#![no_std]
#![no_main]

use camera_rp2350::camera;
use ccd_core::{PowerPlan, Time, Voltages, power_plan};

static POWER: PowerPlan = power_plan!(Voltages::nominal(&ccd_kaf::KAF_16801));
/// The most that the datasheet allows: a tenth of the vertical clock's period.
const GATE_EDGE: Time = Time::from_micros(4);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera::run(&POWER, &camera::FULL_FRAME, GATE_EDGE)
}
