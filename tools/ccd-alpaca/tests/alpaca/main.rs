//! `ccd-alpaca`, spoken to directly and through alpyca.
#![cfg(unix)]

mod alpyca;
mod clients;
mod endings;
#[path = "../../../ccd-cli/tests/cli/port/firmware.rs"]
mod firmware;
mod frames;
mod protocol;
mod safety;
mod server;

use ccd_core::Time;
use ccd_sim::Scene;
use firmware::{Firmware, Housing};

const NOT_IMPLEMENTED: u64 = 0x400;
const INVALID_VALUE: u64 = 0x401;
const NOT_CONNECTED: u64 = 0x407;
const INVALID_OPERATION: u64 = 0x40B;
const DRIVERS_OWN: u64 = 0x500;

/// A KAI-2020 whose exposures take their time. No two neighbouring pixels get the same light.
fn camera() -> Firmware {
    let light = |x: u32, y: u32| (200 + 50 * ((7 * x + 13 * y) % 61)) as f32;
    Firmware {
        scene: Scene::from_fn(light, Time::from_millis(100)),
        keeps_time: true,
        ..Firmware::default()
    }
}

fn cooled() -> Housing {
    Housing {
        has_cooler: true,
        ..Housing::default()
    }
}
