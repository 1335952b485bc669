//! The real parts' rails: what a board may give, what it may read, and a plan for the wrong part.

use crate::rig::*;
use ccd_core::pins::Measured;
use ccd_core::sensor::{Phase, PhaseTable, Provenance, Purpose, TimingLimit};
use ccd_core::{
    Channel, Clock, Hertz, Millivolts, PowerPlan, PoweredDown, Rail, Sensor, Settings, Time,
};
use ccd_sim::{Bench, Scene, Traffic};

const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

fn power(part: &Part, changes: &[(Rail, i32)]) -> Result<PowerPlan, String> {
    let voltages = changes
        .iter()
        .fold(part.voltages(), |voltages, &(rail, level)| {
            voltages.with(rail, mv(level))
        });
    voltages.check().map_err(|error| error.to_string())
}

/// Powers `part` up on a board whose meter is off by `errors`.
fn read_with(part: &Part, changes: &[(Rail, i32)], errors: &[(Rail, i32)]) -> Result<(), String> {
    let rig = Rig::new(part, AD9826);
    let bench = rig.bench(Scene::dark());
    let (rails, clocks, afe) = rig.board(&bench);
    let rails = Measured::new(rails, |rail| {
        let error = errors
            .iter()
            .find(|(off, _)| *off == rail)
            .map_or(0, |&(_, error)| error);
        Ok::<_, ()>(Some(mv(bench.voltage(rail).get() + error)))
    });
    let camera = PoweredDown::new((rails, clocks, afe), power(part, changes).unwrap());
    camera
        .power_up()
        .map(drop)
        .map_err(|failure| failure.to_string())
}

fn has_raised_a_rail(bench: &Bench) -> bool {
    let rose = |(_, traffic): &(_, Traffic)| matches!(traffic, Traffic::Rail(_, level) if level.get() != 0);
    bench.take_log().iter().any(rose)
}

#[test]
fn a_value_printed_with_no_tolerance_may_be_a_tenth_of_a_volt_off() {
    for (part, rail, level) in [
        (&KAI_2020, Rail::RHigh, 5_010),
        (&KAI_2020, Rail::RHigh, 4_900),
        (&KAF_16801, Rail::V1High, 10_490),
        (&KAI_08051, Rail::Park, 4_990),
        (&KAI_08051, Rail::Park, 0),
        (&KLI_4104, Rail::LogHigh, 0),
    ] {
        assert_eq!(power(part, &[(rail, level)]).err(), None);
    }
    assert_eq!(
        power(&KAI_2020, &[(Rail::RHigh, 5_101)]).unwrap_err(),
        "RH = 5.101 V is outside its range of 4.9 V to 5.1 V"
    );
    // The absolute maximum of ESD + 14 V still binds, and a gate is grounded or driven.
    assert!(power(&KAI_08051, &[(Rail::Park, 5_010)]).is_err());
    assert!(power(&KLI_4104, &[(Rail::LogHigh, 3_000)]).is_err());
}

#[test]
fn four_phase_horizontal_clocks_rise_to_ground() {
    for part in [&KAI_08051, &KAI_16050] {
        for (low, swing) in [
            (Rail::H1Low, Rail::H1High),
            (Rail::H2Low, Rail::H2High),
            (Rail::H1BarrierLow, Rail::H1BarrierHigh),
            (Rail::H2BarrierLow, Rail::H2BarrierHigh),
        ] {
            let passes = |from, by| power(part, &[(low, from), (swing, by)]).is_ok();
            assert!(
                passes(-5_200, 5_200)
                    && passes(-5_000, 5_000)
                    && passes(-4_200, 4_000)
                    && passes(-4_000, 4_200)
            );
            assert!(!passes(-5_200, 4_000) && !passes(-4_000, 5_000));
        }
    }
}

#[test]
fn linear_clock_highs_match_each_other_and_the_pixel_rate() {
    let highs = |h1, h2| power(&KLI_4104, &[(Rail::H1High, h1), (Rail::H2High, h2)]);
    assert!(highs(7_000, 7_500).is_ok());
    assert!(highs(6_250, 9_000).is_err() && highs(7_501, 7_000).is_err());

    let refusal = |megahertz, power: PowerPlan| {
        let rig = Rig::new(&KLI_4104, Chip::Ad9979(Hertz::from_mhz(megahertz)));
        let camera = PoweredDown::new(rig.board(&rig.bench(Scene::dark())), power);
        camera
            .plan(&Settings::new())
            .err()
            .map(|error| error.to_string())
    };
    let for_one_megahertz = highs(6_500, 6_500).unwrap();
    assert_eq!(refusal(15, for_one_megahertz), None);
    assert_eq!(refusal(30, highs(7_000, 7_000).unwrap()), None);
    assert!(
        refusal(30, for_one_megahertz)
            .unwrap()
            .ends_with("H1_H at 6.5 V would be 6.5 V from ground at 0 V; the least is 7 V")
    );
    let luma = power(&KLI_4104, &[(Rail::TgLumaHigh, 7_500)]).unwrap();
    assert!(refusal(30, luma).unwrap().ends_with("the least is 7.75 V"));
}

#[test]
fn grounded_exposure_gates_scan_but_cannot_shorten_an_exposure() {
    let rig = Rig::new(&KLI_4104, Chip::Ad9979(Hertz::from_mhz(30)));
    let grounded = power(&KLI_4104, &[(Rail::LogHigh, 0)]).unwrap();
    let camera = PoweredDown::new(rig.board(&rig.bench(Scene::dark())), grounded);
    let whole = Settings::new().with_line_period(Time::from_millis(1));
    camera.plan(&whole).unwrap();
    let shortened = whole.with_channel_exposure(Channel::Red, Time::from_micros(500));
    let refusal = camera.plan(&shortened).unwrap_err().to_string();
    assert!(
        refusal.ends_with("LOG_H = 0 V is outside its range of 6.25 V to 9 V"),
        "{refusal}"
    );
}

