//! Exposures and lines that wait for the caller.

use crate::rig::*;
use afe_drivers::ad9826::Inputs;
use ccd_core::board::Engine;
use ccd_core::{
    Channel, Channels, Clock, Electrons, Error, Event, FrameKind, Hertz, Levels, Outputs,
    PlanError, Reader, Setting, Settings, Time,
};
use ccd_sim::{Bench, Effect, Scene, Traffic};

const SECOND: Time = Time::from_secs(1);
const BULB: Settings = Settings::new().with_bulb();

/// Every area part, and those with a dump gate once more on a board that does not drive it.
fn rigs(height: u16) -> impl Iterator<Item = Rig> {
    AREA_PARTS.into_iter().flat_map(move |part| {
        let rig = Rig::new(&part.shrunk(16, height), AD9826);
        let engine = Engine::new(rig.engine.tick(), Levels::ALL.with(Clock::Dump, false))
            .exact(Time::ZERO)
            .keeps_reset();
        let dumps = rig.plan(&exposed()).unwrap().clocks().contains(Clock::Dump);
        [Some(rig), dumps.then_some(Rig { engine, ..rig })]
            .into_iter()
            .flatten()
    })
}

fn step_until(reader: &mut Reader<'_, Board>, is_reached: impl Fn(Event<'_>) -> bool) {
    loop {
        let event = reader.step().unwrap();
        if is_reached(event) {
            return;
        }
        assert!(
            !matches!(event, Event::Line(_) | Event::FrameEnd),
            "the frame went by"
        );
    }
}

fn stay_armed(reader: &mut Reader<'_, Board>, bench: &Bench, time: Time) {
    step_until(reader, |event| event == Event::Armed);
    let end = bench.now() + time;
    while bench.now() < end {
        assert_eq!(reader.step().unwrap(), Event::Armed);
    }
}

/// Ends a bulb exposure once it has lasted `time`, and gives the length that is reported.
fn hold_open(reader: &mut Reader<'_, Board>, bench: &Bench, time: Time) -> Time {
    step_until(reader, |event| event == Event::ExposureStart);
    // Nothing is timed yet, so the caller may take a while over a strobe.
    bench.wait(Time::from_micros(50));
    while reader.exposure() < time {
        step_until(reader, |event| event == Event::Exposing);
    }
    let promised = reader.exposure();
    reader.end_exposure().unwrap();
    step_until(reader, |event| event == Event::ExposureEnd(promised));
    promised
}

/// When the exposure began and ended at the pins: from SUB's fall to the third level's, or while
/// the mechanical shutter's line was high.
fn exposure_at_the_pins(bench: &Bench) -> (Time, Time) {
    let (mut before, mut start, mut end) = (Levels::NONE, None, None);
    for (at, traffic) in bench.take_log() {
        let Traffic::Clocks(levels) = traffic else {
            continue;
        };
        let (rose, fell) = (levels.without(before), before.without(levels));
        if fell.contains(Clock::Sub) || rose.contains(Clock::Shutter) {
            start = Some(at);
        }
        if !(fell & Levels::of(&[Clock::V1Third, Clock::V2Third, Clock::Shutter])).is_empty() {
            end = Some(at);
        }
        before = levels;
    }
    (start.unwrap(), end.unwrap())
}

#[test]
fn a_trigger_starts_the_exposure_within_the_plans_delay_and_events_enclose_it() {
    for rig in rigs(8) {
        let bench = rig
            .builder(Scene::from_fn(noise(10_000), EXPOSURE))
            .logged()
            .build()
            .unwrap();
        let mut camera = rig.start(rig.board(&bench), &exposed().with_trigger());
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        let (plan, name) = (reader.plan(), rig.part.sensor.name());
        for _frame in 0..2 {
            assert_eq!(reader.trigger(), Err(Error::NotWaiting));
            stay_armed(&mut reader, &bench, Time::from_millis(1));
            // The worst trigger comes just as the caller has looked.
            let fired = bench.now();
            assert_eq!(reader.next_line(), Err(Error::Waiting));
            reader.trigger().unwrap();
            assert_eq!(reader.trigger(), Err(Error::NotWaiting));
            step_until(&mut reader, |event| event == Event::ExposureStart);
            let announced = bench.now();
            step_until(&mut reader, |event| {
                event == Event::ExposureEnd(plan.exposure())
            });

            let (start, end) = exposure_at_the_pins(&bench);
            let (delay, bound) = (start - fired, plan.trigger_delay().unwrap());
            assert!(
                delay <= bound && bound - delay < Time::from_micros(1),
                "{name}: {delay}, {bound}"
            );
            assert!(bound < plan.line_time() * 3, "{name}: {bound}");
            assert!(
                announced <= start && start - announced < Time::from_micros(10),
                "{name}"
            );
            assert!(
                end <= bench.now() && bench.now() - end < Time::from_micros(250),
                "{name}"
            );
            let frame = rig.next_frame(&mut reader).unwrap();
            assert_eq!(frame.differs_from(plan, noise(10_000)), None, "{name}");
        }
        assert_eq!(broken(&bench), [""; 0], "{name}");
    }
}

