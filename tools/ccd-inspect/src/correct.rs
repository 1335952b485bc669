//! Corrections that need one line at a time.
//!
//! ```
//! use ccd_inspect::Region;
//! use ccd_inspect::correct::{Repair, Trim};
//!
//! // The right output has 20 counts more bias and a quarter more gain; column 1 is dead.
//! let mut line: [u16; 6] = [1100, 100, 1100, 1370, 1370, 1370];
//! Trim::matching([120.0, 1370.0], [100.0, 1100.0]).unwrap().apply(&mut line[3..]);
//! Repair::new(&[Region::new(1, 0, 1, 1200)]).apply(0, &mut line);
//! assert_eq!(line, [1100; 6]);
//! ```

use ccd_core::Mosaic;

use crate::{Region, Sample};

/// The gain and offset that make one output read like another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Trim {
    gain: f64,
    offset: f64,
}

impl Trim {
    /// Turns each count into `count * gain + offset`.
    pub const fn new(gain: f64, offset: f64) -> Self {
        Self { gain, offset }
    }

    /// From an output's counts in the dark and in the light, and those it should give.
    ///
    /// `None` unless both rise with light.
    pub fn matching([dark, lit]: [f64; 2], [wanted_dark, wanted_lit]: [f64; 2]) -> Option<Self> {
        let gain = (wanted_lit - wanted_dark) / (lit - dark);
        (lit > dark && gain > 0.0 && gain.is_finite())
            .then(|| Self::new(gain, wanted_dark - dark * gain))
    }

    /// What counts are multiplied by.
    pub const fn gain(&self) -> f64 {
        self.gain
    }

    /// Trims one output's pixels: part of a line, or every other pixel by `step_by(2)`.
    ///
    /// Integers are rounded, and stop at the ends of their range as a converter would.
    pub fn apply<'a, S: Sample>(&self, pixels: impl IntoIterator<Item = &'a mut S>) {
        for pixel in pixels {
            *pixel = nearest(pixel.as_() * self.gain + self.offset);
        }
    }
}

/// Fills listed defects from the nearest good pixels of the same colour in their row.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Repair<'a> {
    defects: &'a [Region],
    mosaic: Option<Mosaic>,
}

impl<'a> Repair<'a> {
    /// Repairs every pixel of these regions, which may overlap and come in any order.
    ///
    /// The [`bounds`](crate::Defect::bounds) of the defects that a test found will do.
    pub const fn new(defects: &'a [Region]) -> Self {
        Self {
            defects,
            mosaic: None,
        }
    }

    /// Keeps colours apart. The mosaic starts at the pixel that the defects count from.
    #[must_use]
    pub const fn with_mosaic(mut self, mosaic: Mosaic) -> Self {
        self.mosaic = Some(mosaic);
        self
    }

    /// Repairs row `y`, and returns how many listed pixels had no good one to be filled from.
    pub fn apply<S: Sample>(&self, y: usize, line: &mut [S]) -> usize {
        let in_row = || (self.defects.iter()).filter(move |defect| defect.rows().contains(&y));
        let colour = |x: usize| (self.mosaic).map(|m| m.colour_at((x % 4) as _, (y % 4) as _));
        let mut unrepaired = 0;
        for defect in in_row() {
            for x in defect.columns().start..defect.columns().end.min(line.len()) {
                let is_source = |&other: &usize| {
                    colour(other) == colour(x)
                        && line[other].as_().is_finite()
                        && !in_row().any(|defect| defect.contains(other, y))
                };
                let left = (0..x).rev().find(is_source);
                match (left, (x + 1..line.len()).find(is_source)) {
                    (Some(left), Some(right)) => {
                        let share = (x - left) as f64 / (right - left) as f64;
                        let (from, to) = (line[left].as_(), line[right].as_());
                        line[x] = nearest(from + (to - from) * share);
                    }
                    (Some(only), None) | (None, Some(only)) => line[x] = line[only],
                    (None, None) => unrepaired += 1,
                }
            }
        }
        unrepaired
    }
}

fn nearest<S: Sample>(value: f64) -> S {
    let holds_fractions = S::from(0.5).is_some_and(|half| half.as_() == 0.5);
    let value = match holds_fractions {
        true => value,
        false => libm::round(value),
    };
    S::from(value).unwrap_or_else(|| match value > 0.0 {
        true => S::max_value(),
        false => S::min_value(),
    })
}
