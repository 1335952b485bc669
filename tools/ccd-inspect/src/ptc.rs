//! Photon transfer: gain, read noise, full well and linearity from pairs of flat frames.
//!
//! Shot noise has a variance, in electrons, equal to the signal. So variance against mean, both in
//! counts, is a line whose slope is one over the gain and whose value at black is the read noise.
//!
//! ```
//! use ccd_inspect::ptc::{Level, Transfer};
//!
//! // 2 electrons a count, 5 counts of read noise, black at 100.
//! let mut levels = [(100.0, 25.0), (2100.0, 1025.0), (8100.0, 4025.0)]
//!     .map(|(mean, variance)| Level::new(mean, variance, 1_000_000));
//! let transfer = Transfer::fit(&mut levels)?;
//! assert!((transfer.electrons_per_count() - 2.0).abs() < 1e-9);
//! assert!((transfer.read_noise(100.0).unwrap() - 10.0).abs() < 1e-6);
//! # Ok::<(), ccd_inspect::Error>(())
//! ```

use ccd_core::Time;

use crate::stats::LineFit;
use crate::units::seconds;
use crate::{Error, Frame, Percent, Sample};

/// Differences further out than this many deviations are cosmic rays or flickering pixels.
const OUTLIER: f64 = 6.0;
/// The gain is fitted below this share of saturation, where no pixel is clipped yet.
const FITTED_SHARE: f64 = 0.7;
/// Linearity is judged between these shares of saturation.
const LINEAR_SHARES: [f64; 2] = [0.05, 0.9];
/// A level with less than this share of the variance that the dimmer ones predict is saturated.
const COLLAPSED: f64 = 0.8;

/// The signal has stopped if every saturated level has this share of the brightest's.
const STOPPED: f64 = 0.96;

/// The mean and temporal variance of one pair of frames, in counts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Level {
    mean: f64,
    variance: f64,
    pixels: usize,
    exposure: Option<Time>,
}

impl Level {
    /// A level that was measured elsewhere, over this many pixels.
    pub const fn new(mean: f64, variance: f64, pixels: usize) -> Self {
        Self {
            mean,
            variance,
            pixels,
            exposure: None,
        }
    }

    /// Measures two frames taken alike. Their difference has no fixed pattern; what a lamp's drift
    /// leaves of it is fitted and removed, and so are outliers.
    pub fn measure<S: Sample>(first: Frame<'_, S>, second: Frame<'_, S>) -> Result<Self, Error> {
        Error::check_size(second.size, first.size)?;
        let mut fit = LineFit::default();
        let mut reach = f64::INFINITY;
        for _ in 0..3 {
            let (center, before) = (fit.mean_y, fit.weight);
            fit = LineFit::default();
            first.each(first.whole(), |x, y, a| {
                let b: f64 = second.row(y)[x].as_();
                if b.is_finite() && (a - b - center).abs() <= reach {
                    fit.add((a + b) / 2.0, a - b, 1.0);
                }
            });
            if fit.weight < 3.0 {
                return Err(Error::Blank);
            } else if fit.weight == before {
                break;
            }
            reach = OUTLIER * libm::sqrt(fit.variance());
        }
        let variance = fit.scatter() / 2.0 * fit.weight / (fit.weight - 2.0);
        Ok(Self::new(fit.mean_x, variance, fit.weight as usize))
    }

    /// Gives the exposure, from which linearity is judged. The light must be the same for all.
    #[must_use]
    pub const fn exposed_for(mut self, exposure: Time) -> Self {
        self.exposure = Some(exposure);
        self
    }

    /// The average count, bias included.
    pub const fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance of one pixel from frame to frame.
    pub const fn variance(&self) -> f64 {
        self.variance
    }

    /// The exposure, if it was given.
    pub const fn exposure(&self) -> Option<Time> {
        self.exposure
    }
}

/// A fitted photon transfer curve. Methods that take `black` want the count of no charge.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Transfer<'a> {
    levels: &'a [Level],
    /// How many of the levels come before the variance collapses.
    unsaturated: usize,
    fitted: usize,
}

