use ccd_core::Time;
use ccd_inspect::ptc::{Level, Transfer};
use ccd_inspect::{Error, Frame};
use proptest::prelude::*;

use super::{assert_near, seeded};

const SIDE: usize = 300;
const BIAS: f64 = 500.0;

/// 2.5 electrons a count, 12 electrons of read noise, a well of 30,000 and a 3 % fixed pattern.
struct Camera(u64);

impl Camera {
    fn normal(&mut self) -> f64 {
        let [a, b] = [(); 2].map(|()| {
            self.0 = self
                .0
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            ((self.0 >> 11) + 1) as f64 / (1u64 << 53) as f64
        });
        (-2.0 * a.ln()).sqrt() * (std::f64::consts::TAU * b).cos()
    }

    fn frame(&mut self, electrons: f64) -> Vec<u16> {
        let pixel = |i: usize| {
            let expected = electrons * [0.97, 1.03][i % 2];
            let charge = (expected + expected.sqrt() * self.normal()).min(30_000.0);
            (BIAS + (charge + 12.0 * self.normal()) / 2.5).round() as u16
        };
        (0..SIDE * SIDE).map(pixel).collect()
    }

    fn levels(&mut self, electrons: &[u32]) -> Vec<Level> {
        let level = |&electrons: &u32| {
            let pair = [(); 2].map(|()| self.frame(electrons.into()));
            measure(&pair).exposed_for(Time::from_micros(electrons))
        };
        electrons.iter().map(level).collect()
    }
}

fn measure(pair: &[Vec<u16>; 2]) -> Level {
    let [first, second] = pair.each_ref().map(|f| Frame::new(f, SIDE, SIDE).unwrap());
    Level::measure(first, second).unwrap()
}

#[test]
fn gain_noise_and_well_come_back() {
    let mut levels = Camera(1).levels(&[40_000, 0, 2000, 8000, 16_000, 24_000, 30_000]);
    let transfer = Transfer::fit(&mut levels).unwrap();
    assert_near(Some(transfer.electrons_per_count()), 2.5, 0.01);
    assert_near(transfer.read_noise(BIAS), 12.0, 0.02);
    assert_near(transfer.full_well(BIAS), 30_000.0, 0.01);
    assert_near(transfer.black_from_exposures(), BIAS, 0.001);
    assert!(transfer.nonlinearity(BIAS).unwrap().get() < 0.1);
}

#[test]
fn a_half_clipped_level_is_not_fitted() {
    let mut levels = Camera(2).levels(&[0, 5000, 30_000]);
    let transfer = Transfer::fit(&mut levels).unwrap();
    assert_eq!(transfer.fitted().len(), 2);
}

#[test]
fn what_the_levels_cannot_give_is_none() {
    let mut levels = Camera(3).levels(&[10_000, 20_000]);
    let transfer = Transfer::fit(&mut levels).unwrap();
    assert_eq!(transfer.read_noise(BIAS), None);
    assert_eq!(transfer.full_well(BIAS), None);
    assert_eq!(transfer.nonlinearity(BIAS), None);
    for electrons in [&[][..], &[5000], &[5000, 5010], &[0, 50_000]] {
        let mut levels = Camera(4).levels(electrons);
        assert_eq!(Transfer::fit(&mut levels).err(), Some(Error::NoSlope));
    }
}

#[test]
fn lamp_drift_and_cosmic_rays_add_no_variance() {
    let mut camera = Camera(5);
    let mut pair = [20_000.0, 22_000.0].map(|electrons| camera.frame(electrons));
    pair[0][1000..1020].fill(60_000);
    assert_near(Some(measure(&pair).variance()), 21_144.0 / 6.25, 0.02);
}

#[test]
fn a_sagging_response_shows_as_nonlinearity() {
    // The middle of three equal steps is 3 % high. A line that shares the error out
    // passes about 1.8 % under it.
    let mut levels = [(1, 1000.0), (2, 2060.0), (3, 3000.0)].map(|(seconds, mean)| {
        Level::new(mean, mean, 1 << 20).exposed_for(Time::from_secs(seconds))
    });
    let worst = Transfer::fit(&mut levels).unwrap().nonlinearity(0.0);
    assert_near(worst.map(|percent| percent.get()), 1.8, 0.1);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_levels_give_a_positive_gain_or_an_error(
        points in prop::collection::vec((-1e5..1e5, prop_oneof![0.0..1e5, any::<f64>()]), 0..8),
    ) {
        let mut levels: Vec<_> = points.iter().map(|&(m, v)| Level::new(m, v, 10_000)).collect();
        if let Ok(transfer) = Transfer::fit(&mut levels) {
            prop_assert!(transfer.electrons_per_count() >= 0.0);
        }
    }
}

#[test]
fn a_well_that_blooms_is_full_at_the_peak_of_the_variance() {
    // One electron a count. Past 40,000 the charge spreads, which smooths it but keeps its mean.
    let variance = |mean: f64| 100.0 + mean.min(40_000.0 - 3.0 * (mean - 40_000.0));
    for means in [
        &[0.0, 9e3, 20e3, 32e3, 40e3, 44e3, 50e3][..],
        &[0.0, 9e3, 20e3, 37e3, 43e3, 47e3, 50e3],
    ] {
        let level = |&mean: &f64| Level::new(mean, variance(mean), 1 << 20);
        let mut levels: Vec<_> = means.iter().map(level).collect();
        assert_near(
            Transfer::fit(&mut levels).unwrap().full_well(0.0),
            40e3,
            0.01,
        );
    }
}

#[test]
fn the_error_of_the_gain_grows_with_a_bad_fit() {
    let error = |variances: [f64; 4]| {
        let mut levels = [0, 1, 2, 3].map(|n| Level::new(1e3 * n as f64, variances[n], 10_000));
        Transfer::fit(&mut levels).unwrap().gain_error().get()
    };
    assert!(error([100.0, 1100.0, 2100.0, 3100.0]) < 1.0);
    assert!(error([100.0, 1100.0, 2700.0, 3100.0]) > 5.0);
}

#[test]
fn the_error_of_the_gain_covers_other_choices_of_levels_on_a_bent_curve() {
    // The slope falls by 4 % over the range, as it does where the response sags by 1 %.
    let fit = |steps: std::ops::Range<u32>| {
        let level = |n| {
            let mean = 100.0 * f64::from(n);
            Level::new(mean, 20.0 + mean * (1.0 - 0.02 * mean / 4000.0), 300_000)
        };
        let mut levels: Vec<_> = steps.map(level).collect();
        let transfer = Transfer::fit(&mut levels).unwrap();
        (transfer.electrons_per_count(), transfer.gain_error().get())
    };
    let (gain, error) = fit(0..40);
    for steps in [0..10, 0..20, 10..30] {
        let apart = 100.0 * (fit(steps).0 / gain - 1.0).abs();
        assert!(
            apart < 2.0 * error,
            "{apart} % apart, with a bar of {error} %"
        );
    }
}
