use ccd_core::sensor::Microlens;
use ccd_core::{Colour, Mosaic, Time};
use ccd_inspect::parts::{KAF_16801, KAI_2020, KAI_08051};

use super::*;

/// Plus and minus one, like a chessboard: a pattern with a deviation of one and no mean.
fn chequer(x: usize, y: usize) -> f32 {
    [1.0, -1.0][(x + y) % 2]
}

fn square(x: usize, y: usize, side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side * side).map(move |i| (x + i % side, y + i / side))
}

#[test]
fn the_kai_2020_figures_follow_their_formulas() {
    let mut frames = Frames::new(&KAI_2020, 1000.0);
    for (x, y) in square(749, 549, 100) {
        frames.set_dark(x, y, 3.0 * chequer(x, y));
        frames.set_flat(x, y, 1000.0 + 15.0 * chequer(x, y));
    }
    square(1500, 1100, 100).for_each(|(x, y)| frames.set_dark(x, y, 4.0));
    square(0, 0, 100).for_each(|(x, y)| frames.set_flat(x, y, 910.0));
    square(100, 0, 100).for_each(|(x, y)| frames.set_flat(x, y, 1090.0));
    // A defect is left out of the centre's figure, which it would raise to 1.8 %.
    frames.set_flat(800, 600, 0.0);
    let outcome = frames.run();
    for (which, value, limit) in [
        (Figure::DarkGlobal, 4.0, 5.0),
        (Figure::DarkCenter, 100.0 * 33.0 / 237.0, 20.0),
        (Figure::Global, 0.1 * 86.07f64.sqrt(), 5.0),
        (Figure::PeakToPeak, 18.0, 20.0),
        (Figure::Center, 1.5, 2.0),
    ] {
        let got = figure(&outcome.report, which, Channel::All);
        assert_near(got.0, value, 0.001);
        assert_eq!(got.1, Some(limit));
    }
    assert_eq!(outcome.grade(), Some("Standard"));

    frames.test = frames.test.with_dark_exposure(Time::from_millis(100));
    assert_eq!(frames.run().grade(), None);
    frames.test = frames.test.with_dark_exposure(Time::from_millis(1));
    let unmeasured = figure(&frames.run().report, Figure::DarkCenter, Channel::All);
    assert_eq!(unmeasured.0, None);
}

#[test]
fn each_colour_has_its_own_signal_threshold_and_limit() {
    let mosaic = Mosaic::SPARSE.shifted(1, 2);
    let mut frames = Frames::new(&KAI_08051, 0.0);
    let level = |x: usize, y: usize| match mosaic.colour_at(x as u32, y as u32) {
        Colour::Red => 200.0,
        Colour::Green => 300.0,
        Colour::Blue => 250.0,
        _ => 546.0,
    };
    (0..3296 * 2472).for_each(|i| frames.flat[i] = BLACK + level(i % 3296, i / 3296));
    square(0, 0, 103).for_each(|(x, y)| frames.set_flat(x, y, level(x, y) * 0.87));
    assert_eq!(level(502, 500), 200.0);
    frames.set_flat(502, 500, 176.0);
    frames.set_flat(510, 500, 177.0);
    frames.test = frames.test.with_mosaic(mosaic);

    frames.test = frames.test.with_microlens(Microlens::Special);
    let outcome = frames.run();
    assert_eq!(outcome.places(), [(502, 500)]);
    let (pan, pan_limit) = figure(&outcome.report, Figure::PeakToPeak, Channel::Pan);
    let (red, red_limit) = figure(&outcome.report, Figure::PeakToPeak, Channel::Red);
    assert_near(pan, 13.0, 0.001);
    assert_near(red, 13.0, 0.001);
    assert_eq!((pan_limit, red_limit), (Some(12.0), Some(20.0)));
    assert_eq!(outcome.grade(), None);

    frames.test = frames.test.with_microlens(Microlens::Telecentric);
    let outcome = frames.run();
    let (_, limit) = figure(&outcome.report, Figure::PeakToPeak, Channel::Red);
    assert_eq!((limit, outcome.grade()), (Some(15.0), Some("Standard")));
}

#[test]
fn the_kaf_16801_figures_leave_out_the_glow() {
    let mut frames = Frames::new(&KAF_16801, 900.0);
    frames.test = frames.test.with_dark_exposure(Time::from_secs(10));
    // Ten seconds at 20 electrons a second, of 13 uV each.
    frames.dark.fill(BLACK + 2.6);
    square(0, 0, 400).for_each(|(x, y)| frames.set_dark(x, y, 13.0));
    square(1280, 128, 128).for_each(|(x, y)| frames.set_dark(x, y, 5.2));
    square(0, 0, 128).for_each(|(x, y)| frames.set_flat(x, y, 900.0 + 45.0 * chequer(x, y)));
    square(512, 0, 128).for_each(|(x, y)| frames.set_flat(x, y, 900.0 + 18.0 * chequer(x, y)));
    let report = frames.run().report;
    let value = |which| figure(&report, which, Channel::All).0;
    assert_near(value(Figure::DarkCurrent), 20.78, 0.001);
    assert_near(value(Figure::DarkRegion), 40.0, 0.001);
    assert_near(value(Figure::Region), 2.0, 0.001);
}
