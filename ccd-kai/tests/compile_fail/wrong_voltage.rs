use ccd_core::{Millivolts, PowerPlan, Rail, Voltages, power_plan};
use ccd_kai::KAI_08051;

const POWER: PowerPlan = power_plan!(
    Voltages::nominal(&KAI_08051)
        .with(Rail::Sub, Millivolts::new(9_000))
        .with(Rail::Vdd, Millivolts::new(17_000))
);

fn main() {}
