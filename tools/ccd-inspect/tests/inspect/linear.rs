use ccd_inspect::Count;
use ccd_inspect::linear::{Row, Test};
use ccd_inspect::parts::KLI_4104;

use super::{Channel, Error, Figure, Mark, ONE_MILLIVOLT, Report, assert_near, figure};

const CHANNELS: [Channel; 4] = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma];
const TEST: Test = Test::new(&KLI_4104, ONE_MILLIVOLT);

/// Dark, flat and exposure-control lines in millivolts, for each of `CHANNELS`.
fn perfect() -> [[Vec<f32>; 3]; 4] {
    [4080, 4080, 4080, 8160].map(|pixels| [0.0, 1000.0, 100.0].map(|level| vec![level; pixels]))
}

fn run(test: Test<'static>, lines: &[[Vec<f32>; 3]; 4]) -> Report<'static> {
    let mut marks = [[Mark::GOOD; 8160]; 4];
    let rows = CHANNELS.into_iter().zip(lines).zip(&mut marks);
    let mut rows: Vec<_> = rows
        .map(|((channel, [dark, flat, dim]), marks)| {
            Row::new(channel, dark, flat, marks).with_exposure_control(dim)
        })
        .collect();
    test.run(&mut rows, &mut [0.0; 8160]).unwrap()
}

#[test]
fn each_kind_of_row_has_its_thresholds() {
    let mut lines = perfect();
    for [_, flat, dim] in &mut lines[2..] {
        for (x, level) in [(0, 849.0), (10, 851.0), (20, 1101.0), (30, 1099.0)] {
            flat[x] = level;
        }
        (dim[100], dim[200], dim[300]) = (104.4, 95.0, 105.6);
    }
    let report = run(TEST, &lines);
    assert_eq!(report.count(Count::ChromaBrightField), Some(1));
    assert_eq!(report.count(Count::LumaBrightField), Some(3));
    assert_eq!(report.count(Count::ChromaExposureControl), Some(2));
    assert_eq!(report.count(Count::LumaExposureControl), Some(1));
    assert_eq!(report.major_defects(), 4);
    let luma = |which| figure(&report, which, Channel::Luma).0;
    assert_eq!(luma(Figure::MediumFrequency), Some(0.0));
    assert_near(luma(Figure::HighFrequency), 9.9, 0.001);
    assert!(report.grade().is_some());

    lines[0][0][7] = 16.1;
    let report = run(TEST, &lines);
    assert_eq!(report.count(Count::ChromaDarkField), Some(1));
    assert!(report.grade().is_none());
}

#[test]
fn the_windows_are_1000_and_50_pixels() {
    let mut lines = perfect();
    let ramp = (0..4080).map(|x| 1000.0 + 0.12 * (x.clamp(1540, 2540) - 2040) as f32);
    lines[1][1] = ramp.collect();
    let report = run(TEST, &lines);
    let green = |which| figure(&report, which, Channel::Green).0;
    assert_near(green(Figure::LowFrequency), 0.012 * 999.0, 0.0002);
    assert_near(green(Figure::MediumFrequency), 0.012 * 49.0, 0.001);
    assert!(report.grade().is_some());
    assert!(run(TEST.monochrome(), &lines).grade().is_none());
}

#[test]
fn chroma_defects_may_not_touch_across_rows() {
    for (blue_at, crowded) in [(498, 0), (499, 1), (500, 1), (501, 1), (502, 0)] {
        let mut lines = perfect();
        lines[0][1][500] = 0.0;
        lines[2][1][blue_at] = 0.0;
        assert_eq!(run(TEST, &lines).count(Count::Crowded), Some(crowded));
    }
}

#[test]
fn a_line_of_the_wrong_length_is_refused() {
    let (line, mut marks) = ([0u16; 4080], [Mark::GOOD; 4080]);
    let rows = &mut [Row::new(Channel::Luma, &line, &line, &mut marks)];
    let (got, needed) = ((4080, 1), (8160, 1));
    assert_eq!(TEST.run(rows, &mut []), Err(Error::Size { got, needed }));
}

/// The figures of one row, whose dark and saturated lines are even at these millivolts.
fn leaky(
    channel: Channel,
    dark: f32,
    saturated: f32,
    millis: u32,
    celsius: f64,
) -> Report<'static> {
    let pixels = KLI_4104.pixels(channel).unwrap();
    let [dark, flat, saturated] = [dark, 1000.0, saturated].map(|level| vec![level; pixels]);
    let mut marks = vec![Mark::GOOD; pixels];
    let row = Row::new(channel, &dark, &flat, &mut marks)
        .with_black(0.0)
        .with_dark_conditions(ccd_core::Time::from_millis(millis), celsius)
        .with_saturated(&saturated);
    TEST.run(&mut [row], &mut [0.0; 8160]).unwrap()
}

#[test]
fn dark_current_is_held_to_its_limit_at_40_degrees() {
    // 1 pA for 1 ms is 6241.5 electrons: 87.4 mV of chroma, or 71.8 mV of luma.
    for (channel, dark, millis, celsius, picoamps, passes) in [
        (Channel::Red, 170.0, 1, 40.0, 1.946, true),
        (Channel::Red, 90.0, 1, 31.0, 2.060, false),
        (Channel::Luma, 140.0, 100, 40.0, 0.0195, true),
        (Channel::Luma, 147.0, 100, 40.0, 0.02048, false),
    ] {
        let report = leaky(channel, dark, 1700.0, millis, celsius);
        assert_near(
            figure(&report, Figure::PixelCurrent, channel).0,
            picoamps,
            0.002,
        );
        assert_eq!(report.grade().is_some(), passes);
    }
    // In so short a line, the limit is less than two outputs may differ by.
    let brief = leaky(Channel::Luma, 5.0, 1700.0, 1, 25.0);
    assert_eq!(figure(&brief, Figure::PixelCurrent, Channel::Luma).0, None);
}

#[test]
fn saturation_has_a_minimum() {
    for (channel, least) in [(Channel::Green, 1500.0), (Channel::Luma, 1000.0)] {
        assert!(leaky(channel, 0.0, least, 1, 25.0).grade().is_some());
        assert!(leaky(channel, 0.0, least - 1.0, 1, 25.0).grade().is_none());
    }
}