impl<'a> Transfer<'a> {
    /// Sorts `levels` by mean and fits them. A pair of bias frames is a level like any other.
    pub fn fit(levels: &'a mut [Level]) -> Result<Self, Error> {
        levels.sort_unstable_by(|a, b| a.mean.total_cmp(&b.mean));
        let levels = &*levels;
        let (Some(dimmest), Some(brightest)) = (levels.first(), levels.last()) else {
            return Err(Error::NoSlope);
        };
        let rising = 1
            + (0..levels.len())
                .max_by(|&a, &b| levels[a].variance.total_cmp(&levels[b].variance))
                .unwrap_or(0);
        // Clipping can hold a level's variance far down and still leave it the highest.
        let last = &levels[rising - 1];
        let before = variance_line(&levels[..rising - 1]);
        let is_clipped = has_slope(&before)
            && last.variance
                < COLLAPSED * (before.at(last.mean) - 3.0 * before.error_at(last.mean));
        let mut unsaturated = rising - usize::from(is_clipped);
        // Levels of nearly one mean may fall by chance alone.
        let line = variance_line(&levels[..unsaturated]);
        if brightest.variance >= COLLAPSED * line.at(brightest.mean) {
            unsaturated = levels.len();
        }

        let top = dimmest.mean + FITTED_SHARE * (brightest.mean - dimmest.mean);
        let mut fitted = unsaturated;
        if unsaturated < levels.len() {
            let below = levels[..unsaturated].partition_point(|level| level.mean <= top);
            if has_slope(&variance_line(&levels[..below])) {
                fitted = below;
            }
        }
        if !has_slope(&variance_line(&levels[..fitted])) {
            return Err(Error::NoSlope);
        }
        Ok(Self {
            levels,
            unsaturated,
            fitted,
        })
    }

