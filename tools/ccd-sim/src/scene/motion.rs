//! How a scene moves past a linear sensor, or down a full-frame one.

use ccd_core::Time;

/// Which row of a linear sensor meets the scene first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leading {
    /// Luma, then blue, red and green, which lag by 25, 43 and 61 scene rows.
    #[default]
    Luma,
    /// Green, then red, blue and luma, which lag by 18, 36 and 60 scene rows.
    Green,
}

/// A steady movement that brings the scene's rows past the sensor in rising order.
///
/// **Linear sensor.** The scene stands still until the first transfer pulse ends (TG1C or TG2L
/// falls). Its *position* is then 0, and grows by one each `row_time`. At position `s` a row that
/// [lags](Leading) by `n` covers the scene from `s - n`: one scene row for luma, two for chroma.
///
/// **Full-frame sensor.** The scene stands at position 0 until a row is first shifted with the
/// shutter open. It has then reached position 1, and goes on by one each `row_time`. At position
/// `s`, active row `y` lies under scene row `y + s`.
///
/// [`Bench::rewind_scene`](crate::Bench::rewind_scene) starts either over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motion {
    pub(crate) row_time: Time,
    pub(crate) leading: Leading,
    pub(crate) first_row: i32,
    pub(crate) frozen: bool,
}

impl Motion {
    /// One scene row each `row_time`: the luma line time of a scan, or the line time of a drift.
    pub const fn new(row_time: Time) -> Self {
        Self {
            row_time,
            leading: Leading::Luma,
            first_row: 0,
            frozen: false,
        }
    }

    /// The direction of a scan.
    #[must_use]
    pub const fn leading(mut self, leading: Leading) -> Self {
        self.leading = leading;
        self
    }

    /// Adds `row` to every position.
    #[must_use]
    pub const fn starting_at(mut self, row: i32) -> Self {
        self.first_row = row;
        self
    }

    /// No motion blur: for the whole of a line period the sensor sees the scene as it stood when
    /// that period began, to the nearest row. Lines then come back pixel for pixel.
    ///
    /// With luma leading and two luma lines to a chroma line, the `k`th luma line after the first
    /// transfer (from 0) is scene row `k`, and the `m`th blue line is rows `2m - 25` and `2m - 24`.
    #[must_use]
    pub const fn frozen(mut self) -> Self {
        self.frozen = true;
        self
    }

    /// How many rows pass from `origin` to `at`.
    pub(crate) fn rows_between(&self, origin: u64, at: u64) -> f64 {
        at.saturating_sub(origin) as f64 / self.row_time.as_picos() as f64
    }
}

/// Calls `each` with every scene row that an aperture one row high touches as its near edge moves
/// steadily from `from` to `to`, and with that row's share of the light.
pub(crate) fn sweep(from: f64, to: f64, mut each: impl FnMut(i64, f64)) {
    // The overlap with a row is a triangle in the aperture's position; this is its integral.
    let passed = |offset: f64| match offset.clamp(-1.0, 1.0) {
        before @ ..0.0 => (1.0 + before).powi(2) / 2.0,
        after => 1.0 - (1.0 - after).powi(2) / 2.0,
    };
    for row in from.floor() as i64..=to.ceil() as i64 {
        let (start, end) = (from - row as f64, to - row as f64);
        let still = end - start < 1e-6;
        let share = if still {
            1.0 - start.abs()
        } else {
            (passed(end) - passed(start)) / (end - start)
        };
        if share > 0.0 {
            each(row, share);
        }
    }
}
