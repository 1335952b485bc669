//! What the tests found.

use heapless::Vec;

use crate::{Count, Error, Figure, Grade, Limit, Signal};

/// The pixels that a figure is taken over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channel {
    /// Every pixel: on a monochrome part, or in the dark.
    All,
    /// Red pixels, or a linear part's red row.
    Red,
    /// Green pixels, or a linear part's green row.
    Green,
    /// Blue pixels, or a linear part's blue row.
    Blue,
    /// The unfiltered pixels of a Sparse filter.
    Pan,
    /// A linear part's luma row.
    Luma,
}

impl Channel {
    /// What to call it in a table.
    pub const fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Red => "red",
            Self::Green => "green",
            Self::Blue => "blue",
            Self::Pan => "pan",
            Self::Luma => "luma",
        }
    }

    pub(crate) const fn is_colour(self) -> bool {
        matches!(self, Self::Red | Self::Green | Self::Blue)
    }
}

/// A figure of one channel, with its limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Measurement {
    pub(crate) figure: Figure,
    pub(crate) channel: Channel,
    pub(crate) value: Option<f64>,
    pub(crate) limit: Option<f64>,
}

impl Measurement {
    /// Whether it was measured and is outside its limit.
    pub fn fails(&self) -> bool {
        match self.value.zip(self.limit) {
            Some((value, limit)) if self.figure.has_minimum() => value < limit,
            Some((value, limit)) => value > limit,
            None => false,
        }
    }

    /// What was measured.
    pub const fn figure(&self) -> Figure {
        self.figure
    }

    /// On which pixels.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// In the figure's unit. `None` if the frames cannot give it.
    pub const fn value(&self) -> Option<f64> {
        self.value
    }

    /// The datasheet's limit, if it has one for this configuration.
    pub const fn limit(&self) -> Option<f64> {
        self.limit
    }
}

/// The light in one channel of the flat frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Illumination {
    pub(crate) channel: Channel,
    pub(crate) signal: Signal,
    pub(crate) wanted: Signal,
    pub(crate) threshold: Signal,
}

impl Illumination {
    /// Which pixels.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// Their average.
    pub const fn signal(&self) -> Signal {
        self.signal
    }

    /// The average that the datasheet tests at.
    pub const fn wanted(&self) -> Signal {
        self.wanted
    }

    /// How far a pixel may stray before it is a major defect, at this average.
    pub const fn threshold(&self) -> Signal {
        self.threshold
    }
}

/// The figures, defect counts and grade of one sensor.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Report<'a> {
    grades: &'a [Grade<'a>],
    measurements: Vec<Measurement, 32>,
    illumination: Vec<Illumination, 4>,
    counts: [Option<u32>; Count::KINDS],
    pub(crate) major_defects: u32,
}

impl<'a> Report<'a> {
    pub(crate) const fn new(grades: &'a [Grade<'a>]) -> Self {
        Self {
            grades,
            measurements: Vec::new(),
            illumination: Vec::new(),
            counts: [None; Count::KINDS],
            major_defects: 0,
        }
    }

    /// The uniformity figures.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// The flat frame's level in each channel.
    pub fn illumination(&self) -> &[Illumination] {
        &self.illumination
    }

    /// Every major defective pixel, those of clusters and columns too.
    pub fn major_defects(&self) -> u32 {
        self.major_defects
    }

    /// How many were found. `None` if that test was not run.
    pub fn count(&self, count: Count) -> Option<u32> {
        self.counts[count as usize]
    }

    /// The grades that this part is sold in, best first.
    pub fn grades(&self) -> &'a [Grade<'a>] {
        self.grades
    }

    /// Whether every figure and count that was taken is within the limits of `grade`.
    pub fn meets(&self, grade: &Grade) -> bool {
        let within = |&(count, max)| self.count(count).is_none_or(|found| found <= max);
        grade.allowances().iter().all(within) && !self.measurements.iter().any(Measurement::fails)
    }

    /// The best grade that is met.
    pub fn grade(&self) -> Option<&'a Grade<'a>> {
        self.grades.iter().find(|grade| self.meets(grade))
    }

    /// Records a figure, if there is a limit that asks for it.
    pub(crate) fn measure(
        &mut self,
        limit: Option<&Limit>,
        channel: Channel,
        value: impl FnOnce() -> Option<f64>,
    ) -> Result<(), Error> {
        let Some(limit) = limit else { return Ok(()) };
        let measurement = Measurement {
            figure: limit.figure,
            channel,
            value: value().filter(|value| !value.is_nan()),
            limit: limit.max,
        };
        (self.measurements.push(measurement)).map_err(|_| Error::Specification)
    }

    pub(crate) fn light(&mut self, light: Illumination) -> Result<(), Error> {
        Error::check_lit(light.channel, light.signal, light.wanted)?;
        (self.illumination.push(light)).map_err(|_| Error::Specification)
    }

    pub(crate) fn add(&mut self, count: Count, more: usize) {
        let total = self.counts[count as usize].get_or_insert(0);
        *total = total.saturating_add(u32::try_from(more).unwrap_or(u32::MAX));
    }

    pub(crate) fn raise(&mut self, count: Count, to: usize) {
        let so_far = self.count(count).unwrap_or(0) as usize;
        self.add(count, to.saturating_sub(so_far));
    }
}
