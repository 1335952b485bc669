//! `ccd ptc`: dark current and transfer efficiency, against the datasheets' nominal figures.

use serde_json::Value;

use super::{Desk, Image, assert_says};

/// Captures two frames with each of these options, and measures them all.
fn measure(common: &str, each: &[&str]) -> Value {
    let (desk, mut names) = (Desk::new(), String::new());
    Image::even(&[2, 2], 1.0).save(&desk, "even", "");
    for (seed, options) in each.iter().flat_map(|it| [it; 2]).enumerate() {
        let command = format!("capture {common} {options} --seed {seed} --out {seed}.fits");
        desk.json(&command, 0);
        names += &format!(" {seed}.fits");
    }
    desk.json(&format!("ptc{names}"), 0)
}

/// The truth lies within three error bars, and the bar is at most `useful`.
#[track_caller]
fn assert_covers(report: &Value, [value, error]: [&str; 2], truth: f64, useful: f64) {
    let [value, error] = [value, error].map(|key| report[key].as_f64().expect(key));
    let covers = (value - truth).abs() <= 3.0 * error;
    assert!(covers && error <= useful, "{value} +- {error} for {truth}");
}

const DARK_CURRENT: [&str; 2] = ["dark_current_e_per_s", "dark_current_error_e_per_s"];
const EFFICIENCY: [&str; 2] = ["transfer_efficiency", "transfer_efficiency_error"];
const BIAS: &str = "--frame bias";
const FLAT: &str = "--frame flat --scene even --light 0.6 --exposure 10ms";

#[test]
fn darks_of_different_lengths_give_the_dark_current() {
    let darks = ["--frame dark --exposure 5s", "--frame dark --exposure 20s"];
    for (sensor, truth) in [
        ("kai-2020 --celsius 40", 40.0),
        ("kaf-16801 --celsius 25", 18.0),
    ] {
        let common = format!("{sensor} --roi 600,600,200,200");
        let report = measure(&common, &[BIAS, FLAT, darks[0], darks[1]]);
        assert_covers(&report, DARK_CURRENT, truth, truth / 25.0);
        assert_says(&report["not_measured"], "--full --overscan");
    }
}

#[test]
fn darks_at_different_temperatures_give_none() {
    let darks = [
        "--frame dark --exposure 5s --celsius 40",
        "--frame dark --exposure 9s --celsius 30",
    ];
    let report = measure("kai-2020 --roi 0,0,99,99", &[FLAT, darks[0], darks[1]]);
    assert_eq!(report[DARK_CURRENT[0]], Value::Null);
    assert_says(&report["not_measured"], "one temperature");
}

#[test]
fn the_tail_behind_the_last_lit_pixel_gives_the_transfer_efficiency() {
    for (sensor, truth, useful) in [
        ("kai-2020 --outputs dual --roi 0,0,1600,100", 0.99999, 1e-6),
        ("kai-2020 --outputs dual --roi 700,0,200,100", 0.99999, 1e-6),
        (
            "kai-08051 --outputs quad --roi 0,0,3296,200",
            0.999999,
            2e-7,
        ),
        ("kaf-16801 --roi 0,0,4096,50 --celsius -20", 0.99999, 1e-6),
        // Its dark columns come before the overscan, and take some light.
        ("kai-2020 --roi 0,0,200,100", 0.99999, 2e-5),
    ] {
        let report = measure(&format!("{sensor} --full --overscan 16"), &[BIAS, FLAT]);
        assert_covers(&report, EFFICIENCY, truth, useful);
        assert_says(&report["not_measured"], "three bias or dark frames");
    }
}

#[test]
fn a_window_that_stops_short_of_the_seam_gives_no_efficiency() {
    let common = "kai-2020 --outputs dual --roi 0,0,200,100 --full --overscan 16";
    assert_eq!(measure(common, &[BIAS, FLAT])[EFFICIENCY[0]], Value::Null);
}
