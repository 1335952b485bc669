//! A window and its bins along one axis, as the outputs at either end see them.

use super::Sequence;
use crate::sensor::{Region, Span};
use crate::units::divide;
use crate::{Axis, PlanError, Setting};

const MAX_BIN: u32 = 64;

/// Both ends are clocked alike: `lead` margin pixels, `before` unwanted active ones, `bins` of
/// `bin` pixels, `after` unwanted active ones, and `trail` margin pixels.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Cut {
    pub(super) start: u32,
    pub(super) bin: u32,
    pub(super) lead: u32,
    pub(super) before: u32,
    pub(super) bins: u32,
    pub(super) after: u32,
    pub(super) trail: u32,
    /// The bins that each end delivers, which are the last that it reads.
    pub(super) near: u32,
    pub(super) far: u32,
    /// The sum of what an end is clocked for.
    pub(super) length: u32,
}

impl Cut {
    /// The number of bins in the window.
    pub(super) fn delivered(&self) -> u32 {
        self.near + self.far
    }
}

impl Sequence<'_> {
    /// Without a window, takes all the whole bins that fit. Means nothing after a refusal.
    pub(super) fn cut(&mut self, axis: Axis) -> Cut {
        let (settings, geometry) = (self.settings, self.sensor().geometry());
        let (spans, split, bin) = match axis {
            Axis::Columns => (
                geometry.columns(),
                settings.outputs().splits_line(),
                settings.binning().0,
            ),
            Axis::Rows => (
                geometry.rows(),
                settings.outputs().splits_rows(),
                settings.binning().1,
            ),
        };
        self.require_range(Setting::Binning, bin.into(), 1, MAX_BIN);
        let (lead, active) = Span::find(spans, Region::Active);
        let (bin, lead, active) = (u32::from(bin), u32::from(lead), u32::from(active));
        let seam = active >> u32::from(split);
        let whole = divide(seam, bin).wrapping_mul(bin);
        let (start, count) = match &settings.window() {
            Some(window) => window.along(axis),
            None if split => (seam - whole, 2 * whole),
            None => (0, whole),
        };
        let end = start + count;
        let near_pixels = end.min(seam).saturating_sub(start);
        let (near, all) = (divide(near_pixels, bin), divide(count, bin));
        let (first, pixels, size) = (start as u16, count as u16, bin as u16);
        if count == 0 || end > active {
            self.refuse(PlanError::WindowOutside {
                axis,
                start: first,
                count: pixels,
                limit: active as u16,
            });
        } else if all.wrapping_mul(bin) != count {
            self.refuse(PlanError::PartialBin {
                axis,
                count: pixels,
                bin: size,
            });
        } else if near.wrapping_mul(bin) != near_pixels {
            self.refuse(PlanError::BinAcrossSeam {
                axis,
                start: first,
                seam: seam as u16,
                bin: size,
            });
        }
        // Where both ends deliver, each does so up to the seam.
        let far = all - near;
        let (bins, before) = if near >= far {
            (near, start)
        } else {
            (far, active.wrapping_sub(end))
        };
        let length = match axis {
            _ if split => lead + seam,
            Axis::Columns => u32::from(geometry.whole_line()).max(lead + seam),
            Axis::Rows => Span::total(spans).into(),
        };
        Cut {
            start,
            bin,
            lead,
            before,
            bins,
            after: seam
                .wrapping_sub(before)
                .wrapping_sub(bins.wrapping_mul(bin)),
            trail: length.wrapping_sub(lead + seam),
            near,
            far,
            length,
        }
    }
}
