//! The drivers on a bench with slow gates, a slow shutter and the worst dark current.

use crate::rig::*;
use ccd_core::{
    Channel, Channels, Electrons, Millivolts, Outputs, Rail, Sensor, Settings, Time, Window,
};
use ccd_kai::{KAI_08051_ASCENDING, KAI_16050_ASCENDING};
use ccd_sim::{Bench, BenchBuilder, Effect, Model, Scene};

const HOUR: Time = Time::from_secs(3_600);

/// An area part, 32 pixels wide, by one reading of its phase order.
struct Case {
    rig: Rig,
    ascending: bool,
    /// The slowest edge that the datasheet allows on the shortest pulse.
    edge: Time,
}

/// Every area part, with `height` rows or else all of its own.
fn cases(height: Option<u16>) -> [Case; 8] {
    let parts: [(&'static Sensor, _, _, _, _); 8] = [
        (&ccd_kai::KAI_2020, Model::KAI_2020, 30.0, false, 1_000),
        (&ccd_kai::KAI_4021, Model::KAI_4021, 31.0, false, 1_000),
        (&ccd_kai::KAI_11002, Model::KAI_11002, 13.0, false, 1_000),
        (&ccd_kai::KAI_08051, Model::KAI_08051, 39.0, false, 200),
        (&ccd_kai::KAI_16050, Model::KAI_16050, 34.0, false, 400),
        (&KAI_08051_ASCENDING, Model::KAI_08051, 39.0, true, 200),
        (&KAI_16050_ASCENDING, Model::KAI_16050, 34.0, true, 400),
        (&ccd_kaf::KAF_16801, Model::KAF_16801, 13.0, false, 4_000),
    ];
    parts.map(|(sensor, model, microvolts, ascending, edge)| {
        let part = Part {
            sensor,
            model,
            microvolts,
        };
        let height = height.unwrap_or(model.active_size().1 as u16);
        Case {
            rig: Rig::new(&part.shrunk(32, height), AD9826),
            ascending,
            edge: Time::from_nanos(edge),
        }
    })
}

impl Case {
    fn builder(&self, scene: Scene) -> BenchBuilder {
        let builder = self.rig.builder(scene);
        if self.ascending {
            builder.ascending_phases()
        } else {
            builder
        }
    }

    fn name(&self) -> String {
        let reading = if self.ascending { ", ascending" } else { "" };
        format!("{}{reading}", self.rig.part.sensor.name())
    }

    /// What is wrong with the first dark frame after an idle hour.
    fn dark_faults(&self, celsius: f64, exposure: Time) -> Vec<String> {
        let builder = self
            .builder(Scene::dark())
            .effect(Effect::DarkCurrent, true);
        let bench = builder
            .worst_dark_current()
            .celsius(celsius)
            .build()
            .unwrap();
        let settings = Settings::new().with_exposure(exposure);
        let (frame, mut faults) = first_frame(&self.rig, &bench, &settings, HOUR);
        // Dark charge only grows as the rows wait to be read, and spilt charge comes first.
        let step = frame.electrons(5, 0) - frame.electrons(5, 1_000);
        faults.extend((step > 20.0).then(|| format!("row 0 has {step:.0} e- too many")));
        let case = format!("{} at {celsius} C for {exposure}", self.name());
        faults
            .iter()
            .map(|fault| format!("{case}: {fault}"))
            .collect()
    }
}

/// The first frame after the camera has stood for `idle`, and the rules broken.
fn first_frame(rig: &Rig, bench: &Bench, settings: &Settings, idle: Time) -> (Frame, Vec<String>) {
    let mut camera = rig.start(rig.board(bench), settings);
    bench.wait(idle);
    let frame = rig.take(&mut camera);
    (frame, broken(bench))
}

// These two use parts of full height, since every row adds its dark charge to a sweep.
#[test]
fn short_exposures_are_clean_after_an_idle_hour_at_the_worst_dark_current() {
    let mut faults = Vec::new();
    for case in cases(None) {
        for (celsius, millis) in [(40.0, 1), (40.0, 1_000), (-30.0, 3_000)] {
            faults.extend(case.dark_faults(celsius, Time::from_millis(millis)));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn an_exposure_of_an_hour_is_clean_with_and_without_a_dump_gate() {
    let [kai_2020, _, _, kai_08051, .., kaf] = cases(None);
    let faults = [
        kai_2020.dark_faults(40.0, HOUR),
        kai_08051.dark_faults(40.0, HOUR),
        kaf.dark_faults(-30.0, HOUR),
    ];
    assert!(faults.iter().all(Vec::is_empty), "{faults:#?}");
}

#[test]
fn skipping_the_middle_of_an_exposure_changes_neither_picture_nor_time() {
    let [_, _, _, case, ..] = cases(Some(20));
    let exposure = Time::from_secs(70);
    let [skipped, played] = [false, true].map(|plays_all| {
        let builder = case.builder(Scene::from_fn(noise(9_000), exposure));
        let bench = builder.effect(Effect::DarkCurrent, true).build().unwrap();
        let (rails, clocks, afe) = case.rig.board(&bench);
        let clocks = if plays_all {
            clocks.rewrite_levels(|levels| levels)
        } else {
            clocks
        };
        let mut camera = (case.rig).start(
            (rails, clocks, afe),
            &Settings::new().with_exposure(exposure),
        );
        let frame = case.rig.take(&mut camera);
        // A fault afterwards must carry the right time too.
        bench.stick_rail(Rail::Vdd, Some(Millivolts::new(16_000)));
        (frame.planes, bench.now(), bench.violations())
    });
    assert!(skipped.1 > exposure && skipped.2[0].at() == skipped.1);
    assert_eq!(skipped, played);
}

#[test]
fn full_rows_outside_a_window_stay_out_of_it() {
    for case in cases(Some(200)) {
        let scene = |_, y| if (100..110).contains(&y) { 500.0 } else { 1e6 };
        let bench = case
            .builder(Scene::from_fn(scene, EXPOSURE))
            .build()
            .unwrap();
        let settings = exposed().with_window(Window::new(0, 100, 32, 10));
        let mut camera = case.rig.start(case.rig.board(&bench), &settings);
        // The second frame follows all the rows that the first left behind.
        for _ in 0..2 {
            let wrong = (case.rig.take(&mut camera)).differs_from(camera.current_plan(), scene);
            assert_eq!(
                (wrong, broken(&bench)),
                (None, Vec::new()),
                "{}",
                case.name()
            );
        }
    }
}

#[test]
fn the_slowest_lawful_edges_break_no_rule_and_lose_no_charge() {
    let window = exposed().with_window(Window::new(0, 6, 32, 10));
    let modes = Outputs::ALL
        .iter()
        .map(|&outputs| exposed().with_outputs(outputs));
    let all_settings: Vec<_> = modes.chain([window, window.with_binning(2, 2)]).collect();
    let mut faults = Vec::new();
    for mut case in cases(Some(20)) {
        case.rig.engine = case.rig.engine.with_gate_edge(case.edge);
        let outputs = case.rig.part.model.outputs().len();
        for settings in &all_settings {
            let fewest_outputs = match settings.outputs() {
                Outputs::Single => 1,
                Outputs::Dual => 2,
                _ => 4,
            };
            if outputs < fewest_outputs {
                continue;
            }
            let builder = case.builder(Scene::from_fn(noise(4_000), EXPOSURE));
            let bench = builder.gate_edge(case.edge).build().unwrap();
            let (frame, broken) = first_frame(&case.rig, &bench, settings, Time::ZERO);
            let wrong = frame.differs_from(&case.rig.plan(settings).unwrap(), noise(4_000));
            let name = format!("{}, {:?}", case.name(), settings.outputs());
            faults.extend(
                wrong
                    .into_iter()
                    .chain(broken)
                    .map(|fault| format!("{name}: {fault}")),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_full_frame_part_waits_for_its_shutter() {
    let (time, exposure) = (Time::from_millis(20), Time::from_millis(50));
    let mut rig = Rig::new(&KAF_16801.shrunk(32, 20), AD9826);
    rig.engine = rig.engine.with_shutter_time(time);
    let scene = Scene::flat(Electrons::new(9_000), exposure);
    let bench = rig.builder(scene).shutter_time(time).build().unwrap();
    let settings = Settings::new().with_exposure(exposure);
    let (frame, broken) = first_frame(&rig, &bench, &settings, Time::ZERO);
    let wrong = frame.differs_from(&rig.plan(&settings).unwrap(), |_, _| 9_000.0);
    assert_eq!((wrong, broken), (None, Vec::new()));
}

#[test]
fn every_stage_and_the_first_pixel_wait_for_slow_rails() {
    for case in cases(Some(20)) {
        let builder = case
            .builder(Scene::dark())
            .rail_time(Time::from_micros(500));
        let settings = match case.rig.part.sensor.name() {
            "KAF-16801" => exposed().with_glow_suppression(),
            _ => exposed(),
        };
        case.rig.shoot(&builder.build().unwrap(), &settings);
    }
}

#[test]
fn the_black_level_comes_from_pixels_that_no_light_reaches() {
    for case in cases(Some(20)) {
        let builder = case.builder(Scene::flat(Electrons::new(15_000), EXPOSURE));
        let leaking = builder.clone().effect(Effect::StrayLight, true);
        let [sealed, leaking] = [builder, leaking].map(|builder| {
            let frame = (case.rig).shoot(&builder.build().unwrap(), &exposed().with_black_at(100));
            frame.electrons(5, 5)
        });
        // A leaking column catches 300 e-, which over 28 columns or fewer would show.
        assert!(
            (sealed - leaking).abs() < 7.0,
            "{}: {sealed} {leaking}",
            case.name()
        );
    }
}

#[test]
fn a_linear_part_waits_for_its_transfer_gates() {
    let edge = Time::from_micros(1);
    for &channels in Channels::ALL {
        let mut rig = Rig::new(&KLI_4104, AD9826);
        rig.engine = rig.engine.with_gate_edge(edge);
        let bench = rig.builder(Scene::dark()).gate_edge(edge).build().unwrap();
        let settings = Settings::new().with_channels(channels).with_lines(4);
        rig.shoot(&bench, &settings);
        rig.shoot(&bench, &settings.with_exposure(Time::from_micros(150)));
    }
}

#[test]
fn a_long_line_keeps_a_linear_register_clear_of_dark_charge() {
    let rig = Rig::new(&KLI_4104, AD9826);
    let settings = Settings::new()
        .with_channels(Channels::Chroma)
        .with_margins()
        .with_lines(3);
    let builder = rig
        .builder(Scene::dark())
        .effect(Effect::DarkCurrent, true)
        .celsius(40.0);
    // The first stages have no pixel. Standing for 50 ms, each would gather 2200 e-, or 500 counts.
    let [short, long] =
        [settings, settings.with_line_period(Time::from_millis(50))].map(|settings| {
            let frame = rig.shoot(&builder.clone().build().unwrap(), &settings);
            frame.planes[&Channel::Red][2][2]
        });
    assert!(long.abs_diff(short) < 10, "{long} against {short}");
}
