//! The fitted curve with its black level, and what could not be had from the files.

use ccd_inspect::ptc::{Level, Transfer};
use serde_json::{Value, json};

use super::kinds::Kind;
use super::pairs::Pair;

/// A dimmest pair with less than this share of the highest variance is taken to hold no light.
const UNLIT_SHARE: f64 = 0.01;

/// How the black level is known when nothing in the files gives it.
pub(super) const ASSUMED: &str = "the dimmest pair, assumed to have had no light";

pub(super) struct Curve<'a> {
    /// Dimmest first, as the transfer's levels are.
    pub(super) pairs: &'a [Pair<'a>],
    pub(super) transfer: Transfer<'a>,
    /// The count of no charge, and how it is known.
    pub(super) black: Option<(f64, &'static str)>,
}

impl<'a> Curve<'a> {
    pub(super) fn new(pairs: &'a [Pair<'a>], transfer: Transfer<'a>, offset: Option<f64>) -> Self {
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
        Self {
            pairs,
            transfer,
            black: sources.into_iter().flatten().next(),
        }
    }

    pub(super) fn black_level(&self) -> Result<f64, &'static str> {
        let level = self.black.map(|(level, _)| level);
        level.ok_or("the black level is unknown; add two bias frames, or give --offset")
    }

    pub(super) fn read_noise(&self) -> Result<f64, &'static str> {
        let noise = self.transfer.read_noise(self.black_level()?);
        noise.ok_or("no pair is close enough to black; add two bias frames")
    }

    pub(super) fn full_well(&self) -> Result<f64, &'static str> {
        let well = self.transfer.full_well(self.black_level()?);
        well.ok_or("no pair is saturated; add an overexposed one")
    }

    fn nonlinearity(&self) -> Result<f64, &'static str> {
        let worst = self.transfer.nonlinearity(self.black_level()?);
        let lack = "it needs three unsaturated pairs under one light, with different EXPTIME";
        worst.map(|percent| percent.get()).ok_or(lack)
    }

    /// Each result by name: its value in words, or why there is none.
    pub(super) fn results(&self) -> [(&'static str, Result<String, &'static str>); 4] {
        let gain = self.transfer.electrons_per_count();
        let error = self.transfer.gain_error().get();
        [
            (
                "gain",
                Ok(format!("{gain:.4} e-/count \u{b1} {error:.2} %")),
            ),
            (
                "read noise",
                self.read_noise().map(|e| format!("{e:.2} e- rms")),
            ),
            ("full well", self.full_well().map(|e| format!("{e:.0} e-"))),
            (
                "non-linearity",
                self.nonlinearity().map(|p| format!("{p:.2} %")),
            ),
        ]
    }

    pub(super) fn text(&self) -> String {
        let result = |(name, value): (&str, Result<String, &str>)| {
            let value = value.unwrap_or_else(|why| format!("not measured: {why}"));
            format!("{name:<15}{value}")
        };
        let mut lines = self.results().map(result).to_vec();
        if let Some((level, from)) = self.black {
            lines.push(format!(
                "{:<15}{level:.2} counts, from {from}",
                "black level"
            ));
        }
        lines.push(format!(
            "{:<15}{}",
            "measured on", self.pairs[0].shots[0].pixels
        ));
        lines.push(format!(
            "\n{:>12}{:>12}{:>12}  fitted  files",
            "exposure", "mean", "variance"
        ));
        for (index, Pair { shots, level }) in self.pairs.iter().enumerate() {
            lines.push(format!(
                "{:>12}{:>12.2}{:>12.2}  {:<8}{}, {}",
                level.exposure().map_or("-".into(), |time| time.to_string()),
                level.mean(),
                level.variance(),
                if index < self.transfer.fitted().len() {
                    "yes"
                } else {
                    "no"
                },
                shots[0].name,
                shots[1].name
            ));
        }
        lines.join("\n") + "\n"
    }

    pub(super) fn json(&self, warnings: &[String]) -> Value {
        let pairs = self.pairs.iter().enumerate().map(|(index, pair)| {
            json!({
                "files": pair.shots.map(|shot| &shot.name),
                "exposure_ns": pair.level.exposure().map(|time| time.as_nanos()),
                "mean": pair.level.mean(),
                "variance": pair.level.variance(),
                "fitted": index < self.transfer.fitted().len(),
            })
        });
        let lacks = self.results().into_iter();
        let lacks = lacks.filter_map(|(name, value)| Some(format!("{name}: {}", value.err()?)));
        json!({
            "gain_e_per_count": self.transfer.electrons_per_count(),
            "read_noise_e": self.read_noise().ok(),
            "full_well_e": self.full_well().ok(),
            "nonlinearity_percent": self.nonlinearity().ok(),
            "gain_error_percent": self.transfer.gain_error().get(),
            "black_level": self.black.map(|(level, _)| level),
            "black_level_from": self.black.map(|(_, from)| from),
            "measured_on": self.pairs[0].shots[0].pixels,
            "not_measured": lacks.collect::<Value>(),
            "warnings": warnings,
            "pairs": pairs.collect::<Value>(),
        })
    }
}
