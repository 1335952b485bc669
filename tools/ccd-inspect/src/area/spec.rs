//! An area sensor's Test Definitions and Defect Definitions, as data.

use ccd_core::{Electrons, Time};

use crate::{Grade, Limit, Percent, Region, Signal};

/// How far above its region's median a pixel of a dark frame is defective.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Threshold {
    /// This signal or more.
    AtLeast(Signal),
    /// More than this charge for each second of exposure.
    PerSecondOver(Electrons),
}

impl Threshold {
    /// A signal of `millivolts` or more.
    pub const fn millivolts(millivolts: f64) -> Self {
        Self::AtLeast(Signal::from_millivolts(millivolts))
    }
}

/// The dark-field defect test at one temperature and integration time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DarkTest {
    pub(crate) celsius: i8,
    pub(crate) mode: Option<char>,
    pub(crate) integration: Option<Time>,
    pub(crate) major: Threshold,
    pub(crate) minor: Option<Threshold>,
    pub(crate) saturated: Option<Threshold>,
    pub(crate) column: Option<Threshold>,
}

impl DarkTest {
    /// A test for major defects alone.
    pub const fn new(celsius: i8, major: Threshold) -> Self {
        Self {
            celsius,
            mode: None,
            integration: None,
            major,
            minor: None,
            saturated: None,
            column: None,
        }
    }

    /// Names the timing.
    #[must_use]
    pub const fn in_mode(mut self, mode: char) -> Self {
        self.mode = Some(mode);
        self
    }

    /// Gives the exposure.
    #[must_use]
    pub const fn exposed_for(mut self, integration: Time) -> Self {
        self.integration = Some(integration);
        self
    }

    /// Also finds minor defects.
    #[must_use]
    pub const fn with_minor(mut self, threshold: Threshold) -> Self {
        self.minor = Some(threshold);
        self
    }

    /// Also finds saturated pixels.
    #[must_use]
    pub const fn with_saturated(mut self, threshold: Threshold) -> Self {
        self.saturated = Some(threshold);
        self
    }

    /// Also finds pixels that spoil their column.
    #[must_use]
    pub const fn with_column(mut self, threshold: Threshold) -> Self {
        self.column = Some(threshold);
        self
    }

    /// The sensor's temperature in degrees Celsius.
    pub const fn celsius(&self) -> i8 {
        self.celsius
    }

    /// The datasheet's letter for this timing, where it has several.
    pub const fn mode(&self) -> Option<char> {
        self.mode
    }

    /// The exposure that the thresholds are meant for.
    pub const fn integration(&self) -> Option<Time> {
        self.integration
    }

    /// Makes a pixel a major defect.
    pub const fn major(&self) -> Threshold {
        self.major
    }

    /// Makes a pixel a minor defect.
    pub const fn minor(&self) -> Option<Threshold> {
        self.minor
    }

    /// Makes a major pixel a saturated one.
    pub const fn saturated(&self) -> Option<Threshold> {
        self.saturated
    }

    /// Makes a major pixel a column defect by itself.
    pub const fn column(&self) -> Option<Threshold> {
        self.column
    }
}

/// The bright-field defect test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FlatTest {
    pub(super) level: Signal,
    pub(super) major: Percent,
    pub(super) dead: Option<Percent>,
    pub(super) reach: Option<usize>,
}

impl FlatTest {
    /// At `level`, a pixel is defective `major` of the average signal or more from the median of
    /// its colour in its region.
    pub const fn by_region(level: Signal, major: Percent) -> Self {
        Self {
            level,
            major,
            dead: None,
            reach: None,
        }
    }

    /// At `level`, a pixel is defective more than `major` from the average of its colour within
    /// `reach` columns and rows.
    pub const fn by_neighbours(level: Signal, major: Percent, reach: u8) -> Self {
        Self {
            reach: Some(reach as usize),
            ..Self::by_region(level, major)
        }
    }

    /// Also finds dead pixels, which are this much too dark.
    #[must_use]
    pub const fn with_dead(mut self, dead: Percent) -> Self {
        self.dead = Some(dead);
        self
    }
}

