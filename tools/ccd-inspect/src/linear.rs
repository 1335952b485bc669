//! The uniformity and defect tests of linear sensors.
//!
//! They take one line of each row's active pixels. Average many lines into it first: the limits
//! are on the fixed pattern, and one line's noise would count against them.

use ccd_core::Time;

use crate::stats::{Moments, median, peak_to_peak};
use crate::units::seconds;
use crate::{
    Channel, Count, Error, Figure, Grade, Illumination, Limit, Mark, Percent, Report, Sample,
    Signal,
};

const PICOCOULOMBS_PER_ELECTRON: f64 = 1.602_176_634e-7;
const MEDIAN_REACH: usize = 2;
const LOW_FREQUENCY_WINDOW: usize = 1000;
const MEDIUM_FREQUENCY_WINDOW: usize = 50;

/// What a datasheet says about testing one kind of row.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RowSpec<'a> {
    pixels: usize,
    level: Signal,
    bright_field: Percent,
    dark_field: Signal,
    exposure_control: Signal,
    limits: &'a [Limit],
    leakage: Option<Leakage>,
}

/// What turns a dark signal into the datasheet's dark current.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Leakage {
    per_electron: Signal,
    celsius: i8,
    doubling: u8,
}

impl<'a> RowSpec<'a> {
    /// A row tested at `level`. A pixel is defective further than these from the row's average:
    /// either way in the light, above it in the dark, and either way under exposure control.
    pub const fn new(
        pixels: u16,
        level: Signal,
        bright_field: Percent,
        dark_field: Signal,
        exposure_control: Signal,
        limits: &'a [Limit],
    ) -> Self {
        Self {
            pixels: pixels as usize,
            level,
            bright_field,
            dark_field,
            exposure_control,
            limits,
            leakage: None,
        }
    }

    /// Gives the output's sensitivity, the temperature of the limit on dark current, and the
    /// degrees in which that current doubles.
    #[must_use]
    pub const fn with_dark_current(
        mut self,
        per_electron: Signal,
        celsius: i8,
        doubling: u8,
    ) -> Self {
        self.leakage = Some(Leakage {
            per_electron,
            celsius,
            doubling,
        });
        self
    }

    /// The dark current of a line whose average is `millivolts` above black.
    ///
    /// Outputs differ in offset by some millivolts, so a small signal cannot be held to a small limit.
    fn picoamps(
        &self,
        millivolts: f64,
        (exposure, celsius): (Time, f64),
        limit: f64,
    ) -> Option<f64> {
        let leakage = self.leakage.filter(|_| exposure > Time::ZERO)?;
        let doublings = (f64::from(leakage.celsius) - celsius) / f64::from(leakage.doubling);
        let per_millivolt = libm::exp2(doublings) * PICOCOULOMBS_PER_ELECTRON
            / (leakage.per_electron.as_millivolts() * seconds(exposure));
        let is_clear = millivolts.max(limit / per_millivolt) >= self.dark_field.as_millivolts();
        is_clear.then_some(millivolts * per_millivolt)
    }
}

/// Everything that a datasheet says about testing a linear sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Spec<'a> {
    chroma: RowSpec<'a>,
    luma: Option<RowSpec<'a>>,
    grades: &'a [Grade<'a>],
}

impl<'a> Spec<'a> {
    /// A part with red, green and blue rows, and its grades, best first.
    pub const fn new(chroma: RowSpec<'a>, grades: &'a [Grade<'a>]) -> Self {
        Self {
            chroma,
            luma: None,
            grades,
        }
    }

    /// Adds a luma row.
    #[must_use]
    pub const fn with_luma(mut self, luma: RowSpec<'a>) -> Self {
        self.luma = Some(luma);
        self
    }

    /// The active pixels of a row, if the part has it. The datasheet numbers them from 1.
    pub fn pixels(&self, channel: Channel) -> Option<usize> {
        self.row(channel).map(|row| row.pixels)
    }

    fn row(&self, channel: Channel) -> Option<&RowSpec<'a>> {
        match channel {
            Channel::Luma => self.luma.as_ref(),
            _ => channel.is_colour().then_some(&self.chroma),
        }
    }
}

