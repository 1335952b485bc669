//! When the shutter, the amplifier and the rows move within a frame.

use ccd_core::board::{Capture, Clocks, ClocksBase, Converter, Engine, Rails, RailsBase};
use ccd_core::program::{Burst, RunKind};
use ccd_core::{
    Camera, Clock, FrameKind, Hertz, Levels, Millivolts, Plan, PlanError, Rail, Setting, Settings,
    Time, Voltages, Window,
};
use ccd_kaf::KAF_16801;
use ccd_mock::{MockAfe, us};
use std::cell::RefCell;
use std::convert::Infallible;

const TICK: Hertz = Hertz::from_mhz(200);
const BOARDS_SHUTTER: Time = Time::from_millis(30);
const EXPOSURE: Time = Time::from_millis(100);
const FRAME: Settings = Settings::new().with_window(Window::new(0, 0, 8, 2));

#[derive(Clone, Copy, Debug, PartialEq)]
enum Doing {
    Pixels,
    Rows,
    ShutterOpen,
    Nothing,
    AmplifierOff,
    AmplifierOn,
}

/// A board that notes what the sensor is doing, and for how long.
#[derive(Default)]
struct Timeline(RefCell<Vec<(Doing, Time)>>);

impl Timeline {
    fn add(&self, doing: Doing, time: Time) {
        let mut stretches = self.0.borrow_mut();
        match stretches.last_mut() {
            Some((last, length)) if *last == doing => *length += time,
            _ => stretches.push((doing, time)),
        }
    }

    fn add_pause(&self, levels: Levels, time: Time) {
        match time {
            Time::ZERO => {}
            _ if levels.contains(Clock::Shutter) => self.add(Doing::ShutterOpen, time),
            _ => self.add(Doing::Nothing, time),
        }
    }
}

impl RailsBase for &Timeline {
    type Error = Infallible;
}

