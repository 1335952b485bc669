//! Faults that other CCD cameras have had. `docs/internals/testing.md` lists where the rest are tested.

use crate::rig::*;
use afe_drivers::ad9826::Inputs;
use ccd_core::sensor::Region;
use ccd_core::{Channel, Clock, Electrons, Error, Event, PoweredDown, Settings, Stage, Time};
use ccd_sim::{Bench, Colour, Effect, FrontEnd, Output, Scene, Traffic};

fn small(part: &Part) -> Rig {
    Rig::new(&part.shrunk(32, 16), AD9826)
}

/// The times at which `clock` changed, in picoseconds, from a log that starts with it low.
fn edges(log: &[(Time, Traffic)], clock: Clock) -> Vec<u64> {
    let mut high = false;
    let moved = |(at, traffic): &(Time, Traffic)| match traffic {
        Traffic::Clocks(levels) if levels.contains(clock) != high => {
            high = !high;
            Some(at.as_picos())
        }
        _ => None,
    };
    log.iter().filter_map(moved).collect()
}

#[test]
fn gates_keep_their_phase_to_the_pixel_clock_in_every_frame() {
    let rig = small(&KAI_2020);
    let bench = rig.builder(Scene::dark()).logged().build().unwrap();
    let mut camera = rig.start(rig.board(&bench), &exposed());
    let frames = [7, 12_345, 999_999].map(|pause| {
        rig.take(&mut camera);
        bench.wait(Time::from_picos(pause));
        bench.take_log();
        rig.take(&mut camera);
        let log = bench.take_log();
        let start = edges(&log, Clock::Sub)[0];
        let since =
            |(at, traffic): (Time, Traffic)| Some((at.as_picos().checked_sub(start)?, traffic));
        log.into_iter().filter_map(since).collect::<Vec<_>>()
    });
    assert!(frames[0].len() > 60 && frames[0] == frames[1] && frames[1] == frames[2]);
}

#[test]
fn an_empty_capture_is_an_error_with_both_counts() {
    let rig = small(&KAI_2020);
    let (rails, clocks, afe) = rig.board(&rig.bench(Scene::dark()));
    let no_conversions = clocks.rewrite_levels(|levels| levels.with(Clock::AdcClk, true));
    let mut camera = rig.start((rails, no_conversions, afe), &exposed());
    // 32 active pixels, 48 of margin, and 4 of latency.
    assert_eq!(
        camera
            .read(&mut [0; 4_096])
            .unwrap()
            .next_line()
            .unwrap_err(),
        Error::ShortLine {
            expected: 84,
            received: 0
        }
    );
}

#[test]
fn distinct_ramps_survive_both_mux_orders() {
    let ramp = |x: u32, colour| {
        (x / 2) as f32
            * [(Colour::Red, 3.0), (Colour::Green, 11.0)]
                .iter()
                .find(|it| it.0 == colour)
                .map_or(23.0, |it| it.1)
    };
    let (red, green, blue) = (Some(Output::Red), Some(Output::Green), Some(Output::Blue));
    for (inputs, wiring) in [
        (Inputs::Rgb, [red, green, blue]),
        (Inputs::Bgr, [blue, green, red]),
    ] {
        let (rig, settings) = (
            Rig::new(&KLI_4104, Chip::Ad9826(inputs)),
            Settings::new().with_lines(2),
        );
        let scene = Scene::from_colour_fn(
            move |x, _, colour| ramp(x, colour),
            rig.plan(&settings).unwrap().exposure(),
        );
        let frame = rig.shoot(
            &rig.builder(scene)
                .front_end(FrontEnd::ad9826(3).wired_to(&wiring))
                .build()
                .unwrap(),
            &settings,
        );
        for (channel, colour) in [
            (Channel::Red, Colour::Red),
            (Channel::Green, Colour::Green),
            (Channel::Blue, Colour::Blue),
        ] {
            assert_eq!(
                frame.first_wrong(channel, |x, _| ramp(2 * x, colour).into()),
                None,
                "{inputs:?}"
            );
        }
    }
}

#[test]
fn timing_for_another_part_is_refused() {
    let rig = Rig::new(&KAI_08051, AD9826);
    let bench = rig.bench(Scene::dark());
    let foreign = Rig::new(&KAI_16050, AD9826).plan(&exposed()).unwrap();
    let failure = PoweredDown::new(rig.board(&bench), rig.power())
        .power_up()
        .unwrap()
        .start(foreign)
        .unwrap_err();
    assert_eq!(
        (failure.cause(), failure.is_faulted()),
        (&Error::ForeignPlan, false)
    );
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn an_abort_at_any_step_parks_the_clocks_and_leaves_the_next_frame_clean() {
    for part in AREA_PARTS {
        let (rig, settings) = (
            small(part),
            Settings::new()
                .with_exposure(Time::from_millis(200))
                .with_preflash(Time::from_millis(90)),
        );
        let (plan, scene) = (rig.plan(&settings).unwrap(), noise(15_000));
        let bench = rig.bench(Scene::from_fn(scene, plan.exposure()));
        let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &settings), [0; 8_192]);
        for steps in 1.. {
            let mut reader = camera.read(&mut buffer).unwrap();
            let ended = (0..steps).any(|_| reader.step().unwrap() == Event::FrameEnd);
            drop(reader);
            assert_eq!(bench.levels().with(Clock::R, false), plan.rest());
            assert_eq!(
                rig.take(&mut camera).differs_from(&plan, scene),
                None,
                "after {steps} steps"
            );
            if ended {
                break;
            }
        }
        assert_eq!(broken(&bench), [""; 0]);
    }
}

