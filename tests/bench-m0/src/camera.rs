//! A whole camera: a KAI-2020 and an AD9826.

use crate::{Board, Mark, POWER, board, post};
use ccd_core::{Clocking, PoweredDown, Reader, Settings, Window};
use core::hint::black_box;

/// A few short lines, less their black level.
pub const WINDOW: Settings = Settings::new()
    .with_window(Window::new(0, 0, 64, 4))
    .with_black_at(0);

/// Powers up, takes a frame and powers down. The optimiser cannot see the settings.
pub fn camera(settings: &Settings, buffer: &mut [u16]) -> Option<()> {
    post(
        Mark::Value,
        size_of::<Clocking<Board>>() + size_of::<Reader<'_, Board>>(),
    );
    let camera = PoweredDown::new(board(), POWER);
    let Ok(plan) = camera.plan(black_box(settings)) else {
        return None;
    };
    let Ok(camera) = camera.power_up() else {
        return None;
    };
    let Ok(mut camera) = camera.start(plan) else {
        return None;
    };
    read_frame(&mut camera, buffer)?;
    let Ok(camera) = camera.stop() else {
        return None;
    };
    camera.power_down().is_ok().then_some(())
}

#[inline(never)]
fn read_frame(camera: &mut Clocking<Board>, buffer: &mut [u16]) -> Option<()> {
    let mut reader = camera.read(buffer).ok()?;
    loop {
        match black_box(&reader.next_line()) {
            Ok(Some(_)) => {}
            Ok(None) => return Some(()),
            Err(_) => return None,
        }
    }
}
