//! The finer points of the rail check, each at its bound.

use super::std::boxed::Box;
use super::{PART, STAGES, mv};
use crate::sensor::{Limit, RailSpec};
use crate::{Clock, Hertz, Levels, Rail, RailError, Sensor, Voltages};

/// The test part with `more` rails in a last stage, and only `limits`.
fn part(more: &[RailSpec], limits: &[Limit]) -> Voltages {
    let stages = [STAGES, &[&*more.to_vec().leak()]].concat();
    let sensor: Sensor = PART.with_rails(stages.leak(), limits.to_vec().leak());
    Voltages::nominal(Box::leak(Box::new(sensor)))
}

fn spec(rail: Rail, levels: [i32; 3]) -> RailSpec {
    RailSpec::new(rail, "X", levels.map(mv))
}

#[test]
fn a_tolerance_must_be_too_small_for_a_dead_rail_to_pass() {
    // OG, at -2 V, is the part's rail that is nearest to ground.
    for (rail, most) in [
        (spec(Rail::Vss, [500, 700, 900]), 699),
        (spec(Rail::Vss, [-900, -700, -500]), 699),
        (spec(Rail::Vss, [100, 201, 900]), 200),
        // The usual tolerance could not tell that this one is dead, and the others may be 0 V.
        (spec(Rail::Vss, [100, 200, 900]), 1_999),
        (spec(Rail::Vss, [0, 700, 900]), 1_999),
        (spec(Rail::Vss, [-900, -700, 0]), 1_999),
    ] {
        let passes = |it| part(&[rail], &[]).with_tolerance(mv(it)).check().is_ok();
        let verdicts = [-1, 0, most, most + 1].map(passes);
        assert_eq!(verdicts, [false, true, true, false], "{rail:?}");
    }
}

#[test]
fn a_value_printed_with_no_tolerance_may_be_a_tenth_of_a_volt_off() {
    let passes = |it| part(&[], &[]).with(Rail::V1High, mv(it)).check().is_ok();
    let verdicts = [9_899, 9_900, 10_100, 10_101].map(passes);
    assert_eq!(verdicts, [false, true, true, false]);
}

#[test]
fn only_a_rail_that_says_so_may_be_left_at_ground() {
    let gate = spec(Rail::LogHigh, [6_000, 7_000, 9_000]);
    let grounded = |rail| part(&[rail], &[]).with(Rail::LogHigh, mv(0)).check();
    assert!(matches!(grounded(gate), Err(RailError::OutOfRange { .. })));
    assert!(grounded(gate.optional()).is_ok());
    let unset = part(&[gate.optional()], &[]).check().unwrap();
    assert_eq!(unset.level(Rail::LogHigh), mv(0));

    let gate = gate.or_grounded(&[Clock::LogR]);
    let (off, on) = (grounded(gate).unwrap(), part(&[gate], &[]).check().unwrap());
    let (rate, with_gate) = (Hertz::from_mhz(1), Levels::of(&[Clock::H1, Clock::LogR]));
    assert!(off.check_use(with_gate, rate).is_err());
    assert!(off.check_use(Clock::H1.into(), rate).is_ok());
    assert!(on.check_use(with_gate, rate).is_ok());
}

#[test]
fn a_limit_for_fast_clocks_binds_above_its_rate_unless_the_rail_is_unused() {
    const AT_LEAST: Limit = Limit::on(&[Rail::LogHigh]).at_least(mv(7_000));
    let gate = spec(Rail::LogHigh, [6_000, 7_000, 9_000]).or_grounded(&[Clock::LogR]);
    let voltages = part(&[gate], &[AT_LEAST.above_rate(Hertz::new(1_000))]);
    let passes = |level, rate| {
        let plan = voltages.with(Rail::LogHigh, mv(level)).check().unwrap();
        plan.check_use(Levels::NONE, Hertz::new(rate)).is_ok()
    };
    assert!(passes(6_999, 999) && passes(6_999, 1_000) && !passes(6_999, 1_001));
    assert!(passes(7_000, 1_001) && passes(0, 1_001));

    // Any other limit binds an unused rail too.
    let voltages = part(&[gate], &[AT_LEAST.once_up()]);
    assert!(voltages.with(Rail::LogHigh, mv(0)).check().is_err());
}

#[test]
fn a_reading_margin_widens_both_bounds_for_readings_alone() {
    let limit = Limit::on(&[Rail::Rd])
        .at_least(mv(11_500))
        .at_most(mv(12_500));
    let voltages = part(&[], &[limit.once_up().with_reading_margin(mv(100))]);
    let reads = |level| {
        let mut plan = voltages.check().unwrap();
        plan.note_reading(Rail::Rd, mv(level));
        plan.check_readings(0).is_ok()
    };
    let verdicts = [11_399, 11_400, 12_600, 12_601].map(reads);
    assert_eq!(verdicts, [false, true, true, false]);
    assert!(voltages.with(Rail::Rd, mv(12_501)).check().is_err());
}

#[test]
fn a_rail_passes_through_every_level_in_its_own_stage_and_no_other() {
    let passes = |limit: Limit| part(&[], &[limit]).check().is_ok();
    // OG may reach -2 V while RD, of the same stage, is still at 0 V, and the other way round.
    let og = Limit::on(&[Rail::Og]).while_on(&[Rail::Rd]);
    assert!(!passes(og.at_most(mv(-1))));
    let rd = Limit::on(&[Rail::Rd]).while_on(&[Rail::Og]);
    assert!(!passes(rd.at_least(mv(1))));

    // Both levels of V1 stay at 0 V until the stage after that of RD.
    let biases_up = Limit::on(&[Rail::Rd]).at_least(mv(11_000));
    assert!(passes(biases_up.while_on(&[Rail::V1Low])));
    assert!(passes(biases_up.while_on(&[Rail::V1High])));
}
