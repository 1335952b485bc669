//! Charge with nowhere to go: in the registers, at the output, and in the dark.

use crate::rig::*;
use crate::{four_phase, full_frame, two_phase};
use ccd_core::Clock::*;
use ccd_core::{Electrons, Outputs, Rail, Time};
use ccd_sim::{BenchBuilder, Effect, Model, Output, Scene};

/// 400 e/s in each vertical stage of a KAI-2020, and 100 in a KAI-08051's.
fn warm(builder: BenchBuilder) -> BenchBuilder {
    builder.effect(Effect::DarkCurrent, true).celsius(40.0)
}

fn flat(electrons: u32) -> Scene {
    Scene::flat(Electrons::new(electrons), EXPOSURE)
}

/// Clocks the register empty, with nothing sampled.
pub(crate) fn clear(rig: &Rig) {
    let stages: u32 = rig
        .bench
        .model()
        .line()
        .iter()
        .map(|(_, count)| count)
        .sum();
    let unsampled = |&(levels, time): &(ccd_core::Levels, Time)| {
        (levels.without(high(&[CdsClk1, CdsClk2])), time)
    };
    rig.play(
        &rig.cycle(1).iter().map(unsampled).collect::<Vec<_>>(),
        stages,
    );
    rig.rest(ns(100));
}

/// A KAI-2020 frame after an idle hour and a flush of 24 rows, `together` between two clears.
fn after_an_hour(together: usize) -> (f64, Vec<&'static str>) {
    let rig = two_phase::start(warm(small(Model::KAI_2020)));
    rig.rest(Time::from_secs(3_600));
    clear(&rig);
    for _ in 0..24 / together {
        (0..together).for_each(|_| two_phase::shift(&rig));
        clear(&rig);
    }
    let error = largest_error(&two_phase::frame(&rig), &picture(pattern));
    (error, broken_rules(&rig.bench))
}

#[test]
fn a_flush_that_clears_often_enough_is_lawful_after_an_idle_hour() {
    // The register holds two full vertical stages.
    for together in [1, 2] {
        let (error, rules) = after_an_hour(together);
        assert!(error < 5.0 && rules.is_empty(), "{error} {rules:?}");
    }
}

#[test]
fn rows_swept_into_a_stopped_register_come_back_in_the_picture() {
    let (error, rules) = after_an_hour(24);
    assert!(error > 10_000.0);
    assert_eq!(rules, ["HNe"]);
}

#[test]
fn overflow_that_is_gone_before_the_active_rows_is_no_fault() {
    // Eight clears take 800 of the 1200 ke, and the six leading rows 300 more; twelve take all.
    assert_eq!(after_an_hour(3).1, ["HNe"]);
    let rig = two_phase::start(warm(small(Model::KAI_2020)));
    rig.rest(Time::from_secs(20));
    (0..24).for_each(|_| two_phase::shift(&rig));
    clear(&rig);
    assert!(largest_error(&two_phase::frame(&rig), &picture(pattern)) < 5.0);
    rig.assert_no_rule_broken();
}

#[test]
fn bright_rows_skipped_above_a_window_spill_into_it() {
    for (together, rules) in [(5, &[][..]), (10, &["HNe"])] {
        let rig = two_phase::start(small(Model::KAI_2020).scene(flat(15_000)));
        two_phase::expose(&rig, EXPOSURE);
        for rows in [2].into_iter().chain(vec![together; 10 / together]) {
            (0..rows).for_each(|_| two_phase::shift(&rig));
            clear(&rig);
        }
        two_phase::shift(&rig);
        let expected = if rules.is_empty() { 15_000.0 } else { 20_000.0 };
        assert_near(rig.line(68, 1)[0][30], expected, 1.1);
        assert_eq!(broken_rules(&rig.bench), rules);
    }
}

#[test]
fn binned_rows_that_overfill_the_register_bloom_and_are_only_an_overload() {
    let bright_start = |_, y| if y < 2 { 90_000.0 } else { 0.0 };
    let rig =
        full_frame::start(small(Model::KAF_16801).scene(Scene::from_fn(bright_start, EXPOSURE)));
    rig.gates(high(&[Shutter]), EXPOSURE);
    (0..20).for_each(|_| _ = full_frame::next_line(&rig));
    assert_eq!(rig.bench.overloads(), []);
    (0..2).for_each(|_| full_frame::shift(&rig));
    // The buffer row and two active ones make 270 ke; the register holds 200 and the node 180.
    assert_near(full_frame::next_line(&rig)[40], 180_000.0, 3.0);
    assert_near(full_frame::next_line(&rig)[40], 70_000.0, 3.0);
    assert_near(full_frame::next_line(&rig)[40], 0.0, 3.0);
    rig.assert_no_rule_broken();
    let overloads = rig.bench.overloads();
    let sizes: Vec<_> = overloads
        .iter()
        .map(|it| (it.signal().get(), it.limit().get()))
        .collect();
    assert_eq!(sizes, [(270_000, 200_000), (200_000, 180_000)]);
}

