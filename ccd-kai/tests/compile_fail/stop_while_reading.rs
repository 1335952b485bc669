use ccd_core::Clocking;
use ccd_core::board::BlockingBoard;

fn interrupt(mut camera: Clocking<impl BlockingBoard>, buffer: &mut [u16]) {
    let mut reader = camera.read(buffer).unwrap();
    let _ = camera.stop();
    let _ = reader.next_line();
}

fn main() {}
