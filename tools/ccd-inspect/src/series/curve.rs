//! The fitted curve with its black level, and what could not be had from the files.

use ccd_core::Time;

use crate::ptc::{Level, Transfer};
use crate::{Error, Percent};

use super::kinds::Kind;
use super::pairs::{Pair, exposure_of};
use super::{Estimate, tail};

/// A dimmest pair with less than this share of the highest variance is taken to hold no light.
const UNLIT_SHARE: f64 = 0.01;

/// What a straight line cannot show of the gain. The datasheets allow 2 % of non-linearity, which
/// moves the gain with the choice of levels.
const METHOD_ERROR: Percent = Percent::new(1.0);

/// How the black level is known when nothing in the files gives it.
pub(super) const ASSUMED: &str = "the dimmest pair, assumed to have had no light";

/// What a [`Series`](super::Series) shows. A figure that it cannot give says in words what it lacks.
pub struct Curve {
    /// Dimmest first, as the levels are.
    pub(super) pairs: Vec<Pair>,
    levels: Vec<Level>,
    fit: Transfer<'static>,
    pub(super) black: Option<(f64, &'static str)>,
    /// In counts a second.
    dark_current: Result<Estimate, &'static str>,
    pub(super) warnings: Vec<String>,
}

impl Curve {
    pub(super) fn new(
        pairs: Vec<Pair>,
        offset: Option<f64>,
        dark_current: Result<Estimate, &'static str>,
    ) -> Result<Self, Error> {
        let mut levels: Vec<_> = pairs.iter().map(|pair| pair.level).collect();
        let transfer = Transfer::fit(&mut levels)?;
        let dimmest = &pairs[0];
        let mean = dimmest.level.mean();
        // Pairs of one kind at different levels cannot all be without light.
        let is_unlit = |pair: &Pair| pair.level.variance() <= 2.0 * dimmest.level.variance();
        let mut biases = pairs.iter().filter(|pair| pair.kind() == Some(Kind::Bias));
        let is = |kind| dimmest.kind() == Some(kind);
        let is_bias = is(Kind::Bias) && biases.all(is_unlit);
        let highest = transfer
            .levels()
            .iter()
            .map(Level::variance)
            .fold(0.0, f64::max);
        let looks_unlit = dimmest.level.variance() < UNLIT_SHARE * highest && !is(Kind::Flat);
        let sources = [
            offset.map(|offset| (offset, "--offset")),
            is_bias.then_some((mean, "the bias pair")),
            dimmest.shots[0].black,
            is(Kind::Dark).then_some((mean, "the dark pair")),
            (transfer.black_from_exposures())
                .map(|black| (black, "the levels, traced back to no exposure")),
            looks_unlit.then_some((mean, ASSUMED)),
        ];
        Ok(Self {
            pairs,
            fit: transfer.over(&[]),
            levels,
            dark_current,
            warnings: Vec::new(),
            black: sources.into_iter().flatten().next(),
        })
    }

    /// The gain and the rest.
    pub fn transfer(&self) -> Transfer<'_> {
        self.fit.over(&self.levels)
    }

    /// The names of each pair of images and their exposure, in the order of the transfer's levels.
    pub fn pairs(&self) -> impl Iterator<Item = ([&str; 2], Option<Time>)> {
        self.pairs.iter().map(|pair| {
            let names = pair.shots.each_ref().map(|shot| shot.name.as_str());
            (names, exposure_of(pair.shots.each_ref()))
        })
    }

    /// Which pixels were measured, in words.
    pub fn measured_on(&self) -> &str {
        &self.pairs[0].shots[0].pixels
    }

    /// The count of no charge, and in words how it is known.
    pub fn black(&self) -> Option<(f64, &'static str)> {
        self.black
    }

    /// What may make the results wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The error of the gain: that of the fit, and what the method itself leaves.
    pub fn gain_error(&self) -> Percent {
        Percent::new(self.transfer().gain_error().get().hypot(METHOD_ERROR.get()))
    }

    /// The mean dark current of a pixel, in electrons a second, at the temperature of the darks.
    pub fn dark_current(&self) -> Result<Estimate, &'static str> {
        let (counts, gain) = (self.dark_current?, self.transfer().electrons_per_count());
        Ok(Estimate {
            value: gain * counts.value,
            error: gain * counts.error.hypot(self.gain_error().of(counts.value)),
        })
    }

    /// The share of a pixel's charge that one shift of the horizontal register carries along.
    pub fn transfer_efficiency(&self) -> Result<Estimate, &'static str> {
        tail::efficiency(&self.pairs[..self.transfer().fitted().len()]).ok_or(tail::LACK)
    }

    /// The noise at black, in electrons rms.
    pub fn read_noise(&self) -> Result<f64, &'static str> {
        let noise = self.transfer().read_noise(self.black_level()?);
        noise.ok_or("no pair is close enough to black; add two bias frames")
    }

    /// The charge at which the sensor saturates, in electrons.
    pub fn full_well(&self) -> Result<f64, &'static str> {
        let well = self.transfer().full_well(self.black_level()?);
        well.ok_or("no pair is saturated; add an overexposed one")
    }

    /// The largest departure from a line of signal against exposure.
    pub fn nonlinearity(&self) -> Result<Percent, &'static str> {
        let worst = self.transfer().nonlinearity(self.black_level()?);
        worst.ok_or("it needs three unsaturated pairs under one light, with different EXPTIME")
    }

    pub(super) fn black_level(&self) -> Result<f64, &'static str> {
        let level = self.black.map(|(level, _)| level);
        level.ok_or("the black level is unknown; add two bias frames, or give --offset")
    }
}
