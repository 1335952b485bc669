//! Copying and adding a line into the caller's own samples.

use super::Line;
use super::sample::{Sample, accumulate};
use crate::Mosaic;
use core::fmt;
use core::num::NonZeroU32;

/// How a line's pixels become samples: black is taken off each pixel, the pixels of a bin are
/// added, and the sum is divided.
///
/// ```
/// use ccd_core::{Channel, Line, Scaling};
///
/// // A preview of half the width, in which 250 counts are black and 10,450 are white.
/// const PREVIEW: Scaling = Scaling::new().with_black(250).with_binning(2).with_divisor(2 * 40);
///
/// let line = Line::new(Channel::Area, 0, &[240, 250, 4_250, 4_250, 60_000, 60_000]);
/// let mut preview = [0u8; 3];
/// line.copy_into(&mut preview, PREVIEW)?;
/// assert_eq!(preview, [0, 100, 255]);
/// # Ok::<(), ccd_core::ScalingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Scaling {
    black: u16,
    columns: u16,
    /// The distance from one pixel of a bin to the next.
    period: u8,
    divisor: u32,
}

impl Default for Scaling {
    fn default() -> Self {
        Self::new()
    }
}

impl Scaling {
    /// Each pixel becomes one sample, of the same counts.
    pub const fn new() -> Self {
        Self {
            black: 0,
            columns: 1,
            period: 1,
            divisor: 1,
        }
    }

    /// Takes `counts` off each pixel.
    pub const fn with_black(mut self, counts: u16) -> Self {
        self.black = counts;
        self
    }

    /// Adds each `columns` neighbouring pixels into one sample. Pixels at the end of the line that
    /// do not fill a bin are left out. To bin rows, [add](Line::add_into) their lines together.
    pub const fn with_binning(mut self, columns: u16) -> Self {
        (self.columns, self.period) = (columns, 1);
        self
    }

    /// Like [`with_binning`](Self::with_binning), but adds pixels of one colour, so that the
    /// samples have the pattern of `mosaic` too. [`row_of`](Self::row_of) does the same for rows.
    ///
    /// ```
    /// use ccd_core::{Channel, Line, Mosaic, Scaling};
    ///
    /// const HALF: Scaling = Scaling::new().with_colour_binning(2, Mosaic::BAYER);
    ///
    /// let mut picture = [[0u32; 2]; 2];
    /// for (row, pixels) in (0..).zip([[2, 1, 2, 1], [3, 2, 3, 2], [2, 1, 2, 1], [3, 2, 3, 2]]) {
    ///     let line = Line::new(Channel::Area, row, &pixels);
    ///     line.add_into(&mut picture[HALF.row_of(&line) as usize], HALF)?;
    /// }
    /// assert_eq!(picture, [[8, 4], [12, 8]]);
    /// # Ok::<(), ccd_core::ScalingError>(())
    /// ```
    pub const fn with_colour_binning(mut self, columns: u16, mosaic: Mosaic) -> Self {
        (self.columns, self.period) = (columns, mosaic.period());
        self
    }

    /// The row to add `line` into, for bins of as many rows as they have columns.
    pub fn row_of(&self, line: &Line<'_>) -> u32 {
        let period = u32::from(self.period);
        let block = line.row / period / u32::from(self.columns.max(1));
        block * period + line.row % period
    }

    /// Divides each sum by `divisor`, to take a mean or to fit a narrow type.
    pub const fn with_divisor(mut self, divisor: u32) -> Self {
        self.divisor = divisor;
        self
    }
}

/// Why a line was not copied or added. No sample has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ScalingError {
    /// There are fewer samples than the line has bins.
    TooFewSamples {
        /// How many bins it has.
        needed: usize,
        /// How many samples were given.
        given: usize,
    },
    /// A bin has no columns, or more than the line.
    Binning {
        /// The columns of a bin.
        columns: u16,
        /// The pixels of the line; with colour binning, its repeats of the pattern.
        width: usize,
    },
    /// The divisor is zero.
    ZeroDivisor,
}

impl fmt::Display for ScalingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooFewSamples { needed, given } => {
                write!(
                    f,
                    "the line makes {needed} samples, but there is room for {given}"
                )
            }
            Self::Binning { columns, width } => {
                write!(
                    f,
                    "a bin has {columns} columns, but must have from 1 to the line's {width}"
                )
            }
            Self::ZeroDivisor => f.write_str("the divisor is 0, but must be 1 or more"),
        }
    }
}

impl core::error::Error for ScalingError {}

impl Line<'_> {
    /// Writes its pixels, scaled, to the start of `samples`, and says how many samples they made.
    /// A value that the type cannot hold becomes the nearest that it can.
    pub fn copy_into<T: Sample>(
        &self,
        samples: &mut [T],
        scaling: Scaling,
    ) -> Result<usize, ScalingError> {
        self.scale_into(samples, scaling, |_| T::zero())
    }

    /// Like [`copy_into`](Self::copy_into), but adds to what the samples hold, to stack frames or
    /// to bin rows. A pixel below black subtracts. A sum stops at the ends of the type's range.
    ///
    /// ```
    /// use ccd_core::{Channel, Line, Scaling};
    ///
    /// let mut stack = [0u32; 2];
    /// for pixels in [[60_000, 1], [60_000, 2]] {
    ///     Line::new(Channel::Area, 0, &pixels).add_into(&mut stack, Scaling::new())?;
    /// }
    /// assert_eq!(stack, [120_000, 3]);
    /// # Ok::<(), ccd_core::ScalingError>(())
    /// ```
    pub fn add_into<T: Sample>(
        &self,
        samples: &mut [T],
        scaling: Scaling,
    ) -> Result<usize, ScalingError> {
        self.scale_into(samples, scaling, |held| held)
    }

    /// Adds each bin to what `kept` leaves of its sample.
    fn scale_into<T: Sample>(
        &self,
        samples: &mut [T],
        scaling: Scaling,
        kept: impl Fn(T) -> T,
    ) -> Result<usize, ScalingError> {
        let period = usize::from(scaling.period);
        let (columns, width) = (scaling.columns, self.pixels.len() / period);
        if columns == 0 || usize::from(columns) > width {
            return Err(ScalingError::Binning { columns, width });
        }
        let divisor = NonZeroU32::new(scaling.divisor).ok_or(ScalingError::ZeroDivisor)?;
        // A block holds one bin for each place in the pattern.
        let blocks = self.pixels.chunks_exact(usize::from(columns) * period);
        let (needed, given) = (blocks.len() * period, samples.len());
        if given < needed {
            return Err(ScalingError::TooFewSamples { needed, given });
        }
        // A `u16` of `u16`s cannot overflow a `u32`.
        let black = u32::from(scaling.black) * u32::from(columns);
        let add = |sample: &mut T, counts| {
            *sample = accumulate(kept(*sample), counts, black, divisor);
        };
        if period == 1 {
            // The usual case is spared the strides.
            for (sample, bin) in samples.iter_mut().zip(blocks) {
                add(sample, bin.iter().copied().map(u32::from).sum());
            }
            return Ok(needed);
        }
        for (samples, block) in samples.chunks_mut(period).zip(blocks) {
            for (place, sample) in samples.iter_mut().enumerate() {
                let bin = block.iter().skip(place).step_by(period);
                add(sample, bin.copied().map(u32::from).sum());
            }
        }
        Ok(needed)
    }
}
