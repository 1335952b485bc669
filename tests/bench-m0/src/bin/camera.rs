//! The same parts through `Camera`, for its size and its stack. It changes its settings between frames.
#![no_std]
#![no_main]

use bench_m0::{Mark, POWER, board, deepest_settings, post, run, settings};
use ccd_core::Camera;
use core::hint::black_box;

fn take_frames(buffer: &mut [u16]) -> Option<()> {
    let mut camera = Camera::new(board(), POWER, buffer);
    post(Mark::Value, size_of_val(&camera));
    camera.configure(settings()).ok()?;
    camera.power_up().ok()?;
    camera.start().ok()?;
    for _ in 0..2 {
        camera.flush().ok()?;
        camera.configure(deepest_settings()).ok()?;
        while let Some(line) = camera.next_line().ok()? {
            black_box(line);
        }
    }
    camera.stop().ok()?;
    camera.power_down().ok()
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(take_frames)
}
