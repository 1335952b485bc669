//! A state or a message claims no more than is known.

use super::board::Call::*;
use super::board::{Fake, PART, T_V, nominal, sequence};
use super::states::started;
use super::std::string::ToString;
use crate::board::{ClocksBase, Converter};
use crate::power::tests::{GEOMETRY, LIMITS, PIXEL, STAGES, mv};
use crate::sensor::{Geometry, Phase, PhaseTable, Provenance, Purpose, Region, Span};
use crate::{Clock, Error, Hertz, Ohms, Plan, PoweredDown, Rail, Sensor, Settings, Time};

#[test]
fn a_refused_power_up_does_not_claim_that_the_rails_are_down() {
    let fake = Fake::default();
    core::mem::forget(fake.camera().power_up().unwrap());
    fake.take_calls();
    fake.record().refuses_power = true;
    let failure = fake.camera().power_up().unwrap_err();
    assert_eq!(
        failure.to_string(),
        "rails: Load failed; no rail was moved, so they are as they were"
    );
    drop(failure);
    assert_eq!(fake.take_calls(), []);
}

#[test]
fn a_stop_after_an_abort_brings_the_amplifier_back() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    let mut buffer = [0; 32];
    let mut reader = camera.read(&mut buffer).unwrap();
    while fake.rails_up().contains(&Rail::Vdd) {
        reader.step().unwrap();
    }
    drop(reader);
    fake.take_calls();
    let _biased = camera.stop().unwrap();
    assert_eq!(fake.take_calls()[1..], [StopAfe, Raise(Rail::Vdd), Settle]);
}

#[test]
fn an_amplifier_that_comes_back_beyond_its_limit_takes_the_rails_down() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    fake.record().readings.insert(Rail::Vdd, mv(15_501));
    let mut buffer = [0; 32];
    let mut reader = camera.read(&mut buffer).unwrap();
    assert!(
        reader
            .next_line()
            .unwrap_err()
            .to_string()
            .contains("the most is 15.5 V")
    );
    assert_eq!(fake.rails_up(), []);
}

#[test]
fn an_open_or_grounded_dev_id_pin_is_no_resistor_and_a_sibling_may_have_any() {
    static MARKED: Sensor = PART.with_dev_id(Ohms::new(8_000), Ohms::new(12_000));
    static SIBLING: Sensor = MARKED.sibling("SIBLING", GEOMETRY);
    let passes = |sensor, ohms| {
        let fake = Fake::default();
        fake.record().dev_id = Some(Ohms::new(ohms));
        PoweredDown::new(fake.board(), nominal(sensor))
            .power_up()
            .is_ok()
    };
    assert!(passes(&PART, 0) && passes(&PART, 1_000_000) && passes(&SIBLING, 180_000));
    assert!(!passes(&PART, 1_000) && !passes(&PART, 999_999));
    assert!(passes(&MARKED, 8_000) && passes(&MARKED, 12_000));
    assert!(!passes(&MARKED, 7_999) && !passes(&MARKED, 12_001) && !passes(&MARKED, 0));
}

#[test]
fn a_plan_for_another_table_geometry_engine_or_converter_is_foreign() {
    const OTHER_LINE: PhaseTable = PhaseTable::new(
        Purpose::Line,
        Provenance::Datasheet,
        1,
        &[Phase::new(&[Clock::V2], &T_V), Phase::new(&[], &T_V)],
    );
    const TALLER: Geometry = Geometry::area(
        GEOMETRY.columns(),
        &[Span::new(Region::Active, 4)],
        &["VOUT"],
    );
    static COPY: Sensor = PART.with_rails(STAGES, LIMITS);
    static OTHERS: [Sensor; 5] = [
        PART.with_table(&OTHER_LINE),
        PART.sibling("PART", TALLER),
        PART.sibling("OTHER", GEOMETRY),
        PART.with_pixel_timing(PIXEL.usually(Hertz::from_mhz(5))),
        Sensor::new(
            "PART",
            |it| {
                sequence(it);
                it.prepare()
            },
            GEOMETRY,
            PIXEL,
        )
        .with_rails(STAGES, LIMITS)
        .with_table(&super::board::LINE),
    ];
    let fake = Fake::default();
    let refusal = |sensor, engine, converter| {
        let plan = Plan::new(sensor, &Settings::new(), engine, converter).unwrap();
        fake.camera()
            .power_up()
            .unwrap()
            .start(plan)
            .err()
            .map(|failure| failure.into_cause())
    };
    let (engine, converter, foreign) = (fake.engine(), Converter::NONE, Some(Error::ForeignPlan));
    assert_eq!(refusal(&COPY, engine, converter), None);
    for (index, other) in OTHERS.iter().enumerate() {
        assert_eq!(refusal(other, engine, converter), foreign, "{index}");
    }
    assert_eq!(
        refusal(&PART, engine.exact(Time::from_micros(1)), converter),
        foreign
    );
    assert_eq!(
        refusal(&PART, engine, Converter::bank([converter; 2])),
        foreign
    );
}
