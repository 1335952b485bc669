//! A window and its bins along one axis, as the outputs at either end see them.

use crate::sensor::{Region, Span};
use crate::{Axis, PlanError};
use core::num::NonZero;

/// The bins that one end delivers: the first, counted within the binned zone, and how many.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Share {
    pub(super) first: u16,
    pub(super) count: u16,
}

/// Both ends are clocked alike: `lead` margin pixels, `before` unwanted active ones, `bins` of
/// `bin` pixels, `after` unwanted active ones, and `trail` margin pixels.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Cut {
    pub(super) start: u16,
    pub(super) bin: u16,
    pub(super) lead: u16,
    pub(super) before: u16,
    pub(super) bins: u16,
    pub(super) after: u16,
    pub(super) trail: u16,
    pub(super) near: Share,
    pub(super) far: Share,
}

impl Cut {
    /// `length` is the number of clocks that empty the axis through one end, and `split` whether
    /// both ends have an output. Without a `window`, takes all the whole bins that fit.
    #[inline(never)]
    pub(super) fn new(
        axis: Axis,
        spans: &[Span],
        length: u16,
        split: bool,
        window: Option<(u16, u16)>,
        bin: u16,
    ) -> Result<Self, PlanError> {
        let divisor = NonZero::new(bin).unwrap_or(NonZero::<u16>::MIN);
        let bin = divisor.get();
        let (lead, active) = Span::find(spans, Region::Active);
        let seam = if split { active / 2 } else { active };
        let spare = seam % divisor;
        let (start, count) = window.unwrap_or(if split {
            (spare, active - 2 * spare)
        } else {
            (0, active - spare)
        });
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
        if count % divisor != 0 {
            return Err(PlanError::PartialBin { axis, count, bin });
        }
        let (near, far) = (
            end.min(seam).saturating_sub(start),
            end.saturating_sub(start.max(seam)),
        );
        if near % divisor != 0 {
            return Err(PlanError::BinAcrossSeam {
                axis,
                start,
                seam,
                bin,
            });
        }
        // Where both ends deliver, each does so up to the seam.
        let zone = near.max(far);
        let before = if near >= far { start } else { active - end };
        let share = |count: u16| Share {
            first: (zone - count) / divisor,
            count: count / divisor,
        };
        let trail = if split {
            0
        } else {
            length.saturating_sub(lead).saturating_sub(active)
        };
        let after = seam.saturating_sub(before + zone);
        Ok(Self {
            start,
            bin,
            lead,
            before,
            bins: zone / divisor,
            after,
            trail,
            near: share(near),
            far: share(far),
        })
    }

    /// The number of bins in the window.
    pub(super) fn delivered(&self) -> u16 {
        self.near.count + self.far.count
    }
}