#[test]
fn readings_are_held_to_the_absolute_limits() {
    let at_most = [(Rail::Vdd, 15_500)];
    assert_eq!(read_with(&KAI_08051, &at_most, &[]), Ok(()));
    let refusal = read_with(&KAI_08051, &at_most, &[(Rail::Vdd, 190)]).unwrap_err();
    assert!(
        refusal.contains("VDD at 15.69 V") && refusal.contains("the most is 15.5 V"),
        "{refusal}"
    );
    // With ESD found at -9.15 V, the +5 V that is still to come would pass ESD + 14 V.
    let refusal = read_with(&KAI_08051, &[(Rail::Park, 5_000)], &[(Rail::Esd, -150)]).unwrap_err();
    assert!(
        refusal.contains("OFF at 5 V would be 14.15 V from ESD"),
        "{refusal}"
    );
}

#[test]
fn a_good_board_passes_though_its_meter_is_a_little_off() {
    for part in AREA_PARTS.into_iter().chain([&KLI_4104]) {
        for sign in [-1, 1] {
            let outwards = |(rail, level): (Rail, Millivolts)| {
                (rail, sign * if level.get() < 0 { -80 } else { 80 })
            };
            let errors: Vec<_> = power(part, &[]).unwrap().levels().map(outwards).collect();
            assert_eq!(read_with(part, &[], &errors), Ok(()));
        }
    }
    // The KAF's nominal levels lie on its 16.5 V limit, but the allowance for that is not endless.
    assert!(read_with(&KAF_16801, &[], &[(Rail::V1Low, -150), (Rail::H2High, 150)]).is_err());
}

#[test]
fn a_tolerance_that_would_pass_a_dead_rail_is_refused() {
    let passes = |part: &Part, tolerance| {
        part.voltages()
            .with_tolerance(mv(tolerance))
            .check()
            .is_ok()
    };
    assert!(!passes(&KAI_08051, -1) && !passes(&KAI_08051, 8_000));
    // OG is at -2 V on the one and 0.7 V on the other.
    assert!(passes(&KAI_08051, 0) && passes(&KAI_08051, 1_999) && !passes(&KAI_08051, 2_000));
    assert!(passes(&KLI_4104, 699) && !passes(&KLI_4104, 700));
}

#[test]
fn a_dev_id_refuses_the_plan_of_a_part_that_has_none() {
    let fitted = Rig::new(&KAI_08051, AD9826);
    for part in [&KAI_2020, &KAF_16801, &KLI_4104] {
        let bench = fitted.builder(Scene::dark()).logged().build().unwrap();
        let camera = PoweredDown::new(fitted.board(&bench), power(part, &[]).unwrap());
        let refusal = camera.power_up().unwrap_err().to_string();
        assert!(
            refusal.starts_with("DevID reads 10 kohm, but this part has none"),
            "{refusal}"
        );
        assert!(!has_raised_a_rail(&bench));
    }
}

#[test]
fn recovery_with_another_parts_plan_keeps_esd_under_the_dump_gate() {
    let rig = Rig::new(&KAI_16050, AD9826);
    let bench = rig.bench(Scene::dark());
    let mut board = rig.board(&bench);
    std::mem::forget(
        PoweredDown::new(&mut board, rig.power())
            .power_up()
            .unwrap(),
    );

    let wrong = power(&KAI_08051, &[]).unwrap();
    assert!(ccd_core::shut_down(&mut board, &wrong).is_err());
    let failure = PoweredDown::new(&mut board, wrong).power_up().unwrap_err();
    assert!(failure.is_faulted() && failure.to_string().contains("Rail::DumpLow"));
    drop(failure);
    assert_eq!(bench.voltage(Rail::Esd), mv(-9_000));

    PoweredDown::new(&mut board, rig.power())
        .power_down()
        .unwrap();
    assert_eq!(bench.voltage(Rail::Esd), Millivolts::ZERO);
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn a_table_that_rests_on_a_pulse_is_never_powered_or_parked_at() {
    const T: TimingLimit = TimingLimit::at_least("t", Time::from_micros(2));
    const fn ending(purpose: Purpose, last: &'static [Phase]) -> PhaseTable {
        PhaseTable::new(purpose, Provenance::Inferred, 0, last)
    }
    const SHUTTER: &[Phase] = &[Phase::new(&[Clock::V1, Clock::Sub], &T)];
    const THIRD: &[Phase] = &[Phase::new(&[Clock::V2, Clock::V2Third], &T)];
    static FLAWED: [Sensor; 2] = [
        ccd_kai::KAI_2020
            .with_table(&ending(Purpose::Line, SHUTTER))
            .with_table(&ending(Purpose::Transfer, SHUTTER))
            .with_table(&ending(Purpose::Shutter, SHUTTER))
            .with_table(&ending(Purpose::DumpClose, SHUTTER)),
        ccd_kai::KAI_2020.with_table(&ending(Purpose::DumpOpen, THIRD)),
    ];
    for sensor in &FLAWED {
        let rig = Rig::new(&Part { sensor, ..KAI_2020 }, AD9826);
        let bench = rig.builder(Scene::dark()).logged().build().unwrap();
        let failure = PoweredDown::new(rig.board(&bench), rig.power())
            .power_up()
            .unwrap_err();
        assert!(
            failure
                .to_string()
                .contains("must not end a table with SUB or a third level high")
        );
        assert_eq!(bench.take_log(), []);
        failure.into_camera().unwrap().power_down().unwrap();
        assert!(!bench.levels().contains(Clock::Sub));
    }
}
