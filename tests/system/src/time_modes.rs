//! The modes that say when light is gathered, against what the scene and the pins say.

mod drift;
mod random;

use crate::rig::*;
use crate::two_phase::KAI_11002;
use ccd_core::{
    Camera, Channel, Clock, Error, Event, FrameKind, Levels, Plan, PlanError, Rail, Reader,
    Setting, Settings, Stamp, Ticks, Time, Window,
};
use ccd_sim::{Bench, Effect, Scene, Traffic};
use std::ops::Range;

const INTERLINE: [&Part; 4] = [&KAI_2020, &KAI_11002, &KAI_08051, &KAI_16050];
const THIRD_LEVEL: Levels = Levels::of(&[Clock::V1Third, Clock::V2Third]);
const PEAK: u32 = 4_000;

const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}

/// Its clock driver needs time between bursts, and a tick is a nanosecond.
fn rig(part: &Part) -> Rig {
    Rig {
        engine: exact(1_000_000_000, us(9)),
        ..Rig::new(&part.shrunk(16, 48), AD9826)
    }
}

fn nanos(ticks: Ticks) -> Time {
    Time::from_picos(ticks.get() * 1_000)
}

fn logged(rig: &Rig, scene_time: Time) -> Bench {
    let builder = rig.builder(Scene::from_fn(noise(PEAK), scene_time));
    builder.logged().build().unwrap()
}

/// What is wrong with `frame`, if it was lit for `lit` and the scene's levels are for `scene_time`.
fn fault(frame: &Frame, plan: &Plan, lit: Time, scene_time: Time) -> Option<String> {
    let share = lit.as_picos() as f64 / scene_time.as_picos() as f64;
    frame.differs_from(plan, |x, y| (f64::from(noise(PEAK)(x, y)) * share) as f32)
}

/// Each time that any of `clocks` was high.
fn pulses(log: &[(Time, Traffic)], clocks: impl Into<Levels>) -> Vec<Range<Time>> {
    let (clocks, mut rose, mut pulses) = (clocks.into(), None, Vec::new());
    for (at, traffic) in log {
        let levels = match traffic {
            Traffic::Clocks(levels) => *levels,
            Traffic::Pattern { steps, .. } => steps[0].1,
            _ => continue,
        };
        match (levels & clocks).is_empty() {
            true => pulses.extend(rose.take().map(|rose| rose..*at)),
            false => rose = rose.or(Some(*at)),
        }
    }
    pulses
}

fn falls(log: &[(Time, Traffic)], clocks: impl Into<Levels>) -> Vec<Time> {
    pulses(log, clocks).iter().map(|pulse| pulse.end).collect()
}

