//! Finds neighbouring words that have changed places. An edge in the picture then zigzags.

use super::layout::Output;
use super::{Diagnosis, quantile};

/// The edges that must speak for one order, and how many times more than for the other.
const FEWEST_EDGES: usize = 32;
const MAJORITY: usize = 4;

/// Puts the words of `output` back in order if they are swapped in pairs.
pub(super) fn examine(output: &mut Output, diagnosis: &mut Diagnosis) {
    let (name, width) = (output.name, output.columns.len());
    let votes = [0, 1].map(|first| votes(output, first));
    let wins = |one: usize, other: usize| one >= MAJORITY * other + FEWEST_EDGES;
    let swapped_from = (0..2).find(|&first| wins(votes[first].1, votes[first].0));
    if let Some(first) = swapped_from {
        let message = format!(
            "neighbouring pixels of {name} have changed places in pairs; the capture stores the \
             halves of each 32-bit word in the wrong order"
        );
        diagnosis.find("swapped_pixels", message);
        for line in output.counts.chunks_exact_mut(width) {
            line[first..].chunks_mut(2).for_each(<[u16]>::reverse);
        }
    } else if !votes.iter().all(|&(kept, swapped)| wins(kept, swapped)) {
        diagnosis.warnings.push(format!(
            "this frame cannot show whether neighbouring pixels of {name} have changed places; \
             that takes a sharp picture"
        ));
    }
}

/// How many edges are sharper as they are, and how many with the pairs from `first` on swapped.
fn votes(output: &Output, first: usize) -> (usize, usize) {
    let lines = output.lines().step_by(1 + output.rows.len() / 512);
    // Between two pairs, a swap turns neighbours into pixels that lie three apart, or back.
    let steps = lines.flat_map(|line| {
        line[first..].windows(8).step_by(2).map(|it| {
            let step = |a: usize, b: usize| f64::from(it[a].abs_diff(it[b]));
            // A colour filter or fine stripes make steps of their own, as they do in the outer pairs.
            let texture = step(0, 1).max(step(6, 7));
            [step(3, 4), step(2, 5), texture]
        })
    });
    let usual = quantile(
        steps.clone().map(|[kept, swapped, _]| kept.min(swapped)),
        0.5,
    );
    let least = 16.0 * usual.unwrap_or(0.0).max(1.0);
    steps.fold(
        (0, 0),
        |(for_kept, for_swapped), [kept, swapped, texture]| {
            let is_edge = |step: f64, other: f64| step > 4.0 * other.max(texture) + least;
            (
                for_kept + usize::from(is_edge(swapped, kept)),
                for_swapped + usize::from(is_edge(kept, swapped)),
            )
        },
    )
}
