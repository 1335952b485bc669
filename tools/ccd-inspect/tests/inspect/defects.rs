use ccd_core::{Mosaic, Time};
use ccd_inspect::parts::{KAF_16801, KAI_2020, KAI_08051, KAI_16050};
use ccd_inspect::{Count, DefectKind};

use super::*;

/// Plants pixels at and just inside the printed thresholds, in the first region.
fn worked_example(spec: &'static Spec, average: f32, median: f32, printed: [f32; 2]) -> Outcome {
    let mut frames = Frames::new(spec, average);
    let [low, high] = printed;
    for (x, y) in (0..100 * 100).map(|i| (i % 100, i / 100)) {
        frames.set_flat(x, y, median);
    }
    for (x, level) in [(10, low), (20, low + 1.0), (30, high), (40, high - 1.0)] {
        frames.set_flat(x, 5, level);
    }
    let outcome = frames.run();
    assert_eq!(outcome.places(), [(10, 5), (30, 5)]);
    outcome
}

fn threshold(outcome: &Outcome) -> f64 {
    outcome.report.illumination()[0].threshold().as_millivolts()
}

#[test]
fn the_kai_2020_example_gives_96_864_and_1056_mv() {
    let outcome = worked_example(&KAI_2020, 960.0, 960.0, [864.0, 1056.0]);
    assert_eq!(threshold(&outcome), 96.0);
    assert_eq!(KAI_2020.coordinates(99, 99), (100, 100));
}

#[test]
fn the_kai_08051_example_gives_66_480_and_612_mv() {
    let outcome = worked_example(&KAI_08051, 546.0, 546.0, [480.0, 612.0]);
    assert_eq!(threshold(&outcome), 66.0);
    assert_eq!(KAI_08051.coordinates(102, 102), (115, 115));
    assert_eq!(KAI_08051.coordinates(3295, 2471), (3308, 2484));
}

#[test]
fn the_kai_16050_example_gives_57_and_413_mv() {
    let outcome = worked_example(&KAI_16050, 476.0, 470.0, [413.0, 527.0]);
    assert_eq!(threshold(&outcome), 57.0);
    assert_eq!(KAI_16050.coordinates(4895, 3263), (4908, 3276));
}

#[test]
fn dark_thresholds_stand_on_the_median_of_each_region() {
    let mut frames = Frames::new(&KAI_2020, 960.0);
    for (x, y) in (0..100 * 100).map(|i| (100 + i % 100, i / 100)) {
        frames.set_dark(x, y, 4.0);
    }
    for (x, level) in [(10, 37.0), (20, 38.0), (30, 73.0), (40, 74.0), (50, 170.0)] {
        frames.set_dark(x, 0, level);
    }
    frames.set_dark(110, 0, 77.0);
    frames.set_dark(120, 0, 78.0);
    // Hot in both frames, it is still one pixel.
    frames.set_flat(50, 0, 1130.0);
    frames.set_flat(1599, 1199, 192.0);
    frames.set_flat(0, 1199, 193.0);
    let outcome = frames.run();
    let expected = [(40, 0), (50, 0), (120, 0), (0, 1199), (1599, 1199)];
    assert_eq!(outcome.places(), expected);
    assert_eq!(outcome.report.major_defects(), 5);
    assert_eq!(outcome.report.count(Count::MinorPixels), Some(3));
    assert_eq!(outcome.report.count(Count::SaturatedPixels), Some(1));
    assert_eq!(outcome.report.count(Count::DeadPixels), Some(1));
    assert_eq!(outcome.grade(), Some("Standard"));
}

#[test]
fn the_twenty_first_major_pixel_fails_a_kai_2020() {
    let mut frames = Frames::new(&KAI_2020, 960.0);
    (0..20).for_each(|n| frames.set_flat(3 * n, 7, 800.0));
    assert_eq!(frames.run().grade(), Some("Standard"));
    frames.set_flat(60, 7, 800.0);
    assert_eq!(frames.run().grade(), None);
}

#[test]
fn a_cluster_four_wide_makes_a_kai_08051_grade_2() {
    let mut frames = Frames::new(&KAI_08051, 546.0);
    frames.test = frames.test.with_dark_test(KAI_08051.dark_tests()[1]);
    // Mode B at 27 degrees, across the corner of four regions.
    for (x, y) in [(101, 102), (102, 102), (103, 102), (104, 102), (103, 103)] {
        frames.set_dark(x, y, 4.75);
    }
    frames.set_dark(500, 500, 4.5);
    let outcome = frames.run();
    assert_eq!(outcome.places(), [(101, 102)]);
    assert_eq!(outcome.report.count(Count::ClusterWidth), Some(4));
    assert_eq!(outcome.report.count(Count::MinorPixels), None);
    assert_eq!(outcome.grade(), Some("Grade 2"));
}