/// The lines of one row, in counts, and the buffer for its defect map.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Row<'a, S> {
    channel: Channel,
    dark: &'a [S],
    flat: &'a [S],
    controlled: Option<&'a [S]>,
    saturated: Option<&'a [S]>,
    dark_conditions: Option<(Time, f64)>,
    black: Option<f64>,
    marks: &'a mut [Mark],
}

impl<'a, S: Sample> Row<'a, S> {
    /// A row's dark and flat lines. `marks` gets one [`Mark`] a pixel.
    pub fn new(channel: Channel, dark: &'a [S], flat: &'a [S], marks: &'a mut [Mark]) -> Self {
        Self {
            channel,
            dark,
            flat,
            controlled: None,
            saturated: None,
            dark_conditions: None,
            black: None,
            marks,
        }
    }

    /// Gives the flat line's black level, which is otherwise the dark line's average.
    #[must_use]
    pub fn with_black(mut self, counts: f64) -> Self {
        self.black = Some(counts);
        self
    }

    /// Adds a dim flat line taken with exposure control on for half the line time.
    #[must_use]
    pub fn with_exposure_control(mut self, line: &'a [S]) -> Self {
        self.controlled = Some(line);
        self
    }

    /// Adds a line taken with too much light, for the saturation voltage.
    #[must_use]
    pub fn with_saturated(mut self, line: &'a [S]) -> Self {
        self.saturated = Some(line);
        self
    }

    /// Gives the dark line's exposure and temperature. With the black level, they give its current.
    #[must_use]
    pub fn with_dark_conditions(mut self, exposure: Time, celsius: f64) -> Self {
        self.dark_conditions = Some((exposure, celsius));
        self
    }
}

/// A part's tests, set up for one camera.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Test<'a> {
    spec: &'a Spec<'a>,
    per_count: Signal,
    has_filters: bool,
}

impl<'a> Test<'a> {
    /// Tests a colour part in a camera where one count is `per_count` at the sensor's output.
    pub const fn new(spec: &'a Spec<'a>, per_count: Signal) -> Self {
        Self {
            spec,
            per_count,
            has_filters: true,
        }
    }

    /// Uses the limits of a part whose chroma rows have no filters.
    #[must_use]
    pub const fn monochrome(mut self) -> Self {
        self.has_filters = false;
        self
    }

    /// Tests some or all of the part's rows. `scratch` must be as long as the longest.
    pub fn run<S: Sample>(
        &self,
        rows: &mut [Row<'_, S>],
        scratch: &mut [f32],
    ) -> Result<Report<'a>, Error> {
        if rows.is_empty() {
            return Err(Error::Blank);
        }
        let mut report = Report::new(self.spec.grades);
        for row in rows.iter_mut() {
            self.test_row(row, scratch, &mut report)?;
        }
        self.count_crowded(rows, &mut report);
        Ok(report)
    }

