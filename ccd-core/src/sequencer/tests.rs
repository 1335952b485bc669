//! The planner, on a part small enough to work out by hand. A tick is a nanosecond.

extern crate std;

use super::{Area, Pace, Sequence};
use crate::Clock::{self, *};
use crate::board::{Converter, Engine};
use crate::power::tests::{LIMITS, STAGES};
use crate::program::{Burst, RunKind, store::MAX_STEPS};
use crate::sensor::{
    Capacity, GateEdges, Geometry, Phase, PhaseTable, PixelTiming, Provenance, Purpose, Region,
    Span, TimingLimit,
};
use crate::{
    Electrons, Hertz, Levels, Plan, PlanError, Sensor, Settings, Stage, Ticks, Time, Waiver,
};
use std::vec::Vec;

pub(super) const fn ns(nanos: u32) -> Time {
    Time::from_nanos(nanos)
}

const T_V: TimingLimit = TimingLimit::between("t_v", ns(1_000), ns(5_000));
const T_E: TimingLimit = TimingLimit::at_least("t_e", ns(100));
const T_R: TimingLimit = TimingLimit::at_least("t_r", ns(5));
const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(10), &T_E, &T_R);

const fn table(purpose: Purpose, phases: &'static [Phase]) -> PhaseTable {
    PhaseTable::new(purpose, Provenance::Datasheet, 1, phases)
}

const REST: Phase = Phase::new(&[V1], &T_V);
const COLUMNS: &[Span] = &[
    Span::new(Region::UsableDark, 2),
    Span::new(Region::Active, 8),
];
const GEOMETRY: Geometry = Geometry::area(COLUMNS, &[Span::new(Region::Active, 998)], &["OUT"]);

fn interline(sequence: &mut Sequence<'_>) {
    if let Some(area) = Area::new(sequence) {
        sequence.prepare();
        area.flush(sequence);
        area.expose_and_read(sequence);
    }
}

/// Its 1000 rows, with the dummy ones, fill the register with dark charge in 100 ms.
pub(super) static PART: Sensor = Sensor::new("PART", interline, GEOMETRY, PIXEL)
    .with_rails(STAGES, LIMITS)
    .with_capacity(
        Capacity::new(
            Electrons::new(10_000),
            Electrons::new(40_000),
            Electrons::new(50_000),
        )
        .with_dark_current(Electrons::new(500)),
    )
    .with_table(&table(Purpose::Line, &[Phase::new(&[V2], &T_V), REST]))
    .with_table(&table(
        Purpose::Shutter,
        &[Phase::new(&[V1, Sub], &T_V), REST],
    ))
    .with_table(&table(
        Purpose::Transfer,
        &[Phase::new(&[V1, V2Third], &T_V), REST],
    ));

pub(super) const ENGINE: Engine =
    Engine::new(Hertz::new(1_000_000_000), Levels::ALL).exact(Time::ZERO);

fn plan(sensor: &'static Sensor, settings: Settings, engine: Engine) -> Plan {
    Plan::new(sensor, &settings, engine, Converter::NONE).unwrap()
}

/// The steps of the last line's runs of `kind`: which of `clocks` are high, and for how long.
fn steps(plan: &Plan, kind: RunKind, clocks: &[Clock]) -> Vec<(Levels, u64)> {
    let (_, line) = plan.frame().last().unwrap();
    let steps = line
        .runs()
        .filter(|run| run.kind() == kind)
        .flat_map(|run| run.pass());
    steps
        .map(|step| (step.levels() & Levels::of(clocks), step.ticks().get()))
        .collect()
}

fn high(clocks: &[Clock], ticks: u64) -> (Levels, u64) {
    (Levels::of(clocks), ticks)
}

#[test]
fn a_pixel_is_delivered_on_the_edge_that_the_part_names() {
    static LEAVING: Sensor = PART.with_pixel_timing(PIXEL.delivering_as_it_leaves_rest());
    for (sensor, first, second) in [(&PART, H2, H1), (&LEAVING, H1, H2)] {
        let plan = plan(sensor, Settings::new(), ENGINE);
        let expected = [
            high(&[first, R], 10),
            high(&[first], 40),
            high(&[second], 50),
        ];
        assert_eq!(steps(&plan, RunKind::Pixels, &[H1, H2, R]), expected);
    }
}

#[test]
fn a_plan_names_each_clock_that_it_moves() {
    const ROW: &[Phase] = &[
        Phase::new(&[V1, V3], &T_V),
        Phase::new(&[V2, V3], &T_V),
        REST,
    ];
    static THREE_PHASE: Sensor = PART.with_table(&table(Purpose::Line, ROW));
    let plan = plan(&THREE_PHASE, Settings::new(), ENGINE);
    let gates = Levels::of(&[V1, V2, V3, V2Third, Sub, H1, H2, R]);
    assert_eq!(plan.clocks() & gates, gates);
    assert!(!plan.clocks().contains(V4));
}

