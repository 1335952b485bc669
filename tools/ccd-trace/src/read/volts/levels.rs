//! The level of each pulse, so that one wrong pulse is not lost among the right ones.

use super::cut::{Cut, passing};
use crate::read::{Point, Track};
use std::rc::Rc;

/// A stay is looked at in so many evenly spaced places.
const LOOKS: i128 = 41;
/// A stay of fewer samples may have none on its top.
const RESOLVED: i128 = 4;
/// A stay of fewer samples is not judged on its own.
const SURE: i128 = 8;
/// A signal that never switches is looked at in so many parts.
const SLICES: i128 = 8;
/// More than the segments of a file can leave. Only unknown samples make more, and those fail a trace.
const MAX_CUT_SHORT: usize = 1 << 20;

/// The time that a signal spends between two cuts, or beyond the last.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    /// How many of the cuts it is above.
    pub(super) zone: usize,
    from: i128,
    to: i128,
    /// Whether it has an edge at each end, and not an end of the trace.
    is_whole: bool,
}

impl Stay {
    pub(super) fn length(self) -> i128 {
        self.to - self.from
    }
}

pub(super) fn stays<'a>(
    track: &Rc<Track>,
    cuts: &'a [Cut],
) -> impl Iterator<Item = Stay> + use<'a> {
    let end = Point {
        at: 0,
        value: f32::NAN,
    };
    let (mut open, mut last) = (None::<Stay>, end);
    track.points().chain([end]).filter_map(move |point| {
        let before = std::mem::replace(&mut last, point);
        if point.value.is_nan() {
            return open.take().map(|stay| Stay {
                to: before.at,
                is_whole: false,
                ..stay
            });
        }
        let edge = |index: usize| match open {
            Some(stay) if index < stay.zone => cuts[index].threshold - cuts[index].margin,
            Some(_) => cuts[index].threshold + cuts[index].margin,
            None => cuts[index].threshold,
        };
        let zone = (0..cuts.len()).filter(|&it| point.value > edge(it)).count();
        let at = match open {
            Some(stay) if stay.zone == zone => return None,
            Some(stay) => passing([before, point], edge(stay.zone.min(zone))),
            None => point.at,
        };
        let is_whole = open.is_some();
        let ended = open.replace(Stay {
            zone,
            from: at,
            to: at,
            is_whole,
        });
        ended.map(|stay| Stay { to: at, ..stay })
    })
}

/// A track's value at any time, for times that do not go back.
pub(crate) fn follower(track: &Rc<Track>) -> impl FnMut(i128) -> f32 + use<> {
    let (mut points, mut last) = (track.points().peekable(), None::<Point>);
    move |at| {
        while let Some(point) = points.next_if(|it| it.at <= at) {
            last = Some(point);
        }
        match (last, points.peek()) {
            (Some(last), _) if last.at == at => last.value,
            (Some(from), Some(to)) => {
                let part = (at - from.at) as f64 / (to.at - from.at) as f64;
                from.value + part as f32 * (to.value - from.value)
            }
            _ => f32::NAN,
        }
    }
}

/// One of the voltages at which a signal rests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) usual: f32,
    /// The lowest and the highest of single pulses, less what noise can account for.
    pub(crate) strays: Option<[Point; 2]>,
    /// Its pulses have so few samples that only their peak is known.
    pub(crate) is_blurred: bool,
}

#[derive(Default)]
struct Gathered {
    sum: f64,
    count: u64,
    strays: Option<[Point; 2]>,
    longest: i128,
    /// The stays that an end of the trace cuts short, and their levels.
    cut_short: Vec<(Stay, f32)>,
    has_brief: bool,
}

/// How the levels of a track are found.
pub(super) struct Survey<'a> {
    pub(super) track: &'a Rc<Track>,
    /// None, for a signal that never switches.
    pub(super) cuts: &'a [Cut],
    /// From this zone up, a stay shorter than this is only an edge or its overshoot.
    pub(super) passing: (usize, i128),
    /// Values within so many volts of a pulse's top belong to it, and not to its edges.
    pub(super) band: f32,
    pub(super) noise: super::Noise,
}

