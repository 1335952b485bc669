//! The strobes of a converter, on the planner's small part. A tick is a nanosecond.

use super::super::tests::{ENGINE, PART, ns};
use crate::Clock::{self, *};
use crate::board::{Converter, Engine, StrobeRules, TimingCore};
use crate::program::{Burst, RunKind};
use crate::{Hertz, Limiter, Plan, PlanError, Settings, Stage, Time};

/// A converter with the AD9826's times, but for the width of its strobes.
fn converter(strobe: u32, channels: u8) -> Converter {
    let rules = StrobeRules::new(ns(80)).strobes(ns(strobe), ns(5));
    Converter::strobed(rules.adc_clock(ns(30), ns(10)), channels, 3, 16)
}

fn at(period: u32) -> Settings {
    Settings::new().with_pixel_rate(Hertz::new(1_000_000_000 / period))
}

fn drivers(delay: u32, pulse: u32) -> Engine {
    let engine = ENGINE.with_video_delay(ns(delay));
    engine.with_shortest_pulse(ns(pulse))
}

/// When `clock` first leaves rest in the longest sample of a line, and when it last returns.
fn pulse(plan: &Plan, clock: Clock) -> (u64, u64) {
    let (_, line) = plan.frame().last().unwrap();
    let samples = line.runs().filter(|run| run.kind() == RunKind::Pixels);
    let sample = samples.min_by_key(|run| !run.pass_ticks().get()).unwrap();
    let (mut now, mut first, mut last) = (0, None, 0);
    for step in sample.pass() {
        let end = now + step.ticks().get();
        if (step.levels() ^ plan.rest()).contains(clock) {
            (first, last) = (first.or(Some(now)), end);
        }
        now = end;
    }
    (first.unwrap(), last)
}

#[test]
fn the_reference_strobe_never_overlaps_the_reset_pulse() {
    // Half of 100 ns holds 10 of reset, a strobe, and 6 before the register's edge.
    let plan = |strobe| Plan::new(&PART, &at(100), ENGINE, converter(strobe, 1));
    let widest = plan(34).unwrap();
    assert_eq!(
        [R, CdsClk1].map(|it| pulse(&widest, it)),
        [(0, 10), (10, 44)]
    );
    assert!(matches!(plan(35), Err(PlanError::TickTooCoarse { .. })));
}

#[test]
fn the_strobes_follow_the_video_as_far_as_the_period_allows() {
    for (delay, reference, signal, conversion) in [
        (0, (68, 88), (168, 188), (78, 188)),
        (5, (73, 93), (173, 193), (83, 193)),
        (50, (118, 138), (179, 199), (128, 199)),
        (79, (147, 167), (179, 199), (157, 199)),
    ] {
        let plan = Plan::new(&PART, &at(200), drivers(delay, 0), converter(8, 1)).unwrap();
        let seen = [R, H1, CdsClk1, CdsClk2, AdcClk].map(|it| pulse(&plan, it));
        assert_eq!(seen, [(0, 20), (0, 100), reference, signal, conversion]);
    }
}

#[test]
fn with_several_channels_the_reference_moves_only_as_it_must() {
    for (delay, reference) in [(0, 175), (10, 185), (100, 199), (150, 230)] {
        let plan = Plan::new(&PART, &at(400), drivers(delay, 0), converter(8, 3)).unwrap();
        assert_eq!(pulse(&plan, CdsClk1), (reference - 40, reference));
    }
}

#[test]
fn a_bin_takes_a_late_reference_before_its_second_shift() {
    let settings = at(200).with_binning(2, 1);
    let plan = Plan::new(&PART, &settings, drivers(50, 0), converter(8, 1)).unwrap();
    let seen = [H1, CdsClk1, CdsClk2].map(|it| pulse(&plan, it));
    assert_eq!(seen, [(0, 300), (118, 138), (379, 399)]);
}

#[test]
fn slow_drivers_widen_the_reset_and_lower_the_rate() {
    let plan = |settings, delay, pulse| {
        Plan::new(&PART, &settings, drivers(delay, pulse), converter(8, 1))
    };
    let wide = plan(at(200), 0, 45).unwrap();
    assert_eq!(
        (pulse(&wide, R), wide.line_clocks().reset()),
        ((0, 45), ns(45))
    );

    // Half a period holds the delay, a strobe of a tenth of the period, and a tick.
    let chosen = plan(Settings::new(), 399, 0).unwrap();
    assert!((995..=1_000).contains(&chosen.pixel_period().as_nanos()));
    let (rate, limit, by) = (Hertz::from_mhz(5), chosen.pixel_rate(), Limiter::Board);
    let refusal = PlanError::RateTooHigh { rate, limit, by };
    assert_eq!(plan(at(200), 399, 0).unwrap_err(), refusal);
}

#[test]
fn a_front_ends_own_clock_is_no_faster_than_the_drivers_pass() {
    let rate = Hertz::from_mhz(10);
    let core = TimingCore::new(rate, Hertz::from_mhz(1), Hertz::from_mhz(40), 0);
    let converter = Converter::with_core(core, 0, 14);
    let refusal = |pulse| Plan::new(&PART, &at(100), drivers(0, pulse), converter).err();
    let (limit, by) = (Hertz::from_mhz(5), Limiter::Board);
    let too_high = PlanError::RateTooHigh { rate, limit, by };
    assert_eq!([10, 100].map(refusal), [None, Some(too_high)]);
}

#[test]
fn with_no_flush_the_converters_input_is_charged_before_a_short_exposure() {
    let converter = converter(8, 1).with_input_clamp(ns(50_000));
    let plan = Plan::new(&PART, &at(100).with_flushes(0), ENGINE, converter).unwrap();
    let steps = plan.frame().flat_map(|(_, burst)| Burst::steps(&burst));
    let before = steps.take_while(|step| !step.levels().contains(Sub));
    let clamping = before.filter(|step| step.levels().contains(CdsClk1));
    assert!(clamping.map(|it| it.ticks().get()).sum::<u64>() >= 50_000);
}

#[test]
fn a_slow_line_clamps_the_converters_input_for_a_five_thousandth_of_its_time() {
    let settings = at(100).with_line_period(Time::from_secs(1));
    let plan = Plan::new(&PART, &settings, ENGINE, converter(8, 1)).unwrap();
    let line = plan.frame().filter(|&(stage, _)| stage == Stage::Read);
    let steps = line.take(2).flat_map(|(_, burst)| Burst::steps(&burst));
    let clamping = steps.filter(|step| step.levels().contains(CdsClk1));
    assert_eq!(clamping.map(|it| it.ticks().get()).sum::<u64>(), 200_000);
}

#[test]
fn a_row_may_take_no_longer_than_a_line_of_clamping_makes_up_for() {
    // 14 samples clamp for 10 ns each, and a row has two steps.
    let with_step = |nanos| {
        let settings = at(100).with_waiver(crate::Waiver::GateMaxima);
        Plan::new(
            &PART,
            &settings,
            ENGINE.shortest_gate(ns(nanos)),
            converter(8, 1),
        )
        .err()
    };
    let (time, limit) = (ns(700_002), ns(700_000));
    let refusal = PlanError::RowTooSlow { time, limit };
    assert_eq!([350_000, 350_001].map(with_step), [None, Some(refusal)]);
}
