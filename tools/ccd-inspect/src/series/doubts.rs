//! What may make the results wrong.

use super::curve::{ASSUMED, Curve};
use super::kinds::Kind;
use super::pairs::Pair;

/// Pixels further than this share of the signal from their mean, on average, are not a flat.
const UNEVEN_SHARE: f64 = 0.15;
/// A fitted variance this far from the line, beyond its own error, is not shot noise.
const MISFIT_SHARE: f64 = 0.04;
/// A saturated pair with more than this share of its shot noise left has not stopped rising.
const LIVELY_SHARE: f64 = 0.2;

pub(super) fn of(curve: &Curve) -> Vec<String> {
    let checks = [scale, black, unevenness, misfit, saturation];
    checks.iter().filter_map(|check| check(curve)).collect()
}

fn scale(curve: &Curve) -> Option<String> {
    let brightest = curve.pairs.last()?.shots.first()?;
    brightest.scale.is_normalised().then(|| {
        "the files are on a scale of 0 to 1, so the gain is for that whole range and not for a \
         count"
            .into()
    })
}

fn black(curve: &Curve) -> Option<String> {
    let dimmest = curve.pairs[0].level;
    let is_lit_bias = |pair: &&Pair| {
        pair.kind() == Some(Kind::Bias) && pair.level.variance() > 2.0 * dimmest.variance()
    };
    if let Some(Pair { shots, .. }) = curve.pairs.iter().find(is_lit_bias) {
        return Some(format!(
            "{} is marked as a bias frame, by its IMAGETYP, EXPTIME or name, but it had light; \
             none was taken for one",
            shots[0].name
        ));
    }
    (curve.black?.1 == ASSUMED).then(|| {
        "nothing gives the black level, so the dimmest pair is taken to have had no light; if it \
         had some, the read noise shown is too high, and --offset mends that"
            .into()
    })
}

/// Bright parts of an uneven picture saturate early, and their noise looks like outliers.
fn unevenness(curve: &Curve) -> Option<String> {
    let Pair { shots, level } = &curve.pairs[curve.transfer().fitted().len() - 1];
    let signal = level.mean() - curve.black_level().unwrap_or(0.0);
    let is_uneven = shots[0].spread() > UNEVEN_SHARE * signal + level.variance().sqrt();
    is_uneven.then(|| {
        let name = &shots[0].name;
        format!("{name} is not evenly lit, which can bias the gain; pick an even part with --roi")
    })
}

fn misfit(curve: &Curve) -> Option<String> {
    let fitted = &curve.pairs[..curve.transfer().fitted().len()];
    let departures = fitted.iter().filter_map(|Pair { shots, level }| {
        let share = level.variance() / curve.transfer().variance_at(level.mean()) - 1.0;
        let by_chance = 4.0 * (2.0 / shots[0].samples.len() as f64).sqrt();
        (share.abs() > MISFIT_SHARE + by_chance).then_some((share, &shots[0].name))
    });
    let (share, name) = departures.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    Some(format!(
        "the variance of {name} is {:+.0} % off the fitted line, so the gain is in doubt; the \
         light may flicker or move, or the frames may have been processed",
        100.0 * share
    ))
}

/// Whether the brightest pair, where the full well comes from it, shows the sensor's limit.
fn saturation(curve: &Curve) -> Option<String> {
    let (brightest, transfer) = (curve.pairs.last()?.level, curve.transfer());
    let top = (brightest.mean() - curve.black_level().ok()?) * transfer.electrons_per_count();
    if curve.full_well().ok()? < top {
        None
    } else if brightest.variance() == 0.0 {
        Some(format!(
            "every pixel of the brightest pair reads {}, so the full well shown is the \
             converter's limit; lower the gain to find the sensor's",
            brightest.mean().round()
        ))
    } else {
        (brightest.variance() > LIVELY_SHARE * transfer.variance_at(brightest.mean())).then(|| {
            "the brightest pair is only partly saturated, or blooms, so the full well is in \
             doubt; add pairs just below and above it"
                .into()
        })
    }
}
