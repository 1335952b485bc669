//! Seeded random settings: each is refused with a cause, or gives the right pixels.
//!
//! The parts are shrunk to keep this quick. The scene is a flux over the exposure that the plan
//! reports, so a pixel is right only if that exposure is the one in the waveform.

mod rows;

use crate::rig::*;
use afe_drivers::ad9826::Inputs;
use ccd_core::{Channel, Channels, Hertz, Outputs, PlanError, Settings, Time, Window};
use ccd_sim::Scene;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use proptest::{option, sample};
use std::cell::Cell;

const SIZE: (u16, u16) = (72, 48);

/// Runs `cases`, and requires that a good share of them is accepted and some are refused.
pub(crate) fn check<S: Strategy>(
    cases: u32,
    strategy: S,
    test: impl Fn(S::Value) -> Result<Result<(), PlanError>, TestCaseError>,
) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2020),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let accepted = Cell::new(0);
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        match test(value)? {
            Ok(()) => accepted.set(accepted.get() + 1),
            Err(error) => prop_assert_ne!(error, PlanError::TooLarge),
        }
        Ok(())
    });
    if let Err(error) = outcome {
        panic!("{error}");
    }
    assert!(
        (cases / 5..cases).contains(&accepted.get()),
        "{} of {cases} were accepted",
        accepted.get()
    );
}

fn rigs(parts: Vec<Part>) -> impl Strategy<Value = Rig> {
    let chips = prop_oneof![
        4 => Just(AD9826),
        1 => sample::select(&[Inputs::RedGreen, Inputs::Rgb, Inputs::Bgr][..]).prop_map(Chip::Ad9826),
        2 => (7_000_000..42_000_000u32).prop_map(|rate| Chip::Ad9979(Hertz::new(rate))),
    ];
    let ticks = prop_oneof![
        sample::select(&[125_000_000, 168_000_000, 1_000_000_000][..]),
        60_000_000..900_000_000u32
    ];
    (0..parts.len(), chips, ticks, 0..3u32, 0..3u32).prop_map(
        move |(part, chip, tick, turnaround, gate)| {
            let engine = exact(tick, Time::from_micros(9 * turnaround))
                .shortest_gate(Time::from_nanos(120 * gate));
            Rig {
                part: parts[part],
                chip,
                engine,
            }
        },
    )
}

pub(crate) fn area_rigs() -> impl Strategy<Value = Rig> {
    rigs(AREA_PARTS.map(|part| part.shrunk(SIZE.0, SIZE.1)).into())
}

fn exposures() -> impl Strategy<Value = Time> {
    prop_oneof![
        5_000..400_000u32,
        400_000..9_000_000u32,
        70_000_000..300_000_000u32
    ]
    .prop_map(Time::from_nanos)
}

fn rates() -> impl Strategy<Value = Option<Hertz>> {
    option::weighted(0.3, (4_500_000..13_000_000u32).prop_map(Hertz::new))
}

/// Settings for an area part; `index` picks among the outputs that it has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode(Settings, usize, bool);

impl Mode {
    pub(crate) fn on(self, rig: &Rig) -> Settings {
        let geometry = rig.part.sensor.geometry();
        let modes: Vec<_> = Outputs::ALL
            .iter()
            .filter(|&&outputs| geometry.supports(outputs))
            .collect();
        let mut settings = self.0.with_outputs(*modes[self.1 % modes.len()]);
        if let Some(window) = settings.window() {
            // Windows are drawn around the middle, where the outputs meet.
            let x = window.x() + (geometry.width() - SIZE.0) / 2;
            settings =
                settings.with_window(Window::new(x, window.y(), window.width(), window.height()));
        }
        match (self.2, modes.len()) {
            (false, _) => settings,
            (true, 1) => settings.with_glow_suppression(),
            (true, _) => settings.with_overlap(),
        }
    }
}

pub(crate) fn modes() -> impl Strategy<Value = Mode> {
    let bin = || prop_oneof![3 => Just(1u16), 2 => 2..5u16];
    let window = option::weighted(0.7, (0..SIZE.0, 0..SIZE.1, 1..14u16, 1..10u16));
    let extras = (0..7u16, option::weighted(0.2, 20..400u32), 1..3u8);
    (
        (bin(), bin()),
        window,
        rates(),
        exposures(),
        extras,
        0..4usize,
        any::<bool>(),
    )
        .prop_map(
            |(
                (across, down),
                window,
                rate,
                exposure,
                (overscan, period, flushes),
                outputs,
                special,
            )| {
                let mut settings = Settings::new()
                    .with_binning(across, down)
                    .with_exposure(exposure)
                    .with_overscan(overscan)
                    .with_flushes(flushes);
                if let Some((x, y, columns, rows)) = window {
                    settings =
                        settings.with_window(Window::new(x, y, columns * across, rows * down));
                }
                settings = rate.map_or(settings, |rate| settings.with_pixel_rate(rate));
                settings = period.map_or(settings, |micros| {
                    settings.with_line_period(Time::from_micros(micros))
                });
                Mode(settings, outputs, special)
            },
        )
}

