//! What is particular to the KAF-16801.

use crate::rig::*;
use ccd_core::{Channel, Clock, Electrons, Event, Rail, Settings, Time, Window};
use ccd_kaf::{EfficiencyError, TestPixels};
use ccd_sim::{Effect, Motion, Scene};

fn small() -> Rig {
    Rig::new(&KAF_16801.shrunk(64, 40), AD9826)
}

#[test]
fn turning_vdd_off_removes_the_glow() {
    let rig = Rig::new(&KAF_16801, AD9826);
    let settings = Settings::new()
        .with_exposure(Time::from_secs(100))
        .with_window(Window::new(0, 0, 8, 8));
    let corner = |settings| {
        rig.shoot(
            &rig.builder(Scene::dark())
                .effect(Effect::Glow, true)
                .build()
                .unwrap(),
            &settings,
        )
        .electrons(1, 1)
    };
    // The datasheet gives 30 to 100 e-/s.
    assert!((3_000.0..=10_000.0).contains(&corner(settings)));
    assert!(corner(settings.with_glow_suppression()) < 30.0);
}

#[test]
fn the_shutter_is_announced_around_the_exposure_and_given_time_to_close() {
    let (rig, delay) = (small(), Time::from_millis(150));
    let bench = rig.bench(Scene::dark());
    let settings = Settings::new()
        .with_exposure(Time::from_secs(1))
        .with_glow_suppression()
        .with_shutter_delay(delay);
    let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &settings), [0; 512]);
    let mut reader = camera.read(&mut buffer).unwrap();
    let [opened, closed, read] =
        [Some(Event::OpenShutter), Some(Event::CloseShutter), None].map(|wanted| {
            loop {
                let event = reader.step().unwrap();
                if wanted.map_or(matches!(event, Event::Line(_)), |wanted| event == wanted) {
                    break;
                }
            }
            assert_eq!(
                bench.voltage(Rail::Vdd).get(),
                if wanted.is_some() { 0 } else { 15_000 }
            );
            assert!(!bench.levels().contains(Clock::Shutter));
            bench.now().as_nanos()
        });
    assert!((1_000_000_000..1_000_001_000).contains(&(closed - opened)));
    assert!(read - closed > delay.as_nanos());
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn an_overfull_pixel_blooms_along_its_column_only() {
    let rig = small();
    let star = Scene::from_fn(
        |x, y| if (x, y) == (30, 20) { 500_000.0 } else { 0.0 },
        EXPOSURE,
    );
    let frame = rig.shoot(
        &rig.builder(star)
            .effect(Effect::Blooming, true)
            .build()
            .unwrap(),
        &exposed(),
    );
    let bloom = |x, y: u32| {
        if x == 30 && y.abs_diff(20) <= 2 {
            100_000.0
        } else {
            0.0
        }
    };
    assert_eq!(frame.first_wrong(Channel::Area, bloom), None);
}

#[test]
fn the_test_pixels_give_the_transfer_efficiency() {
    let rig = Rig::new(&KAF_16801, AD9826);
    let settings = exposed().with_window(Window::new(0, 0, 16, 32));
    assert_eq!(
        TestPixels::new(&rig.plan(&settings).unwrap()).unwrap_err(),
        EfficiencyError::NoTestPixels
    );
    for (level, loss) in [(50_000, true), (50_000, false), (0, false)] {
        let bench = rig
            .builder(Scene::flat(Electrons::new(level), EXPOSURE))
            .effect(Effect::TransferLoss, loss)
            .build()
            .unwrap();
        let (mut camera, mut buffer) = (
            rig.start(rig.board(&bench), &settings.with_margins()),
            vec![0; 9_000],
        );
        let mut pixels = TestPixels::new(camera.current_plan()).unwrap();
        let mut reader = camera.read(&mut buffer).unwrap();
        while let Some(line) = reader.next_line().unwrap() {
            pixels.add(&line).unwrap();
        }
        let expected = match (level, loss) {
            (0, _) => Err(EfficiencyError::NoSignal),
            // The datasheet's nominal efficiency is 0.99999.
            (_, loss) => Ok(if loss { 10 } else { 0 }),
        };
        assert_eq!(
            pixels
                .efficiency()
                .map(|efficiency| (efficiency.loss_ppb() + 500) / 1_000),
            expected
        );
    }
}

#[test]
fn a_drift_scan_keeps_its_rate_and_gives_a_sharp_strip() {
    let (rig, period) = (small(), Time::from_micros(500));
    let settings = Settings::new().with_drift_scan(period).with_lines(160);
    let plan = rig.plan(&settings).unwrap();
    // Forty active rows and two buffer rows.
    assert_eq!(
        (plan.line_time(), plan.exposure()),
        (period, Time::from_millis(21))
    );
    let scene = Scene::from_fn(noise(90_000), plan.exposure()).moving(Motion::new(period).frozen());
    let mut frame = rig.shoot(&rig.bench(scene), &settings);
    // Line 21 began at active row 0; from line 62 on, each has crossed the whole array.
    frame.planes.get_mut(&Channel::Area).unwrap().drain(..62);
    assert_eq!(
        frame.first_wrong(Channel::Area, |x, y| noise(90_000)(x, y + 41).into()),
        None
    );
}
