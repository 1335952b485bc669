//! Packets of charge.

use std::ops::AddAssign;

/// A packet, in electrons.
///
/// Sums and random shares of Poisson counts are Poisson counts, so a packet travels as its mean
/// and variance, and its noise is drawn once, when it is sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Charge {
    pub(crate) mean: f32,
    pub(crate) variance: f32,
}

impl Charge {
    pub(crate) const NONE: Self = Self {
        mean: 0.0,
        variance: 0.0,
    };

    /// Electrons that arrived at random.
    pub(crate) fn collected(mean: f32) -> Self {
        Self {
            mean,
            variance: mean,
        }
    }

    /// What a well holds of it. A full well has no shot noise.
    pub(crate) fn within(self, capacity: f32) -> Self {
        if self.mean > capacity {
            Self {
                mean: capacity,
                variance: 0.0,
            }
        } else {
            self
        }
    }

    pub(crate) fn share(self, share: f32) -> Self {
        Self {
            mean: self.mean * share,
            variance: self.variance * share,
        }
    }
}

impl AddAssign for Charge {
    fn add_assign(&mut self, other: Self) {
        self.mean += other.mean;
        self.variance += other.variance;
    }
}

pub(crate) fn add(cells: &mut [Charge], more: &[Charge]) {
    cells
        .iter_mut()
        .zip(more)
        .for_each(|(cell, more)| *cell += *more);
}
