use ccd_core::board::{Afe, Capture, Rails};
use ccd_core::{Millivolts, PowerPlan, PoweredDown, Rail};

fn meddle(mut board: (impl Rails, impl Capture, impl Afe), power: PowerPlan) {
    let _camera = PoweredDown::new(&mut board, power).power_up().unwrap();
    let _ = board.0.set(Rail::Esd, Millivolts::ZERO);
}

fn main() {}