#[test]
fn a_program_of_too_many_steps_is_refused() {
    static BUSY: Sensor = PART.with_table(&table(Purpose::Line, &[REST; MAX_STEPS]));
    let outcome = Plan::new(&BUSY, &Settings::new(), ENGINE, Converter::NONE);
    assert_eq!(outcome.unwrap_err(), PlanError::TooLarge);
}

#[test]
fn a_binned_sample_shifts_again_without_a_reset() {
    let plan = plan(&PART, Settings::new().with_binning(2, 1), ENGINE);
    let binned = [
        high(&[H2, R], 10),
        high(&[H2], 40),
        high(&[H1], 50),
        high(&[H2], 50),
        high(&[H1], 50),
    ];
    assert_eq!(steps(&plan, RunKind::Pixels, &[H1, H2, R])[3..], binned);
}

#[test]
fn a_gate_step_has_its_minimum_after_the_edge_and_the_margin() {
    let engine = ENGINE.with_gate_edge(ns(300)).with_gate_margin(ns(50));
    let steps = steps(
        &plan(&PART, Settings::new(), engine),
        RunKind::Gates,
        &[V1, V2],
    );
    assert_eq!(steps, [high(&[V2], 1_350), high(&[V1], 1_350)]);
}

#[test]
fn a_maximum_counts_both_edges() {
    let with_edge = |nanos, settings| {
        Plan::new(
            &PART,
            &settings,
            ENGINE.with_gate_edge(ns(nanos)),
            Converter::NONE,
        )
    };
    assert!(with_edge(2_000, Settings::new()).is_ok());
    let (symbol, time, limit, waiver) = ("t_v", ns(5_002), ns(5_000), Waiver::GateMaxima);
    let refusal = PlanError::OverMaximum {
        symbol,
        time,
        limit,
        waiver,
    };
    assert_eq!(with_edge(2_001, Settings::new()).unwrap_err(), refusal);
    let waived = with_edge(2_001, Settings::new().with_waiver(waiver)).unwrap();
    assert!(waived.waivers().eq([waiver]));
}

#[test]
fn no_waiver_holds_a_third_level_for_over_a_millisecond() {
    let settings = Settings::new()
        .without_shutter()
        .with_waiver(Waiver::GateMaxima);
    let engine = ENGINE.with_gate_edge(ns(500_000));
    let (clock, time, limit) = (V2Third, ns(1_001_000), ns(1_000_000));
    let refusal = Plan::new(&PART, &settings, engine, Converter::NONE).unwrap_err();
    assert_eq!(refusal, PlanError::HeldTooLong { clock, time, limit });
}

#[test]
fn a_rise_leads_and_a_slow_edge_lengthens_the_pulses() {
    static CROSSING: Sensor =
        PART.with_gate_edges(GateEdges::within_pulse("t_VR", 10).crossing_high());
    let plan = plan(&CROSSING, Settings::new(), ENGINE.with_gate_edge(ns(400)));
    let lead = high(&[V1, V2], 300);
    let expected = [lead, high(&[V2], 2_000), lead, high(&[V1], 1_400)];
    assert_eq!(steps(&plan, RunKind::Gates, &[V1, V2]), expected);
}

/// The most dark charge that the register ever holds, given that every cell starts full.
fn fullest_register(plan: &Plan) -> f64 {
    let (mut cells, mut register, mut fullest) = (
        std::collections::VecDeque::from([-80.0; 1_000]),
        0.0,
        0.0f64,
    );
    let mut now = 0.0;
    for run in plan
        .frame()
        .flat_map(|(_, burst)| burst.runs().map(Ok).chain([Err(burst.hold())]))
    {
        let ticks = run.map_or_else(|hold| hold, |run| run.pass_ticks().scaled(run.times(), 1));
        now += ticks.get() as f64 / 1e9;
        match run {
            Ok(run) if run.kind() == RunKind::Pixels => register = 0.0,
            Ok(run) if run.pass().any(|step| step.levels().contains(V2)) => {
                for _ in 0..run.times() {
                    let born = cells.pop_front().unwrap();
                    cells.push_back(now);
                    register += ((now - born) * 500.0).min(40_000.0);
                    fullest = fullest.max(register);
                }
            }
            _ => {}
        }
    }
    fullest
}

#[test]
fn no_exposure_overfills_the_register_or_loses_a_tick() {
    let inexact = Engine::new(ENGINE.tick(), Levels::ALL.with(Dump, false));
    for millis in [1, 79, 81, 125, 400, 3_000, 29_000, 31_000, 600_000] {
        for engine in [ENGINE, inexact] {
            let exposure = Time::from_millis(millis);
            let settings = Settings::new()
                .with_exposure(exposure)
                .with_waiver(Waiver::GateMaxima);
            let plan = plan(&PART, settings, engine);
            assert!(fullest_register(&plan) <= 50_000.0, "{exposure}");
            // The stage also holds the shutter pulse, and the transfer's last phase.
            assert_eq!(plan.time_in(Stage::Expose), exposure + ns(2_000));
            assert_eq!(plan.exposure(), exposure);
        }
    }
}

