//! Whether a dark and a flat frame can be set against each other.

use super::Grading;
use crate::image::{self, Scale};

/// A black level under this many counts is too near zero to show a change of scale.
const TELLING_BLACK: f64 = 32.0;

/// A dark frame with this share of the flat's signal is in doubt.
const LIT_SHARE: f32 = 0.05;

/// A warning if a tenth of the `dark` frame lies far from `black`. The `flat` has the same black.
pub(super) fn lit_dark((name, dark): (&str, &[f32]), flat: &[f32], black: f32) -> Option<String> {
    let signal = image::mean(flat.iter().copied())? as f32 - black;
    let is_far = |level: &&f32| (**level - black).abs() > LIT_SHARE * signal;
    (signal > 0.0 && dark.iter().filter(is_far).count() > dark.len() / 10).then(|| {
        format!(
            "much of {name} is further from black than {:.0} % of the flat's signal, so it had \
             light or its dark current is very high; cap the lens and take it again",
            100.0 * LIT_SHARE
        )
    })
}

/// Refuses files of different scales, and says what else about the `dark` frame is in doubt.
///
/// `black` is that of the flat, if it is known.
pub(super) fn check(
    grading: &Grading,
    scales: &[&Scale],
    (name, dark): (&str, &[f32]),
    black: Option<f64>,
) -> Result<Vec<String>, String> {
    let level = image::mean(dark.iter().copied()).unwrap_or(0.0);
    for (index, scale) in scales.iter().enumerate() {
        scale.check_unwrapped(level)?;
        scales[..index]
            .iter()
            .try_for_each(|it| it.check_like(scale))?;
    }
    let mut doubts = Vec::new();
    if let Some(black) = black.filter(|&black| black > TELLING_BLACK && level < black / 2.0) {
        let from = grading.offset.map_or("the flat's", |_| "--offset");
        doubts.push(format!(
            "{name} averages {level:.1} counts, far below the black level of {black:.1} ({from}); \
             unless its bias was taken off, it is on another scale and its defects are missed"
        ));
    }
    // A frame with no noise at all is a made one, and is taken at its word.
    let is_noisy = |share: &f64| *share < 0.99;
    if let Some(share) = image::clipped_share(dark).filter(is_noisy) {
        doubts.push(format!(
            "black is clipped in {:.0} % of {name}, which hides dark non-uniformity; raise the \
             converter's offset",
            100.0 * share
        ));
    }
    Ok(doubts)
}
