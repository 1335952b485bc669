//! Turns volts into high and low.

use super::Swing;
use crate::read::Point;

/// A level holds until the signal is past the threshold by this share of its swing.
pub(super) const HYSTERESIS: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cut {
    pub(crate) threshold: f32,
    pub(super) margin: f32,
    /// Whether an edge is placed between two samples, and not at the later one.
    interpolates: bool,
}

/// When the straight line from one point to the next has `value`.
pub(crate) fn passing([from, to]: [Point; 2], value: f32) -> i128 {
    let part = f64::from((value - from.value) / (to.value - from.value));
    from.at + (part.clamp(0.0, 1.0) * (to.at - from.at) as f64).round() as i128
}

impl Cut {
    /// Logic values are 0 and 1.
    pub(crate) const LOGIC: Self = Self::at(0.5, 0.0);

    pub(crate) const fn at(threshold: f32, margin: f32) -> Self {
        Self {
            threshold,
            margin,
            interpolates: false,
        }
    }

    pub(crate) fn interpolating(self, interpolates: bool) -> Self {
        Self {
            interpolates,
            ..self
        }
    }

    pub(super) fn within(swing: Swing, threshold: f32) -> Self {
        let room = (threshold - swing.low)
            .abs()
            .min((swing.high - threshold).abs());
        match swing.is_steady() {
            true => Self::at(threshold, room),
            false => Self::at(threshold, (HYSTERESIS * swing.height()).min(room / 2.0)),
        }
    }

    /// Each change is at the first sample past the threshold, as a logic analyser would have it,
    /// unless it interpolates.
    pub(crate) fn changes(
        self,
        points: impl Iterator<Item = Point>,
    ) -> impl Iterator<Item = (i128, Option<bool>)> {
        let (mut level, mut crossed, mut last) = (None, None, None);
        points.filter_map(move |point| {
            let before = last.replace(point);
            // A sample right on the threshold is not past it, whichever way the edge goes.
            let side = point.value.partial_cmp(&self.threshold);
            let side = side.map(|it| it.is_gt() || it.is_eq() && level == Some(true));
            if side == level {
                crossed = None;
                return None;
            }
            let is_edge = side.and(level).is_some();
            let since = *crossed.get_or_insert_with(|| match before {
                Some(before) if is_edge && self.interpolates => {
                    passing([before, point], self.threshold)
                }
                _ => point.at,
            });
            if is_edge && (point.value - self.threshold).abs() < self.margin {
                return None;
            }
            (level, crossed) = (side, None);
            Some((since, side))
        })
    }
}
