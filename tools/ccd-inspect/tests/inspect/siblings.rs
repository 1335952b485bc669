//! The KAI-4021 and KAI-11002.

use ccd_core::Mosaic;
use ccd_core::sensor::Microlens;
use ccd_inspect::Count;
use ccd_inspect::parts::{KAI_4021, KAI_11002};

use super::*;

#[test]
fn the_kai_4021_has_its_thresholds_and_a_dark_centre_in_millivolts() {
    let mut frames = Frames::new(&KAI_4021, 868.0);
    for (x, level) in [
        (10, 75.0),
        (20, 76.0),
        (30, 147.0),
        (40, 148.0),
        (50, 340.0),
    ] {
        frames.set_dark(x, 0, level);
    }
    frames.set_flat(60, 0, 868.0 - 87.0);
    frames.set_flat(70, 0, 868.0 + 86.0);
    let outcome = frames.run();
    assert_eq!(outcome.places(), [(40, 0), (50, 0), (60, 0)]);
    assert_eq!(outcome.report.count(Count::MinorPixels), Some(2));
    assert_eq!(outcome.report.count(Count::SaturatedPixels), Some(1));
    assert_eq!(outcome.grade(), Some("Standard"));

    // Pixels 974 to 1073, counted from 1, with a deviation of 2.1 mV.
    for index in 0..100 * 100 {
        frames.set_dark(973 + index % 100, 973 + index / 100, [2.1, -2.1][index % 2]);
    }
    let outcome = frames.run();
    let (value, limit) = figure(&outcome.report, Figure::DarkCenterSignal, Channel::All);
    assert_near(value, 2.1, 0.001);
    assert_eq!((limit, outcome.grade()), (Some(2.0), None));
}

#[test]
fn the_kai_11002_has_classes_by_configuration() {
    let mut frames = Frames::new(&KAI_11002, 520.0);
    // A hundred of each kind are allowed, at the printed 239, 442 and 598 mV.
    for x in (0..100).map(|n| 10 * n) {
        frames.set_dark(x, 10, 239.0);
        frames.set_dark(x, 20, 238.0);
        frames.set_flat(x, 30, if x < 500 { 442.0 } else { 598.0 });
        frames.set_flat(x, 40, if x < 500 { 443.0 } else { 597.0 });
    }
    let outcome = frames.run();
    assert_eq!(outcome.report.major_defects(), 200);
    assert_eq!(outcome.report.count(Count::MinorPixels), Some(100));
    assert_eq!(outcome.grade(), Some("Class X"));
    frames.test = frames.test.with_microlens(Microlens::None);
    assert_eq!(frames.run().grade(), Some("Class 1"));

    // Three bad columns are too many for a monochrome part only.
    for index in 0..3 * 11 {
        frames.set_flat(2000 + index / 11 * 10, 100 + index % 11, 300.0);
    }
    assert_eq!(frames.run().grade(), None);
    frames.test = frames.test.with_mosaic(Mosaic::BAYER);
    assert_eq!(frames.run().grade(), Some("Class 2"));
}