fn with_reader<T>(
    rig: &Rig,
    bench: &Bench,
    settings: &Settings,
    read: impl FnOnce(&mut Reader<'_, Board>) -> T,
) -> T {
    let mut camera = rig.start(rig.board(bench), settings);
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let result = read(&mut camera.read(&mut buffer).unwrap());
    drop(camera);
    assert_eq!(broken(bench), [""; 0], "{}", rig.part.sensor.name());
    result
}

/// Takes `count` frames, and gives each trigger that `is_due` asks for.
fn frames_triggered(
    rig: &Rig,
    reader: &mut Reader<'_, Board>,
    count: usize,
    mut is_due: impl FnMut() -> bool,
) -> Vec<(Frame, Stamp)> {
    let (mut frames, height) = (Vec::new(), reader.plan().plane().height() as usize);
    let mut rows = vec![Vec::new(); height];
    while frames.len() < count {
        match reader.step().unwrap() {
            Event::Armed if is_due() => reader.trigger().unwrap(),
            Event::Line(line) => {
                assert!(rows[line.row() as usize].is_empty());
                rows[line.row() as usize].extend(line.pixels());
            }
            Event::FrameEnd => {
                let rows = std::mem::replace(&mut rows, vec![Vec::new(); height]);
                assert!(rows.iter().all(|row| !row.is_empty()));
                frames.push((rig.frame_of(rows), reader.stamp().unwrap()));
            }
            _ => {}
        }
    }
    frames
}

fn frames(rig: &Rig, bench: &Bench, settings: &Settings, count: usize) -> Vec<(Frame, Stamp)> {
    with_reader(rig, bench, settings, |reader| {
        frames_triggered(rig, reader, count, || true)
    })
}

#[test]
fn with_no_shutter_pulse_the_exposure_is_the_frame_period() {
    for (part, asked) in INTERLINE
        .iter()
        .flat_map(|part| [None, Some(us(30_000)), Some(us(400_000))].map(|asked| (part, asked)))
    {
        let mut rig = rig(part);
        let drives = Levels::ALL.with(Clock::Sub, false);
        rig.engine = ccd_core::board::Engine::new(rig.engine.tick(), drives)
            .exact(us(9))
            .keeps_reset();
        let settings = Settings::new().without_shutter();
        let settings = asked.map_or(settings, |time| settings.with_exposure(time));
        let plan = rig.plan(&settings).unwrap();
        let period = plan.frame_period();
        assert_eq!(plan.exposure(), period);
        assert!(asked.is_none_or(|time| (time..time + us(1)).contains(&period)));

        let bench = logged(&rig, period);
        let frames = frames(&rig, &bench, &settings, 3);
        let transfers = falls(&bench.take_log(), THIRD_LEVEL);
        for (index, (frame, stamp)) in frames.iter().enumerate() {
            assert_eq!(fault(frame, &plan, period, period), None);
            assert_eq!(transfers[index + 1] - transfers[index], period);
            assert_eq!(
                (nanos(stamp.start()), stamp.exposure()),
                (transfers[index], period)
            );
        }
    }
}

#[test]
fn a_board_with_no_shutter_supply_runs_only_without_the_pulse() {
    for part in INTERLINE {
        let (rig, settings) = (rig(part), Settings::new().without_shutter());
        let plan = rig.plan(&settings).unwrap();
        let voltages = rig
            .part
            .voltages()
            .with(Rail::Shutter, ccd_core::Millivolts::ZERO);
        let bench = logged(&rig, plan.exposure());
        let camera = ccd_core::PoweredDown::new(rig.board(&bench), voltages.check().unwrap());
        assert!(matches!(camera.plan(&exposed()), Err(Error::Voltages(_))));
        let frame = rig.take(&mut camera.power_up().unwrap().start(plan.clone()).unwrap());
        assert_eq!(frame.differs_from(&plan, noise(PEAK)), None);
        assert_eq!(broken(&bench), [""; 0]);

        // The simulator misses the supply as soon as there is a pulse.
        let mut camera = rig.start(rig.board(&bench), &exposed());
        bench.stick_rail(Rail::Shutter, Some(ccd_core::Millivolts::ZERO));
        rig.take(&mut camera);
        assert!(
            broken(&bench)
                .iter()
                .any(|it| it.contains("VES") || it.contains("VSHUTTER"))
        );
    }
}

#[test]
fn the_strobe_is_high_for_just_the_exposure() {
    let lit = |micros| Settings::new().with_strobe().with_exposure(us(micros));
    for part in INTERLINE.into_iter().chain([&KAF_16801]) {
        let (rig, mut cases) = (
            rig(part),
            vec![lit(150), lit(200_000), lit(150).with_trigger()],
        );
        if part.sensor.rail(Rail::Shutter).is_some() {
            let window = Window::new(2, 9, 8, 20);
            for exposure in [150, 1_500, 2_500, 300_000] {
                cases.push(lit(exposure).with_overlap());
                cases.push(lit(exposure).with_overlap().with_window(window));
            }
        }
        for settings in cases {
            let plan = rig.plan(&settings).unwrap();
            let builder = rig.builder(Scene::from_fn(noise(PEAK), plan.exposure()));
            let bench = builder.strobe_lit().logged().build().unwrap();
            let frames = frames(&rig, &bench, &settings, 3);
            let log = bench.take_log();
            let (starts, ends) = (falls(&log, Clock::Sub), falls(&log, THIRD_LEVEL));
            let exposures = starts.into_iter().zip(ends).map(|(start, end)| start..end);
            let exposures: Vec<_> = exposures.chain(pulses(&log, Clock::Shutter)).collect();
            assert_eq!(pulses(&log, Clock::Strobe)[..3], exposures[..3]);
            for (number, ((frame, stamp), exposure)) in (0..).zip(frames.iter().zip(exposures)) {
                assert_eq!(frame.differs_from(&plan, noise(PEAK)), None);
                assert_eq!(
                    (stamp.number(), nanos(stamp.start())),
                    (number, exposure.start)
                );
                assert_eq!(stamp.exposure(), exposure.end - exposure.start);
            }
        }
    }
}

#[test]
fn a_dark_frame_has_no_flash() {
    for part in [&KAI_2020, &KAF_16801] {
        let (rig, settings) = (rig(part), exposed().with_strobe());
        let bench = rig.builder(Scene::from_fn(noise(PEAK), EXPOSURE));
        let bench = bench.strobe_lit().build().unwrap();
        let frame = rig.shoot(&bench, &settings.with_frame(FrameKind::Dark));
        assert_eq!(frame.first_wrong(Channel::Area, |_, _| 0.0), None);
    }
}

#[test]
fn a_double_shot_has_a_flash_on_each_side_of_the_transfer() {
    for (part, gap) in INTERLINE
        .iter()
        .flat_map(|part| [0, 2, 7, 500].map(|gap| (part, us(gap))))
    {
        let rig = rig(part);
        let settings = Settings::new().with_strobe().with_double_shot(gap);
        let plan = rig.plan(&settings).unwrap();
        let (first, second) = (plan.exposure(), plan.second_exposure().unwrap());
        let builder = rig.builder(Scene::from_fn(noise(PEAK), first));
        let bench = builder.strobe_lit().logged().build().unwrap();
        let flashed = frames(&rig, &bench, &settings, 4);
        let log = bench.take_log();
        let (shutters, transfers) = (falls(&log, Clock::Sub), falls(&log, THIRD_LEVEL));
        assert_eq!((shutters.len(), transfers.len()), (2, 4));
        let flashes = pulses(&log, Clock::Strobe);
        if gap > Time::ZERO {
            assert_eq!(flashes[0], shutters[0]..transfers[0]);
            assert!(
                (gap..gap + Time::from_nanos(100)).contains(&(flashes[1].start - transfers[0]))
            );
        }
        let starts = [shutters[0], transfers[0], shutters[1], transfers[2]];
        for (index, (frame, stamp)) in flashed.iter().enumerate() {
            assert_eq!(frame.differs_from(&plan, noise(PEAK)), None, "{gap}");
            assert_eq!(
                (nanos(stamp.start()), stamp.is_second_shot()),
                (starts[index], index % 2 == 1)
            );
            assert_eq!(stamp.exposure(), transfers[index] - starts[index]);
        }

        // A steady light shows that the second goes on while the first is read.
        let steady = frames(&rig, &logged(&rig, second), &settings, 2);
        assert_eq!(fault(&steady[0].0, &plan, first, second), None);
        assert_eq!(fault(&steady[1].0, &plan, second, second), None);
    }
}

#[test]
fn a_trigger_starts_an_exposure_while_the_last_frame_is_read() {
    for (part, period) in INTERLINE
        .iter()
        .flat_map(|part| [(part, None), (part, Some(us(70)))])
    {
        let rig = rig(part);
        let settings = exposed().with_overlap().with_trigger().with_strobe();
        let settings = period.map_or(settings, |period| settings.with_line_period(period));
        let plan = rig.plan(&settings).unwrap();
        let bench = logged(&rig, plan.exposure());
        // Triggers come at once, in the last lines, and long after the frame.
        let (mut waits, mut fired) = ([0, 0, 3, 500, 0, 1, 0].into_iter(), Vec::new());
        let mut wait = waits.next();
        let frames = with_reader(&rig, &bench, &settings, |reader| {
            frames_triggered(&rig, reader, 6, || {
                let is_due = wait == Some(0);
                wait = if is_due {
                    waits.next()
                } else {
                    wait.map(|it| it - 1)
                };
                fired.extend(is_due.then(|| bench.now()));
                is_due
            })
        });
        let log = bench.take_log();
        let (starts, ends) = (falls(&log, Clock::Sub), falls(&log, THIRD_LEVEL));
        for (index, (frame, stamp)) in frames.iter().enumerate() {
            assert_eq!(frame.differs_from(&plan, noise(PEAK)), None);
            assert_eq!(nanos(stamp.start()), starts[index]);
            assert_eq!(ends[index] - starts[index], plan.exposure());
            assert!(starts[index] - fired[index] <= plan.trigger_delay().unwrap());
        }
        assert_eq!(ends[1] - ends[0], plan.frame_period() + plan.line_time());
        let (read, exposure) = (plan.frame_time(), plan.exposure());
        assert!(ends[1] - ends[0] < read.max(exposure) + read.min(exposure) / 2);
    }
}

#[test]
fn a_fixed_delay_is_the_same_whenever_the_trigger_comes() {
    for (part, delay) in AREA_PARTS
        .iter()
        .flat_map(|part| [20, 900, 150_000].map(|it| (part, us(it))))
    {
        let (rig, settings) = (rig(part), exposed().with_trigger_delay(delay));
        let plan = rig.plan(&settings).unwrap();
        let bench = logged(&rig, plan.exposure());
        let (mut pauses, mut fired) = ([0, 3, 77, 9_000_000].into_iter(), Vec::new());
        let frames = with_reader(&rig, &bench, &settings, |reader| {
            frames_triggered(&rig, reader, 4, || {
                bench.wait(us(pauses.next().unwrap()));
                fired.push(bench.now());
                true
            })
        });
        let log = bench.take_log();
        let opened = pulses(&log, Clock::Shutter).into_iter().map(|it| it.start);
        let starts: Vec<_> = opened.chain(falls(&log, Clock::Sub)).collect();
        let stated = plan.trigger_delay().unwrap();
        assert!((delay..delay + plan.pixel_period() * 2).contains(&stated));
        for (index, (frame, _)) in frames.iter().enumerate() {
            // A reset clock that never stops is left to finish its period.
            let within = stated..=stated + plan.pixel_period();
            assert!(within.contains(&(starts[index] - fired[index])));
            assert_eq!(frame.differs_from(&plan, noise(PEAK)), None);
        }
    }
}

#[test]
fn a_fixed_delay_costs_dark_charge_unless_it_holds_a_flush() {
    let rig = rig(&KAI_2020);
    let dark_after_ten_seconds = |delay| {
        let settings = exposed().with_trigger_delay(us(delay));
        let bench = rig.builder(Scene::dark()).effect(Effect::DarkCurrent, true);
        let bench = bench.celsius(40.0).build().unwrap();
        let frames = with_reader(&rig, &bench, &settings, |reader| {
            frames_triggered(&rig, reader, 1, || {
                bench.wait(Time::from_secs(10));
                true
            })
        });
        let flushes = rig.plan(&settings).unwrap().flushes_after_trigger();
        (flushes, (frames[0].0.electrons(8, 24) / 100.0).round())
    };
    // The datasheet gives the vertical registers 400 electrons a second at 40 C.
    assert_eq!(dark_after_ten_seconds(20), (false, 40.0));
    assert_eq!(dark_after_ten_seconds(5_000), (true, 0.0));
}

#[test]
fn a_new_exposure_keeps_the_cadence_of_overlapped_frames() {
    for part in INTERLINE {
        let (rig, settings) = (rig(part), exposed().with_overlap().with_strobe());
        let settings = settings.with_line_period(us(70));
        let (plan, bench) = (rig.plan(&settings).unwrap(), logged(&rig, EXPOSURE));
        let mut expected = vec![plan.exposure(); 2];
        let frames = with_reader(&rig, &bench, &settings, |reader| {
            let mut frames = Vec::new();
            for asked in [3_000, 1_400, 1_400, 2_345, 2_000, 2_000].map(us) {
                frames.extend(frames_triggered(&rig, reader, 1, || false));
                let given = reader.set_exposure(asked).unwrap();
                assert!(given.as_picos().abs_diff(asked.as_picos()) <= us(36).as_picos());
                expected.push(given);
                for hopeless in [Time::ZERO, us(9_000)] {
                    assert!(reader.set_exposure(hopeless).is_err());
                }
            }
            frames
        });
        let log = bench.take_log();
        let (ends, flashes) = (falls(&log, THIRD_LEVEL), pulses(&log, Clock::Strobe));
        assert!(
            ends.windows(2)
                .all(|it| it[1] - it[0] == plan.frame_period())
        );
        for (index, (frame, stamp)) in frames.iter().enumerate() {
            assert_eq!(fault(frame, &plan, expected[index], EXPOSURE), None);
            assert_eq!(stamp.exposure(), expected[index]);
            assert_eq!(flashes[index], nanos(stamp.start())..ends[index]);
        }
    }
}

#[test]
fn the_async_camera_takes_each_mode_as_the_typestates_do() {
    use afe_drivers::{Ad9826, ad9826};
    let rig = rig(&KAI_2020);
    for settings in [
        Settings::new().without_shutter(),
        exposed().with_double_shot(us(5)),
        exposed().with_overlap().with_trigger().with_strobe(),
        exposed().with_trigger_delay(us(5_000)),
    ] {
        let expected = frames(&rig, &logged(&rig, us(9_000)), &settings, 3);
        let bench = logged(&rig, us(9_000));
        let afe = [0, 1]
            .map(|chip| Ad9826::new(bench.spi(chip), ad9826::Config::new(ad9826::Inputs::Red)));
        let board = (bench.rails(), bench.clocks().with_engine(rig.engine), afe);
        let mut camera = Camera::new_async(board, rig.power(), [0; 512]);
        pollster::block_on(async {
            camera.configure(&settings).unwrap();
            camera.power_up().await.unwrap();
            camera.start().await.unwrap();
            for (frame, stamp) in expected {
                let mut rows = Vec::new();
                loop {
                    match camera.step().await.unwrap() {
                        Event::Armed => camera.trigger().unwrap(),
                        Event::Line(line) => rows.push(line.pixels().to_vec()),
                        Event::FrameEnd => break,
                        _ => {}
                    }
                }
                assert_eq!((&rows[..], camera.stamp()), (frame.rows(), Some(stamp)));
            }
            let (setting, refusal) = (Setting::LinePeriod, camera.set_line_period(us(9)));
            assert_eq!(refusal, Err(Error::Plan(PlanError::Fixed { setting })));
            camera.power_down().await.unwrap();
        });
    }
}

#[test]
fn what_a_part_or_a_board_cannot_do_is_refused_by_name() {
    let (new, drift) = (Settings::new(), Settings::new().with_drift_scan(us(9_000)));
    let (open, pair) = (new.without_shutter(), new.with_double_shot(us(5)));
    let fixed = new.with_trigger_delay(us(900));
    let cases: [(_, _, &[&str]); 21] = [
        (&KAF_16801, open, &["no-shutter"]),
        (&KAF_16801, pair, &["double shot"]),
        (
            &KAF_16801,
            fixed.with_kinetics(8, us(9_000), 4),
            &["trigger delay", "kinetics"],
        ),
        (&KAF_16801, drift.with_strobe(), &["strobe"]),
        (&KAF_16801, new.with_late_lines(), &["late lines"]),
        (
            &KAF_16801,
            fixed.with_glow_suppression(),
            &["trigger delay", "glow"],
        ),
        (
            &KAF_16801,
            drift.with_period_trim(us(9_000)),
            &["period trim", "9 ms"],
        ),
        (
            &KAF_16801,
            drift.with_late_lines().with_line_trigger(),
            &["late lines", "line trigger"],
        ),
        (&KLI_4104, open, &["no-shutter"]),
        (&KLI_4104, new.with_strobe(), &["strobe"]),
        (&KLI_4104, fixed, &["trigger delay"]),
        (&KAI_2020, new.with_period_trim(us(1)), &["period trim"]),
        (&KAI_2020, open.with_trigger(), &["no-shutter", "trigger"]),
        (&KAI_2020, open.with_strobe(), &["no-shutter", "strobe"]),
        (
            &KAI_2020,
            open.with_exposure(us(900)),
            &["exposure", "900 us"],
        ),
        (
            &KAI_2020,
            fixed.with_overlap(),
            &["trigger delay", "overlap"],
        ),
        (
            &KAI_2020,
            new.with_bulb().with_overlap(),
            &["bulb", "overlap"],
        ),
        (&KAI_2020, pair.with_overlap(), &["double shot", "overlap"]),
        (&KAI_2020, pair.with_bulb(), &["double shot", "bulb"]),
        (
            &KAI_2020,
            new.with_double_shot(us(41_000)),
            &["double shot", "40 ms"],
        ),
        (
            &KAI_2020,
            new.with_trigger_delay(us(1)),
            &["trigger delay", "1 us"],
        ),
    ];
    for (part, settings, words) in cases {
        let said = Rig::new(part, AD9826)
            .plan(&settings)
            .unwrap_err()
            .to_string();
        assert!(words.iter().all(|word| said.contains(word)), "{said}");
    }
    let mut unlit = rig(&KAI_2020);
    let drives = Levels::ALL.with(Clock::Strobe, false);
    unlit.engine = ccd_core::board::Engine::new(unlit.engine.tick(), drives).exact(Time::ZERO);
    for settings in [new.with_strobe(), pair] {
        let clocks = Clock::Strobe.into();
        assert_eq!(
            unlit.plan(&settings).unwrap_err(),
            PlanError::MissingClocks { clocks }
        );
    }
    assert!(unlit.plan(&new.with_double_shot(Time::ZERO)).is_ok());
}

/// Whole sensors have more kinds of burst than shrunk ones, and so do boards with no dump gate.
#[test]
fn each_mode_fits_the_program_beside_every_other_setting() {
    let busy = Settings::new().with_preflash(us(500_000)).with_overscan(8);
    let shapes = [
        busy.with_margins(),
        busy.with_binning(1, 7),
        busy.with_window(Window::new(9, 9, 12, 14)),
        busy.with_window(Window::new(9, 9, 12, 14))
            .with_line_period(us(30_000)),
    ];
    let modes: [fn(Settings) -> Settings; 7] = [
        |it| it.without_shutter(),
        |it| it.with_strobe().with_overlap(),
        |it| it.with_strobe().with_overlap().with_trigger(),
        |it| it.with_strobe().with_trigger_delay(us(9_000_000)),
        |it| {
            it.with_strobe()
                .with_trigger_delay(us(9_000_000))
                .with_bulb()
        },
        |it| it.with_double_shot(us(3)).with_trigger(),
        |it| it.with_double_shot(us(3)).with_trigger_delay(us(9_000_000)),
    ];
    let (mut accepted, mut too_large) = (0, Vec::new());
    let chips = [AD9826, Chip::Ad9979(ccd_core::Hertz::from_mhz(10))];
    for (part, chip) in AREA_PARTS
        .iter()
        .flat_map(|part| chips.map(|chip| (part, chip)))
    {
        for dumps in [true, false] {
            let mut rig = Rig::new(part, chip);
            let drives = Levels::ALL.with(Clock::Dump, dumps);
            let engine = ccd_core::board::Engine::new(rig.engine.tick(), drives);
            rig.engine = engine
                .exact(us(20))
                .keeps_reset()
                .with_shutter_time(us(90_000));
            for (shape, settings) in shapes.iter().enumerate() {
                for exposure in [100, 30_000, 400_000, 60_000_000] {
                    for (mode, with) in modes.iter().enumerate() {
                        match rig.plan(&with(settings.with_exposure(us(exposure)))) {
                            Ok(_) => accepted += 1,
                            Err(PlanError::TooLarge) => {
                                too_large.push((part.sensor.name(), dumps, shape, exposure, mode));
                            }
                            Err(_) => {}
                        }
                    }
                }
            }
        }
    }
    assert_eq!(too_large, []);
    assert!(accepted > 1_000, "{accepted}");
}
