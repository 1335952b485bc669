use ccd_core::board::BlockingBoard;
use ccd_core::{Biased, PoweredDown};

fn expose(mut off: PoweredDown<impl BlockingBoard>, mut still: Biased<impl BlockingBoard>) {
    off.read(&mut [0; 4096]);
    still.read(&mut [0; 4096]);
}

fn main() {}
