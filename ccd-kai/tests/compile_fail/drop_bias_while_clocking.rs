use ccd_core::Clocking;
use ccd_core::board::BlockingBoard;

fn unbias(camera: Clocking<impl BlockingBoard>) {
    camera.power_down();
}

fn main() {}