/// Everything that a datasheet says about testing an area sensor. See [`crate::parts`] for some.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spec<'a> {
    pub(super) size: (usize, usize),
    pub(super) region_side: usize,
    pub(super) per_electron: Signal,
    pub(super) dark_tests: &'a [DarkTest],
    pub(super) flat_test: FlatTest,
    first_pixel: (usize, usize),
    center: Option<(usize, usize)>,
    pub(super) limits: &'a [Limit],
    pub(super) grades: &'a [Grade<'a>],
    pub(super) colour_grades: Option<&'a [Grade<'a>]>,
    pub(super) lensless_grades: Option<&'a [Grade<'a>]>,
    pub(super) column_run: usize,
    pub(super) border: usize,
    pub(super) glow: Region,
    pub(super) points_apart: bool,
}

impl<'a> Spec<'a> {
    /// A part with this many active columns and rows, tested in square regions of `region_side`.
    ///
    /// The first dark test is the default. Unless changed, active pixels are numbered from
    /// (1, 1) and a column defect is a run of more than 10 pixels.
    pub const fn new(
        size: (u16, u16),
        region_side: u8,
        per_electron: Signal,
        dark_tests: &'a [DarkTest],
        flat_test: FlatTest,
    ) -> Self {
        Self {
            size: (size.0 as usize, size.1 as usize),
            region_side: region_side as usize,
            per_electron,
            dark_tests,
            flat_test,
            first_pixel: (1, 1),
            center: None,
            limits: &[],
            grades: &[],
            colour_grades: None,
            lensless_grades: None,
            column_run: 10,
            border: 0,
            glow: Region::new(0, 0, 0, 0),
            points_apart: false,
        }
    }

    /// The datasheet's coordinates of the first active pixel.
    #[must_use]
    pub const fn numbered_from(mut self, x: u16, y: u16) -> Self {
        self.first_pixel = (x as usize, y as usize);
        self
    }

    /// The datasheet's coordinates of the first of the centre's 100 by 100 pixels.
    #[must_use]
    pub const fn with_center(mut self, x: u16, y: u16) -> Self {
        self.center = Some((x as usize, y as usize));
        self
    }

    /// The figures to measure.
    #[must_use]
    pub const fn with_limits(mut self, limits: &'a [Limit]) -> Self {
        self.limits = limits;
        self
    }

    /// The grades, best first.
    #[must_use]
    pub const fn with_grades(mut self, grades: &'a [Grade<'a>]) -> Self {
        self.grades = grades;
        self
    }

    /// The grades of colour parts, where they differ.
    #[must_use]
    pub const fn with_colour_grades(mut self, grades: &'a [Grade<'a>]) -> Self {
        self.colour_grades = Some(grades);
        self
    }

    /// The grades of monochrome parts that are known to have no microlens, where they differ.
    #[must_use]
    pub const fn with_lensless_grades(mut self, grades: &'a [Grade<'a>]) -> Self {
        self.lensless_grades = Some(grades);
        self
    }

    /// A column defect is a run of more than this many pixels.
    #[must_use]
    pub const fn with_column_run(mut self, pixels: u16) -> Self {
        self.column_run = pixels as usize;
        self
    }

    /// This many outer rows and columns are not tested for defects.
    #[must_use]
    pub const fn with_untested_border(mut self, pixels: u8) -> Self {
        self.border = pixels as usize;
        self
    }

    /// Active pixels that amplifier glow reaches, left out of the worst-region figures.
    #[must_use]
    pub const fn with_glow(mut self, glow: Region) -> Self {
        self.glow = glow;
        self
    }

    /// Single pixels too, not only clusters and columns, need two good pixels around them.
    #[must_use]
    pub const fn with_points_apart(mut self) -> Self {
        self.points_apart = true;
        self
    }

    /// Active columns and rows.
    pub const fn size(&self) -> (usize, usize) {
        self.size
    }

    /// The conditions that the datasheet gives dark thresholds for.
    pub const fn dark_tests(&self) -> &'a [DarkTest] {
        self.dark_tests
    }

    /// The datasheet's coordinates of an active pixel counted from 0.
    pub const fn coordinates(&self, x: usize, y: usize) -> (usize, usize) {
        let (left, first) = self.first_pixel;
        (x.saturating_add(left), y.saturating_add(first))
    }

    /// The length of the scratch buffer that a test needs.
    pub const fn scratch_len(&self) -> usize {
        let (region, sums) = (self.region_side * self.region_side, 2 * self.size.0);
        if region > sums { region } else { sums }
    }

    pub(super) fn center(&self) -> Option<Region> {
        let (x, y) = self.center?;
        let (left, first) = self.first_pixel;
        let center = Region::new(x.checked_sub(left)?, y.checked_sub(first)?, 100, 100);
        (center.columns().end <= self.size.0 && center.rows().end <= self.size.1).then_some(center)
    }
}