    /// The same fit on a copy of its levels, so that their owner need not keep a borrow.
    #[cfg(feature = "std")]
    pub(crate) fn over<'b>(&self, levels: &'b [Level]) -> Transfer<'b> {
        Transfer {
            levels,
            unsaturated: self.unsaturated,
            fitted: self.fitted,
        }
    }

    /// All levels, dimmest first.
    pub fn levels(&self) -> &'a [Level] {
        self.levels
    }

    /// The dimmest levels, which the gain comes from.
    pub fn fitted(&self) -> &'a [Level] {
        &self.levels[..self.fitted]
    }

    /// The gain.
    pub fn electrons_per_count(&self) -> f64 {
        1.0 / self.line().slope().unwrap_or(f64::NAN)
    }

    /// The standard error of the gain: what the number of pixels leaves, or more if the levels
    /// lie further from their line than that explains, or if it bends.
    pub fn gain_error(&self) -> Percent {
        let (line, freedom) = (self.line(), self.fitted.saturating_sub(2).max(1));
        let misfit = libm::sqrt(line.scatter() * line.weight / freedom as f64).max(1.0);
        let error = libm::hypot(misfit * line.slope_error(), self.bend());
        Percent::new(100.0 * error * self.electrons_per_count())
    }

    /// Half of how much the slope differs, beyond chance, between the dim and the bright levels.
    fn bend(&self) -> f64 {
        let (levels, middle) = (self.fitted(), self.fitted / 2);
        let [dim, bright] = [&levels[..=middle], &levels[middle..]].map(variance_line);
        let slopes = dim.slope().zip(bright.slope());
        slopes.map_or(0.0, |(first, second)| {
            let by_chance = libm::hypot(dim.slope_error(), bright.slope_error());
            ((first - second).abs() - by_chance).max(0.0) / 2.0
        })
    }

    /// The variance that the fit gives at a mean count.
    pub fn variance_at(&self, mean: f64) -> f64 {
        self.line().at(mean)
    }

    /// The noise at black, in electrons rms.
    ///
    /// `None` if no level is dim enough to give it with a standard error under 5 %.
    pub fn read_noise(&self, black: f64) -> Option<f64> {
        let line = self.line();
        let variance = line.at(black);
        (line.error_at(black) < 0.1 * variance)
            .then(|| libm::sqrt(variance) * self.electrons_per_count())
    }

    /// The electrons at which the signal stops or, if the wells bloom and it goes on rising, at
    /// which the variance peaks. `None` if no level is saturated.
    pub fn full_well(&self, black: f64) -> Option<f64> {
        let mean = match &self.levels[self.unsaturated..] {
            [first, .., last] if first.mean - black < STOPPED * (last.mean - black) => self.peak(),
            saturated => saturated.last()?.mean,
        };
        Some((mean - black) * self.electrons_per_count())
    }

    /// The mean at which the fall of two or more saturated levels, traced back, meets the fit.
    fn peak(&self) -> f64 {
        let highest = &self.levels[self.unsaturated.saturating_sub(1)];
        let [first, second] = [0, 1].map(|n| &self.levels[self.unsaturated + n]);
        let fall = (first.variance - second.variance) / (second.mean - first.mean);
        let lack = self.variance_at(first.mean) - first.variance;
        let back = lack / (1.0 / self.electrons_per_count() + fall.max(0.0));
        (first.mean - back.max(0.0)).max(highest.mean)
    }

    /// The count at no exposure, if the fitted levels lie on a line against their exposures.
    pub fn black_from_exposures(&self) -> Option<f64> {
        let mut line = LineFit::default();
        let timed = self.fitted().iter().filter_map(|l| Some((l.exposure?, l)));
        for (exposure, level) in timed {
            let weight = 1.0 / (level.variance * level.variance);
            line.add(seconds(exposure), level.mean, weight);
        }
        let span = self.fitted().last()?.mean - self.fitted().first()?.mean;
        let is_straight = libm::sqrt(line.scatter()) < 0.01 * span;
        (line.slope()? > 0.0 && is_straight).then(|| line.at(0.0))
    }

    /// Each level between 5 % and 90 % of the brightest, with its departure from a straight line
    /// of signal against exposure. There are none unless three exposures differ.
    pub fn departures(&self, black: f64) -> impl Iterator<Item = (&'a Level, Percent)> + use<'a> {
        let top = self.levels.last().map_or(0.0, |level| level.mean - black);
        let [low, mut high] = LINEAR_SHARES.map(|share| share * top);
        if self.unsaturated == self.levels.len() {
            high = top;
        }
        let judged = self.levels[..self.unsaturated]
            .iter()
            .filter_map(move |level| {
                let signal = level.mean - black;
                let is_judged = signal > 0.0 && (low..=high).contains(&signal);
                is_judged.then_some((level, seconds(level.exposure?), signal))
            });
        let (mut line, mut exposures, mut longest) = (LineFit::default(), 0, -1.0);
        for (_, exposure, signal) in judged.clone() {
            // These weights make the relative departures least, not the absolute ones.
            line.add(exposure, signal, 1.0 / (signal * signal));
            if exposure > longest {
                (exposures, longest) = (exposures + 1, exposure);
            }
        }
        let judged = judged.filter(move |_| exposures >= 3);
        judged.map(move |(level, exposure, signal)| {
            let departure = 100.0 * (signal - line.at(exposure)) / signal;
            (level, Percent::new(departure))
        })
    }

    /// The largest of the [departures](Self::departures), without its sign.
    pub fn nonlinearity(&self, black: f64) -> Option<Percent> {
        let sizes = self.departures(black).map(|(_, by)| by.get().abs());
        sizes.reduce(f64::max).map(Percent::new)
    }

    fn line(&self) -> LineFit {
        variance_line(self.fitted())
    }
}

/// Variance against mean. A variance from n pixels has itself a variance of 2 v² / n.
fn variance_line(levels: &[Level]) -> LineFit {
    let mut line = LineFit::default();
    for level in levels.iter().filter(|l| l.variance > 0.0 && l.pixels > 0) {
        let weight = level.pixels as f64 / (2.0 * level.variance * level.variance);
        line.add(level.mean, level.variance, weight);
    }
    line
}

fn has_slope(line: &LineFit) -> bool {
    line.slope().is_some_and(|s| s > 5.0 * line.slope_error())
}
