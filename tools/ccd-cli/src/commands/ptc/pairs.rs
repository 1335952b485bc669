//! Finds which files were taken alike.

use ccd_inspect::Frame;
use ccd_inspect::ptc::Level;

use super::shot::Shot;

/// The most that the means of a pair may differ by, as a share of the mean.
const DRIFT: f64 = 0.05;

pub(super) struct Pair<'a> {
    pub(super) shots: [&'a Shot; 2],
    pub(super) level: Level,
}

/// Pairs frames of one exposure, the closest in level first. Pairs come dimmest first.
pub(super) fn find<'a>(
    shots: &'a [Shot],
    warnings: &mut Vec<String>,
) -> Result<Vec<Pair<'a>>, String> {
    let mut free = without_copies(shots, warnings);
    free.sort_by(|a, b| a.exposure.cmp(&b.exposure).then(a.mean.total_cmp(&b.mean)));
    // Frames with their bias taken off have a mean near zero, and need a tolerance all the same.
    let slack = shots.iter().map(Shot::spread).fold(f64::INFINITY, f64::min) / 2.0;
    let gap = |two: &[&Shot]| {
        let gap = two[1].mean - two[0].mean;
        let alike = two[0].exposure == two[1].exposure && gap <= DRIFT * two[1].mean.abs() + slack;
        alike.then_some(gap)
    };
    let mut pairs = Vec::new();
    loop {
        let gaps = free
            .windows(2)
            .enumerate()
            .filter_map(|(i, two)| Some((i, gap(two)?)));
        let Some((index, _)) = gaps.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        pairs.push(measure([free.remove(index), free.remove(index)])?);
    }
    warnings.extend(free.iter().map(|shot| {
        format!(
            "{} ({:.1} counts) has no partner of the same exposure and level, and was left out",
            shot.name, shot.mean
        )
    }));
    pairs.sort_by(|a, b| a.level.mean().total_cmp(&b.level.mean()));
    Ok(pairs)
}

/// A frame less its copy has no noise at all. Frames that are wholly clipped are alike by right.
fn without_copies<'a>(shots: &'a [Shot], warnings: &mut Vec<String>) -> Vec<&'a Shot> {
    let mut kept: Vec<&Shot> = Vec::new();
    for shot in shots {
        let is_copy = |other: &&&Shot| {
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

fn measure(shots: [&Shot; 2]) -> Result<Pair<'_>, String> {
    let [first, second] = shots.map(|shot| Frame::new(&shot.samples, shot.samples.len(), 1));
    let level = first.and_then(|first| Level::measure(first, second?));
    let level =
        level.map_err(|error| format!("{} and {}: {error}", shots[0].name, shots[1].name))?;
    Ok(Pair {
        shots,
        level: shots[0]
            .exposure
            .map_or(level, |time| level.exposed_for(time)),
    })
}
