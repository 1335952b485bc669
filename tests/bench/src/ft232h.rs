//! The RP2350B's images, emulated, from the sensor through an FT232H to a host.

use crate::{Figure, Result};
use emulate_rp2350::{Camera, sustained_rate};

pub(crate) fn rp2350() -> Result<Vec<Figure>> {
    let figure = |name, camera| sustained_rate(camera).map(|rate| Figure::new(name, rate, "Mpx/s"));
    Ok(vec![
        figure(
            "RP2350B over an FT232H, sustained: KAI-16050",
            &Camera::KAI_16050,
        )?
        .at_least(3.6),
        figure("  KAI-2020", &Camera::KAI_2020)?,
        figure("  KAF-16801", &Camera::KAF_16801)?,
    ])
}