#[test]
fn lines_that_overlap_in_the_register_share_its_room() {
    let rig = full_frame::start(small(Model::KAF_16801).scene(flat(90_000)));
    rig.gates(high(&[Shutter]), EXPOSURE);
    (0..21).for_each(|_| _ = full_frame::next_line(&rig));
    for _ in 0..3 {
        full_frame::shift(&rig);
        rig.line(1, 1);
    }
    assert_eq!(rig.bench.overloads()[0].signal(), Electrons::new(270_000));
}

#[test]
fn verticals_that_fill_with_dark_charge_are_named() {
    let rig = two_phase::start(warm(small(Model::KAI_2020)));
    rig.rest(Time::from_secs(130));
    two_phase::frame(&rig);
    assert!(broken_rules(&rig.bench).contains(&"VNe"));
    assert_eq!(rig.bench.overloads()[0].limit(), Electrons::new(50_000));
}

#[test]
fn a_kai_2020_is_unpredictable_above_its_operating_point() {
    let builder = small(Model::KAI_2020).scene(flat(15_000));
    let rig = two_phase::start(builder.effect(Effect::Overload, true));
    two_phase::expose(&rig, EXPOSURE);
    (0..4).for_each(|_| two_phase::shift(&rig));
    let line = &rig.line(68, 1)[0][24..48];
    assert!(
        line.iter()
            .all(|value| (19_998.0..30_002.0).contains(value))
    );
    assert!(
        line.iter().any(|&value| value < 23_000.0) && line.iter().any(|&value| value > 27_000.0)
    );
    assert_eq!(
        rig.bench.overloads()[0].to_string(),
        format!(
            "{} reached an output, which takes {}; larger values are not valid",
            Electrons::new(30_000),
            Electrons::new(20_000)
        )
    );
}

#[test]
fn a_four_phase_output_needs_its_reset_low_at_minus_three_volts_above_40_ke() {
    for (reset_low, expected, overloads) in [(-2_000, 40_000.0, 1), (-3_000, 48_000.0, 0)] {
        let camera =
            four_phase::Camera::start(small(Model::KAI_08051).scene(flat(16_000)), Outputs::Single);
        camera.rig.set_rail(Rail::RLow, reset_low);
        camera.expose();
        (0..15).for_each(|_| camera.shift());
        assert_near(camera.rig.line(114, 1)[0][50], expected, 1.0);
        assert_eq!(camera.rig.bench.overloads().len(), overloads);
    }
}

#[test]
fn a_parked_register_blooms_into_the_top_rows() {
    // Three hours at 137.5 e/s fill it and 35 rows, of which 25 lie outside the picture.
    for (parked, blooms) in [(false, false), (true, true)] {
        let builder = warm(small(Model::KAI_08051));
        let camera = four_phase::Camera::start(
            if parked {
                builder.top_parked()
            } else {
                builder
            },
            Outputs::Single,
        );
        camera.rig.rest(Time::from_secs(3 * 3_600));
        camera.frame();
        let from_parked = |fault: &ccd_sim::rules::Violation| fault.message().contains("parked");
        assert_eq!(
            camera.rig.bench.violations().iter().any(from_parked),
            blooms
        );
    }
}

#[test]
fn a_stopped_register_gathers_dark_charge_in_every_stage() {
    // The first stage has no column. A KAF stage is taken to leak as two pixels do.
    for (cleared, expected) in [(false, 60.0 * 36.0), (true, 0.0)] {
        let rig = full_frame::start(small(Model::KAF_16801).effect(Effect::DarkCurrent, true));
        rig.rest(Time::from_secs(60));
        if cleared {
            clear(&rig);
        }
        assert_near(full_frame::next_line(&rig)[1], expected, 2.5);
    }
    let rig = Rig::new(warm(on_ad9826s(Model::KLI_4104)), &[]);
    rig.rest(Time::from_millis(100));
    // 0.007 pA for a tenth of a second.
    assert_near(rig.line(4, 1)[0][2], 4_369.0, 4.0);
}

#[test]
fn the_worst_dark_current_is_the_datasheets_maximum() {
    let nominal = Model::KAF_16801.dark_current(Output::A, 25.0);
    let builder = small(Model::KAF_16801).effect(Effect::DarkCurrent, true);
    for (builder, expected) in [
        (builder.clone(), nominal),
        (builder.worst_dark_current(), 50.0),
    ] {
        let rig = full_frame::start(builder);
        rig.rest(Time::from_secs(100));
        clear(&rig);
        assert_near(full_frame::next_line(&rig)[40], 100.0 * expected, 2.5);
    }
}

#[test]
fn no_more_backs_up_than_a_column_holds() {
    let rig = full_frame::start(small(Model::KAF_16801));
    for _ in 0..8 {
        rig.gates(high(&[Shutter]), Time::from_secs(10));
        (0..full_frame::ROWS).for_each(|_| full_frame::shift(&rig));
        clear(&rig);
    }
    // The wells are full once more, so they have no room for what backed up before.
    rig.gates(high(&[Shutter]), Time::from_secs(10));
    for _ in 0..full_frame::ROWS {
        full_frame::shift(&rig);
        clear(&rig);
    }
    assert_same(&full_frame::frame(&rig), &picture(pattern));
}
