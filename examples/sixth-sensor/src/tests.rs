use ccd_core::Clock::{V1, V1T, V2, V2T, V3, V3T, V4, V4T};
use ccd_core::Time;
use ccd_core::sensor::{Phase, PhaseTable, Provenance, Purpose, Sensor, TimingLimit};
use ccd_kai::KAI_16050;
use ccd_sim::Model;
use ccd_sim::rules::RuleBook;

use crate::{KAI_29050, MODEL, check, main, shoot};

// Suppose that the datasheet asked for vertical pulses of 6 us, not 4 us.
const T_V: TimingLimit = TimingLimit::at_least("t_v", Time::from_micros(6));
const T_HS: TimingLimit = TimingLimit::at_least("t_hs", Time::from_micros(1));
const LINE: PhaseTable = PhaseTable::new(
    Purpose::Line,
    Provenance::Inferred,
    17,
    &[
        Phase::new(&[V1, V2, V1T, V2T], &T_V).half(),
        Phase::new(&[V1, V4, V1T, V4T], &T_V).half(),
        Phase::new(&[V3, V4, V3T, V4T], &T_V).half(),
        Phase::new(&[V2, V3, V2T, V3T], &T_HS),
    ],
);
static SLOW_SENSOR: Sensor = KAI_29050.with_table(&LINE);

const SLOW_RULES: RuleBook = RuleBook::KAI_16050.with_minimum("t_v", Time::from_micros(6));
const SLOW_MODEL: Model = MODEL.with_rules(&SLOW_RULES);

#[test]
fn the_window_is_right_and_no_rule_is_broken() {
    main().unwrap();
}

#[test]
fn a_replaced_line_table_keeps_a_rule_that_the_borrowed_one_breaks() {
    let borrowed = shoot(&KAI_29050, SLOW_MODEL).unwrap();
    let broken: Vec<_> = borrowed.violations.iter().map(|v| v.rule()).collect();
    assert!(broken.contains(&"t_v"), "{broken:?}");

    assert_eq!(check(&shoot(&SLOW_SENSOR, SLOW_MODEL).unwrap()), Ok(()));
}

#[test]
fn the_parents_geometry_gives_a_wrong_picture() {
    let error = check(&shoot(&KAI_16050, MODEL).unwrap()).unwrap_err();
    assert!(error.starts_with("pixel"), "{error}");
}