#[test]
fn a_bulb_exposure_gathers_light_for_as_long_as_it_reports() {
    for rig in rigs(8) {
        let bench = rig.bench(Scene::flat(Electrons::new(10_000), SECOND));
        let mut camera = rig.start(rig.board(&bench), &BULB);
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        assert_eq!(reader.end_exposure(), Err(Error::NotWaiting));
        for wanted in [SECOND, Time::ZERO, Time::from_millis(300)] {
            let length = hold_open(&mut reader, &bench, wanted);
            assert!(
                length >= wanted
                    && length < wanted.max(reader.plan().exposure()) + Time::from_millis(80),
                "{length}"
            );
            assert_eq!(reader.end_exposure(), Err(Error::NotWaiting));
            let frame = rig.next_frame(&mut reader).unwrap();
            let electrons = length.as_picos() as f64 * 1e-8;
            assert_eq!(
                frame.first_wrong(Channel::Area, |_, _| electrons),
                None,
                "{}",
                rig.part.sensor.name()
            );
            assert_eq!(reader.exposure(), length);
        }
        assert_eq!(broken(&bench), [""; 0]);
    }
}

/// Dark charge, the converter's coupling and a slow shutter, with nothing random.
fn hot_bench(rig: &Rig, scene: Scene) -> Bench {
    let shutter = rig.engine.shutter_time();
    let builder = rig
        .builder(scene)
        .celsius(40.0)
        .worst_dark_current()
        .shutter_time(shutter);
    let effects = [
        Effect::DarkCurrent,
        Effect::StrayLight,
        Effect::Blooming,
        Effect::Glow,
    ];
    effects
        .into_iter()
        .fold(builder, |builder, effect| builder.effect(effect, true))
        .build()
        .unwrap()
}

fn assert_alike(frame: &Frame, timed: &Frame, name: &str) {
    let pixels = |frame: &Frame| frame.rows().concat();
    let pairs = pixels(frame).into_iter().zip(pixels(timed));
    let worst = pairs
        .map(|(ours, theirs)| ours.abs_diff(theirs))
        .max()
        .unwrap();
    assert!(worst <= 3, "{name}: {worst} counts from a timed frame");
}

#[test]
fn hot_triggered_and_bulb_frames_equal_timed_ones() {
    for rig in rigs(64) {
        let rig = Rig {
            engine: rig.engine.with_shutter_time(Time::from_millis(30)),
            ..rig
        };
        let is_full_frame = rig.plan(&exposed().with_glow_suppression()).is_ok();
        let base = if is_full_frame {
            Settings::new().with_glow_suppression()
        } else {
            Settings::new()
        };
        for (settings, time) in [
            (base.with_exposure(EXPOSURE).with_trigger(), EXPOSURE),
            (base.with_bulb().with_trigger(), Time::from_secs(20)),
        ] {
            let scene = || Scene::from_fn(noise(5_000), time.max(Time::from_millis(100)));
            let bench = hot_bench(&rig, scene());
            let mut camera = rig.start(rig.board(&bench), &settings);
            let mut buffer = vec![0; camera.current_plan().buffer_len()];
            let mut reader = camera.read(&mut buffer).unwrap();
            stay_armed(&mut reader, &bench, Time::from_millis(300));
            reader.trigger().unwrap();
            let length = if settings.bulb() {
                hold_open(&mut reader, &bench, time)
            } else {
                time
            };
            let frame = rig.next_frame(&mut reader).unwrap();
            let name = rig.part.sensor.name();
            assert_eq!(broken(&bench), [""; 0], "{name}");
            assert_alike(
                &frame,
                &rig.shoot(&hot_bench(&rig, scene()), &base.with_exposure(length)),
                name,
            );
        }
    }
}

#[test]
fn a_dark_bulb_frame_keeps_the_shutter_shut_and_an_abort_shuts_it() {
    let rig = Rig::new(&KAF_16801.shrunk(16, 8), AD9826);
    let bench = rig.bench(Scene::flat(Electrons::new(10_000), SECOND));
    let mut camera = rig.start(rig.board(&bench), &BULB);
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    step_until(&mut reader, |event| event == Event::Exposing);
    assert!(bench.levels().contains(Clock::Shutter));
    drop(reader);
    assert!(!bench.levels().contains(Clock::Shutter));

    camera.configure(&BULB.with_frame(FrameKind::Dark)).unwrap();
    let mut reader = camera.read(&mut buffer).unwrap();
    hold_open(&mut reader, &bench, SECOND);
    assert_eq!(
        rig.next_frame(&mut reader)
            .unwrap()
            .first_wrong(Channel::Area, |_, _| 0.0),
        None
    );
}

