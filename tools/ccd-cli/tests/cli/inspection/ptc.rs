use serde_json::Value;

use super::{Desk, Image, assert_says, assert_within};

/// Captures a pair at each share of 80 % of a full well, exposing in proportion. Returns the gain.
fn capture_pairs(desk: &Desk, sensor: &str, lights: &[f64]) -> f64 {
    Image::even(&[2, 2], 1.0).save(desk, "even", "");
    let mut gain = Value::Null;
    for (seed, light) in lights.iter().flat_map(|light| [light; 2]).enumerate() {
        let exposure = (light * 100.0).max(1.0);
        let command = format!(
            "capture {sensor} --scene even --light {light} --exposure {exposure}ms --seed {seed} \
             --out {seed}.fits"
        );
        gain = desk.json(&command, 0)["electrons_per_count"].take();
    }
    gain.as_f64().unwrap()
}

/// The command for the files with these numbers.
fn ptc(files: impl IntoIterator<Item = usize>) -> String {
    let names = files.into_iter().map(|n| format!(" {n}.fits"));
    format!("ptc{}", names.collect::<String>())
}

#[test]
fn the_simulated_gain_noise_and_well_come_back() {
    for (sensor, noise, well) in [
        ("kai-2020 --roi 600,400,400,400", 20.0, 20_000.0),
        (
            "kai-2020 --well 40ke --outputs dual --roi 400,400,800,400",
            16.0,
            40_000.0,
        ),
        ("kai-08051-fxa-jd-ba --roi 0,0,600,600", 10.0, 20_000.0),
        ("kai-16050 --roi 0,0,400,400", 12.0, 20_000.0),
        // Cooled, since it gathers dark current for as long as it is being read.
        (
            "kaf-16801 --roi 500,500,400,400 --celsius -10",
            15.0,
            100_000.0,
        ),
    ] {
        let desk = Desk::new();
        let gain = capture_pairs(&desk, sensor, &[0.0, 0.1, 0.4, 0.8, 1.5]);
        let report = desk.json(&ptc([7, 0, 2, 9, 4, 6, 1, 8, 3, 5]), 0);
        assert_within(&report["gain_e_per_count"], gain, 2.0);
        assert_within(&report["read_noise_e"], noise, 5.0);
        assert_within(&report["full_well_e"], well, 2.0);
        assert!(report["nonlinearity_percent"].as_f64().unwrap() < 0.5);
    }
}

#[test]
fn what_is_missing_is_named() {
    let desk = Desk::new();
    let gain = capture_pairs(&desk, "kai-2020 --roi 0,0,400,400", &[0.0, 0.5, 1.0]);
    let report = desk.json(&format!("{} --plot p.svg", ptc(1..6)), 0);
    assert_within(&report["gain_e_per_count"], gain, 3.0);
    assert_says(&report["warnings"], "1.fits");
    for words in [
        "add two bias frames",
        "add an overexposed one",
        "three unsaturated",
    ] {
        assert_says(&report["not_measured"], words);
    }
    assert_eq!(report["read_noise_e"], Value::Null);
    assert!(desk.read("p.svg").contains("e-/count"));

    assert_says(&desk.json(&ptc([2, 3]), 2)["error"], "only one pair");
    let copies = desk.ccd(&ptc([0, 0, 2, 2])).output().unwrap();
    assert_eq!(copies.status.code(), Some(2));
    assert!(crate::desk::printed(&copies).contains("different --seed"));
    assert_says(&desk.json("ptc 0.fits even", 2)["error"], "2 x 2 pixels");
}

#[test]
fn a_picture_that_is_no_flat_gets_a_warning() {
    let desk = Desk::new();
    for (n, light) in [0, 0, 1, 1].into_iter().enumerate() {
        desk.json(
            &format!("capture kai-2020 --light {light} --seed {n} --out {n}.fits"),
            0,
        );
    }
    assert_says(&desk.json(&ptc(0..4), 0)["warnings"], "not evenly lit");
}

#[test]
fn files_without_cards_are_paired_by_level() {
    // 3 electrons a count and 4 counts of read noise, as a pattern that a pair has in opposite signs.
    let desk = Desk::new();
    let levels = [(1000.0f32, 16.0f32), (1300.0, 116.0), (10_000.0, 3016.0)];
    for (n, (mean, variance)) in levels.into_iter().flat_map(|level| [level; 2]).enumerate() {
        let mut image = Image::even(&[200, 200], mean);
        for (i, count) in image.counts.iter_mut().enumerate() {
            *count += (variance / 2.0).sqrt() * [1.0, -1.0][(i + n) % 2];
        }
        image.save(&desk, &format!("{n}.fits"), "");
    }
    let report = desk.json(&ptc([5, 0, 3, 1, 4, 2]), 0);
    assert_within(&report["gain_e_per_count"], 3.0, 0.1);
    assert_within(&report["read_noise_e"], 12.0, 0.1);
    assert_says(&report["black_level_from"], "assumed");
    let told = desk.json(&format!("{} --offset 1000", ptc(2..6)), 0);
    assert_within(&told["read_noise_e"], 12.0, 0.1);
}
