//! Tracks, sub-sampling, tall bins, rows per clear and kinetics, against the scene.

use super::{SIZE, area_rigs, check, exposures};
use crate::rig::*;
use ccd_core::{
    Channel, Electrons, Event, Hertz, Outputs, Plan, PlanError, Settings, Time, Window,
};
use ccd_sim::{Lamp, Output, Scene};
use proptest::prelude::*;
use proptest::{collection, option};
use std::ops::Range;

/// The active rows of each line, worked out from the settings and the window.
fn lines(settings: &Settings, window: Window) -> Vec<Range<u16>> {
    if !settings.tracks().is_empty() {
        return (settings.tracks().iter().map(|&(y, rows)| y..y + rows)).collect();
    }
    let (bin, start, height) = (settings.binning().1, window.y(), window.height());
    let (read, skip) = settings.sampling().unwrap_or((bin, 0));
    let phase = |y| y % (read + skip);
    let starts = (0..=height - bin).filter(|&y| phase(y) < read && phase(y) % bin == 0);
    starts.map(|y| start + y..start + y + bin).collect()
}

fn differs(frame: &Frame, plan: &Plan, scene: impl Fn(u32, u32) -> f32) -> Option<String> {
    let lines = lines(plan.settings(), plan.window());
    assert_eq!(frame.rows().len(), lines.len());
    let (left, across) = (u32::from(plan.window().x()), u32::from(plan.binning().0));
    frame.first_wrong(Channel::Area, |x, y| {
        let columns = left + x * across..left + (x + 1) * across;
        let of_row = |y: u16| columns.clone().map(|x| scene(x, y.into())).sum::<f32>();
        lines[y as usize].clone().map(of_row).sum::<f32>().into()
    })
}

fn choices() -> impl Strategy<Value = Settings> {
    let tracks = collection::vec((0..5u16, 1..5u16), 1..=8);
    let wide_tracks = collection::vec((0..20u16, 1..20u16), 1..=3);
    let tracked = prop_oneof![tracks, wide_tracks].prop_map(|tracks| {
        let add = |(it, end): (Settings, u16), (gap, rows)| {
            (it.with_track(end + gap, rows), end + gap + rows)
        };
        tracks.into_iter().fold((Settings::new(), 0), add).0
    });
    let window = option::of((0..30u16, 1..9u16));
    let sampled = (1..4u16, 0..20u16, 1..3u16, window).prop_map(|(read, skip, bin, window)| {
        let settings = Settings::new()
            .with_sampling(read * bin, skip)
            .with_binning(bin, bin);
        window.map_or(settings, |(y, rows)| {
            settings.with_window(Window::new(30, y, 12, rows * 2))
        })
    });
    let tall = (1..=SIZE.1).prop_map(|rows| Settings::new().with_binning(1, rows));
    prop_oneof![3 => tracked, 3 => sampled, 1 => tall]
}

#[test]
fn any_choice_of_rows_is_refused_or_right() {
    let extras = (option::of(1..40u16), exposures(), 0..7usize, 0..8usize);
    check(
        400,
        (area_rigs(), choices(), extras),
        |(rig, rows, extras)| {
            let (per_clear, exposure, outputs, timing) = extras;
            let outputs = Outputs::ALL.get(outputs).copied().unwrap_or_default();
            let mut settings = rows.with_exposure(exposure).with_outputs(outputs);
            settings = per_clear.map_or(settings, |rows| settings.with_rows_per_clear(rows));
            settings = match timing {
                0 => settings.with_overlap(),
                1 => settings.without_shutter(),
                2 => settings
                    .with_overlap()
                    .with_line_period(Time::from_micros(400)),
                3 => settings
                    .with_preflash(Time::from_millis(90))
                    .with_rows_per_clear(1),
                _ => settings,
            };
            let plan = match rig.plan(&settings) {
                Ok(plan) => plan,
                Err(error) => return Ok(Err(error)),
            };
            // All of a column fits an output.
            let scene = noise(300);
            let bench = rig.bench(Scene::from_fn(scene, plan.exposure()));
            let mut camera = rig.start(rig.board(&bench), &settings);
            let mut buffer = vec![0; plan.buffer_len()];
            let mut reader = camera.read(&mut buffer).unwrap();
            for _ in 0..2 {
                let frame = rig.next_frame(&mut reader).unwrap();
                prop_assert_eq!(differs(&frame, &plan, scene), None);
            }
            prop_assert_eq!(broken(&bench), [""; 0]);
            Ok(Ok(()))
        },
    );
}

#[test]
fn eight_tracks_fit_a_plan_beside_a_trigger_and_a_long_exposure() {
    let tracks = (0..8).fold(Settings::new(), |it, n| {
        it.with_track(19 + 141 * n, 18 + 3 * n)
    });
    let busy = tracks
        .with_binning(2, 1)
        .with_rows_per_clear(37)
        .with_trigger()
        .with_strobe()
        .with_exposure(Time::from_secs(9));
    let paired = tracks.with_double_shot(Time::from_micros(5)).with_trigger();
    for part in AREA_PARTS {
        for settings in [busy, busy.with_bulb(), tracks.with_overlap(), paired] {
            let refusal = Rig::new(part, AD9826).plan(&settings).err();
            assert_ne!(
                refusal,
                Some(PlanError::TooLarge),
                "{} {settings:?}",
                part.sensor.name()
            );
        }
    }
}