#[test]
fn five_columns_pass_only_on_a_colour_kai_16050() {
    let mut frames = Frames::new(&KAI_16050, 476.0);
    for (x, y) in (0..5 * 200).map(|i| (100 * (i % 5), 50 + i / 5)) {
        frames.set_flat(x, y, 300.0);
    }
    assert_eq!(frames.run().grade(), None);
    frames.test = frames.test.with_mosaic(Mosaic::BAYER);
    let outcome = frames.run();
    assert_eq!(outcome.report.major_defects(), 1000);
    assert_eq!(outcome.report.count(Count::Columns), Some(5));
    assert_eq!(outcome.grade(), Some("Grade 2"));
}

#[test]
fn the_kaf_16801_judges_by_neighbours_and_dark_current() {
    let mut frames = Frames::new(&KAF_16801, 0.0);
    assert_eq!(frames.try_run().err(), Some(Error::NoExposure));
    frames.test = frames.test.with_dark_exposure(Time::from_secs(2));
    // The light falls off by a fifth from side to side, which is no defect.
    let light = |x: usize| 1000.0 - x as f32 * 0.05;
    (0..4096 * 4096).for_each(|i| frames.flat[i] = BLACK + light(i % 4096));
    for (x, y, share) in [
        (1, 9, 0.5),
        (2, 20, 0.5),
        (3000, 30, 0.939),
        (3010, 30, 0.941),
    ] {
        frames.set_flat(x, y, light(x) * share);
    }
    frames.set_flat(9, 4094, 0.0);
    (126..131).for_each(|y| frames.set_flat(500, y, 0.0));
    (126..132).for_each(|y| frames.set_flat(600, y, 0.0));
    // 7,000 and 20,000 electrons a second are 182 and 520 mV here.
    for (x, level) in [(10, 182.0), (20, 183.0), (30, 520.0), (40, 521.0)] {
        frames.set_dark(x, 900, level);
    }
    let outcome = frames.run();
    let points = [(2, 20), (3000, 30), (500, 126), (600, 126)];
    let hot = [(20, 900), (30, 900), (40, 900)];
    assert_eq!(outcome.places(), [&points[..], &hot].concat());
    let kind = |x: usize, y: usize| outcome.marks[y * 4096 + x].kind();
    assert_eq!(kind(500, 128), Some(DefectKind::Cluster));
    assert_eq!(kind(600, 128), Some(DefectKind::Column));
    assert_eq!(kind(30, 900), Some(DefectKind::Point));
    assert_eq!(kind(40, 900), Some(DefectKind::Column));
    assert_eq!(outcome.grade(), Some("C1"));
}

#[test]
fn blanks_are_passed_over() {
    let mut frames = Frames::new(&KAI_2020, 960.0);
    frames.flat[..1600 * 150].fill(f32::NAN);
    frames.set_flat(3, 160, 0.0);
    let outcome = frames.run();
    assert_eq!(outcome.places(), [(3, 160)]);
    assert_eq!(outcome.grade(), Some("Standard"));
    frames.flat.fill(f32::NAN);
    assert_eq!(frames.try_run().err(), Some(Error::Blank));
}

#[test]
fn wrong_input_is_an_error() {
    let mut frames = Frames::new(&KAI_2020, 1.0);
    assert!(matches!(frames.try_run(), Err(Error::Unlit { .. })));
    frames.test = Test::new(&KAI_2020, Signal::from_millivolts(f64::NAN));
    assert!(matches!(frames.try_run(), Err(Error::Scale(_))));

    let test = Test::new(&KAI_2020, ONE_MILLIVOLT);
    let run = |frame| test.run(frame, frame, &mut [], &mut [], drop).unwrap_err();
    let message = run(Frame::new(&frames.dark, 1200, 1600).unwrap()).to_string();
    assert!(message.contains("1200 x 1600 pixels and must be 1600 x 1200"));
    let (got, needed) = (0, 1_920_000);
    let whole = Frame::new(&frames.dark, 1600, 1200).unwrap();
    assert_eq!(run(whole), Error::Buffer { got, needed });
}
