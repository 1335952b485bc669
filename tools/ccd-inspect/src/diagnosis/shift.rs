//! Finds where the dark columns end, which a wrong latency moves.

use super::layout::{Output, TILE};
use super::{Diagnosis, quantile};

/// The most places late that is looked for.
const REACH: usize = 40;
/// The first lit column has this share of the light near it, and those before it have less.
const LIT_SHARE: f64 = 0.25;
/// A column of a colour that gets less than this share cannot be told from light that leaks.
const LEAK_SHARE: f64 = 0.06;

fn words(shift: isize) -> String {
    let plural = if shift.abs() == 1 { "" } else { "s" };
    let side = if shift > 0 { "late" } else { "early" };
    format!("{} column{plural} {side}", shift.abs())
}

/// How many places late the picture of `output` lies.
pub(super) fn examine(output: &Output, diagnosis: &mut Diagnosis) -> Option<isize> {
    let (name, Some(shift)) = (output.name, measure(output)) else {
        diagnosis.warnings.push(format!(
            "{} shows no sharp edge beside its dark columns; light the sensor right to its edges",
            output.name
        ));
        return None;
    };
    if shift != 0 {
        let change = if shift > 0 { "raise" } else { "lower" };
        let message = format!(
            "the picture of {name} lies {}; {change} its converter's latency by {} (the \
             AD9979's `with_first_word`, or `with_latency`), or see that the capture stores every word of a line, from the first",
            words(shift),
            shift.abs()
        );
        diagnosis.find("column_shift", message);
    }
    Some(shift)
}

fn measure(output: &Output) -> Option<isize> {
    let (black, noise) = output.black();
    let mut signals = profile(output, black);
    let least = 1.0 + 8.0 * noise / (output.rows.len() as f64).sqrt();
    let start = edge(&signals, output.margin(), least);
    signals.reverse();
    let after = signals.len() - output.lit.end;
    let end = edge(&signals, (after, output.lit.end - output.active.end), least)
        .filter(|_| after > 0)
        .map(|early| -early);
    // A dark scene can make light start late or end early, but never start early or end late.
    match (start, end) {
        (Some(start @ ..0), _) => Some(start),
        (_, Some(end @ 1..)) => Some(start.filter(|&start| start > 0).unwrap_or(end)),
        (Some(0), _) | (_, Some(0)) => Some(0),
        (Some(late), None) => Some(late),
        _ => None,
    }
}

/// The mean of each place, above `black`.
pub(super) fn profile(output: &Output, black: f64) -> Vec<f64> {
    let mut sums = vec![0; output.columns.len()];
    for line in output.lines() {
        for (sum, &count) in sums.iter_mut().zip(line) {
            *sum += u64::from(count);
        }
    }
    let lines = output.rows.len() as f64;
    sums.into_iter()
        .map(|sum| sum as f64 / lines - black)
        .collect()
}

/// How far past `expected`, where a `buffer` of columns begins, light starts, if it starts sharply and is over `least`.
pub(super) fn edge(
    signals: &[f64],
    (expected, buffer): (usize, usize),
    least: f64,
) -> Option<isize> {
    let near = signals.iter().skip(expected).take(2 * REACH).copied();
    let light = quantile(near, 0.8).filter(|&light| light > least)?;
    // A test column or a stale word is bright by itself; the picture goes on.
    let is_lit = |place: &usize| {
        let again = signals
            .get(*place..)
            .unwrap_or_default()
            .iter()
            .step_by(TILE)
            .take(3);
        again.filter(|&&signal| signal > LIT_SHARE * light).count() == 3
    };
    let first = (0..=expected + REACH).find(is_lit)?;
    let tile = || signals[first..first + TILE].iter().copied();
    let top = tile().fold(0.0, f64::max);
    // Under a colour filter the columns just before may be lit and still dim, or even black.
    let shows = |signal: f64| signal >= (LEAK_SHARE * top).max(least);
    let dimmest = tile().filter(|&signal| shows(signal)).fold(top, f64::min);
    let dim = signals[..first]
        .iter()
        .rev()
        .take_while(|&&signal| signal > dimmest / 2.0);
    let latest = first - dim.count();
    let black = (0..latest)
        .rev()
        .take(TILE - 1)
        .take_while(|place| !shows(signals[place + TILE]));
    let earliest = latest - black.count();
    // The buffer columns need not be of every colour.
    if earliest < latest && (earliest..=latest).contains(&(expected + buffer)) {
        return Some(0);
    }
    let before = &signals[earliest.saturating_sub(2)..earliest];
    let is_sharp = !before.is_empty() && before.iter().all(|&signal| signal < LIT_SHARE * top);
    is_sharp.then(|| expected.clamp(earliest, latest) as isize - expected as isize)
}
