//! Dark current: the slope of the level against the exposure, in frames without light.

use std::sync::Arc;

use super::Estimate;
use super::kinds::Kind;
use super::shot::Shot;
use crate::image;
use crate::stats::LineFit;
use crate::units::seconds;

/// Dark current doubles in 6 to 9 degrees, so this much changes it by about a tenth.
const STEADY_CELSIUS: f64 = 1.0;

/// In counts a second.
pub(super) fn measure(shots: &[Arc<Shot>]) -> Result<Estimate, &'static str> {
    let unlit = shots.iter().filter(|shot| is_timed_and_unlit(shot));
    let unlit: Vec<&Shot> = unlit.map(Arc::as_ref).collect();
    // A bias gathers too little for its temperature to matter.
    let darks = unlit.iter().filter(|shot| shot.kind == Some(Kind::Dark));
    let temperatures = darks.clone().filter_map(|shot| shot.celsius);
    if crate::stats::peak_to_peak(temperatures).is_some_and(|span| span > STEADY_CELSIUS) {
        return Err("the darks' CCD-TEMP differ by over 1 C; take them at one temperature");
    }
    if (unlit.iter()).any(|shot| image::clipped_share(&shot.samples).is_some()) {
        return Err("black is clipped in a dark frame; raise the converter's offset");
    }
    // An overscan follows a drifting bias. Dark columns would hide the dark current itself.
    let overscan = |shot: &Shot| shot.black.filter(|&(_, from)| from == "BIASSEC");
    let has_overscans = unlit.iter().all(|shot| overscan(shot).is_some());
    let (mut line, mut pixel_variance) = (LineFit::default(), 0.0f64);
    for shot in &unlit {
        let black = overscan(shot).filter(|_| has_overscans);
        let level = shot.mean - black.map_or(0.0, |(level, _)| level);
        line.add(shot.exposure.map_or(0.0, seconds), level, 1.0);
        // For normal noise, the variance is this much of the mean distance squared.
        let variance = std::f64::consts::FRAC_PI_2 * shot.spread().powi(2);
        pixel_variance = pixel_variance.max(variance / shot.samples.len() as f64);
    }
    // Two frames always lie on a line, and so could not show a bias that drifts.
    let freedom = line.weight - 2.0;
    let slope = line.slope().filter(|_| freedom > 0.0 && darks.count() > 0);
    let value = slope.ok_or("it needs three bias or dark frames, of two or more EXPTIME")?;
    // A scatter from few frames is often too small, as Student's t allows for.
    let scatter = (line.scatter() * line.weight / freedom).sqrt() * (1.0 + 1.0 / freedom);
    let error = scatter.max(pixel_variance.sqrt()) * line.slope_error();
    Ok(Estimate { value, error })
}

pub(super) fn is_timed_and_unlit(shot: &Shot) -> bool {
    matches!(shot.kind, Some(Kind::Bias | Kind::Dark)) && shot.exposure.is_some()
}
