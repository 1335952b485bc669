//! Finds which files were taken alike.

use std::sync::Arc;

use crate::Frame;
use crate::ptc::Level;
use ccd_core::Time;

use super::banding::{Bands, Stripes};
use super::dark_current::is_timed_and_unlit;
use super::kinds::Kind;
use super::shot::Shot;
use crate::image;

/// The most that the means of a pair may differ by, as a share of the mean.
const DRIFT: f64 = 0.05;
/// The same for frames of different exposures, as a share of their signal.
const FADE: f64 = 0.2;
/// Cameras that measure their exposures give times that differ by this much, and by 2 %.
const JITTER: Time = Time::from_millis(1);

pub(super) struct Pair {
    pub(super) shots: [Arc<Shot>; 2],
    pub(super) level: Level,
}

impl Pair {
    /// What its files say that they are, unless they disagree.
    pub(super) fn kind(&self) -> Option<Kind> {
        match self.shots.each_ref().map(|shot| shot.kind) {
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        }
    }
}

/// Pairs the frames and measures them. Pairs come dimmest first.
///
/// A dark frame without a partner is not named if it `serves_alone`, for the dark current.
pub(super) fn find(
    shots: &[Arc<Shot>],
    serves_alone: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Pair>, String> {
    let (mut matched, mut left_over) = match_up(without_copies(shots, warnings));
    left_over.retain(|shot| !(serves_alone && is_timed_and_unlit(shot)));
    warnings.extend(left_over.iter().map(|shot| {
        format!(
            "{} ({:.1} counts) has no partner of the same level, and was left out",
            shot.name, shot.mean
        )
    }));
    matched.sort_by(|a, b| a[0].mean.total_cmp(&b[0].mean));
    let middle = (matched.first().zip(matched.last())).map(|(a, b)| a[0].mean.midpoint(b[0].mean));
    matched.retain(|[shot, _]| {
        let clipped = image::clipped_share(&shot.samples).filter(|_| Some(shot.mean) <= middle);
        warnings.extend(clipped.map(|share| {
            format!(
                "black is clipped in {:.0} % of {}, which hides noise, so its pair was left out; \
                 raise the converter's offset",
                100.0 * share,
                shot.name
            )
        }));
        clipped.is_none()
    });
    let mut stripes = vec![Stripes::Rows, Stripes::Columns];
    stripes.retain(|stripes| stripes.come_with_light(&matched));
    let pairs = matched.into_iter().map(|pair| measure(pair, &stripes));
    let mut pairs = pairs.collect::<Result<Vec<_>, _>>()?;
    pairs.sort_by(|a, b| a.level.mean().total_cmp(&b.level.mean()));
    if let Some(black) = black_of_unwrapped(&pairs) {
        (shots.iter()).try_for_each(|shot| shot.scale.check_unwrapped(black))?;
    }
    warnings.extend(stripes.iter().map(|stripes| {
        format!(
            "the light differs between the {} of a pair, as that of a flickering lamp does; the \
             stripes were taken out, so the read noise leaves out any that the camera makes",
            stripes.name()
        )
    }));
    Ok(pairs)
}

/// Pairs frames of one exposure, the closest in level first, and then flats by their level alone,
/// as those of a twilight sky need. Also gives the frames that are left.
fn match_up(shots: Vec<&Arc<Shot>>) -> (Vec<[&Arc<Shot>; 2]>, Vec<&Arc<Shot>>) {
    let dimmest = shots.iter().map(|it| it.mean).fold(f64::INFINITY, f64::min);
    // Frames with their bias taken off have a mean near zero, and need a tolerance all the same.
    let slack = shots
        .iter()
        .map(|it| it.spread())
        .fold(f64::INFINITY, f64::min)
        / 2.0;
    let mut candidates = Vec::new();
    for (second, b) in shots.iter().enumerate() {
        for (first, a) in shots[..second].iter().enumerate() {
            let gap = (a.mean - b.mean).abs();
            let top = a.mean.max(b.mean);
            let is_as_bright = gap <= DRIFT * top.abs() + slack;
            let is_untimed = a.exposure.is_none() && b.exposure.is_none();
            let are_timed_flats = [a, b]
                .iter()
                .all(|it| it.exposure.is_some() && matches!(it.kind, None | Some(Kind::Flat)));
            if is_as_bright && (is_untimed || exposure_of([a, b]).is_some()) {
                candidates.push((u8::from(a.exposure != b.exposure), gap, [first, second]));
            } else if are_timed_flats && (is_as_bright || gap <= FADE * (top - dimmest)) {
                candidates.push((2, gap, [first, second]));
            }
        }
    }
    candidates.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut free: Vec<_> = shots.into_iter().map(Some).collect();
    let mut pairs = Vec::new();
    for (.., [first, second]) in candidates {
        if let (Some(a), Some(b)) = (free[first], free[second]) {
            (free[first], free[second]) = (None, None);
            pairs.push(if a.mean <= b.mean { [a, b] } else { [b, a] });
        }
    }
    (pairs, free.into_iter().flatten().collect())
}

/// The exposure of two frames, if they have the same.
pub(super) fn exposure_of(shots: [&Arc<Shot>; 2]) -> Option<Time> {
    let (a, b) = (shots[0].exposure?.as_picos(), shots[1].exposure?.as_picos());
    let is_same = a.abs_diff(b) <= JITTER.as_picos() + a.max(b) / 50;
    is_same.then(|| Time::from_picos(a.midpoint(b)))
}

/// The level of the pair that had the least light, which wrapped counts would hide from a sort.
fn black_of_unwrapped(pairs: &[Pair]) -> Option<f64> {
    let exposures = || pairs.iter().filter_map(|pair| pair.level.exposure());
    let is_timed = exposures().count() == pairs.len() && exposures().min() != exposures().max();
    // A saturated pair has little variance too, but the next pair has no more.
    let rising = pairs
        .windows(2)
        .filter(|two| two[0].level.variance() < two[1].level.variance() / 1.2);
    let unsaturated =
        rising.filter(|two| (two[0].level.mean() < 0.0) == (two[1].level.mean() < 0.0));
    let least = match is_timed {
        true => pairs.iter().min_by_key(|pair| pair.level.exposure()),
        false => (unsaturated.map(|two| &two[0]))
            .min_by(|a, b| a.level.variance().total_cmp(&b.level.variance())),
    };
    least.map(|pair| pair.level.mean())
}

/// A frame less its copy has no noise at all. Frames that are wholly clipped are alike by right.
fn without_copies<'a>(shots: &'a [Arc<Shot>], warnings: &mut Vec<String>) -> Vec<&'a Arc<Shot>> {
    let mut kept: Vec<&Arc<Shot>> = Vec::new();
    for shot in shots {
        let is_copy = |other: &&&Arc<Shot>| {
            let mut pixels = shot.samples.iter().zip(&other.samples);
            shot.exposure == other.exposure && pixels.all(|(a, b)| a.to_bits() == b.to_bits())
        };
        match kept.iter().find(is_copy) {
            Some(other) if shot.spread() > 0.0 => warnings.push(format!(
                "{} has the very pixels of {} and was left out; a pair needs two exposures, or \
                 simulated ones with different --seed and no --ideal",
                shot.name, other.name
            )),
            _ => kept.push(shot),
        }
    }
    kept
}

fn measure(shots: [&Arc<Shot>; 2], stripes: &[Stripes]) -> Result<Pair, String> {
    let mut second = shots[1].samples.clone();
    let cancel = |&stripes| Bands::new(stripes, shots).cancel(&mut second);
    let factor: f64 = stripes.iter().map(cancel).product();
    let pixels = second.len();
    let [first, second] = [&shots[0].samples, &second].map(|it| Frame::new(it, pixels, 1));
    let level = first.and_then(|first| Level::measure(first, second?));
    let mut level =
        level.map_err(|error| format!("{} and {}: {error}", shots[0].name, shots[1].name))?;
    if !stripes.is_empty() {
        level = Level::new(level.mean(), level.variance() * factor, pixels);
    }
    // A dark's exposure is not one of the light, and would spoil the line of the flats'.
    let is_dark = shots.iter().any(|shot| shot.kind == Some(Kind::Dark));
    if let Some(exposure) = exposure_of(shots).filter(|_| !is_dark) {
        level = level.exposed_for(exposure);
    }
    let shots = shots.map(Arc::clone);
    Ok(Pair { shots, level })
}
