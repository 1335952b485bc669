//! Video, double shots and changes on the way, from the camera loop on the virtual board.

use super::firmware::{Firmware, Housing};
use super::{assert_exit, cards_and_data, on};
use crate::desk::Desk;
use ccd_core::board::Adjustment;
use ccd_core::{Settings, Time, Window};
use ccd_host::{Camera, Exposure, Frame};
use std::collections::BTreeMap;
use std::fs;
use std::num::NonZeroU32;

type Cards = BTreeMap<String, String>;

fn capture(words: &str) -> Vec<Cards> {
    let desk = Desk::new();
    let command = desk.ccd(&format!("capture --roi 700,500,40,30 {words} --out a.fits"));
    assert_exit(
        &on(Firmware::default(), &Housing::default(), command),
        0,
        "",
    );
    let files = fs::read_dir(&desk.0).unwrap();
    let mut files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    files.sort();
    let cards = |file| cards_and_data(&fs::read(file).unwrap()).0;
    files.iter().map(cards).collect()
}

fn numbers(frames: &[Cards], key: &str) -> Vec<f64> {
    frames.iter().map(|it| it[key].parse().unwrap()).collect()
}

/// The seconds from each frame's exposure to the next one's.
fn intervals(frames: &[Cards]) -> Vec<f64> {
    let (ticks, rate) = (numbers(frames, "EXPTICK"), numbers(frames, "TICKRATE")[0]);
    ticks.windows(2).map(|it| (it[1] - it[0]) / rate).collect()
}

#[test]
fn with_no_shutter_each_exposure_begins_as_the_last_ends() {
    let frames = capture("--no-shutter --exposure 500ms --count 3");
    assert_eq!(numbers(&frames, "FRAMENUM"), [0.0, 1.0, 2.0]);
    for time in [intervals(&frames), numbers(&frames, "EXPTIME")].concat() {
        assert!((time - 0.5).abs() < 1e-4, "{time}");
    }
    assert!(frames[2]["NOSHUTTR"] == "T" && frames[2]["OVERLAP"] == "T");
    assert!(frames[1]["DATE-OBS"] < frames[2]["DATE-OBS"]);
}

#[test]
fn a_double_shot_is_two_frames_with_no_time_between_them() {
    let frames = capture("--double-shot 20us --exposure 100us --trigger --count 2");
    assert_eq!(numbers(&frames, "SHOT"), [1.0, 2.0, 1.0, 2.0]);
    assert_eq!(numbers(&frames, "SHOTGAP"), [20e-6; 4]);
    assert!((intervals(&frames)[0] - 100e-6).abs() < 1e-6);
    // The second lasts while the first is read.
    let (exposures, line) = (numbers(&frames, "EXPTIME"), numbers(&frames, "LINETIME")[0]);
    assert!((exposures[0] - 100e-6).abs() < 1e-6 && exposures[1] > 30.0 * line);
}

#[test]
fn triggers_and_the_strobe_reach_the_camera() {
    let frames = capture("--overlap --trigger --exposure 40ms --count 3");
    assert_eq!(numbers(&frames, "FRAMENUM"), [0.0, 1.0, 2.0]);
    let frames = capture("--strobe --trigger-delay 2ms");
    assert!(frames[0]["STROBE"] == "T" && numbers(&frames, "TRIGDLY") == [0.002]);
}

#[test]
fn a_late_line_ends_the_video_and_leaves_the_cooler_on() {
    let housing = Housing {
        dawdles_in: 20_000.into(),
        ..Housing::cooled()
    };
    let desk = Desk::new();
    let words = "capture --roi 0,0,400,30 --overlap --count 3 --cooler -5 --out a.fits";
    assert_exit(
        &on(Firmware::default(), &housing, desk.ccd(words)),
        1,
        "late",
    );
    assert!(housing.set_point.into_inner().unwrap().is_some());
}

fn next(exposure: &mut Exposure<'_>) -> Frame {
    loop {
        if let Some(frame) = exposure.poll_frame().unwrap() {
            return frame;
        }
    }
}

#[test]
fn a_new_exposure_keeps_the_cadence_and_one_that_cannot_is_refused_without_loss() {
    let settings = Settings::new()
        .with_window(Window::new(700, 500, 400, 100))
        .with_line_period(Time::from_millis(1))
        .with_exposure(Time::from_millis(60))
        .with_overlap();
    Firmware::default().run(&Housing::default(), |port| {
        let mut camera = Camera::open(port).unwrap();
        let shot = camera.prepare(&settings, Adjustment::new()).unwrap();
        let count = NonZeroU32::new(7).unwrap();
        let mut video = camera.expose_frames(shot, count).unwrap();
        let mut stamps = Vec::new();
        while stamps.is_empty() || video.advance() {
            stamps.push(next(&mut video).shot().stamp().unwrap());
            match stamps.len() {
                1 => video.set_exposure(Time::from_secs(5)).unwrap(),
                2 => {
                    assert!(video.take_refusal().unwrap().to_string().contains("5 s"));
                    video.set_exposure(Time::from_millis(80)).unwrap();
                }
                _ => assert!(video.take_refusal().is_none()),
            }
        }
        let millis = |time: Time| (time.as_nanos() as f64 / 1e6).round();
        let exposures = [2, 6].map(|index| millis(stamps[index].exposure()));
        assert_eq!((stamps.len(), exposures), (7, [60.0, 80.0]));
        let end = |it: &ccd_link::Stamp| (it.tick().time_of(it.start()) + it.exposure()).as_nanos();
        let periods: Vec<_> = stamps
            .windows(2)
            .map(|it| end(&it[1]) - end(&it[0]))
            .collect();
        assert!(
            periods.iter().all(|it| it.abs_diff(periods[1]) < 1_000),
            "{periods:?}"
        );
    });
}

#[test]
fn a_drift_scan_is_trimmed_as_it_runs_and_marks_the_line_that_was_late() {
    let period = Time::from_millis(2);
    let settings = Settings::new()
        .with_window(Window::new(0, 0, 400, 4_096))
        .with_drift_scan(period)
        .with_period_trim(Time::from_micros(10))
        .with_late_lines()
        .with_flushes(0)
        .with_lines(200);
    let housing = Housing {
        // In the middle of the hundredth line or so.
        dawdles_in: 83_000.into(),
        ..Housing::default()
    };
    let firmware = Firmware {
        sensor: &ccd_kaf::KAF_16801,
        ..Firmware::default()
    };
    firmware.run(&housing, |port| {
        let mut camera = Camera::open(port).unwrap();
        let shot = camera.prepare(&settings, Adjustment::new()).unwrap();
        let mut scan = camera.expose(shot).unwrap();
        let mut late = Vec::new();
        while let Some(line) = scan.next_line().unwrap() {
            late.extend(line.is_late().then_some(line.row()));
            match line.row() {
                0 => scan
                    .set_line_period(period + Time::from_micros(11))
                    .unwrap(),
                90 => {
                    assert!(scan.take_refusal().is_some());
                    scan.set_line_period(period + Time::from_micros(9)).unwrap();
                }
                _ => {}
            }
        }
        assert!(scan.take_refusal().is_none());
        assert!(matches!(late[..], [90..110]), "{late:?}");
    });
}
