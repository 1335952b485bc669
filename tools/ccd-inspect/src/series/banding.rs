//! Stripes that differ between the frames of a pair, as a flickering lamp leaves in a rolling or
//! scanning exposure. They would pass for shot noise.

use std::sync::Arc;

use super::shot::Shot;

/// Stripes that add less than this share to a variance are left alone.
const SLIGHT: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stripes {
    Rows,
    Columns,
}

/// The difference of two frames, stripe by stripe.
pub(super) struct Bands {
    stripes: Stripes,
    row_len: usize,
    /// Each stripe's mean, less the mean of all.
    offsets: Vec<f64>,
    /// The pixels of a stripe.
    length: f64,
    variance: f64,
}

impl Stripes {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Rows => "rows",
            Self::Columns => "columns",
        }
    }

    fn of(self, index: usize, row_len: usize) -> usize {
        match self {
            Self::Rows => index / row_len,
            Self::Columns => index % row_len,
        }
    }

    /// Whether the light makes such stripes in any of `pairs`, which come dimmest first.
    ///
    /// Stripes that are as strong without light are the camera's, and part of its read noise.
    pub(super) fn come_with_light(self, pairs: &[[&Arc<Shot>; 2]]) -> bool {
        let mut all = pairs.iter().map(|&pair| Bands::new(self, pair));
        let unlit = all.next().map_or(0.0, |bands| bands.excess());
        all.any(|bands| bands.excess() > (2.0 * unlit).max(SLIGHT * bands.variance))
    }
}

impl Bands {
    pub(super) fn new(stripes: Stripes, [first, second]: [&Arc<Shot>; 2]) -> Self {
        let (row_len, count) = (first.row_len, first.samples.len());
        let number = match stripes {
            Stripes::Rows => count.div_ceil(row_len),
            Stripes::Columns => row_len,
        };
        let (mut sums, mut squares) = (vec![(0.0, 0.0f64); number], 0.0);
        let drift = first.mean - second.mean;
        for (index, (a, b)) in first.samples.iter().zip(&second.samples).enumerate() {
            let difference = f64::from(a - b) - drift;
            if !difference.is_nan() {
                let (sum, pixels) = &mut sums[stripes.of(index, row_len)];
                (*sum, *pixels) = (*sum + difference, *pixels + 1.0);
                squares += difference * difference;
            }
        }
        Self {
            stripes,
            row_len,
            offsets: sums.iter().map(|(sum, n)| sum / n.max(1.0)).collect(),
            length: count as f64 / number as f64,
            variance: squares / count as f64,
        }
    }

    /// The variance of the stripes' means that the pixels' own noise cannot explain.
    fn excess(&self) -> f64 {
        let number = self.offsets.len() as f64;
        let between = self.offsets.iter().map(|it| it * it).sum::<f64>() / number;
        let within = self.variance - between;
        let by_chance = within / (self.length - 1.0) * (1.0 + 6.0 * (2.0 / number).sqrt());
        // With nothing left within the stripes, they are all the noise there is.
        match self.length >= 8.0 && within > SLIGHT * self.variance {
            true => (between - by_chance).max(0.0),
            false => 0.0,
        }
    }

    /// Gives the second frame the stripes of the first, so that they cancel.
    ///
    /// Returns the factor that makes up for the noise that goes with them.
    pub(super) fn cancel(&self, second: &mut [f32]) -> f64 {
        for (index, value) in second.iter_mut().enumerate() {
            *value += self.offsets[self.stripes.of(index, self.row_len)] as f32;
        }
        self.length / (self.length - 1.0)
    }
}
