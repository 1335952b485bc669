//! The uniformity and defect tests of area sensors.

mod field;
mod groups;
mod points;
mod spec;
mod uniformity;

use ccd_core::sensor::Microlens;
use ccd_core::{Mosaic, Time};

use self::field::{Colours, Field};
pub use self::spec::{DarkTest, FlatTest, Spec, Threshold};
use crate::{Count, Defect, Error, Frame, Mark, Report, Sample, Signal};

/// A part's tests, set up for one camera.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Test<'a> {
    spec: &'a Spec<'a>,
    per_count: Signal,
    dark_test: Option<DarkTest>,
    dark_exposure: Option<Time>,
    mosaic: Option<Mosaic>,
    microlens: Option<Microlens>,
}

impl<'a> Test<'a> {
    /// Tests a monochrome part in a camera where one count is `per_count` at the sensor's output.
    pub const fn new(spec: &'a Spec<'a>, per_count: Signal) -> Self {
        Self {
            spec,
            per_count,
            dark_test: spec.dark_tests.first().copied(),
            dark_exposure: None,
            mosaic: None,
            microlens: None,
        }
    }

    /// Uses these dark thresholds, usually one of [`Spec::dark_tests`], instead of the first.
    #[must_use]
    pub const fn with_dark_test(mut self, dark_test: DarkTest) -> Self {
        self.dark_test = Some(dark_test);
        self
    }

    /// Gives the dark frame's exposure, which is otherwise taken to be the datasheet's.
    #[must_use]
    pub const fn with_dark_exposure(mut self, exposure: Time) -> Self {
        self.dark_exposure = Some(exposure);
        self
    }

    /// Tests each colour by itself. The mosaic starts at the first active pixel.
    #[must_use]
    pub const fn with_mosaic(mut self, mosaic: Mosaic) -> Self {
        self.mosaic = Some(mosaic);
        self
    }

    /// Uses the limits for this microlens, where they depend on it.
    #[must_use]
    pub const fn with_microlens(mut self, microlens: Microlens) -> Self {
        self.microlens = Some(microlens);
        self
    }

    /// Runs every test on the active pixels of a dark and a flat frame.
    ///
    /// `marks` gets the defect map, one [`Mark`] a pixel; `scratch` needs [`Spec::scratch_len`]
    /// items; `found` is called once for each point, cluster and column.
    ///
    /// If the flat's black level is not known, the dark frame's is used, or failing that its
    /// average. Dark currents are measured only if the dark frame's black level is known.
    pub fn run<S: Sample>(
        &self,
        dark: Frame<'_, S>,
        flat: Frame<'_, S>,
        marks: &mut [Mark],
        scratch: &mut [f32],
        found: impl FnMut(Defect),
    ) -> Result<Report<'a>, Error> {
        let spec = self.spec;
        let millivolts = Error::check_scale(self.per_count)?;
        let dark_test = self.dark_test.filter(|_| spec.region_side > 0);
        let dark_test = dark_test.ok_or(Error::Specification)?;
        let pixels = spec.size.0 * spec.size.1;
        Error::check_size(dark.size, spec.size)?;
        Error::check_size(flat.size, spec.size)?;
        Error::check_buffer(marks.len(), pixels)?;
        Error::check_buffer(scratch.len(), spec.scratch_len())?;
        let marks = &mut marks[..pixels];
        marks.fill(Mark::GOOD);

        let exposure = self.dark_exposure.or(dark_test.integration);
        let dark = Field::new(dark, Colours::new(None), millivolts, None)?;
        let flat = Field::new(
            flat,
            Colours::new(self.mosaic),
            millivolts,
            Some(dark.black),
        )?;
        let colour_grades = spec.colour_grades.filter(|_| self.mosaic.is_some());
        let lensless_grades =
            (spec.lensless_grades).filter(|_| self.microlens == Some(Microlens::None));
        let mut report = Report::new(colour_grades.or(lensless_grades).unwrap_or(spec.grades));

        points::mark_dark(spec, &dark_test, exposure, &dark, marks, scratch)?;
        points::mark_flat(spec, &flat, marks, scratch, &mut report)?;
        points::clear_border(spec, marks);
        groups::classify(spec, marks, &mut report, found);

        let count = |is: fn(Mark) -> bool| marks.iter().filter(|&&mark| is(mark)).count();
        let in_the_dark = |mark: Mark| mark.has(Mark::HOT) && !mark.has(Mark::COLUMN);
        let in_the_light =
            |mark: Mark| mark.has(Mark::DARK | Mark::BRIGHT) && !mark.has(Mark::COLUMN);
        report.add(Count::MajorDarkField, count(in_the_dark));
        report.add(Count::MajorBrightField, count(in_the_light));
        if dark_test.minor.is_some() {
            report.add(Count::MinorPixels, count(Mark::is_minor));
        }
        if dark_test.saturated.is_some() {
            report.add(Count::SaturatedPixels, count(Mark::is_saturated));
        }
        if spec.flat_test.dead.is_some() {
            report.add(Count::DeadPixels, count(Mark::is_dead));
        }
        uniformity::measure_dark(self, exposure, &dark, marks, &mut report)?;
        uniformity::measure_flat(self, &flat, marks, &mut report)?;
        Ok(report)
    }
}
