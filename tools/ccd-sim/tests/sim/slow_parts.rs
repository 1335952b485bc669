//! Gates and shutters that take time to move, and what a bench refuses to forgive.

use crate::rig::*;
use crate::{full_frame, two_phase};
use ccd_core::Clock::*;
use ccd_core::board::ClocksBase;
use ccd_core::{Electrons, Millivolts, Rail, Time};
use ccd_sim::{Effect, Model, Scene};

#[test]
fn the_clock_driver_declares_them() {
    let builder = small(Model::KAF_16801)
        .gate_edge(us(4))
        .shutter_time(us(900));
    let engine = builder.build().unwrap().clocks().engine();
    assert_eq!(
        (engine.gate_edge(), engine.shutter_time()),
        (us(4), us(900))
    );
}

#[test]
fn a_row_that_is_clocked_while_its_gate_falls_is_partly_lost() {
    // The rig starts the register 1 us after V1 is told to fall.
    for (edge, share) in [(us(1), 1.0), (us(4), 0.25)] {
        let rig = full_frame::start(small(Model::KAF_16801).gate_edge(edge));
        assert_same(
            &full_frame::frame(&rig),
            &picture(|x, y| pattern(x, y) * share),
        );
        assert!(broken_rules(&rig.bench).contains(&"t_HS"));
    }
}

#[test]
fn a_pulse_shorter_than_its_edge_moves_part_of_the_charge() {
    let rig = two_phase::start(small(Model::KAI_2020).gate_edge(us(1)));
    two_phase::expose(&rig, EXPOSURE);
    for _ in 0..6 {
        two_phase::shift(&rig);
        rig.line(68, 1);
    }
    rig.gates(high(&[V2]), ns(400));
    rig.rest(us(3));
    assert_near(rig.line(68, 1)[0][24], 0.4 * pattern(0, 0), 1.1);
    assert!(broken_rules(&rig.bench).contains(&"t_VCCD"));
}

#[test]
fn rows_must_wait_for_the_shutter_to_close() {
    let rig = full_frame::start(small(Model::KAF_16801).shutter_time(us(1_500)));
    rig.gates(high(&[Shutter]), EXPOSURE);
    rig.rest(us(1_500));
    // It opens as slowly as it closes, so the exposure is the one asked for.
    assert_same(
        &crop(&full_frame::read(&rig), full_frame::CORNER),
        &picture(pattern),
    );
    rig.assert_no_rule_broken();

    assert!(largest_error(&full_frame::frame(&rig), &picture(pattern)) > 500.0);
    assert_eq!(broken_rules(&rig.bench), ["shutter"]);
}

#[test]
fn a_shutter_pulse_must_end_whatever_is_waived() {
    for (model, idle, rule) in [
        (Model::KAI_08051, &[V2, V3][..], "t_sub"),
        (Model::KAI_2020, &[V1], "t_S"),
    ] {
        let rig = Rig::new(small(model), idle);
        let unwaived = || {
            let violations = rig.bench.violations();
            violations
                .iter()
                .filter(|fault| fault.waiver().is_none())
                .map(|fault| fault.rule())
                .collect::<Vec<_>>()
        };
        rig.gates(rig.idle | high(&[Sub]), us(1_000));
        assert!(unwaived().is_empty());
        rig.bench.wait(us(1));
        assert_eq!(unwaived(), [rule]);
    }
}

#[test]
fn the_shutter_supply_may_not_come_on_under_a_high_clock() {
    let rig = Rig::powered(small(Model::KAI_2020), &[V1, Sub]);
    assert_eq!(broken_rules(&rig.bench), ["power_order"]);
}

#[test]
fn the_temperature_is_held_to_each_datasheets_range() {
    for (model, coldest, hottest) in [
        (Model::KAI_2020, -50.0, 70.0),
        (Model::KAI_16050, -50.0, 70.0),
        (Model::KAF_16801, -60.0, 60.0),
        (Model::KLI_4104, 0.0, 70.0),
    ] {
        let rules = |celsius| broken_rules(&on_ad9826s(model).celsius(celsius).build().unwrap());
        assert!(rules(coldest).is_empty() && rules(hottest).is_empty());
        assert_eq!([rules(coldest - 1.0), rules(hottest + 1.0)], [["T_OP"]; 2]);
    }
}

#[test]
fn a_narrow_sibling_may_rest_after_a_line_of_its_own_length() {
    for (pixels, rules) in [(36, &[][..]), (30, &["t_H"])] {
        let rig = two_phase::start(small(Model::KAI_2020));
        for _ in 0..2 {
            rig.play(&rig.cycle(1), pixels);
            rig.rest(us(50));
        }
        assert_eq!(broken_rules(&rig.bench), rules);
    }
}

#[test]
fn a_chroma_register_loses_more_at_a_higher_rate() {
    // The last of 4080 pixels makes 2 x 4108 transfers. At 10 MHz the efficiency lies 8/28 of the
    // way from 0.999997 to 0.999992.
    let scene = Scene::from_fn(
        |x, _| if x >= 8_158 { 50_000.0 } else { 0.0 },
        Time::from_millis(1),
    );
    let builder = on_ad9826s(Model::KLI_4104).scene(scene);
    let rig = Rig::new(builder.effect(Effect::TransferLoss, true), &[]);
    rig.gates(high(&[LogR]), us(1));
    rig.rest(us(1_000 - 2));
    rig.gates(high(&[Tg1C, Tg2C]), us(2));
    rig.gates(high(&[Tg2C]), ns(100));
    rig.rest(ns(100));
    let kept = (1.0 - 3e-6 - 5e-6 * 8.0 / 28.0_f64).powi(2 * 4_108);
    assert_near(rig.line(4_110, 1)[0][4_107], 50_000.0 * kept, 3.0);
}

