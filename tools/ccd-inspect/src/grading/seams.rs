//! Matches a frame's outputs to the first one, so that the camera's gains and offsets do not count
//! against the sensor. Pixels on the two sides of a seam see the same light and dark current.

use std::ops::Range;

use crate::Region;
use crate::correct::Trim;
use ccd_core::Outputs;

use crate::image::{self, midmean};

/// The pixels on each side of a seam that are compared.
const STRIP: usize = 16;
/// The same on a line, where there is only one row of them.
const LINE_STRIP: usize = 128;

/// Active pixels, row after row.
pub(super) struct Grid {
    pub(super) values: Vec<f32>,
    pub(super) width: usize,
}

impl Grid {
    pub(super) fn height(&self) -> usize {
        self.values.len() / self.width
    }

    /// The level of each pixel of a 4 by 4 tile, within which every colour filter repeats.
    pub(super) fn site_levels(&self, region: Region) -> [Option<f64>; 16] {
        std::array::from_fn(|site| {
            let rows = region.rows().filter(|y| y % 4 == site / 4);
            let columns = region.columns().filter(|x| x % 4 == site % 4);
            midmean(rows.flat_map(|y| {
                columns
                    .clone()
                    .map(move |x| self.values[y * self.width + x])
            }))
        })
    }

    /// The level of pixels that the first output reads in every mode.
    pub(super) fn first_quadrant_level(&self) -> Option<f64> {
        let (width, height) = (self.width / 2, self.height() / 2);
        let first = self.level(Region::new(width - 256, height - 256, 256, 256));
        first.or_else(|| image::mean(self.values.iter().copied()))
    }

    fn level(&self, region: Region) -> Option<f64> {
        let sites = self.site_levels(region).into_iter();
        Some(sites.sum::<Option<f64>>()? / 16.0)
    }

    fn trim(&mut self, region: Region, trim: Trim) {
        for y in region.rows() {
            trim.apply(&mut self.values[y * self.width..][region.columns()]);
        }
    }
}

/// Trims both frames, and describes the trims if there were any.
pub(super) fn level_area(
    outputs: Outputs,
    dark: &mut Grid,
    flat: &mut Grid,
) -> Result<Option<String>, String> {
    let (splits_line, splits_rows) = image::seams(outputs);
    let width = flat.width / if splits_line { 2 } else { 1 };
    let height = flat.height() / if splits_rows { 2 } else { 1 };
    let mut gains = Vec::new();
    for (x, y) in [(width, 0), (0, height), (width, height)] {
        if x == flat.width || y == flat.height() {
            continue;
        }
        let [known, own] = match x {
            0 => [y - STRIP, y].map(|y| Region::new(0, y, width, STRIP)),
            _ => [x - STRIP, x].map(|x| Region::new(x, y, STRIP, height)),
        };
        let levels = |strip| Some([dark.level(strip)?, flat.level(strip)?]);
        let trim = matching(levels(own), levels(known))?;
        for grid in [&mut *dark, &mut *flat] {
            grid.trim(Region::new(x, y, width, height), trim);
        }
        gains.push(trim.gain());
    }
    Ok((!gains.is_empty()).then(|| format!("{outputs}, {}", describe(&gains))))
}

/// Trims the lines of a luma row, whose four outputs take turns within each half.
///
/// The first two lines are the dark and the flat one.
pub(super) fn level_luma(lines: &mut [Vec<f32>]) -> Result<String, String> {
    let half = lines[0].len() / 2;
    let mut gains = Vec::new();
    for (own, known, all) in [
        (1..half, 0..half, 1..half),
        (
            half..half + LINE_STRIP,
            half - LINE_STRIP..half,
            half..2 * half,
        ),
        (half + 1..2 * half, half..2 * half, half + 1..2 * half),
    ] {
        let levels = |pixels: Range<usize>| {
            let level = |line: &[f32]| midmean(line[pixels.clone()].iter().step_by(2).copied());
            Some([level(&lines[0])?, level(&lines[1])?])
        };
        let trim = matching(levels(own), levels(known))?;
        for line in lines.iter_mut().filter(|line| !line.is_empty()) {
            trim.apply(line[all.clone()].iter_mut().step_by(2));
        }
        gains.push(trim.gain());
    }
    Ok(format!("four on luma, {}", describe(&gains)))
}

fn matching(own: Option<[f64; 2]>, known: Option<[f64; 2]>) -> Result<Trim, String> {
    let trim = own
        .zip(known)
        .and_then(|(own, known)| Trim::matching(own, known));
    // Outputs differ by a tenth or so. One that needs twice the gain is broken, not mismatched.
    trim.filter(|trim| (0.5..=2.0).contains(&trim.gain()))
        .ok_or_else(|| {
            "the outputs cannot be matched: beside a seam the flat is blank, no brighter than the \
             dark, or twice as bright on one side; check the frames, or grade them as they are \
             with --outputs single"
                .into()
        })
}

fn describe(trims: &[f64]) -> String {
    let gain = |trim: &f64| format!("{:+.1} %", 100.0 * (1.0 / trim - 1.0));
    let gains: Vec<_> = trims.iter().map(gain).collect();
    format!("matched to the first from gains of {}", gains.join(", "))
}