#[test]
fn any_area_setting_is_refused_or_right() {
    check(1_500, (area_rigs(), modes()), |(rig, mode)| {
        let settings = mode.on(&rig);
        let plan = match rig.plan(&settings) {
            Ok(plan) => plan,
            Err(error) => return Ok(Err(error)),
        };
        let (asked, over) = (
            settings.exposure().unwrap(),
            Time::from_nanos(500).as_picos(),
        );
        prop_assert!(
            (asked.as_picos() - 1..asked.as_picos() + over).contains(&plan.exposure().as_picos())
        );
        prop_assert!(
            settings
                .window()
                .is_none_or(|window| window == plan.window())
        );
        prop_assert!(
            settings
                .pixel_rate()
                .is_none_or(|rate| plan.pixel_rate() <= rate)
        );
        let scene = noise(19_000 / u32::from(plan.binning().0 * plan.binning().1));
        let bench = rig.bench(Scene::from_fn(scene, plan.exposure()));
        let (mut camera, mut buffer) = (
            rig.start(rig.board(&bench), &settings),
            vec![0; plan.buffer_len()],
        );
        let mut reader = camera.read(&mut buffer).unwrap();
        for _ in 0..2 {
            prop_assert_eq!(
                rig.next_frame(&mut reader)
                    .unwrap()
                    .differs_from(&plan, scene),
                None
            );
        }
        drop(reader);
        drop(camera);
        prop_assert_eq!(broken(&bench), [""; 0]);
        Ok(Ok(()))
    });
}

#[test]
fn any_mode_after_any_other_equals_a_fresh_start() {
    check(
        1_200,
        (area_rigs(), modes(), modes(), 0..160usize),
        |(rig, first, second, steps)| {
            let [first, second] = [first, second].map(|mode| mode.on(&rig));
            // The first mode is only there to leave something behind, so any that is accepted will do.
            let first = if rig.plan(&first).is_ok() {
                first
            } else {
                exposed()
            };
            let plan = match rig.plan(&first).and(rig.plan(&second)) {
                Ok(plan) => plan,
                Err(error) => return Ok(Err(error)),
            };
            let scene = Scene::from_fn(noise(1_100), plan.exposure());
            let bench = rig.bench(scene.clone());
            let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &first), vec![0; 8_192]);
            let mut reader = camera.read(&mut buffer).unwrap();
            for _ in 0..steps {
                reader.step().unwrap();
            }
            drop(reader);
            let after = rig.take(&mut camera.stop().unwrap().start(plan).unwrap());
            prop_assert_eq!(after.planes, rig.shoot(&rig.bench(scene), &second).planes);
            // Stopping does pause the KAF-16801's reset clock; after one line, that looks like a pause in a frame.
            prop_assert!(
                bench
                    .violations()
                    .iter()
                    .all(|it| it.rule() == "R_continuous" && it.count() == 1),
                "{:?}",
                broken(&bench)
            );
            Ok(Ok(()))
        },
    );
}

