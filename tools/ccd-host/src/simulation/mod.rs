//! A sensor on the virtual board, driven through the same drivers as firmware uses.
//!
//! This runs in virtual time, and its scene and its board can be chosen. For a simulated camera
//! that behaves as one at a port does, see [`Camera::simulate`](crate::Camera::simulate).

mod board;
mod camera;
mod cooler;
mod firmware;
mod front_end;
mod scene;

pub use board::VirtualBoard;
pub use camera::VirtualCamera;
pub(crate) use firmware::{Busy, Firmware};
pub use front_end::FrontEnd;
pub use scene::scan_lines;

use crate::{Error, Part};
use ccd_core::{Electrons, Millivolts, Mosaic, PowerPlan, Rail, Voltages};
use ccd_sim::{Bench, BenchBuilder, Filter};
use std::hash::{BuildHasher, RandomState};

/// A bench with `part` on it, and new noise unless there is a `seed`.
fn bench(part: &Part, seed: Option<u64>) -> Result<BenchBuilder, Error> {
    let bench = Bench::builder(*part.require_model()?)
        .filter(filter(part))
        .seed(seed.unwrap_or_else(|| RandomState::new().hash_one(())));
    Ok(match part.is_ascending() {
        true => bench.ascending_phases(),
        false => bench,
    })
}

fn filter(part: &Part) -> Filter {
    let tile = match part.variant().and_then(|variant| variant.mosaic()) {
        None => Filter::NONE,
        Some(mosaic) if mosaic == Mosaic::BAYER => Filter::BAYER,
        Some(_) => Filter::SPARSE,
    };
    let (x, y, is_mirrored) = part.filter_phase();
    if is_mirrored { tile.flipped() } else { tile }.with_phase(x, y)
}

/// Nominal voltages, and the VAB that the virtual sensor's container would show.
fn power(part: &Part) -> Result<PowerPlan, Error> {
    let mut voltages = Voltages::nominal(part.sensor());
    if let Some(sub) = part
        .sensor()
        .rail(Rail::Sub)
        .filter(|sub| sub.nominal().is_none())
    {
        let deep = part.datasheet().performance().full_well() > Electrons::new(20_000);
        let usual = Millivolts::new(if deep { 10_000 } else { 12_000 });
        voltages = voltages.with(Rail::Sub, usual.max(sub.min()).min(sub.max()));
    }
    voltages.check().map_err(Error::failed)
}