#[test]
fn an_end_that_is_asked_for_ahead_gives_the_shortest_exposure_and_only_once() {
    let rig = Rig::new(&KAI_08051.shrunk(16, 8), AD9826);
    let mut camera = rig.start(rig.board(&rig.bench(Scene::dark())), &BULB);
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    reader.step().unwrap();
    reader.end_exposure().unwrap();
    rig.next_frame(&mut reader).unwrap();
    assert_eq!(reader.exposure(), reader.plan().exposure());
    assert_eq!(reader.next_line(), Err(Error::Waiting));
}

#[test]
fn a_caller_who_is_late_in_a_bulb_exposure_gets_an_error_and_not_a_wrong_length() {
    for rig in rigs(8) {
        let bench = rig.bench(Scene::dark());
        let mut camera = rig.start(rig.board(&bench), &BULB);
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        for ends in [false, true] {
            step_until(&mut reader, |event| event == Event::Exposing);
            bench.wait(Time::from_millis(39));
            assert_eq!(reader.step(), Ok(Event::Exposing));
            bench.wait(Time::from_millis(41));
            if ends {
                reader.end_exposure().unwrap();
            }
            assert!(matches!(reader.step(), Err(Error::Clocks(_))));
        }
    }
}

/// Triggers a line after each of `gaps` idle steps, and gives the lines of `channel`.
fn scan(
    rig: &Rig,
    bench: &Bench,
    settings: Settings,
    gaps: &[u32],
    channel: Channel,
) -> Vec<Vec<u16>> {
    let settings = settings.with_line_trigger().with_lines(gaps.len() as u32);
    let mut camera = rig.start(rig.board(bench), &settings);
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    step_until(&mut reader, |event| event == Event::Armed);
    let mut lines = Vec::new();
    for &gap in gaps {
        let mut idle = 0;
        while idle < gap {
            match reader.step().unwrap() {
                Event::Armed => idle += 1,
                Event::Busy(_) => {}
                event => assert!(matches!(event, Event::Line(line) if line.channel() != channel)),
            }
        }
        reader.trigger().unwrap();
        assert_eq!(reader.trigger(), Err(Error::NotWaiting));
        let row = lines.len() as u32;
        while lines.len() as u32 == row {
            if let Event::Line(line) = reader.step().unwrap()
                && line.channel() == channel
            {
                assert_eq!(line.row(), row);
                lines.push(line.pixels().to_vec());
            }
        }
    }
    assert_eq!(reader.trigger(), Err(Error::NotWaiting));
    while reader.next_line().unwrap().is_some() {}
    assert_eq!(broken(bench), [""; 0]);
    lines
}

#[test]
fn triggered_lines_have_one_exposure_however_far_apart_they_are() {
    let (rig, period) = (
        Rig::new(&KLI_4104, Chip::Ad9826(Inputs::Rgb)),
        Time::from_millis(4),
    );
    for channels in [Channels::Chroma, Channels::Both] {
        let settings = Settings::new()
            .with_channels(channels)
            .with_line_period(period);
        assert_eq!(
            rig.plan(&settings.with_line_trigger())
                .unwrap()
                .trigger_delay(),
            Some(period)
        );
        let bench = || rig.bench(Scene::flat(Electrons::new(20_000), period));
        let free_running = rig.shoot(&bench(), &settings.with_lines(5));
        let lines = scan(&rig, &bench(), settings, &[0, 0, 7, 1, 40], Channel::Green);
        assert!(lines == free_running.planes[&Channel::Green] && lines[0][0] > 1_000);
    }
}

#[test]
fn a_scan_is_armed_once_for_each_line() {
    let rig = Rig::new(&KLI_4104, Chip::Ad9826(Inputs::Rgb));
    for channels in [Channels::Chroma, Channels::Both] {
        for period in [4, 80].map(Time::from_millis) {
            let settings = Settings::new().with_channels(channels).with_lines(3);
            let settings = settings.with_line_period(period).with_line_trigger();
            let bench = rig.bench(Scene::dark());
            let mut camera = rig.start(rig.board(&bench), &settings);
            let mut buffer = vec![0; camera.current_plan().buffer_len()];
            let mut reader = camera.read(&mut buffer).unwrap();
            step_until(&mut reader, |event| event == Event::Armed);
            let began = bench.now();
            step_until(&mut reader, |event| event == Event::Armed);
            assert!(bench.now() - began > period.scaled(3, 4));
            reader.trigger().unwrap();
            let mut triggers = 1;
            loop {
                match reader.step().unwrap() {
                    Event::Armed => triggers += reader.trigger().map(|()| 1).unwrap(),
                    Event::FrameEnd => break,
                    // No line is left for another, even in the middle of the last.
                    _ if triggers == 3 => assert_eq!(reader.trigger(), Err(Error::NotWaiting)),
                    _ => {}
                }
            }
            assert_eq!(triggers, 3);
        }
    }
}

