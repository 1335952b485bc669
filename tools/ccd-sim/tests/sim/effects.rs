//! Noise and other flaws, measured as a user would measure them.

use crate::rig::*;
use crate::two_phase::{CORNER, expose, frame, read, shift, start};
use ccd_core::{Electrons, Time};
use ccd_sim::{BenchBuilder, Defect, Effect, Model, Scene};

fn flat(electrons: u32) -> Scene {
    Scene::flat(Electrons::new(electrons), EXPOSURE)
}

fn medium() -> BenchBuilder {
    on_ad9826s(Model::KAI_2020.sibling("KAI-2020", 800, 400))
}

/// The mean, variance and third central moment of the active pixels.
fn moments(builder: BenchBuilder) -> [f64; 3] {
    let rig = start(builder);
    expose(&rig, EXPOSURE);
    let lines = read(&rig);
    let pixels = || {
        lines[CORNER.1..][..400]
            .iter()
            .flat_map(|line| &line[CORNER.0..][..800])
    };
    let mean = pixels().sum::<f64>() / 320_000.0;
    let central = |power| {
        pixels()
            .map(|pixel| (pixel - mean).powi(power))
            .sum::<f64>()
            / 320_000.0
    };
    [mean, central(2), central(3)]
}

#[test]
fn variance_is_the_signal_plus_read_noise_until_the_well_is_full() {
    for (light, mean, shot) in [
        (0, 0.0, 0.0),
        (300, 300.0, 300.0),
        (15_000, 15_000.0, 15_000.0),
        (30_000, 20_000.0, 0.0),
    ] {
        let builder = medium().scene(flat(light)).effect(Effect::Noise, true);
        let [got_mean, variance, third] = moments(builder);
        assert_near(got_mean, mean, 0.7);
        assert_near(variance / (shot + 16.0 * 16.0), 1.0, 0.01);
        if light == 300 {
            assert_near(third, 300.0, 150.0);
        }
    }
}

#[test]
fn transfer_loss_does_not_thin_the_shot_noise() {
    let builder = medium()
        .scene(flat(15_000))
        .effect(Effect::Noise, true)
        .effect(Effect::TransferLoss, true);
    assert_near(moments(builder)[1] / (15_000.0 + 16.0 * 16.0), 1.0, 0.008);
}

#[test]
fn the_seed_fixes_the_noise() {
    let noisy = |seed| {
        frame(&start(
            small(Model::KAI_2020)
                .effect(Effect::Noise, true)
                .seed(seed),
        ))
    };
    assert_eq!(noisy(1), noisy(1));
    assert!(largest_error(&noisy(1), &noisy(2)) > 100.0);
}

#[test]
fn long_darks_raise_the_masked_pixels_and_not_the_empty_ones() {
    for (celsius, photodiode, vertical) in [
        (40.0, 40.0, 400.0),
        (40.0 - 63.0, 40.0 / 512.0, 400.0 / 128.0),
    ] {
        let rig = start(
            on_ad9826s(Model::KAI_2020)
                .effect(Effect::DarkCurrent, true)
                .celsius(celsius),
        );
        rig.rest(Time::from_secs(5));
        expose(&rig, Time::from_secs(20));
        crate::overflow::clear(&rig);
        shift(&rig);
        let line = rig.line(1_660, 1).remove(0);
        assert_near(line[10], 20.0 * photodiode + 25.0 * vertical, 1.1);
        assert_eq!((line[3], line[1_644], line[1_659]), (0.0, 0.0, 0.0));
    }
}

#[test]
fn a_packet_loses_charge_at_every_shift() {
    let star = Scene::from_fn(
        |x, y| if (x, y) == (775, 393) { 18_000.0 } else { 0.0 },
        EXPOSURE,
    );
    let rig = start(medium().scene(star).effect(Effect::TransferLoss, true));
    expose(&rig, EXPOSURE);
    let lines = read(&rig);
    let (across, down) = (0.999_99f64.powi(800), 0.999_99f64.powi(400));
    assert_near(lines[399][799], 18_000.0 * across * down, 1.1);
    assert_near(lines[399][800], 18_000.0 * (1.0 - across) * down, 1.1);
    assert_near(lines[400][799], 18_000.0 * across * (1.0 - down), 1.1);
}

