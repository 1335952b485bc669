//! Measures the edges of volts, between their samples.

use crate::read::Point;
use crate::read::volts::{self, Swing, Wave};

/// Edges are timed between these shares of their swing.
const FOOT: f32 = 0.1;
const TOP: f32 = 0.9;

/// A move from one level to the other. Times are picoseconds on the file's axis.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) middle: i128,
    pub(super) length: i128,
    pub(super) rises: bool,
}

/// Where two clocks pass each other.
pub(super) struct Crossing {
    pub(super) at: i128,
    /// In percent of the swing, like `doubt`: how far off the samples can leave it.
    pub(super) percent: f32,
    pub(super) doubt: f32,
    /// From when one left its level to when the other had come to it.
    pub(super) apart: [i128; 2],
}

/// Each sample of `wave` with the one before, as shares of `swing`. A NaN is a gap.
fn steps(wave: &Wave, swing: Swing) -> impl Iterator<Item = [Point; 2]> {
    let shares = wave.track.points().map(move |it| Point {
        value: swing.share(it.value),
        ..it
    });
    let mut before = None;
    shares.filter_map(move |point| Some([before.replace(point)?, point]))
}

/// When a step passes `share`, if it does.
fn passing(step: [Point; 2], share: f32) -> Option<i128> {
    ((step[0].value < share) != (step[1].value < share)).then(|| volts::passing(step, share))
}

/// The whole edges that `wave` makes between the levels of `swing`.
pub(super) fn edges(wave: &Wave, swing: Swing) -> impl Iterator<Item = Edge> {
    // The level that it last rested at, when it last left that, and when it passed half way.
    let (mut was_high, mut left, mut middle) = (None, 0, 0);
    steps(wave, swing).filter_map(move |step| {
        if step.iter().any(|it| !it.value.is_finite()) {
            was_high = None;
            return None;
        }
        let resting = |value: f32| (!(FOOT..TOP).contains(&value)).then_some(value >= TOP);
        was_high = was_high.or(resting(step[0].value));
        let (near, far) = if was_high? { (TOP, FOOT) } else { (FOOT, TOP) };
        left = passing(step, near).unwrap_or(left);
        middle = passing(step, 0.5).unwrap_or(middle);
        let length = passing(step, far)? - left;
        was_high = was_high.map(|it| !it);
        // The step may go on to leave the new level's side at once, which the next one notes.
        left = step[1].at;
        Some(Edge {
            middle,
            length,
            rises: was_high?,
        })
    })
}

/// Each place where `one` and `other` exchange their levels.
pub(super) fn crossings(one: &Wave, other: &Wave) -> impl Iterator<Item = Crossing> {
    let (mut ones, mut others) = (
        steps(one, one.swing).peekable(),
        steps(other, other.swing).peekable(),
    );
    // Both at every time at which either has a point, since runs of equal samples are left out.
    let both = std::iter::from_fn(move || {
        let (a, b) = (*ones.peek()?, *others.peek()?);
        let at = a[1].at.min(b[1].at);
        ones.next_if(|step| step[1].at == at);
        others.next_if(|step| step[1].at == at);
        let value = |[from, to]: [Point; 2]| {
            if at < from.at {
                return f32::NAN;
            }
            let part = ((at - from.at) as f32 / (to.at - from.at).max(1) as f32).clamp(0.0, 1.0);
            (from.value + part * (to.value - from.value)).clamp(0.0, 1.0)
        };
        Some((at, value(a), value(b)))
    });
    let (mut before, mut one_is_high, mut latest) = (None, None, None);
    let mut was_apart_at = 0;
    both.filter_map(move |(at, a, b): (i128, f32, f32)| {
        if a.is_nan() || b.is_nan() {
            (before, one_is_high, latest) = (None, None, None);
            return None;
        }
        if let Some((last_a, last_b)) = before.replace((a, b))
            && (last_a > last_b) != (a > b)
        {
            let part = (last_a - last_b) / ((last_a - last_b) - (a - b));
            latest = Some(Crossing {
                at,
                percent: 100.0 * (last_a + part * (a - last_a)),
                doubt: 50.0 * f32::min((a - last_a).abs(), (b - last_b).abs()),
                apart: [at; 2],
            });
        }
        let is_apart = (a - b).abs() > TOP - FOOT;
        let has_exchanged = is_apart && one_is_high.replace(a > b) == Some(a <= b);
        let apart = [was_apart_at, at];
        was_apart_at = if is_apart { at } else { was_apart_at };
        latest
            .take_if(|_| has_exchanged)
            .map(|it| Crossing { apart, ..it })
    })
}
