//! The light that a packet gathers from many rows of the scene as it travels.

use super::illumination::Illumination;
use std::ops::Range;

/// More stretches of equal exposure than this are evened out.
const MOST_STRETCHES: usize = 12;
/// The rows that keep their own exposure when that happens.
const EXACT_ROWS: usize = 3;
/// Sums are whole numbers of this part of an electron a second, so that sliding them is exact.
const STEPS_PER_ELECTRON: f64 = 256.0;

/// The total flux of some rows.
#[derive(Clone, Default)]
struct Window {
    rows: Range<i64>,
    sums: Vec<i64>,
}

/// Sums over stretches of rows. The next packet's stretches are nearly the same, so they slide.
#[derive(Default)]
pub(super) struct Smear {
    windows: Vec<Window>,
    flux: Vec<f32>,
}

impl Smear {
    /// Adds to `picture` the light of scene row `first + n` for `exposures[n]` seconds.
    pub(super) fn add(
        &mut self,
        illumination: &Illumination,
        first: i64,
        exposures: &[f64],
        picture: &mut [f32],
    ) {
        self.flux.resize(picture.len(), 0.0);
        let mut windows = 0;
        for (stretch, exposure) in stretches(exposures) {
            let rows = first + stretch.start as i64..first + stretch.end as i64;
            if stretch.len() == 1 {
                illumination.flux(rows.start, &mut self.flux);
                picture
                    .iter_mut()
                    .zip(&self.flux)
                    .for_each(|(pixel, flux)| *pixel += flux * exposure as f32);
                continue;
            }
            if windows == self.windows.len() {
                self.windows.push(Window {
                    rows: 0..0,
                    sums: vec![0; picture.len()],
                });
            }
            let window = &mut self.windows[windows];
            window.slide(rows, illumination, &mut self.flux);
            let scale = exposure / STEPS_PER_ELECTRON;
            picture
                .iter_mut()
                .zip(&window.sums)
                .for_each(|(pixel, &sum)| *pixel += (sum as f64 * scale) as f32);
            windows += 1;
        }
    }
}

impl Window {
    fn slide(&mut self, to: Range<i64>, illumination: &Illumination, flux: &mut [f32]) {
        let mut from = std::mem::replace(&mut self.rows, to.clone());
        if (to.start - from.start).abs() + (to.end - from.end).abs() > to.end - to.start {
            self.sums.fill(0);
            from = to.start..to.start;
        }
        let changes = [
            (to.start..from.start, 1),
            (from.start..to.start, -1),
            (from.end..to.end, 1),
            (to.end..from.end, -1),
        ];
        for (rows, sign) in changes {
            for y in rows {
                illumination.flux(y, flux);
                for (sum, &flux) in self.sums.iter_mut().zip(&*flux) {
                    // Capped so that 65,536 rows cannot overflow.
                    *sum += sign * (f64::from(flux.min(5e11)) * STEPS_PER_ELECTRON) as i64;
                }
            }
        }
    }
}

/// Cuts `exposures` into a few stretches, each with one exposure that is not zero.
fn stretches(exposures: &[f64]) -> Vec<(Range<usize>, f64)> {
    let mut start = 0;
    let equal = exposures.chunk_by(|a, b| a == b).map(|run| {
        start += run.len();
        (start - run.len()..start, run[0])
    });
    let lit = |(_, exposure): &(_, f64)| *exposure > 0.0;
    let exact: Vec<_> = equal.filter(lit).take(MOST_STRETCHES + 1).collect();
    if exact.len() <= MOST_STRETCHES {
        return exact;
    }
    let mut longest: Vec<usize> = (0..exposures.len()).collect();
    longest.select_nth_unstable_by(EXACT_ROWS, |&a, &b| {
        exposures[b].total_cmp(&exposures[a]).then(a.cmp(&b))
    });
    let around_longest = longest[..EXACT_ROWS].iter().flat_map(|&row| [row, row + 1]);
    let mut cuts: Vec<usize> = around_longest.chain([0, exposures.len()]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    let even = |cut: &[usize]| {
        (
            cut[0]..cut[1],
            exposures[cut[0]..cut[1]].iter().sum::<f64>() / (cut[1] - cut[0]) as f64,
        )
    };
    cuts.windows(2).map(even).filter(lit).collect()
}
