use ccd_core::board::BlockingBoard;
use ccd_core::{Biased, Clocking, Faulted};

fn take_back<B: BlockingBoard>(biased: Biased<B>, clocking: Clocking<B>, faulted: Faulted<B>) {
    biased.release();
    clocking.release();
    faulted.release();
}

fn main() {}
