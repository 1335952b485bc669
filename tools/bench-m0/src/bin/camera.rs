//! A whole camera, for its size: a KAI-2020 and an AD9826, with settings chosen at run time.
#![no_std]
#![no_main]

use bench_m0::{Board, Mark, POWER, board, post, run};
use ccd_core::{Clocking, PoweredDown, Reader, Settings, Window};
use core::hint::black_box;

fn camera(buffer: &mut [u16]) -> Option<()> {
    post(
        Mark::Value,
        size_of::<Clocking<Board>>() + size_of::<Reader<'_, Board>>(),
    );
    let settings = black_box(
        const {
            &Settings::new()
                .with_window(Window::new(0, 0, 64, 4))
                .with_black_at(0)
        },
    );
    let camera = PoweredDown::new(board(), POWER);
    let Ok(plan) = camera.plan(settings) else {
        return None;
    };
    let Ok(camera) = camera.power_up() else {
        return None;
    };
    let Ok(mut camera) = camera.start(plan) else {
        return None;
    };
    let mut reader = camera.read(buffer).ok()?;
    while let Some(line) = reader.next_line().ok()? {
        black_box(&line);
    }
    drop(reader);
    let Ok(camera) = camera.stop() else {
        return None;
    };
    camera.power_down().is_ok().then_some(())
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(camera)
}
