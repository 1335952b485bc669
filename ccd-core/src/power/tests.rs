extern crate std;

mod limits;

use super::*;
use crate::sensor::{Geometry, Limit, PixelTiming, RailSpec, Region, Span, TimingLimit};
use crate::{Hertz, Time};
use std::string::{String, ToString};
use std::vec::Vec;

pub(crate) const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

const PERIOD: TimingLimit = TimingLimit::at_least("t_e", Time::from_nanos(100));
const RESET: TimingLimit = TimingLimit::at_least("t_r", Time::from_nanos(10));
const COLUMNS: &[Span] = &[
    Span::new(Region::UsableDark, 2),
    Span::new(Region::Active, 4),
];
pub(crate) const GEOMETRY: Geometry =
    Geometry::area(COLUMNS, &[Span::new(Region::Active, 2)], &["VOUT"]);
pub(crate) const PIXEL: PixelTiming = PixelTiming::new(Hertz::from_mhz(10), &PERIOD, &RESET);

/// Protection, then biases, then a clock's two levels.
pub(crate) const STAGES: &[&[RailSpec]] = &[
    &[RailSpec::new(
        Rail::Esd,
        "ESD",
        [mv(-9_500), mv(-9_000), mv(-7_000)],
    )],
    &[
        RailSpec::new(Rail::Vdd, "VDD", [mv(14_000), mv(15_000), mv(16_000)]).switched(),
        RailSpec::new(Rail::Rd, "RD", [mv(11_000), mv(12_000), mv(15_000)]),
        RailSpec::new(Rail::Og, "OG", [mv(-2_500), mv(-2_000), mv(-1_500)]),
    ],
    &[
        RailSpec::new(Rail::V1Low, "V_L", [mv(-9_000), mv(-8_000), mv(-7_000)]),
        RailSpec::new(Rail::V1High, "V_A", [mv(10_000); 3]).above(Rail::V1Low),
    ],
];

pub(crate) const LIMITS: &[Limit] = &[
    Limit::on(&[Rail::Vdd]).at_most(mv(15_500)),
    Limit::on(&[Rail::V1Low])
        .from(&[Rail::Esd])
        .at_least(mv(0))
        .while_on(&[Rail::V1Low]),
    Limit::on(&[Rail::Rd])
        .from(&[Rail::Vdd])
        .at_most(mv(0))
        .once_up(),
];

/// A made-up part, for the tests of this layer and of those above it.
pub(crate) static PART: Sensor =
    Sensor::new("PART", |_| (), GEOMETRY, PIXEL).with_rails(STAGES, LIMITS);

pub(crate) const POWER: PowerPlan = crate::power_plan!(Voltages::nominal(&PART));

fn refusal(changes: &[(Rail, i32)]) -> Option<String> {
    let change = |voltages: Voltages, &(rail, level)| voltages.with(rail, mv(level));
    let voltages = changes.iter().fold(Voltages::nominal(&PART), change);
    voltages.check().err().map(|error| error.to_string())
}

#[test]
fn a_plan_gives_levels_from_ground_in_power_up_order() {
    let levels: Vec<_> = POWER.levels().map(|(_, level)| level.get()).collect();
    assert_eq!(levels, [-9_000, 15_000, 12_000, -2_000, -8_000, 2_000]);
    let stages = [Rail::Esd, Rail::Og, Rail::V1High, Rail::Guard].map(|rail| POWER.stage(rail));
    assert_eq!(stages, [Some(0), Some(1), Some(2), None]);
    assert_eq!(POWER.level(Rail::Guard), Millivolts::ZERO);
}

#[test]
fn every_rail_is_listed_in_its_place() {
    assert!(
        Rail::ALL
            .iter()
            .enumerate()
            .all(|(place, &rail)| rail as usize == place)
    );
}

#[test]
fn a_range_includes_its_ends_and_no_more() {
    for (end, beyond) in [(-2_500, -2_501), (-1_500, -1_499)] {
        assert_eq!(refusal(&[(Rail::Og, end)]), None);
        let expected = std::format!(
            "OG = {} is outside its range of -2.5 V to -1.5 V",
            mv(beyond)
        );
        assert_eq!(refusal(&[(Rail::Og, beyond)]), Some(expected));
    }
}

#[test]
fn each_kind_of_limit_binds_at_its_bound() {
    assert_eq!(refusal(&[(Rail::Vdd, 15_500)]), None);
    assert_eq!(
        refusal(&[(Rail::Vdd, 15_501)]).unwrap(),
        "VDD at 15.501 V would be 15.501 V from ground at 0 V; the most is 15.5 V"
    );
    assert_eq!(refusal(&[(Rail::Esd, -8_000)]), None);
    assert_eq!(
        refusal(&[(Rail::Esd, -7_990)]).unwrap(),
        "V_L at -8 V would be -0.01 V from ESD at -7.99 V; the least is 0 V"
    );
    assert_eq!(refusal(&[(Rail::Rd, 15_000)]), None);
    assert!(refusal(&[(Rail::Rd, 15_000), (Rail::Vdd, 14_999)]).is_some());
}

#[test]
fn the_rails_of_one_stage_may_arrive_in_any_order() {
    static HASTY: Sensor = PART.with_rails(
        STAGES,
        &[Limit::on(&[Rail::Rd]).from(&[Rail::Vdd]).at_most(mv(0))],
    );
    assert_eq!(
        Voltages::nominal(&HASTY).check().unwrap_err().to_string(),
        "RD at 12 V would be 12 V from VDD at 0 V; the most is 0 V"
    );
}

#[test]
fn a_marked_rail_needs_a_value_and_a_foreign_one_takes_none() {
    static MARKED: Sensor = PART.with_rails(
        &[&[RailSpec::marked(Rail::Sub, "VSUB", [mv(5_000), mv(15_000)])]],
        &[],
    );
    let voltages = Voltages::nominal(&MARKED);
    assert!(matches!(
        voltages.check(),
        Err(RailError::Missing { symbol: "VSUB", .. })
    ));
    assert!(voltages.with(Rail::Sub, mv(9_000)).check().is_ok());
    assert!(
        refusal(&[(Rail::Guard, 0)])
            .unwrap()
            .ends_with("not on the PART: Guard")
    );
}