#[test]
fn a_drift_scan_moves_one_row_for_each_trigger() {
    let rig = Rig::new(&KAF_16801.shrunk(16, 8), AD9826);
    let bench = rig.builder(Scene::dark()).logged().build().unwrap();
    let settings = Settings::new().with_drift_scan(Time::from_millis(1));
    assert_eq!(
        rig.plan(&settings.with_line_trigger())
            .unwrap()
            .trigger_delay(),
        Some(Time::from_millis(1))
    );
    assert_eq!(
        scan(&rig, &bench, settings, &[3, 0, 20], Channel::Area).len(),
        3
    );
    let levels = bench
        .take_log()
        .into_iter()
        .filter_map(|(_, traffic)| match traffic {
            Traffic::Clocks(levels) if levels.contains(Clock::Shutter) => {
                Some(levels.contains(Clock::V1))
            }
            _ => None,
        });
    let v1: Vec<bool> = levels.collect();
    assert_eq!(
        v1.windows(2).filter(|pair| pair == &[false, true]).count(),
        3
    );
}

#[test]
fn a_wait_that_the_sensor_or_the_mode_lacks_is_refused() {
    let (new, drift) = (Settings::new(), Settings::new().with_drift_scan(SECOND));
    for (part, settings, setting) in [
        (&KLI_4104, new.with_trigger(), Setting::Trigger),
        (&KLI_4104, BULB, Setting::Bulb),
        (&KAF_16801, drift.with_trigger(), Setting::Trigger),
        (&KAF_16801, drift.with_bulb(), Setting::Bulb),
        (&KAF_16801, new.with_line_trigger(), Setting::LineTrigger),
        (
            &KAI_2020,
            new.with_trigger().with_line_trigger(),
            Setting::LineTrigger,
        ),
    ] {
        let refusal = Rig::new(part, AD9826).plan(&settings).unwrap_err();
        assert_eq!(refusal, PlanError::Unsupported { setting });
    }
}

/// A tall sensor's last sweep clears the register many times.
#[test]
fn one_call_ends_a_bulb_exposure_of_a_tall_sensor() {
    for rig in rigs(2_400) {
        let bench = rig.bench(Scene::dark());
        let mut camera = rig.start(rig.board(&bench), &BULB);
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        step_until(&mut reader, |event| event == Event::Exposing);
        let promised = reader.exposure();
        reader.end_exposure().unwrap();
        step_until(&mut reader, |event| {
            assert_ne!(event, Event::Exposing);
            event == Event::ExposureEnd(promised)
        });
    }
}

#[test]
fn a_bulb_and_an_exposure_time_replace_each_other() {
    let timed = Settings::new().with_exposure(SECOND);
    assert_eq!(timed.with_bulb(), Settings::new().with_bulb());
    assert_eq!(timed.with_bulb().with_exposure(SECOND), timed);
}

#[test]
fn a_trigger_and_a_bulb_fit_the_program_beside_every_other_setting() {
    let slow = Time::from_millis(500);
    let busy = Settings::new()
        .with_preflash(slow)
        .with_flushes(2)
        .with_overscan(8)
        .with_line_period(Time::from_millis(100));
    let shapes = [
        busy.with_margins(),
        busy.with_binning(3, 7),
        busy.with_window(ccd_core::Window::new(9, 9, 12, 14)),
    ];
    for (part, chip) in AREA_PARTS
        .into_iter()
        .flat_map(|part| [(part, AD9826), (part, Chip::Ad9979(Hertz::from_mhz(10)))])
    {
        let full = Rig::new(part, chip);
        let engine = Engine::new(full.engine.tick(), Levels::ALL.with(Clock::Dump, false))
            .exact(Time::from_micros(20))
            .keeps_reset();
        for (rig, shape) in shapes
            .into_iter()
            .flat_map(|shape| [(full, shape), (Rig { engine, ..full }, shape)])
        {
            let shape = match part.sensor.geometry().supports(Outputs::Dual) {
                true => shape,
                false => shape.with_glow_suppression().with_shutter_delay(slow),
            };
            let timed = rig.plan(&shape.with_exposure(slow * 3)).err();
            assert_ne!(timed, Some(PlanError::TooLarge));
            for waits in [shape.with_exposure(slow * 3), shape.with_bulb()] {
                assert_eq!(
                    rig.plan(&waits.with_trigger()).err(),
                    timed,
                    "{} {waits:?}",
                    part.sensor.name()
                );
            }
        }
    }
}