fn warm(rig: &Rig) -> Bench {
    rig.builder(Scene::from_fn(noise(9_000), EXPOSURE))
        .effect(Effect::DarkCurrent, true)
        .celsius(40.0)
        .build()
        .unwrap()
}

#[test]
fn after_a_long_idle_the_first_frame_matches_the_tenth() {
    for part in AREA_PARTS {
        let rig = small(part);
        let first_and_tenth = |settings: Settings, idle_flush: bool| {
            let bench = warm(&rig);
            let mut camera = rig.start(rig.board(&bench), &settings);
            bench.wait(Time::from_secs(3_600));
            if idle_flush {
                camera.flush().unwrap();
            }
            let frames: Vec<_> = (0..10).map(|_| rig.take(&mut camera).planes).collect();
            let pixels = |index: usize| frames[index][&Channel::Area].iter().flatten().copied();
            pixels(0)
                .zip(pixels(9))
                .map(|(first, tenth)| first.abs_diff(tenth))
                .max()
                .unwrap()
        };
        assert_eq!(first_and_tenth(exposed(), false), 0);
        assert!(first_and_tenth(exposed().with_flushes(0), true) <= 1);
        assert!(first_and_tenth(exposed().with_flushes(0), false) > 1_000);
    }
}

#[test]
fn flood_clears_and_exposure_come_in_that_order_with_their_time_accounted_for() {
    let (rig, flood) = (small(&KAF_16801), Time::from_millis(300));
    let settings = exposed().with_preflash(flood).with_flushes(3);
    let (plan, bench) = (
        rig.plan(&settings).unwrap(),
        rig.builder(Scene::dark()).logged().build().unwrap(),
    );
    let mut camera = rig.start(rig.board(&bench), &settings);
    let start = bench.now().as_picos();
    assert_eq!(
        rig.take(&mut camera).first_wrong(Channel::Area, |_, _| 0.0),
        None
    );
    let log = bench.take_log();
    let [lamp, shutter, rows] =
        [Clock::Flood, Clock::Shutter, Clock::V1].map(|clock| edges(&log, clock));
    assert_eq!(
        (lamp[1] - lamp[0], shutter[1] - shutter[0]),
        (flood.as_picos(), EXPOSURE.as_picos())
    );
    // Each clear passes the 48 rows, and two more.
    assert_eq!(
        rows.iter()
            .filter(|at| (lamp[1]..shutter[0]).contains(at))
            .count(),
        2 * 3 * 50
    );
    assert!(rows[0] > lamp[1]);
    let stages = [
        Stage::Prepare,
        Stage::Preflash,
        Stage::Flush,
        Stage::Expose,
        Stage::Read,
    ];
    // The bench's VDD takes 1 us to settle.
    assert_eq!(
        stages
            .map(|stage| plan.time_in(stage).as_picos())
            .iter()
            .sum::<u64>()
            + 1_000_000,
        bench.now().as_picos() - start
    );
}

#[test]
fn the_reported_exposure_is_the_interval_in_the_waveform() {
    for (part, third) in [
        (&KAI_2020, Clock::V2Third),
        (&KAI_08051, Clock::V1Third),
        (&KAI_16050, Clock::V1Third),
    ] {
        for exposure in [
            Time::from_nanos(33_333),
            Time::from_millis(79),
            Time::from_picos(7_000_000_001_234),
        ] {
            let rig = Rig {
                engine: exact(125_000_000, Time::from_micros(30)),
                ..small(part)
            };
            let (settings, bench) = (
                Settings::new().with_exposure(exposure),
                rig.builder(Scene::dark()).logged().build().unwrap(),
            );
            rig.shoot(&bench, &settings);
            let log = bench.take_log();
            assert_eq!(
                edges(&log, third)[1] - edges(&log, Clock::Sub)[1],
                rig.plan(&settings).unwrap().exposure().as_picos()
            );
        }
    }
}

#[test]
fn a_full_frame_sensor_without_a_shutter_smears() {
    let rig = small(&KAF_16801);
    let star = Scene::from_fn(
        |x, y| if (x, y) == (9, 8) { 40_000.0 } else { 0.0 },
        EXPOSURE,
    );
    let frame = rig.shoot(
        &rig.builder(star).mechanical_shutter(false).build().unwrap(),
        &exposed(),
    );
    // A later row spends one line time under the star.
    let line = rig.plan(&exposed()).unwrap().line_time().as_picos() as f64;
    assert!(
        (frame.electrons(9, 12) / (40_000.0 * line / EXPOSURE.as_picos() as f64) - 1.0).abs()
            < 0.02
    );
    assert!(frame.electrons(9, 3) > 500.0 && frame.rows()[12][10] == frame.black);
}

#[test]
fn a_long_dark_raises_the_masked_columns_and_not_the_prescan_or_overscan() {
    for part in AREA_PARTS {
        let (rig, settings) = (
            small(part),
            Settings::new()
                .with_exposure(Time::from_secs(100))
                .with_margins()
                .with_overscan(8),
        );
        let bench = rig
            .builder(Scene::flat(Electrons::new(0), EXPOSURE))
            .effect(Effect::DarkCurrent, true)
            .celsius(40.0)
            .build()
            .unwrap();
        let (plane, frame) = (
            rig.plan(&settings).unwrap().plane(),
            rig.shoot(&bench, &settings),
        );
        for (region, columns) in plane.columns() {
            let level = frame.electrons(columns.start, plane.active().y().into());
            assert_eq!(
                level > 50.0,
                !matches!(region, Region::Dummy | Region::Overscan),
                "{region:?}: {level}"
            );
        }
    }
}
