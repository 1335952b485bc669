//! Boards whose clock drivers delay the video, swallow short pulses, or work a slow shutter.

use crate::rig::*;
use crate::two_phase::KAI_11002;
use afe_drivers::ad9826::Inputs;
use ccd_core::{Channel, Electrons, Event, Hertz, Limiter, PlanError, Settings, Time};
use ccd_sim::{BenchBuilder, Scene};

const RATE: Hertz = Hertz::new(7_500_000);

const fn ns(nanos: u32) -> Time {
    Time::from_nanos(nanos)
}

/// A rig that states this delay and this shortest pulse.
fn stating(part: &Part, chip: Chip, (delay, pulse): (u32, u32)) -> Rig {
    let engine = exact(250_000_000, Time::ZERO)
        .with_video_delay(ns(delay))
        .with_shortest_pulse(ns(pulse));
    Rig {
        engine,
        ..Rig::new(&part.shrunk(16, 8), chip)
    }
}

/// The first wrong pixel, and the rules that are broken, on a bench that `build` finishes.
fn outcome(
    rig: &Rig,
    settings: &Settings,
    build: impl Fn(BenchBuilder) -> BenchBuilder,
) -> (Option<String>, Vec<&'static str>) {
    let scene = noise(4_000);
    let exposure = rig.plan(settings).unwrap().exposure();
    let builder = build(rig.builder(Scene::from_fn(scene, exposure)));
    let bench = builder.build().unwrap();
    let mut camera = rig.start(rig.board(&bench), settings);
    let wrong = rig
        .take(&mut camera)
        .differs_from(camera.current_plan(), scene);
    (
        wrong,
        bench.violations().iter().map(|it| it.rule()).collect(),
    )
}

#[test]
fn a_delay_or_a_pulse_that_is_misstated_spoils_the_picture() {
    let settings = exposed().with_pixel_rate(RATE);
    for (stated, (delay, pulse), rule) in [
        ((0, 0), (50, 0), Some("t_rv")),
        ((0, 0), (70, 0), Some("t_hv")),
        ((0, 0), (0, 25), Some("driver")),
        ((30, 0), (30, 25), Some("driver")),
        // The reference is then taken on the signal.
        ((40, 0), (0, 0), None),
    ] {
        for in_bulk in [true, false] {
            let rig = stating(&KAI_2020, AD9826, stated);
            let (wrong, rules) = outcome(&rig, &settings, |bench| {
                let bench = bench.video_delay(ns(delay)).shortest_pulse(ns(pulse));
                if in_bulk { bench } else { bench.edge_by_edge() }
            });
            assert!(wrong.is_some(), "{stated:?} for {delay} and {pulse}");
            assert!(rule.is_none_or(|it| rules.contains(&it)), "{rules:?}");
        }
    }
}

#[test]
fn a_board_that_states_its_drivers_gets_a_right_picture() {
    for part in [&KAI_2020, &KAI_11002, &KAI_08051, &KAF_16801] {
        for figures in [(5, 0), (20, 0), (35, 20), (50, 0), (50, 25), (0, 40)] {
            for (chip, settings) in [
                (AD9826, exposed().with_pixel_rate(RATE)),
                (AD9826, exposed().with_binning(4, 1)),
                (Chip::Ad9826(Inputs::Rgb), exposed().with_binning(2, 2)),
            ] {
                let rig = stating(part, chip, figures);
                let (delay, pulse) = (ns(figures.0), ns(figures.1));
                let seen = outcome(&rig, &settings, |bench| {
                    bench.video_delay(delay).shortest_pulse(pulse)
                });
                let name = part.sensor.name();
                assert_eq!(seen, (None, vec![]), "{name} {figures:?} {chip:?}");
            }
        }
    }
}

#[test]
fn a_rate_that_the_drivers_cannot_follow_is_refused_with_one_that_they_can() {
    let rate = Hertz::from_mhz(12);
    for figures in [(70, 0), (0, 60), (900, 300)] {
        let rig = stating(&KAI_08051, AD9826, figures);
        let refusal = rig.plan(&exposed().with_pixel_rate(rate)).unwrap_err();
        let PlanError::RateTooHigh { limit, by, .. } = refusal else {
            panic!("{refusal}");
        };
        assert_eq!(by, Limiter::Board);
        assert!(rig.plan(&exposed().with_pixel_rate(limit)).is_ok());
        let faster = Hertz::new(limit.get() / 4 * 5);
        assert!(rig.plan(&exposed().with_pixel_rate(faster)).is_err());
    }
}

#[test]
fn a_front_end_with_its_own_clocks_takes_the_shortest_pulse_and_refuses_a_delay() {
    let chip = Chip::Ad9979(Hertz::from_mhz(10));
    let rig = stating(&KAI_08051, chip, (0, 30));
    let seen = outcome(&rig, &exposed(), |bench| bench.shortest_pulse(ns(30)));
    assert_eq!(seen, (None, vec![]));
    let refusal = stating(&KAI_08051, chip, (20, 0)).plan(&exposed());
    assert!(refusal.unwrap_err().to_string().contains("20 ns"));
}

#[test]
fn an_exposure_shorter_than_the_shutters_travel_is_reported_as_it_is() {
    let (second, millis) = (Time::from_secs(1), Time::from_millis);
    let (timed, bulb) = (Settings::new(), Settings::new().with_bulb());
    // A shutter that turns back after t of its travel T has let in t * t / T.
    for (travel, settings, bulb_steps, gathered) in [
        (20, timed.with_exposure(millis(10)), 0, 5),
        (20, timed.with_exposure(millis(20)), 0, 20),
        (20, timed.with_exposure(millis(30)), 0, 30),
        (100, bulb, 1, 64),
        (100, bulb, 2, 120),
    ] {
        let mut rig = Rig::new(&KAF_16801.shrunk(16, 8), AD9826);
        rig.engine = rig.engine.with_shutter_time(millis(travel));
        let bench = rig.builder(Scene::flat(Electrons::new(100_000), second));
        let bench = bench.shutter_time(millis(travel)).build().unwrap();
        let mut camera = rig.start(rig.board(&bench), &settings);
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        for _ in 0..bulb_steps {
            while reader.step().unwrap() != Event::Exposing {}
        }
        assert_eq!(reader.end_exposure().is_ok(), bulb_steps > 0);
        let frame = rig.next_frame(&mut reader).unwrap();
        let electrons = f64::from(gathered * 100);
        assert_eq!(frame.first_wrong(Channel::Area, |_, _| electrons), None);
        assert_eq!(
            reader.plan().outruns_shutter(),
            travel > 20 || gathered < 20
        );
        let reported = reader.exposure().as_picos();
        assert!(reported.abs_diff(millis(gathered).as_picos()) < 1_000_000);
    }
}
