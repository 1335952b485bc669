//! A view of the caller's pixels.

use core::ops::Range;

use num_traits::{AsPrimitive, Bounded, NumCast};

use crate::Error;

/// A pixel's type: any primitive number. A NaN is a blank, which every test passes over.
pub trait Sample: AsPrimitive<f64> + Bounded + NumCast {}

impl<S: AsPrimitive<f64> + Bounded + NumCast> Sample for S {}

/// A rectangle of pixels, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Region {
    x: usize,
    y: usize,
    width: usize,
    height: usize,
}

impl Region {
    /// From its first pixel and its size.
    pub const fn new(x: usize, y: usize, width: usize, height: usize) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// The columns it covers.
    pub const fn columns(&self) -> Range<usize> {
        self.x..self.x.saturating_add(self.width)
    }

    /// The rows it covers.
    pub const fn rows(&self) -> Range<usize> {
        self.y..self.y.saturating_add(self.height)
    }

    pub(crate) fn contains(&self, x: usize, y: usize) -> bool {
        self.columns().contains(&x) && self.rows().contains(&y)
    }

    /// Squares that cover it, row by row; the last of a row or column may be cut short.
    pub(crate) fn squares(self, side: usize) -> impl Iterator<Item = Self> {
        let (right, end) = (self.columns().end, self.rows().end);
        self.rows().step_by(side).flat_map(move |y| {
            let square = move |x| Self::new(x, y, side.min(right - x), side.min(end - y));
            self.columns().step_by(side).map(square)
        })
    }

    pub(crate) fn grown_to(self, x: usize, y: usize) -> Self {
        let (left, first) = (self.x.min(x), self.y.min(y));
        let (right, end) = (self.columns().end.max(x + 1), self.rows().end.max(y + 1));
        Self::new(left, first, right - left, end - first)
    }
}

/// Pixels in counts, row after row, beginning with the first that the sensor reads out.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a, S> {
    samples: &'a [S],
    stride: usize,
    pub(crate) size: (usize, usize),
    pub(crate) black: Option<f64>,
}

impl<'a, S: Sample> Frame<'a, S> {
    /// A frame of `width` by `height` pixels whose black level is not known.
    pub fn new(samples: &'a [S], width: usize, height: usize) -> Result<Self, Error> {
        Error::check_buffer(samples.len(), width.saturating_mul(height))?;
        Ok(Self {
            samples,
            stride: width,
            size: (width, height),
            black: None,
        })
    }

    /// Gives the count that no charge reads as, such as the overscan's average.
    #[must_use]
    pub fn with_black(self, counts: f64) -> Self {
        let black = Some(counts);
        Self { black, ..self }
    }

    /// A part of this frame, such as the active pixels of a whole readout.
    pub fn window(self, region: Region) -> Result<Self, Error> {
        let inside = |range: Range<usize>, size| !range.is_empty() && range.end <= size;
        if !inside(region.columns(), self.size.0) || !inside(region.rows(), self.size.1) {
            return Err(Error::Region);
        }
        Ok(Self {
            samples: &self.samples[region.y * self.stride + region.x..],
            size: (region.width, region.height),
            ..self
        })
    }

    pub(crate) fn whole(&self) -> Region {
        Region::new(0, 0, self.size.0, self.size.1)
    }

    pub(crate) fn row(&self, y: usize) -> &'a [S] {
        &self.samples[y * self.stride..][..self.size.0]
    }

    /// Calls `visit` with the column, row and count of each pixel of `region` that has a value.
    pub(crate) fn each(&self, region: Region, mut visit: impl FnMut(usize, usize, f64)) {
        for y in region.rows() {
            for (x, sample) in region.columns().zip(&self.row(y)[region.columns()]) {
                let count: f64 = sample.as_();
                if count.is_finite() {
                    visit(x, y, count);
                }
            }
        }
    }
}

#[cfg(feature = "defmt")]
impl<S> defmt::Format for Frame<'_, S> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Frame {{ size: {}, black: {} }}", self.size, self.black);
    }
}
