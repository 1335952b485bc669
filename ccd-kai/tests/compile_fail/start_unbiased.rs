use ccd_core::board::BlockingBoard;
use ccd_core::{Plan, PoweredDown};

fn clock(camera: PoweredDown<impl BlockingBoard>, plan: Plan) {
    camera.start(plan);
}

fn main() {}