#[test]
fn stray_light_reaches_the_outer_dark_columns_and_the_vertical_registers() {
    let rig = start(
        small(Model::KAI_2020)
            .scene(flat(10_000))
            .effect(Effect::StrayLight, true),
    );
    rig.rest(Time::from_millis(198));
    expose(&rig, EXPOSURE);
    let lines = read(&rig);
    // A hundred exposures' worth of light at -80 dB, and the 2 % that a dark row catches.
    assert_near(lines[0][30], 100.0 + 200.0, 1.1);
    let leaking: Vec<_> = (0..20)
        .chain(52..68)
        .filter(|&x| lines[8][x] > 0.0)
        .collect();
    assert_eq!(leaking, [4, 19, 52, 67]);
}

#[test]
fn the_second_output_has_a_gain_that_belongs_to_the_device() {
    let ratios = [(1, 1), (1, 2), (2, 1)].map(|(device, seed)| {
        let builder = small(Model::KAI_2020)
            .scene(flat(10_000))
            .effect(Effect::GainSpread, true);
        let mut rig = start(builder.device(device).seed(seed));
        rig.split = true;
        expose(&rig, EXPOSURE);
        (0..3).for_each(|_| shift(&rig));
        let halves = rig.line(36, 1);
        assert_near(halves[0][30], 10_000.0, 1.1);
        halves[1][30] / 10_000.0
    });
    assert!(
        ratios.iter().all(|ratio| (ratio - 1.0).abs() <= 0.05),
        "{ratios:?}"
    );
    assert_eq!(ratios[0], ratios[1]);
    assert_ne!(ratios[0], ratios[2]);
}

#[test]
fn planted_defects_show_where_they_were_put() {
    let defects = [
        Defect::hot(0, 0, 1e6),
        Defect::dead(23, 9),
        Defect::response(5, 2, 1.5),
        Defect::response(7, 3, 0.5).column(4),
    ];
    let expected = picture(|x, y| match (x, y) {
        (0, 0) => pattern(x, y) + 2_000.0,
        (23, 9) => 0.0,
        (5, 2) => pattern(x, y) * 1.5,
        (7, 3..7) => pattern(x, y) * 0.5,
        _ => pattern(x, y),
    });
    assert_same(
        &frame(&start(small(Model::KAI_2020).defects(defects))),
        &expected,
    );
}

#[test]
fn prnu_is_a_fixed_pattern_and_shading_dims_the_corners() {
    let [mean, variance, _] = moments(medium().scene(flat(10_000)).prnu(0.02));
    assert_near(mean, 10_000.0, 2.0);
    assert_near(variance.sqrt(), 200.0, 1.0);
    let rig = start(small(Model::KAI_2020).prnu(0.02));
    assert_eq!(frame(&rig), frame(&rig));
    let shaded = frame(&start(
        small(Model::KAI_2020).scene(flat(10_000)).shading(0.2),
    ));
    assert_near(shaded[0][23], 8_000.0, 1.1);
    assert_near(shaded[5][12], 10_000.0, 8.0);
}

#[test]
fn values_that_are_no_light_count_as_darkness() {
    let odd = Scene::from_fn(
        |x, _| [f32::NAN, -5.0, f32::INFINITY][x as usize % 3],
        EXPOSURE,
    );
    let expected = picture(|x, _| if x % 3 == 2 { 20_000.0 } else { 0.0 });
    assert_same(&frame(&start(small(Model::KAI_2020).scene(odd))), &expected);
}

#[test]
fn the_chart_runs_from_black_to_its_white() {
    let rig = start(medium().scene(Scene::test_chart(Electrons::new(12_000), EXPOSURE)));
    expose(&rig, EXPOSURE);
    // The grey steps lie 1.0 to 1.35 units below the middle, and 3 units are 400 rows.
    let steps = &read(&rig)[CORNER.1 + 45][CORNER.0 + 200..][..400];
    assert!(steps.is_sorted());
    assert_same(&[vec![steps[0], steps[399]]], &[vec![0.0, 12_000.0]]);
}
