//! The RP2350B's images, emulated, from the sensor through an FT232H to a host.

use crate::{Figure, Result};
use emulate_rp2350::{Camera, sustained_rate};

pub(crate) fn rp2350() -> Result<Vec<Figure>> {
    let cameras = [
        (
            "RP2350B over an FT232H, sustained: KAI-16050",
            &Camera::KAI_16050,
        ),
        ("  KAI-2020", &Camera::KAI_2020),
        ("  KAF-16801", &Camera::KAF_16801),
    ];
    let figure =
        |(name, camera)| Ok(Figure::new(name, sustained_rate(camera)?, "Mpx/s").at_least(3.6));
    cameras.into_iter().map(figure).collect()
}
