//! Transfer efficiency: the charge that trails behind the last lit pixel of a line.

use std::ops::Range;

use super::Estimate;
use super::pairs::Pair;
use crate::image::{self, Image};
use crate::stats::Moments;

/// The columns after the last lit one that hold what it left behind.
const TAIL: usize = 2;
/// The columns after those, which give the black level.
const BASE: usize = 4;
/// A flat must lie this many times its noise above black.
const LEAST_SIGNAL: f64 = 10.0;

pub(super) const LACK: &str = "it needs an unsaturated, unbinned pair of flats taken with --full --overscan 16, whose lines \
     reach the sensor's middle if it has two outputs";

/// The share of its charge that a pixel loses at each shift, as one flat shows it.
#[derive(Clone, Copy)]
pub(super) struct Loss {
    measured: Estimate,
    /// How much of it may be light that leaks into a dark column.
    leak: f64,
}

impl Loss {
    /// `width` is the sensor's active columns, of which the frame may hold only some.
    pub(super) fn of(frame: &Image, plane: usize, width: Option<usize>) -> Option<Self> {
        if frame.is_binned() || frame.text("EXTNAME") == Some("LUMA") {
            return None;
        }
        let section = |key: &str| frame.section(key).ok().flatten();
        let active = section("DATASEC1").or(section("DATASEC"))?;
        let (lit, rows) = (active.columns(), active.rows());
        let is_split = image::seams(frame.outputs().unwrap_or_default()).0;
        // The columns in the order of their delivery, and how many the window has left out.
        let (columns, left_out): (Vec<_>, _) = if is_split {
            section("DATASEC2")?;
            let overscan = section("BIASSEC1")?.columns();
            let before = frame.number("XORGSUBF").unwrap_or(0.0) as usize;
            (overscan.start >= lit.end).then_some(())?;
            ((0..lit.end).chain(overscan).collect(), before)
        } else {
            let is_whole = frame.number("XORGSUBF").is_none();
            let width = width.or(is_whole.then_some(lit.len()))?;
            let columns = (0..frame.shape.width).collect();
            (columns, width.checked_sub(lit.len())?)
        };
        let sum = |y: usize, places: Range<usize>| -> f64 {
            let row = frame.row(plane, y);
            places.map(|place| f64::from(row[columns[place]])).sum()
        };
        let over_rows =
            |of_row: &dyn Fn(usize) -> f64| rows.clone().map(of_row).collect::<Moments>();
        let level = |place: usize| over_rows(&|y| sum(y, place..place + 1)).mean();

        let half_light = level(lit.end - 1)?.midpoint(level(columns.len() - 1)?);
        let is_lit = |place: usize| level(place).is_some_and(|level| level > half_light);
        let last = (lit.end - 1..columns.len()).rfind(|&place| is_lit(place))?;
        let base = last + 1 + TAIL..last + 1 + TAIL + BASE;
        (base.end <= columns.len() && last > 0).then_some(())?;
        let black_of = |y: usize| sum(y, base.clone()) / BASE as f64;
        let tails = over_rows(&|y| sum(y, last + 1..base.start) - TAIL as f64 * black_of(y));
        let (black, tail, noise) = (
            over_rows(&black_of).mean()?,
            tails.mean()?,
            tails.deviation()?,
        );

        let (mut charge, mut leak) = (level(last)? - black, 0.0);
        if !is_lit(last - 1) {
            // A test pixel stands alone, so nothing has made up for what it lost.
            charge += tail;
        } else if !is_split {
            // The dark column at the other side of the picture shows how much light gets under it.
            let beside = (0..lit.start).rfind(|&place| !is_lit(place))?;
            leak = level(beside)? - black;
        }
        let shifts = last.saturating_add(left_out) as f64 + 1.0;
        let each = |counts: f64| counts / charge / shifts;
        let share = (tail - leak) / charge;
        (charge > LEAST_SIGNAL * noise && share < 1.0).then(|| Self {
            measured: Estimate {
                value: 1.0 - (1.0 - share).powf(1.0 / shifts),
                error: each(noise) / (rows.len() as f64).sqrt(),
            },
            leak: each(leak.abs()),
        })
    }
}

/// The efficiency of one shift, from the flats among these unsaturated `pairs`.
pub(super) fn efficiency(pairs: &[Pair]) -> Option<Estimate> {
    let shots = pairs.iter().flat_map(|pair| &pair.shots);
    let losses = shots.filter_map(|shot| shot.loss);
    let losses: Vec<_> = losses.filter(|it| it.measured.error > 0.0).collect();
    let freedom = losses.len().checked_sub(1)?.max(1) as f64;
    let weighted = |of: &dyn Fn(&Loss) -> f64| -> f64 {
        (losses.iter().map(|it| of(it) / it.measured.error.powi(2))).sum()
    };
    let weight = weighted(&|_| 1.0);
    let loss = weighted(&|it| it.measured.value) / weight;
    // Traps make the loss depend on the signal, and then the flats disagree.
    let misfit = weighted(&|it| (it.measured.value - loss).powi(2)) / freedom;
    let by_noise = (misfit.max(1.0) / weight).sqrt();
    Some(Estimate {
        value: 1.0 - loss,
        error: by_noise.hypot(weighted(&|it| it.leak) / weight),
    })
}