    fn test_row<S: Sample>(
        &self,
        row: &mut Row<'_, S>,
        scratch: &mut [f32],
        report: &mut Report,
    ) -> Result<(), Error> {
        let scale = Error::check_scale(self.per_count)?;
        let channel = row.channel;
        let spec = self.spec.row(channel).ok_or(Error::Specification)?;
        for line in [row.dark, row.flat]
            .into_iter()
            .chain(row.controlled)
            .chain(row.saturated)
        {
            Error::check_size((line.len(), 1), (spec.pixels, 1))?;
        }
        Error::check_buffer(row.marks.len().min(scratch.len()), spec.pixels)?;
        let marks = &mut row.marks[..spec.pixels];
        marks.fill(Mark::GOOD);

        let dark = average(row.dark)?;
        let black = row.black.unwrap_or(dark);
        let signal = average(row.flat)? - black;
        let threshold = spec.bright_field.of(signal);
        report.light(Illumination {
            channel,
            signal: Signal::from_millivolts(signal * scale),
            wanted: spec.level,
            threshold: Signal::from_millivolts(threshold * scale),
        })?;

        let [dark_field, bright_field, exposure_control] = Count::of_line(channel);
        let in_counts = |threshold: Signal| threshold.as_millivolts() / scale;
        let hot = mark_strays(row.dark, in_counts(spec.dark_field), [0, Mark::HOT], marks)?;
        report.add(dark_field, hot);
        let off = mark_strays(row.flat, threshold, [Mark::DARK, Mark::BRIGHT], marks)?;
        report.add(bright_field, off);
        if let Some(line) = row.controlled {
            let threshold = in_counts(spec.exposure_control);
            let off = mark_strays(line, threshold, [Mark::EXPOSURE; 2], marks)?;
            report.add(exposure_control, off);
        }
        report.major_defects += marks.iter().filter(|m| m.has(Mark::MAJOR)).count() as u32;

        let smooth = &mut scratch[..spec.pixels];
        median_filter(row.flat, smooth);
        let has_filter = self.has_filters && channel.is_colour();
        let limit = |figure| Limit::find(spec.limits, figure, has_filter, None);
        let percent = |span: Option<f64>| Some(100.0 * span? / signal);
        report.measure(limit(Figure::DarkGlobal), channel, || {
            Some(peak_to_peak(counts(row.dark))? * scale)
        })?;
        for (figure, window) in [
            (Figure::LowFrequency, LOW_FREQUENCY_WINDOW),
            (Figure::MediumFrequency, MEDIUM_FREQUENCY_WINDOW),
        ] {
            report.measure(limit(figure), channel, || {
                let windows = smooth.windows(window.min(smooth.len()));
                let spans = windows.filter_map(|window| peak_to_peak(counts(window)));
                percent(spans.reduce(f64::max))
            })?;
        }
        report.measure(limit(Figure::HighFrequency), channel, || {
            let good = counts(row.flat).zip(&*marks);
            let good = good.filter_map(|(count, mark)| (!mark.has(Mark::MAJOR)).then_some(count));
            percent(peak_to_peak(good))
        })?;
        let most = limit(Figure::PixelCurrent);
        report.measure(most, channel, || {
            let millivolts = (dark - row.black?) * scale;
            spec.picoamps(millivolts, row.dark_conditions?, most?.max.unwrap_or(0.0))
        })?;
        report.measure(limit(Figure::Saturation), channel, || {
            Some((average(row.saturated?).ok()? - black) * scale)
        })
    }

    /// Chroma defects need a good pixel between them, within a row and across the three.
    fn count_crowded<S>(&self, rows: &[Row<'_, S>], report: &mut Report) {
        let chroma = || rows.iter().filter(|row| row.channel.is_colour());
        if chroma().next().is_none() {
            return;
        }
        let mut before = 0;
        for x in 0..self.spec.chroma.pixels {
            let here = chroma().filter(|row| row.marks[x] != Mark::GOOD).count();
            let crowded = here.saturating_sub(usize::from(before == 0));
            report.add(Count::Crowded, crowded);
            before = here;
        }
    }
}

fn counts<S: Sample>(line: &[S]) -> impl Iterator<Item = f64> {
    line.iter().map(|sample| sample.as_())
}

fn average<S: Sample>(line: &[S]) -> Result<f64, Error> {
    counts(line).collect::<Moments>().mean().ok_or(Error::Blank)
}

/// Marks and counts the pixels more than `threshold` below or above the line's average.
fn mark_strays<S: Sample>(
    line: &[S],
    threshold: f64,
    [below, above]: [u16; 2],
    marks: &mut [Mark],
) -> Result<usize, Error> {
    let average = average(line)?;
    for (count, mark) in counts(line).zip(&mut *marks) {
        mark.set_if(below, average - count > threshold);
        mark.set_if(above, count - average > threshold);
    }
    Ok(marks.iter().filter(|mark| mark.has(below | above)).count())
}

/// At the ends the five pixels slide inward, so that a defect there is removed as well.
fn median_filter<S: Sample>(line: &[S], smooth: &mut [f32]) {
    const TAPS: usize = 2 * MEDIAN_REACH + 1;
    for (x, smooth) in smooth.iter_mut().enumerate() {
        let first = (x.saturating_sub(MEDIAN_REACH)).min(line.len().saturating_sub(TAPS));
        let taps = counts(&line[first..]).take(TAPS).filter(|c| c.is_finite());
        let mut taps: heapless::Vec<f32, TAPS> = taps.map(|count| count as f32).collect();
        *smooth = median(&mut taps).map_or(f32::NAN, |median| median as f32);
    }
}
