//! A KAI-2020 and an AD9826 through the typestates, with the plan passed by value.
#![no_std]
#![no_main]

use bench_m0::{Board, Mark, POWER, board, post, run, settings};
use ccd_core::{Clocking, PoweredDown};
use core::hint::black_box;

fn take_frame(buffer: &mut [u16]) -> Option<()> {
    post(Mark::Value, size_of::<Clocking<Board>>());
    let camera = PoweredDown::new(board(), POWER);
    let plan = camera.plan(settings()).ok()?;
    let mut camera = camera.power_up().ok()?.start(plan).ok()?;
    let mut reader = camera.read(buffer).ok()?;
    while let Some(line) = reader.next_line().ok()? {
        black_box(line);
    }
    drop(reader);
    camera.stop().ok()?.power_down().ok().map(drop)
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(take_frame)
}
