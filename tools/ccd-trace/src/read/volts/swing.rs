//! The levels that a signal of volts moves between.

use crate::read::{Point, Track};
use std::rc::Rc;

const BINS: usize = 1024;
/// A swing under this many volts is noise.
const LEAST_SWING: f32 = 0.25;
/// Noise can reach this many volts on a coarse scale, but then it crosses its middle all the time.
const MOST_NOISE: f32 = 1.0;
/// A level between the two outer ones is held for more samples than this.
const PLATEAU: f32 = 20.0;

/// The voltages at which a signal spends its time, so that spikes and ringing do not count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swing {
    pub(crate) low: f32,
    pub(crate) high: f32,
}

/// For each slice of the range of values, the time spent there and its product with the value.
struct Histogram(Vec<(f64, f64)>);

impl Histogram {
    fn of(track: &Rc<Track>, range: &std::ops::Range<f32>) -> Option<Self> {
        let values = track.points().map(|point| point.value);
        let values = values.filter(|value| range.contains(value));
        let (least, most) = values.fold((f32::MAX, f32::MIN), |(a, b), v| (a.min(v), b.max(v)));
        let mut bins = vec![(0.0, 0.0); BINS];
        let mut before = None;
        for point in track.points() {
            let last: Point = before.replace(point).unwrap_or(point);
            // Each end of a step gets half of it, and a lone point a little.
            let is_gap = last.value.is_nan() || point.value.is_nan();
            let step = if is_gap { 0 } else { point.at - last.at };
            let time = step as f64 / 2.0 + 1e-3;
            for value in [last.value, point.value]
                .into_iter()
                .filter(|it| range.contains(it))
            {
                let bin = ((value - least) / (most - least) * BINS as f32) as usize;
                let (weight, sum) = &mut bins[bin.min(BINS - 1)];
                (*weight, *sum) = (*weight + time, *sum + time * f64::from(value));
            }
        }
        bins.retain(|&(weight, _)| weight > 0.0);
        (!bins.is_empty()).then_some(Self(bins))
    }

    fn values(&self) -> impl Iterator<Item = (f64, f32)> + Clone {
        (self.0.iter()).map(|&(weight, sum)| (weight, (sum / weight) as f32))
    }

    /// The mean of the middle half of the time spent at values that are `wanted`.
    fn level(&self, wanted: impl Fn(f32) -> bool) -> Option<f32> {
        let bins = self.values().filter(|&(_, value)| wanted(value));
        let total: f64 = self.values().filter(|it| wanted(it.1)).map(|it| it.0).sum();
        let (mut passed, mut sum) = (0.0f64, 0.0);
        for (weight, value) in bins {
            let share = (passed + weight).min(0.75 * total) - passed.max(0.25 * total);
            (passed, sum) = (passed + weight, sum + share.max(0.0) * f64::from(value));
        }
        (total > 0.0).then(|| (2.0 * sum / total) as f32)
    }
}

impl Swing {
    /// Of the values under `ceiling`, if there are any. A signal that never switches has one level.
    pub(super) fn measure(track: &Rc<Track>, ceiling: f32) -> Option<Self> {
        let histogram = Histogram::of(track, &(f32::MIN..ceiling))?;
        let rest = histogram.level(|_| true)?;
        let (low, high) = (histogram.values().next()?.1, histogram.values().last()?.1);
        let mut swing = Self { low, high };
        for _ in 0..3 {
            let middle = swing.middle();
            swing.low = histogram.level(|value| value <= middle).unwrap_or(rest);
            swing.high = histogram.level(|value| value > middle).unwrap_or(rest);
        }
        let is_noise =
            swing.height() < LEAST_SWING || swing.height() < MOST_NOISE && swing.is_restless(track);
        Some(if is_noise {
            Self {
                low: rest,
                high: rest,
            }
        } else {
            swing
        })
    }

    pub(crate) fn height(self) -> f32 {
        self.high - self.low
    }

    pub(crate) fn middle(self) -> f32 {
        self.low.midpoint(self.high)
    }

    pub(crate) fn is_steady(self) -> bool {
        self.height() == 0.0
    }

    /// How far up the swing a value lies, from 0 to 1.
    pub(crate) fn share(self, value: f32) -> f32 {
        (value - self.low) / self.height()
    }

    /// Whether many of its samples lie as far from its levels as noise would leave them.
    fn is_restless(self, track: &Rc<Track>) -> bool {
        let (mut crossings, mut was_high) = (0, false);
        for point in track.points() {
            let is_high = point.value > self.middle();
            crossings += u64::from(std::mem::replace(&mut was_high, is_high) != is_high);
        }
        crossings > 20 && 5 * crossings > track.tally.samples()
    }

    /// A level between the two that is held for long, as by a clock that has a third level.
    pub(super) fn plateau(self, track: &Rc<Track>) -> Option<f32> {
        let period = track.period()? as f32;
        let mut start: Option<Point> = None;
        let (mut longest, mut level) = (0.0, 0.0);
        for point in track.points() {
            let is_near = |from: &Point| (point.value - from.value).abs() < self.height() / 20.0;
            let from = *start.insert(start.filter(is_near).unwrap_or(point));
            let held = (point.at - from.at) as f32;
            if held > longest && (0.25..0.75).contains(&self.share(from.value)) {
                (longest, level) = (held, point.value);
            }
        }
        // A slow ramp is as long in each twentieth of its swing, and so in its middle half.
        let (mut entered, mut crossing) = (None, 0.0f32);
        for point in track.points() {
            let is_between = (0.25..0.75).contains(&self.share(point.value));
            entered = is_between.then(|| entered.unwrap_or(point.at));
            crossing = crossing.max(entered.map_or(0.0, |at| (point.at - at) as f32));
        }
        (longest > PLATEAU * period && 2.0 * longest > crossing).then_some(level)
    }
}