#[test]
fn a_last_phase_without_swing_delivers_nothing() {
    let rig = two_phase::start(
        small(Model::KAI_11002).scene(Scene::flat(Electrons::new(5_000), EXPOSURE)),
    );
    rig.set_rail(Rail::HLastHigh, -4_000);
    let lines = crate::siblings::read(&rig);
    assert!(lines.iter().flatten().all(|value| value.abs() < 3.0));
}

#[test]
fn a_rail_counts_only_once_it_has_arrived() {
    let (ramp, volts) = (us(100), |volts: i32| Millivolts::new(1_000 * volts));
    // The wait before VDD comes on, and the wait after it is told to go off.
    for (up, down, rules) in [(ramp, ramp, 0), (us(50), ramp, 1), (ramp, us(50), 1)] {
        let bench = small(Model::KAI_08051).rail_time(ramp).build().unwrap();
        let set = |rail, level| bench.wires().set_rail(Time::ZERO, rail, volts(level));
        set(Rail::Esd, -9);
        set(Rail::Sub, 9);
        bench.wait(up);
        assert_eq!(
            bench.voltage(Rail::Esd),
            if up == ramp {
                volts(-9)
            } else {
                Millivolts::new(-4_500)
            }
        );
        set(Rail::Vdd, 15);
        bench.wait(ramp);
        set(Rail::Vdd, 0);
        bench.wait(down);
        set(Rail::Esd, 0);
        assert_eq!(broken_rules(&bench), vec!["power_order"; rules]);
    }
}

#[test]
fn the_clocks_wait_for_the_rails() {
    let rig = two_phase::start(small(Model::KAI_2020).rail_time(us(100)));
    rig.rest(us(100));
    // The rig switches every rail on at once, which such supplies do not allow.
    rig.bench.take_violations();
    for (level, wait, rules) in [(12_100, us(100), &[][..]), (12_000, us(90), &["settling"])] {
        rig.set_rail(Rail::Rd, level);
        rig.rest(wait);
        two_phase::shift(&rig);
        rig.line(72, 1);
        assert_eq!(broken_rules(&rig.bench), rules);
    }
}

#[test]
fn light_leaks_into_dark_rows_and_the_dark_columns_nearest_the_picture() {
    let lit = |model| {
        small(model)
            .scene(Scene::flat(Electrons::new(10_000), EXPOSURE))
            .effect(Effect::StrayLight, true)
    };
    let rig = two_phase::start(lit(Model::KAI_2020));
    two_phase::expose(&rig, EXPOSURE);
    assert_near(two_phase::read(&rig)[0][30], 200.0, 3.0);

    let rig = full_frame::start(lit(Model::KAF_16801));
    rig.gates(high(&[Shutter]), EXPOSURE);
    let line = &full_frame::read(&rig)[25];
    assert_same(
        &[[33, 34, 61, 62].map(|x| line[x]).to_vec()],
        &[vec![0.0, 200.0, 200.0, 0.0]],
    );
}

#[test]
fn a_sample_must_wait_for_the_video() {
    // Picoseconds from the reset's fall to the reference, and from H2's fall to the signal.
    for (reference, signal, rules) in [
        (2_200, 3_100, &[][..]),
        (2_100, 3_100, &["t_rv"]),
        (0, 3_100, &["t_rv"]),
        (2_200, 3_000, &["t_hv"]),
    ] {
        let rig = Rig::new(small(Model::KAI_08051), &[V2, V3]);
        let cycle = [
            (&[H2, R, CdsClk1][..], 20_000),
            (&[H2, CdsClk1], reference),
            (&[H2], 20_000),
            (&[H2, CdsClk2], 20_000),
            (&[H1, CdsClk2], signal),
            (&[H1], 40_000),
        ];
        let steps = cycle.iter().filter(|step| step.1 > 0);
        let steps: Vec<_> = steps
            .map(|&(clocks, time)| (rig.idle | high(clocks), Time::from_picos(time)))
            .collect();
        rig.play(&steps, 20);
        let of_the_sensor = rig
            .bench
            .violations()
            .into_iter()
            .filter(|fault| fault.rule().starts_with("t_"));
        let found: Vec<_> = of_the_sensor
            .map(|fault| (fault.rule(), fault.count()))
            .collect();
        assert_eq!(
            found,
            rules.iter().map(|&rule| (rule, 20)).collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_rating_holds_against_a_rail_that_is_still_on_its_way() {
    // ESD passes -7.8 V, and so counts as up, before it is within 0.4 V of this low level.
    for (wait, rules) in [(us(100), &[][..]), (us(87), &["V1_L"])] {
        let bench = small(Model::KAI_08051).rail_time(us(100)).build().unwrap();
        let set = |rail, level| {
            bench
                .wires()
                .set_rail(Time::ZERO, rail, Millivolts::new(level))
        };
        set(Rail::Sub, 9_000);
        set(Rail::Esd, -9_000);
        bench.wait(wait);
        set(Rail::V1Low, -8_400);
        assert_eq!(broken_rules(&bench), rules);
    }
}

#[test]
fn wires_keep_the_reset_running_if_the_figures_or_the_builder_say_so() {
    for (builder, demanded) in [
        (small(Model::KAI_2020), false),
        (small(Model::KAI_2020).continuous_reset(true), true),
        (small(Model::KAI_4021), true),
        (small(Model::KAI_4021).continuous_reset(false), false),
    ] {
        let mut rig = two_phase::start(builder);
        rig.sabotage = Box::new(|levels| levels.with(R, levels.contains(R) && levels.contains(V1)));
        two_phase::shift(&rig);
        rig.line(10, 1);
        assert_eq!(broken_rules(&rig.bench).contains(&"R_continuous"), demanded);
    }
}