impl Rails for &Timeline {
    fn set(&mut self, _: Rail, level: Millivolts) -> Result<(), Infallible> {
        match level {
            Millivolts::ZERO => self.add(Doing::AmplifierOff, Time::ZERO),
            _ => self.add(Doing::AmplifierOn, Time::ZERO),
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl ClocksBase for &Timeline {
    type Error = Infallible;

    fn engine(&self) -> Engine {
        let engine = Engine::new(TICK, Levels::ALL).exact(Time::ZERO);
        engine.keeps_reset().with_shutter_time(BOARDS_SHUTTER)
    }

    fn park(&mut self, _: Levels) -> Result<(), Infallible> {
        Ok(())
    }
}

impl Clocks for &Timeline {
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Infallible> {
        for run in burst.runs() {
            let time = TICK.time_of(run.pass_ticks()) * run.times();
            let high = run
                .pass()
                .fold(Levels::NONE, |all, step| all | step.levels());
            match run.kind() {
                RunKind::Pixels => self.add(Doing::Pixels, time),
                _ if high.contains(Clock::V1) => self.add(Doing::Rows, time),
                _ => self.add_pause(high, time),
            }
        }
        self.add_pause(burst.rest(), TICK.time_of(burst.hold()));
        Ok(())
    }
}

impl Capture for &Timeline {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Infallible> {
        self.run(burst).map(|()| words.len())
    }
}

/// What one frame does, and the exposure that it reports.
fn take(settings: Settings) -> (Vec<(Doing, Time)>, Time) {
    let (timeline, power) = (Timeline::default(), Voltages::nominal(&KAF_16801));
    let board = (&timeline, &timeline, MockAfe::NONE);
    let mut camera = Camera::new(board, power.check().unwrap(), [0; 8_400]);
    camera.configure(&settings).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    timeline.0.take();
    while camera.next_line().unwrap().is_some() {}
    (timeline.0.take(), camera.exposure())
}

fn total(frame: &[(Doing, Time)], doing: Doing) -> Time {
    let stretches = frame.iter().filter(|(it, _)| *it == doing);
    stretches.fold(Time::ZERO, |sum, &(_, time)| sum + time)
}

fn place(frame: &[(Doing, Time)], doing: Doing) -> usize {
    frame.iter().rposition(|&(it, _)| it == doing).unwrap()
}

#[test]
fn the_shutter_is_open_for_the_exposure_and_no_row_moves_until_it_has_closed() {
    let slower = Time::from_millis(45);
    for (delay, closing) in [(Time::ZERO, BOARDS_SHUTTER), (slower, slower)] {
        let (frame, reported) = take(FRAME.with_exposure(EXPOSURE).with_shutter_delay(delay));
        let open = place(&frame, Doing::ShutterOpen);
        assert_eq!((frame[open].1, reported), (EXPOSURE, EXPOSURE));
        let (next, length) = frame[open + 1];
        assert_eq!(next, Doing::Nothing);
        assert!((closing..closing + us(1)).contains(&length), "{length}");
    }
}

#[test]
fn a_dark_frame_waits_as_long_with_the_shutter_closed() {
    let (light, _) = take(FRAME.with_exposure(EXPOSURE));
    let (dark, reported) = take(FRAME.with_exposure(EXPOSURE).with_frame(FrameKind::Dark));
    assert_eq!(total(&dark, Doing::ShutterOpen), Time::ZERO);
    assert_eq!(
        total(&dark, Doing::Nothing),
        total(&light, Doing::Nothing) + EXPOSURE
    );
    assert_eq!(reported, EXPOSURE);
}

#[test]
fn with_no_exposure_nothing_waits_for_the_shutter() {
    let (frame, _) = take(FRAME);
    assert_eq!(total(&frame, Doing::ShutterOpen), Time::ZERO);
    assert!(total(&frame, Doing::Nothing) < us(100));
}

#[test]
fn the_amplifier_is_on_from_10_us_before_a_pixel_until_10_us_after_one() {
    // With no exposure, nothing else would part the supply's edges from the pixels.
    let (frame, _) = take(FRAME.with_glow_suppression());
    let (off, on) = (
        place(&frame, Doing::AmplifierOff),
        place(&frame, Doing::AmplifierOn),
    );
    assert_eq!(on, off + 1);
    for (doing, length) in [frame[off - 1], frame[on + 1]] {
        assert!(
            doing == Doing::Nothing && length >= us(10),
            "{doing:?} for {length}"
        );
    }
}

#[test]
fn a_drift_scan_exposes_while_charge_crosses_every_lit_row() {
    let period = Time::from_millis(2);
    let scan = Settings::new().with_drift_scan(period).with_lines(3);
    // There are 4096 active rows, and a lit buffer row at each end.
    assert_eq!(take(scan).1, period * 4_098);

    let plan = |height| {
        let settings = scan.with_window(Window::new(0, 0, 8, height));
        let engine = (&Timeline::default()).engine();
        Plan::new(&KAF_16801, &settings, engine, Converter::NONE)
    };
    assert!(plan(4_096).is_ok());
    assert!(matches!(
        plan(4_095),
        Err(PlanError::OutOfRange {
            setting: Setting::Window,
            ..
        })
    ));
}

#[test]
fn kinetics_shifts_only_behind_a_shutter_that_has_stopped_moving() {
    let period = Time::from_millis(5);
    let series = Settings::new()
        .with_window(Window::new(0, 90, 8, 2))
        .with_kinetics(2, period, 3);
    let (frame, reported) = take(series);
    assert!(reported - period < us(1));
    let opened = frame.iter().position(|it| it.0 == Doing::ShutterOpen);
    let (opened, closed) = (opened.unwrap(), place(&frame, Doing::ShutterOpen));
    assert!(frame[opened].1 >= BOARDS_SHUTTER);
    // The last shift has no hold with the shutter open.
    let lit = &frame[opened..=closed + 1];
    assert_eq!(lit.iter().filter(|it| it.0 == Doing::Rows).count(), 4);
    let (next, length) = frame[closed + 2];
    assert!(next == Doing::Nothing && length >= BOARDS_SHUTTER);

    let (dark, _) = take(series.with_frame(FrameKind::Dark));
    assert_eq!(total(&dark, Doing::ShutterOpen), Time::ZERO);
    let engine = (&Timeline::default()).engine();
    let plan = |it| Plan::new(&KAF_16801, &it, engine, Converter::NONE);
    let delay = plan(series.with_trigger()).unwrap().trigger_delay();
    assert!(delay > Some(BOARDS_SHUTTER));
    let (setting, with) = (Setting::GlowSuppression, Setting::Kinetics);
    let refusal = plan(series.with_glow_suppression()).unwrap_err();
    assert_eq!(refusal, PlanError::Conflict { setting, with });
}
