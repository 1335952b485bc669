//! `indi_ccd_link`, spoken to directly and through the real `indiserver`.
#![cfg(unix)]

mod cooling;
mod current;
mod driver;
mod endings;
#[path = "../cli/port/firmware.rs"]
mod firmware;
mod fits;
mod frames;
mod readout;
mod recovery;
mod refusals;
#[path = "../cli/port/replay.rs"]
mod replay;
mod server;
mod settings;

use ccd_core::Time;
use ccd_sim::Scene;
use firmware::{Firmware, PATIENCE, wait_until};

/// The electrons that a pixel of the test camera gathers in 0.1 s. No two neighbours are alike.
fn light(x: u32, y: u32) -> f32 {
    (200 + 50 * ((7 * x + 13 * y) % 61)) as f32
}

/// A KAI-2020 that looks at that, and whose exposures take their time.
fn camera() -> Firmware {
    Firmware {
        scene: Scene::from_fn(light, Time::from_millis(100)),
        keeps_time: true,
        ..Firmware::default()
    }
}
