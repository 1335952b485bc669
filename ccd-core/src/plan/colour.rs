//! The colour filter, as a plan's picture sees it.

use super::Plan;
use crate::{MixedColours, Mosaic};

impl Mosaic {
    /// The pattern in the lines that `plan` delivers, if `self` is that of the active area.
    ///
    /// Lines are always put in the sensor's order, so the outputs in use make no difference.
    pub fn under(self, plan: &Plan) -> Result<Self, MixedColours> {
        if plan.binning() != (1, 1) {
            return Err(MixedColours {
                binning: plan.binning(),
            });
        }
        let (window, placed) = (plan.window(), plan.plane().active());
        let offset = |from: u16, to: u16| u32::from(from).wrapping_sub(to.into());
        Ok(self.shifted(
            offset(window.x(), placed.x()),
            offset(window.y(), placed.y()),
        ))
    }
}