#[test]
fn a_dim_window_is_quick_and_a_bright_one_spills() {
    let rig = Rig::new(&KAI_08051, Chip::Ad9979(Hertz::from_mhz(40)));
    let safe = exposed().with_window(Window::new(1_600, 1_200, 64, 64));
    let quick = safe.with_rows_per_clear(32);
    let plan = rig.plan(&quick).unwrap();
    assert!(plan.frame_time() <= Time::from_millis(30));
    assert!(rig.plan(&safe).unwrap().frame_time() > Time::from_millis(200));
    let frame = rig.shoot(&rig.bench(Scene::from_fn(noise(1_000), EXPOSURE)), &quick);
    assert_eq!(differs(&frame, &plan, noise(1_000)), None);

    for part in [&KAI_08051, &KAF_16801] {
        let rig = Rig::new(&part.shrunk(64, 200), AD9826);
        let safe = exposed().with_window(Window::new(0, 150, 8, 8));
        let bright = Scene::flat(Electrons::new(12_000), EXPOSURE);
        assert!(rig.shoot(&rig.bench(bright.clone()), &safe).electrons(0, 0) < 12_005.0);
        let bench = rig.bench(bright);
        let frame = rig.take(&mut rig.start(rig.board(&bench), &safe.with_rows_per_clear(32)));
        assert!(frame.electrons(0, 0) > 20_000.0);
        assert!(bench.violations().iter().any(|it| it.rule() == "HNe"));
    }
}

#[test]
fn a_whole_sensor_sums_into_one_line() {
    for part in [&KAI_2020, &KAF_16801] {
        let (rig, height) = (Rig::new(part, AD9826), part.sensor.geometry().height());
        let window = Window::new(100, 0, 16, height);
        let settings = exposed().with_window(window).with_binning(1, height);
        let frame = rig.shoot(&rig.bench(Scene::from_fn(noise(16), EXPOSURE)), &settings);
        assert_eq!(
            differs(&frame, &rig.plan(&settings).unwrap(), noise(16)),
            None
        );
    }
}

#[test]
fn kinetics_sorts_a_changing_light_into_its_periods() {
    const SHARES: [f64; 5] = [0.2, 1.0, 0.0, 0.7, 0.4];
    let (rig, period) = (
        Rig::new(&KAF_16801.shrunk(64, 48), AD9826),
        Time::from_millis(4),
    );
    let settings = Settings::new().with_kinetics(8, period, 5);
    let (lamp, flash) = (Lamp::default(), Time::from_millis(1));
    let scene = Scene::from_fn(noise(50_000), flash).through_slit(40..48);
    let bench = rig.bench(scene.lit_by(lamp.clone()));
    let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &settings), [0; 512]);
    let mut reader = camera.read(&mut buffer).unwrap();
    while reader.step().unwrap() != Event::OpenShutter {}
    // Each flash comes while the rows stand still.
    for (index, share) in (0..).zip(SHARES) {
        lamp.flash(bench.now() + period * index + period / 2, flash, share);
    }
    let expected = |x, y: u32| f64::from(noise(50_000)(x, 40 + y % 8)) * SHARES[y as usize / 8];
    let frame = rig.next_frame(&mut reader).unwrap();
    assert_eq!(frame.rows().len(), 40);
    assert_eq!(frame.first_wrong(Channel::Area, expected), None);
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn every_row_of_kinetics_has_a_whole_period_behind_a_slow_shutter() {
    let (mut rig, blades) = (
        Rig::new(&KAF_16801.shrunk(64, 48), AD9826),
        Time::from_millis(20),
    );
    rig.engine = rig.engine.with_shutter_time(blades);
    let band = Settings::new().with_window(Window::new(8, 30, 16, 6));
    for (micros, bin) in [(600, 1), (3_000, 3)] {
        let settings = band
            .with_kinetics(6, Time::from_micros(micros), 5)
            .with_binning(1, bin);
        let exposure = rig.plan(&settings).unwrap().exposure();
        assert!(exposure - Time::from_micros(micros) < Time::from_micros(1));
        let scene = Scene::flat(Electrons::new(4_000), exposure).through_slit(30..36);
        let bench = rig.builder(scene).shutter_time(blades).build().unwrap();
        let frame = rig.shoot(&bench, &settings);
        assert_eq!(frame.rows().len(), 30 / usize::from(bin));
        assert_eq!(
            frame.first_wrong(Channel::Area, |_, _| 4e3 * f64::from(bin)),
            None
        );
    }
}

#[test]
fn video_r_alone_gives_the_picture_with_the_left_amplifier_off() {
    let window = Window::new(0, 600, 1_600, 4);
    let right = exposed()
        .with_window(window)
        .with_outputs(Outputs::SingleRight);
    for chip in [AD9826, Chip::Ad9979(Hertz::from_mhz(40))] {
        let (mut rig, scene) = (Rig::new(&KAI_2020, chip), noise(18_000));
        let bench = |rig: &Rig, off| {
            rig.builder(Scene::from_fn(scene, EXPOSURE))
                .amplifier_off(off)
        };
        let plan = rig.plan(&right).unwrap();
        assert_eq!(plan.pixels_per_line(), 1_644);
        let frame = rig.shoot(&bench(&rig, Output::A).build().unwrap(), &right);
        assert_eq!(differs(&frame, &plan, scene), None);
        let blind = rig.shoot(&bench(&rig, Output::B).build().unwrap(), &right);
        assert_eq!(differs(&blind, &plan, |_, _| 0.0), None);

        rig.engine = rig.engine.wired_for(Outputs::SingleRight);
        let wired = bench(&rig, Output::A).wired_for(Outputs::SingleRight);
        assert_eq!(
            differs(&rig.shoot(&wired.build().unwrap(), &right), &plan, scene),
            None
        );
        assert!(matches!(
            rig.plan(&exposed()),
            Err(PlanError::WiredForOthers { .. })
        ));
    }
}