#[test]
fn any_linear_setting_is_refused_or_exposes_each_channel_as_reported() {
    let shares = [(); 4].map(|()| option::of(80..1_020u64));
    let setting = (
        sample::select(Channels::ALL),
        rates(),
        option::of(1..3_000u32),
        shares,
    );
    check(
        250,
        (rigs(vec![KLI_4104]), setting),
        |(rig, (channels, rate, pause, shares))| {
            let settings = Settings::new().with_channels(channels).with_lines(2);
            let mut settings = rate.map_or(settings, |rate| settings.with_pixel_rate(rate));
            let mut plan = rig.plan(&settings);
            if let Ok(plain) = &plan {
                let period = plain.line_time().as_picos()
                    + Time::from_micros(5 + pause.unwrap_or(0)).as_picos();
                settings = settings.with_line_period(Time::from_picos(period));
                for (plane, share) in plain.planes().iter().zip(shares) {
                    let whole = period * 2 / u64::from(plane.height());
                    settings = share.map_or(settings, |share| {
                        settings.with_channel_exposure(
                            plane.channel(),
                            Time::from_picos(whole * share / 1_000),
                        )
                    });
                }
                plan = rig.plan(&settings);
            }
            let plan = match plan {
                Ok(plan) => plan,
                Err(error) => return Ok(Err(error)),
            };
            let across = |x: u32| noise(80_000)(x, 0);
            let frame = rig.shoot(
                &rig.bench(Scene::from_fn(move |x, _| across(x), plan.line_time())),
                &settings,
            );
            for plane in plan.planes() {
                let (channel, exposure) = (plane.channel(), plane.exposure().as_picos());
                // A gate cannot fall during a transfer or the turnaround before one.
                let slack = 22 * plan.pixel_period().as_picos() + Time::from_micros(20).as_picos();
                prop_assert!(
                    settings
                        .channel_exposure(channel)
                        .is_none_or(|asked| asked.as_picos().abs_diff(exposure) < slack)
                );
                let cells = |x| {
                    if channel == Channel::Luma {
                        across(x)
                    } else {
                        (across(2 * x) + across(2 * x + 1)) / 2.0
                    }
                };
                let share = exposure as f64 / plan.line_time().as_picos() as f64;
                prop_assert_eq!(
                    frame.first_wrong(channel, |x, _| f64::from(cells(x)) * share),
                    None
                );
            }
            Ok(Ok(()))
        },
    );
}

#[test]
fn no_value_makes_the_planner_panic() {
    let wild = || prop_oneof![0..70u16, any::<u16>()];
    let time =
        || (any::<u64>(), 0..64u32).prop_map(|(picos, shift)| Time::from_picos(picos >> shift));
    let hertz = || (any::<u32>(), 0..32u32).prop_map(|(hertz, shift)| hertz >> shift);
    let values = (
        (wild(), wild(), wild(), wild(), wild(), wild(), wild()),
        [time(), time(), time(), time(), time()],
        [hertz(), hertz(), hertz()],
    );
    let parts = [KAI_2020, KAI_08051, KAI_16050, KAF_16801, KLI_4104];
    let config = ProptestConfig {
        cases: 6_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    proptest!(config, |(mut rig in rigs(parts.into()), ((x, y, width, height, across, down, overscan), times, [rate, tick, lines]) in values, picks in [any::<u32>(); 3])| {
        let changes: [&dyn Fn(Settings) -> Settings; 20] = [
            &|it| it.with_window(Window::new(x, y, width, height)),
            &|it| it.with_binning(across, down),
            &|it| it.with_overscan(overscan).with_margins(),
            &|it| it.with_exposure(times[0]),
            &|it| it.with_line_period(times[1]),
            &|it| it.with_drift_scan(times[1]),
            &|it| it.with_preflash(times[2]).with_flushes(x as u8),
            &|it| it.with_shutter_delay(times[3]),
            &|it| it.with_pixel_rate(Hertz::new(rate)),
            &|it| it.with_lines(lines),
            &|it| it.with_overlap(),
            &|it| if picks[2] % 3 == 0 { it.without_shutter() } else { it },
            &|it| it.with_strobe(),
            &|it| if picks[2] % 3 == 1 { it.with_double_shot(times[2]) } else { it },
            &|it| if picks[2] % 5 < 2 { it.with_trigger_delay(times[3]) } else { it },
            &|it| if picks[2] % 5 == 2 { it.with_trigger() } else { it },
            &|it| if it.drift_scan() { it.with_period_trim(times[4]).with_late_lines() } else { it },
            &|it| it.with_channels(Channels::Both).with_channel_exposure(Channel::Luma, times[2]),
            &|it| it.with_outputs(Outputs::ALL[usize::from(y % 4)]),
            &|it| ccd_core::Waiver::ALL.iter().fold(it, |it, &waiver| it.with_waiver(waiver)),
        ];
        let picked = picks[0] & picks[1];
        let settings = changes.iter().enumerate().filter(|(bit, _)| picked >> bit & 1 == 1).fold(Settings::new(), |it, (_, change)| change(it));
        if picks[2] % 4 == 0 {
            rig.engine = exact(tick, times[4]).shortest_gate(times[3]);
        }
        if let Ok(plan) = rig.plan(&settings) {
            prop_assert!(plan.frame_period() >= plan.line_time() && plan.frame_time() >= plan.line_time());
            prop_assert!(plan.buffer_len() > plan.plane().width().into() && plan.plane().columns().count() > 0);
        }
    });
}