#[test]
fn a_long_wait_is_seamless_and_cut_so_that_it_can_be_aborted() {
    let plan = plan(
        &PART,
        Settings::new().with_exposure(Time::from_secs(2)),
        ENGINE,
    );
    let exposing = plan.frame().filter(|&(stage, _)| stage == Stage::Expose);
    let bursts: Vec<Burst<'_>> = exposing.map(|(_, burst)| burst).collect();
    assert!(bursts[1..].iter().all(Burst::is_seamless) && !bursts[0].is_seamless());
    assert!(
        bursts
            .iter()
            .all(|burst| burst.ticks() < Ticks::new(85_000_000))
    );
}

#[test]
fn another_sequencer_can_add_to_the_parts_own() {
    fn with_lamp(sequence: &mut Sequence<'_>) {
        PART.sequencer()(sequence);
        sequence.set_pace(Pace::Free);
        sequence.pulse(Flood, Ticks::new(700));
    }
    static LIT: Sensor = PART.with_sequencer(with_lamp);
    let plan = plan(&LIT, Settings::new(), ENGINE);
    assert_eq!(
        steps(&plan, RunKind::Gates, &[Flood])[0],
        high(&[Flood], 700)
    );
}

#[test]
fn a_program_that_outgrows_its_tables_is_refused() {
    fn endless(sequence: &mut Sequence<'_>) {
        for hold in 1..=21 {
            sequence.end_burst(Ticks::new(hold));
        }
    }
    static LARGE: Sensor = PART.with_sequencer(endless);
    let refusal = Plan::new(&LARGE, &Settings::new(), ENGINE, Converter::NONE).unwrap_err();
    assert_eq!(refusal, PlanError::TooLarge);
}

#[test]
fn no_waiver_lets_a_pin_stay_lifted_for_over_a_millisecond() {
    let with_margin = |nanos| {
        let settings = Settings::new().with_waiver(Waiver::GateMaxima);
        let engine = ENGINE.with_gate_edge(ns(500)).with_gate_margin(ns(nanos));
        Plan::new(&PART, &settings, engine, Converter::NONE).err()
    };
    let (clock, time, limit) = (Sub, ns(1_000_001), ns(1_000_000));
    let refusal = PlanError::HeldTooLong { clock, time, limit };
    assert_eq!([998_000, 998_001].map(with_margin), [None, Some(refusal)]);
}

#[test]
fn a_step_lasts_less_than_the_largest_count() {
    let with_hold = |ticks| {
        let settings = Settings::new().with_overlap();
        Plan::new(&PART, &settings, ENGINE.exact(ns(ticks)), Converter::NONE).err()
    };
    let (time, limit) = (ns(u32::MAX), ns(u32::MAX - 1));
    let refusal = PlanError::StepTooLong { time, limit };
    assert_eq!(
        [u32::MAX - 1, u32::MAX].map(with_hold),
        [None, Some(refusal)]
    );
}

#[test]
fn a_shutter_that_turns_back_lets_less_in() {
    fn shuttered(sequence: &mut Sequence<'_>) {
        Area::new(sequence);
        let ticks = sequence.pulse(Shutter, Ticks::new(1_000));
        sequence.set_exposure(crate::Channel::Area, ticks);
    }
    static SHUTTERED: Sensor = PART.with_sequencer(shuttered);
    for (travel, exposure, longer) in [
        (0, 1_000, 2_000),
        (1_000, 1_000, 2_000),
        (4_000, 250, 1_000),
    ] {
        let engine = ENGINE.with_shutter_time(ns(travel));
        let plan = plan(&SHUTTERED, Settings::new(), engine);
        assert_eq!(plan.exposure(), ns(exposure));
        assert_eq!(plan.exposure_longer_by(1_000), ns(longer));
        assert_eq!(plan.outruns_shutter(), travel > 1_000);
    }
    assert!(!plan(&PART, Settings::new(), ENGINE.with_shutter_time(ns(9))).outruns_shutter());
}

#[test]
fn settings_that_conflict_are_both_named() {
    let refusal = |settings| Plan::new(&PART, &settings, ENGINE, Converter::NONE).err();
    let (setting, with) = (crate::Setting::Bulb, crate::Setting::Overlap);
    let (bulb, preflash) = (
        Settings::new().with_bulb(),
        Settings::new().with_preflash(ns(9)),
    );
    assert_eq!(
        refusal(bulb.with_overlap()),
        Some(PlanError::Conflict { setting, with })
    );
    assert_eq!(
        refusal(preflash.with_flushes(0)),
        Some(PlanError::PreflashNotFlushed)
    );
    assert_eq!(
        [bulb, preflash, bulb.with_flushes(0)].map(refusal),
        [None; 3]
    );
}
