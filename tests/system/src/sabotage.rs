//! A wrong driver must give a wrong picture or a named violation.

use crate::rig::*;
use afe_drivers::Ad9826;
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks, Rails, StrobeRules};
use ccd_core::sensor::{Phase, PhaseTable, Provenance, Purpose, TimingLimit};
use ccd_core::{Clock, Levels, Millivolts, PoweredDown, Rail, Time};
use ccd_sim::{BenchClocks, BenchSpi, Scene};

/// Whether the picture is right, and the rules broken, with the clock driver put through `tamper`.
fn outcome(part: &Part, tamper: impl Fn(BenchClocks) -> BenchClocks) -> (bool, Vec<&'static str>) {
    let rig = Rig::new(&part.shrunk(64, 16), AD9826);
    let bench = rig.bench(Scene::from_fn(noise(15_000), EXPOSURE));
    let (rails, clocks, afe) = rig.board(&bench);
    let mut camera = rig.start((rails, tamper(clocks), afe), &exposed());
    let right = rig
        .take(&mut camera)
        .differs_from(camera.current_plan(), noise(15_000))
        .is_none();
    (
        right,
        bench
            .violations()
            .iter()
            .map(|violation| violation.rule())
            .collect(),
    )
}

fn swap(levels: Levels, first: Clock, second: Clock) -> Levels {
    levels
        .with(first, levels.contains(second))
        .with(second, levels.contains(first))
}

#[test]
fn left_alone_all_is_well() {
    for part in AREA_PARTS {
        assert_eq!(outcome(part, |clocks| clocks), (true, vec![]));
    }
}

#[test]
fn swapped_horizontal_phases_show() {
    for part in AREA_PARTS {
        let (right, rules) = outcome(part, |clocks| {
            clocks.rewrite_levels(|levels| swap(levels, Clock::H1, Clock::H2))
        });
        assert!(!right && !rules.is_empty(), "{}", part.sensor.name());
    }
}

#[test]
fn a_missing_third_level_shows() {
    for part in [&KAI_2020, &KAI_08051] {
        let third = Levels::of(&[Clock::V1Third, Clock::V2Third]);
        assert!(
            !outcome(part, |clocks| clocks
                .rewrite_levels(move |levels| levels.without(third)))
            .0
        );
    }
}

#[test]
fn one_clock_too_few_shows() {
    let rig = Rig::new(&KAI_2020, AD9826);
    let short = ccd_kai::KAI_2020.sibling(
        "KAI-2020",
        ccd_kai::KAI_2020.geometry().with_whole_line(1_643),
    );
    let rig = Rig {
        part: Part {
            sensor: Box::leak(Box::new(short)),
            ..rig.part
        },
        ..rig
    };
    // The column that is left behind joins the next line's dummy pixels.
    let bench = rig
        .builder(Scene::dark())
        .effect(ccd_sim::Effect::DarkCurrent, true)
        .celsius(60.0)
        .build()
        .unwrap();
    let frame = rig.shoot(
        &bench,
        &exposed()
            .with_margins()
            .with_window(ccd_core::Window::new(0, 600, 8, 4))
            .with_exposure(Time::from_secs(5)),
    );
    assert!(frame.electrons(0, 2) > 100.0 && frame.electrons(1, 2).abs() < 2.0);

    // A driver that drops a clock from every run of pixels falls out of step with its samples.
    let rig = Rig::new(&KAI_2020.shrunk(64, 16), AD9826);
    let (rails, clocks, afe) = rig.board(&rig.bench(Scene::dark()));
    let mut camera = rig.start(
        (
            rails,
            clocks.rewrite_pixel_counts(|count| if count > 8 { count - 1 } else { count }),
            afe,
        ),
        &exposed(),
    );
    let error = camera.read(&mut [0; 512]).unwrap().next_line().unwrap_err();
    assert_eq!(error.to_string(), "a line came with 115 words, not 116");
}

#[test]
fn a_wrong_latency_shifts_the_picture() {
    struct Misdescribed(Ad9826<BenchSpi>, u8);
    impl AfeBase for Misdescribed {
        type Error = <Ad9826<BenchSpi> as AfeBase>::Error;
        fn converter(&self) -> Converter {
            let ns = Time::from_nanos;
            Converter::strobed(
                StrobeRules::new(ns(80))
                    .strobes(ns(8), ns(5))
                    .adc_clock(ns(30), ns(10)),
                1,
                self.1,
                16,
            )
        }
    }
    impl Afe for Misdescribed {
        fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
            self.0.start(line)
        }
        fn stop(&mut self) -> Result<(), Self::Error> {
            self.0.stop()
        }
    }
    for (latency, column) in [(2, 21), (3, 20), (4, 19)] {
        let rig = Rig::new(&KAI_2020.shrunk(64, 16), AD9826);
        let bench = rig.bench(Scene::from_fn(
            |x, _| if x == 20 { 9_000.0 } else { 0.0 },
            EXPOSURE,
        ));
        let (rails, clocks, Bank::Ad9826(mut chips)) = rig.board(&bench) else {
            panic!()
        };
        let camera = PoweredDown::new(
            (rails, clocks, Misdescribed(chips.remove(0), latency)),
            rig.power(),
        );
        let plan = camera.plan(&exposed()).unwrap();
        let (mut camera, mut buffer) = (camera.power_up().unwrap().start(plan).unwrap(), [0; 512]);
        let mut reader = camera.read(&mut buffer).unwrap();
        assert_eq!(
            reader
                .next_line()
                .unwrap()
                .unwrap()
                .pixels()
                .iter()
                .position(|&count| count > 1_000),
            Some(column)
        );
    }
}

#[test]
fn a_clock_rail_before_esd_is_named_and_damaging() {
    for (part, symbol) in [(&KAI_2020, "H1L"), (&KAI_08051, "H1S_L")] {
        let bench = Rig::new(part, AD9826).bench(Scene::dark());
        bench
            .rails()
            .set(Rail::H1Low, Millivolts::new(-4_000))
            .unwrap();
        let named = |text: &str| text.contains(symbol) && text.contains("ESD");
        assert!(
            bench
                .violations()
                .iter()
                .any(|violation| violation.is_damaging() && named(violation.message()))
        );
    }
}

#[test]
fn a_replaced_phase_table_is_the_one_that_runs() {
    const HASTY: TimingLimit = TimingLimit::at_least("t_VCCD", Time::from_nanos(1_280));
    const DELAY: TimingLimit = TimingLimit::at_least("t_HD", Time::from_nanos(1_300));
    const LINE: PhaseTable = PhaseTable::new(
        Purpose::Line,
        Provenance::Inferred,
        28,
        &[
            Phase::new(&[Clock::V2], &HASTY),
            Phase::new(&[Clock::V1], &DELAY),
        ],
    );
    static MINE: ccd_core::Sensor = ccd_kai::KAI_2020.with_table(&LINE);
    assert_eq!(
        outcome(
            &Part {
                sensor: &MINE,
                ..KAI_2020
            },
            |clocks| clocks
        ),
        (true, vec!["t_VCCD"])
    );
}
