//! Overflow along the columns of a full-frame sensor.

use super::illumination::Illumination;

/// Where the excess of a still scene ends up: half flows up and half down, filling each pixel.
#[derive(Default)]
pub(super) struct Blooming {
    /// The flux of the brightest pixel, once the whole scene has been read.
    peak: Option<f32>,
    exposure: f32,
    /// For each row, the columns that gain charge, and how much.
    gains: Vec<Vec<(u32, f32)>>,
}

impl Blooming {
    /// Adds to `picture` what flows into row `y`, of `rows`, in `exposure` seconds.
    pub(super) fn add(
        &mut self,
        illumination: &Illumination,
        (y, rows): (i64, usize),
        exposure: f32,
        well: f32,
        picture: &mut [f32],
    ) {
        if self
            .peak
            .or_else(|| illumination.peak())
            .is_some_and(|peak| peak * exposure <= well)
        {
            return;
        }
        if self.exposure != exposure {
            self.exposure = exposure;
            self.gains = vec![Vec::new(); rows];
            let peak = self.flow(illumination, 0..rows, well, picture.len());
            if peak * exposure > well {
                self.flow(illumination, (0..rows).rev(), well, picture.len());
            }
            self.peak = Some(peak);
        }
        let gains = usize::try_from(y).ok().and_then(|y| self.gains.get(y));
        for &(x, gain) in gains.into_iter().flatten() {
            picture[x as usize] += gain;
        }
    }

    /// Carries half of the excess through `rows` in order, and returns the peak flux.
    fn flow(
        &mut self,
        illumination: &Illumination,
        rows: impl Iterator<Item = usize>,
        well: f32,
        width: usize,
    ) -> f32 {
        let (mut flux, mut carried) = (vec![0.0; width], vec![0.0f32; width]);
        let mut peak = 0.0f32;
        for y in rows {
            illumination.flux(y as i64, &mut flux);
            for (x, (&flux, carried)) in (0..).zip(flux.iter().zip(&mut carried)) {
                if flux > peak {
                    peak = flux;
                }
                let room = well - flux * self.exposure;
                if room <= 0.0 {
                    *carried -= room / 2.0;
                } else if *carried > 0.0 {
                    self.gains[y].push((x, *carried));
                    *carried = (*carried - room).max(0.0);
                }
            }
        }
        peak
    }
}
