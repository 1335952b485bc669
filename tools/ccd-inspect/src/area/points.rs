//! Finds defective pixels.

use ccd_core::Time;

use super::field::{Field, PerChannel};
use super::{DarkTest, Spec, Threshold};
use crate::stats::median;
use crate::units::seconds;
use crate::{Error, Illumination, Mark, Percent, Region, Report, Sample, Signal};

/// Keeps a pixel that is exactly at a threshold on the right side of it after scaling.
const SLACK: f64 = 1e-9;

pub(super) fn mark_dark<S: Sample>(
    spec: &Spec,
    test: &DarkTest,
    exposure: Option<Time>,
    dark: &Field<S>,
    marks: &mut [Mark],
    scratch: &mut [f32],
) -> Result<(), Error> {
    let counts = |threshold| {
        let millivolts = match threshold {
            None => f64::INFINITY,
            Some(Threshold::AtLeast(signal)) => signal.as_millivolts() * (1.0 - SLACK),
            Some(Threshold::PerSecondOver(charge)) => {
                let exposure = exposure.filter(|&time| time > Time::ZERO);
                let electrons =
                    f64::from(charge.get()) * seconds(exposure.ok_or(Error::NoExposure)?);
                electrons * spec.per_electron.as_millivolts() * (1.0 + SLACK)
            }
        };
        Ok(millivolts / dark.millivolts_per_count)
    };
    let (major, minor) = (counts(Some(test.major))?, counts(test.minor)?);
    let (saturated, column) = (counts(test.saturated)?, counts(test.column)?);
    each_deviation(spec, dark, scratch, |index, _, excess| {
        let mark = &mut marks[index];
        mark.set_if(Mark::MINOR, excess >= minor);
        if excess >= major {
            mark.0 |= Mark::HOT;
            mark.set_if(Mark::SATURATED, excess >= saturated);
            mark.set_if(Mark::COLUMN, excess >= column);
        }
    });
    Ok(())
}

pub(super) fn mark_flat<S: Sample>(
    spec: &Spec,
    flat: &Field<S>,
    marks: &mut [Mark],
    scratch: &mut [f32],
    report: &mut Report,
) -> Result<(), Error> {
    let test = spec.flat_test;
    let scale = flat.millivolts_per_count;
    let mut thresholds = PerChannel::<(f64, f64)>::default();
    for (slot, channel) in flat.colours.channels() {
        let signal = flat.signal(&flat.whole[slot]).ok_or(Error::Blank)? * scale;
        let millivolts = |share: Percent| match test.reach {
            None => as_printed(share.of(signal)),
            Some(_) => share.of(signal),
        };
        report.light(Illumination {
            channel,
            signal: Signal::from_millivolts(signal),
            wanted: test.level,
            threshold: Signal::from_millivolts(millivolts(test.major)),
        })?;
        let counts = |share| millivolts(share) / scale * (1.0 - SLACK);
        thresholds[slot] = (counts(test.major), test.dead.map_or(f64::INFINITY, counts));
    }
    let mut judge = |index: usize, deviation: f64, (major, dead): (f64, f64)| {
        marks[index].set_if(Mark::BRIGHT, deviation >= major);
        marks[index].set_if(Mark::DARK, -deviation >= major);
        marks[index].set_if(Mark::DEAD, -deviation >= dead.max(major));
    };
    match test.reach {
        None => each_deviation(spec, flat, scratch, |index, slot, deviation| {
            judge(index, deviation, thresholds[slot]);
        }),
        Some(reach) => flat.colours.channels().for_each(|(slot, _)| {
            each_with_neighbours(flat, slot, reach, scratch, |index, count, average| {
                let counts = |share: Percent| share.of(average - flat.black) * (1.0 + SLACK);
                let dead = test.dead.map_or(f64::INFINITY, counts);
                judge(index, count - average, (counts(test.major), dead));
            });
        }),
    }
    Ok(())
}

/// The datasheets' worked examples round a threshold to whole millivolts before they apply it.
/// A very dim frame's is left alone, since rounding would change it too much.
fn as_printed(millivolts: f64) -> f64 {
    if millivolts < 10.0 {
        return millivolts;
    }
    libm::round(millivolts)
}

/// Gives each pixel's index and slot, and its count less the median of its colour in its region.
fn each_deviation<S: Sample>(
    spec: &Spec,
    field: &Field<S>,
    scratch: &mut [f32],
    mut visit: impl FnMut(usize, usize, f64),
) {
    for region in field.frame.whole().squares(spec.region_side) {
        let mut medians = PerChannel::<f64>::default();
        for (slot, _) in field.colours.channels() {
            let mut filled = 0;
            field.frame.each(region, |x, y, count| {
                if field.colours.slot(x, y) == slot {
                    scratch[filled] = count as f32;
                    filled += 1;
                }
            });
            medians[slot] = median(&mut scratch[..filled]).unwrap_or(f64::NAN);
        }
        field.frame.each(region, |x, y, count| {
            let slot = field.colours.slot(x, y);
            visit(y * spec.size.0 + x, slot, count - medians[slot]);
        });
    }
}

/// Gives each pixel's index and count, and the average of its colour within `reach` around it.
fn each_with_neighbours<S: Sample>(
    field: &Field<S>,
    slot: usize,
    reach: usize,
    scratch: &mut [f32],
    mut visit: impl FnMut(usize, f64, f64),
) {
    let (width, height) = field.frame.size;
    // Each column's sum and number of pixels over the rows in reach. Sums are taken about a whole
    // number near the mean, which keeps them exact for integer samples.
    let origin = libm::round(field.whole[slot].mean().unwrap_or(0.0));
    let (columns, _) = scratch[..2 * width].as_chunks_mut::<2>();
    columns.fill([0.0; 2]);
    let shift = |columns: &mut [[f32; 2]], y: usize, sign: f32| {
        field
            .frame
            .each(Region::new(0, y, width, 1), |x, y, count| {
                if field.colours.slot(x, y) == slot {
                    columns[x][0] += sign * (count - origin) as f32;
                    columns[x][1] += sign;
                }
            });
    };
    (0..reach.min(height)).for_each(|y| shift(columns, y, 1.0));
    for y in 0..height {
        if y + reach < height {
            shift(columns, y + reach, 1.0);
        }
        if y > reach {
            shift(columns, y - reach - 1, -1.0);
        }
        let column = |x: usize| {
            columns
                .get(x)
                .map_or([0.0; 2], |c| [c[0].into(), c[1].into()])
        };
        let [mut sum, mut pixels] = (0..reach)
            .map(column)
            .fold([0.0f64; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        for (x, sample) in field.frame.row(y).iter().enumerate() {
            let (entering, leaving) = (column(x + reach), column(x.wrapping_sub(reach + 1)));
            sum += entering[0] - leaving[0];
            pixels += entering[1] - leaving[1];
            let count: f64 = sample.as_();
            if count.is_finite() && field.colours.slot(x, y) == slot && pixels > 1.0 {
                let others = (sum - (count - origin)) / (pixels - 1.0);
                visit(y * width + x, count, origin + others);
            }
        }
    }
}

pub(super) fn clear_border(spec: &Spec, marks: &mut [Mark]) {
    let (width, height) = spec.size;
    let border = spec.border.min(width);
    for (y, row) in marks.chunks_exact_mut(width).enumerate() {
        if y < spec.border || y + spec.border >= height {
            row.fill(Mark::GOOD);
        }
        row[..border].fill(Mark::GOOD);
        row[width - border..].fill(Mark::GOOD);
    }
}
