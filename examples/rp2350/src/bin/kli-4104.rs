//! A KLI-4104 film scanner.

#![no_std]
#![no_main]

use ccd_core::{Millivolts, PowerPlan, Rail, Time, Voltages, power_plan};

const HIGH: Millivolts = Millivolts::new(6_500);
/// With the datasheet's clock levels for 1 MHz.
static POWER: PowerPlan = power_plan!(
    Voltages::nominal(&ccd_kli::KLI_4104)
        .with(Rail::H1High, HIGH)
        .with(Rail::H2High, HIGH)
        .with(Rail::RHigh, HIGH)
        .with(Rail::LogHigh, HIGH)
        .with(Rail::TgChromaHigh, HIGH)
        .with(Rail::TgLumaHigh, Millivolts::new(7_500))
);
/// The most that the datasheet allows a transfer gate.
const GATE_EDGE: Time = Time::from_micros(1);

#[cortex_m_rt::entry]
fn main() -> ! {
    camera_rp2350::scanner::run(&POWER, GATE_EDGE)
}
