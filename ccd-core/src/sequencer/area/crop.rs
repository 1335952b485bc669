//! A window and its bins along one axis, as the outputs at either end see them.

use crate::sensor::{Geometry, Region, Span};
use crate::{Axis, PlanError, Setting, Settings};

const MAX_COLUMNS: u16 = 64;

/// Both ends are clocked alike: `lead` margin pixels, `before` unwanted active ones, `bins` of
/// `bin` pixels, `after` unwanted active ones, and `trail` margin pixels.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Crop {
    /// Whether both ends are read.
    pub(super) split: bool,
    /// Whether the one end that is read is the far one. It then counts as the near one.
    pub(super) reversed: bool,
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

impl Crop {
    /// The number of bins in the window.
    pub(super) fn delivered(&self) -> u32 {
        self.near + self.far
    }

    /// The number of pixels in the window.
    pub(super) fn pixels(&self) -> u32 {
        self.delivered() * self.bin
    }

    /// Without a window, takes all the whole bins that fit.
    pub(super) fn new(
        axis: Axis,
        settings: &Settings,
        geometry: &Geometry,
    ) -> Result<Self, PlanError> {
        let (bin_columns, bin_rows) = settings.binning();
        let (spans, split, bin) = match axis {
            Axis::Columns => (
                geometry.columns(),
                settings.outputs().splits_line(),
                bin_columns,
            ),
            Axis::Rows => (geometry.rows(), settings.outputs().splits_rows(), bin_rows),
        };
        let (lead, active) = Span::find(spans, Region::Active);
        let seam = if split { active / 2 } else { active };
        let most = match axis {
            Axis::Columns => MAX_COLUMNS,
            Axis::Rows => seam,
        };
        if !(1..=most).contains(&bin) {
            return Err(PlanError::OutOfRange {
                setting: Setting::Binning,
                value: bin.into(),
                min: 1,
                max: most.into(),
            });
        }
        let whole = seam - seam % bin;
        let (start, count) = match &settings.window() {
            Some(window) => window.along(axis),
            None if split => (seam - whole, 2 * whole),
            None => (0, whole),
        };
        let Some(end) = start
            .checked_add(count)
            .filter(|&end| count > 0 && end <= active)
        else {
            return Err(PlanError::WindowOutside {
                axis,
                start,
                count,
                limit: active,
            });
        };
        let near_pixels = end.min(seam).saturating_sub(start);
        if count % bin != 0 {
            return Err(PlanError::PartialBin { axis, count, bin });
        }
        if near_pixels % bin != 0 {
            return Err(PlanError::BinAcrossSeam {
                axis,
                start,
                seam,
                bin,
            });
        }
        // Where both ends deliver, each does so up to the seam.
        let (near, far) = (near_pixels / bin, (count - near_pixels) / bin);
        let reversed = axis == Axis::Columns && settings.outputs().reverses();
        let (bins, before) = if reversed {
            (near, active - end)
        } else if near >= far {
            (near, start)
        } else {
            (far, active - end)
        };
        let length = match axis {
            _ if split => lead + seam,
            // The picture's margin begins with the last stages to be read.
            _ if reversed && settings.margins() => Span::total(spans),
            Axis::Columns => geometry.whole_line().max(lead + seam),
            Axis::Rows => Span::total(spans),
        };
        Ok(Self {
            split,
            reversed,
            start: start.into(),
            bin: bin.into(),
            lead: lead.into(),
            before: before.into(),
            bins: bins.into(),
            after: (seam - before - bins * bin).into(),
            trail: (length - lead - seam).into(),
            near: near.into(),
            far: far.into(),
            length: length.into(),
        })
    }
}
