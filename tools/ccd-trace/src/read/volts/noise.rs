//! Tells an oscilloscope's samples from a simulator's, by their noise.

use crate::read::Track;
use std::rc::Rc;

/// A step of more volts than this is an edge.
const LARGEST_JITTER: f32 = 1.0;
/// Noise does not leave so many samples in a row at the very same peak.
const FLAT_TOP: i128 = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise {
    /// The lowest and the highest sample.
    pub(crate) peaks: [f32; 2],
    /// How far a sample may lie from the truth, in volts: about five standard deviations. It is 0
    /// for a simulator's.
    pub(crate) reach: f32,
    /// When a peak was first cut flat, as by a converter at the end of its range.
    pub(crate) clipped_at: Option<i128>,
}

impl Noise {
    pub(super) fn of(track: &Rc<Track>) -> Self {
        let (mut peaks, mut code) = ([f32::MAX, f32::MIN], f32::MAX);
        let (mut last, mut steps) = (f32::NAN, [0.0f32; 3]);
        let (mut jitters, mut sum) = (0u64, 0.0);
        for point in track.points() {
            peaks = [peaks[0].min(point.value), peaks[1].max(point.value)];
            let step = point.value - std::mem::replace(&mut last, point.value);
            if step.abs() > 0.0 {
                (code, steps) = (code.min(step.abs()), [steps[1], steps[2], step]);
                // Only noise turns back twice in a row by a little.
                if steps[0] * steps[1] < 0.0
                    && steps[1] * steps[2] < 0.0
                    && steps[1].abs() < LARGEST_JITTER
                {
                    (jitters, sum) = (jitters + 1, sum + f64::from(steps[1].abs()));
                }
            }
        }
        let is_noisy = jitters >= 10.max(track.tally.samples() / 50);
        let Some(period) = track.period().filter(|_| is_noisy) else {
            return Self {
                peaks,
                reach: 0.0,
                clipped_at: None,
            };
        };
        let jitter = (sum / jitters as f64) as f32;
        // A track keeps only the ends of a run of equal samples.
        let runs = track.points().zip(track.points().skip(1));
        let mut flat_tops = runs.filter(|(from, to)| {
            let is_long = 2 * (to.at - from.at) > (2 * FLAT_TOP - 3) * period;
            from.value == to.value && peaks.contains(&to.value) && is_long
        });
        // Noise that is no larger than a code or two leaves such runs by itself.
        let clipped = (jitter > 2.0 * code).then(|| flat_tops.next()).flatten();
        Self {
            peaks,
            reach: 3.0 * jitter,
            clipped_at: clipped.map(|(from, _)| from.at),
        }
    }
}