impl Survey<'_> {
    /// The level of each zone that the signal rests in.
    pub(super) fn levels(&self) -> Vec<Option<Level>> {
        let mut zones: Vec<_> = (0..=self.cuts.len()).map(|_| Gathered::default()).collect();
        let mut value_at = follower(self.track);
        let slices = if self.cuts.is_empty() { SLICES } else { 1 };
        let sliced = stays(self.track, self.cuts).flat_map(|stay| {
            let at = move |slice| stay.from + stay.length() * slice / slices;
            (0..slices).map(move |it| Stay {
                from: at(it),
                to: at(it + 1),
                ..stay
            })
        });
        for stay in sliced.filter(|it| it.zone < self.passing.0 || it.length() >= self.passing.1) {
            let zone = &mut zones[stay.zone];
            if stay.is_whole && self.samples(stay) < RESOLVED {
                zone.has_brief = true;
            } else if stay.is_whole {
                zone.longest = zone.longest.max(stay.length());
                self.add(zone, stay, self.level(stay, &mut value_at));
            } else if zone.cut_short.len() < MAX_CUT_SHORT {
                zone.cut_short.push((stay, self.level(stay, &mut value_at)));
            }
        }
        let zones = zones.into_iter().enumerate();
        zones
            .map(|(index, zone)| self.conclude(index, zone))
            .collect()
    }

    fn samples(&self, stay: Stay) -> i128 {
        self.track
            .period()
            .map_or(LOOKS, |period| stay.length() / period)
    }

    /// The median of the stay's top.
    fn level(&self, stay: Stay, value_at: &mut impl FnMut(i128) -> f32) -> f32 {
        let outwards = if stay.zone == 0 { -1.0 } else { 1.0 };
        let mut values: [f32; LOOKS as usize] = std::array::from_fn(|look| {
            outwards * value_at(stay.from + stay.length() * (2 * look as i128 + 1) / (2 * LOOKS))
        });
        values.sort_unstable_by(f32::total_cmp);
        let foot = values[values.len() * 4 / 5] - self.band.max(self.noise.reach);
        let top = &values[values.partition_point(|&it| it < foot)..];
        outwards * top[top.len() / 2]
    }

    fn add(&self, zone: &mut Gathered, stay: Stay, level: f32) {
        (zone.sum, zone.count) = (zone.sum + f64::from(level), zone.count + 1);
        let samples = self.samples(stay).min(LOOKS);
        if samples >= SURE {
            let doubt = 1.25 * self.noise.reach / (samples as f32).sqrt();
            let [low, high] = [doubt, -doubt].map(|by| Point {
                at: stay.from,
                value: level + by,
            });
            let [least, most] = zone.strays.get_or_insert([low, high]);
            *least = if low.value < least.value { low } else { *least };
            *most = if high.value > most.value { high } else { *most };
        }
    }

    fn conclude(&self, index: usize, mut zone: Gathered) -> Option<Level> {
        // A stay that is cut short may be no more than a part of an edge, so only long ones count.
        let cut_short = std::mem::take(&mut zone.cut_short);
        let longest = cut_short.iter().map(|it| it.0.length()).max().unwrap_or(0);
        for (stay, level) in cut_short {
            let is_resolved = !zone.has_brief || self.samples(stay) >= RESOLVED;
            if stay.length() >= zone.longest.max(longest / 2) && is_resolved {
                self.add(&mut zone, stay, level);
            }
        }
        let (usual, is_blurred) = match (zone.count, index) {
            (1.., _) => ((zone.sum / zone.count as f64) as f32, false),
            _ if !zone.has_brief => return None,
            (_, 0) => (self.noise.peaks[0] + self.noise.reach / 2.0, true),
            _ => (self.noise.peaks[1] - self.noise.reach / 2.0, true),
        };
        Some(Level {
            usual,
            strays: zone.strays,
            is_blurred,
        })
    }
}
