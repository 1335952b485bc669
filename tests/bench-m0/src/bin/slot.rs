//! A KAI-2020 and an AD9826 through the typestates, with the plan in a slot.
#![no_std]
#![no_main]

use bench_m0::{Mark, POWER, board, deepest_settings, post, run};
use ccd_core::{PlanSlot, PoweredDown};
use core::hint::black_box;

fn take_frame(buffer: &mut [u16]) -> Option<()> {
    let mut slot = PlanSlot::new();
    post(Mark::Value, size_of_val(&slot));
    let camera = PoweredDown::borrowing(board(), &POWER);
    let plan = camera.plan_in(&mut slot, deepest_settings()).ok()?;
    let mut camera = camera.power_up().ok()?.start_in(plan).ok()?;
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
