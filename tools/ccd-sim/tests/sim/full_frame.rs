//! The KAF-16801.

use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::{Electrons, Rail, Time};
use ccd_sim::{BenchBuilder, Defect, Effect, Model, Motion, Scene};

/// 11 inactive, 1 test, 3 inactive, 20 dark and 1 buffer pixel; 20 dark rows and 1 buffer row.
pub(crate) const CORNER: (usize, usize) = (36, 21);
const LINE: usize = 36 + WIDTH + 13;
pub(crate) const ROWS: usize = 21 + HEIGHT + 11;
/// 61 us to shift, and 100 ns each for the pixels, the converter's latency and a rest.
const LINE_TIME: Time = ns(61_000 + 100 * (LINE as u32 + 5));

pub(crate) fn start(builder: BenchBuilder) -> Rig {
    Rig::new(builder, &[])
}

fn kaf() -> BenchBuilder {
    small(Model::KAF_16801)
}

pub(crate) fn shift(rig: &Rig) {
    for phases in [&[V2][..], &[V1, V2], &[V1]] {
        rig.gates(rig.idle | high(phases), us(20));
    }
    rig.rest(us(1));
}

pub(crate) fn next_line(rig: &Rig) -> Vec<f64> {
    shift(rig);
    rig.line(
        CORNER.0 + rig.bench.model().active_size().0 as usize + 13,
        1,
    )
    .remove(0)
}

pub(crate) fn read(rig: &Rig) -> Picture {
    (0..ROWS).map(|_| next_line(rig)).collect()
}

pub(crate) fn frame(rig: &Rig) -> Picture {
    rig.gates(high(&[Shutter]), EXPOSURE);
    crop(&read(rig), CORNER)
}

#[test]
fn a_frame_holds_what_came_through_the_shutter() {
    let rig = start(kaf());
    for _ in 0..3 {
        assert_same(&frame(&rig), &picture(pattern));
    }
    rig.assert_no_rule_broken();
}

#[test]
fn swapped_phases_give_a_wrong_picture() {
    for (a, b) in [(V1, V2), (H1, H2)] {
        let mut rig = start(kaf());
        rig.sabotage = Box::new(move |levels| swap(levels, a, b));
        assert!(largest_error(&frame(&rig), &picture(pattern)) > 1_000.0);
    }
}

#[test]
fn an_open_shutter_smears_each_row_with_those_that_it_passes() {
    let mut rig = start(kaf());
    rig.idle = high(&[Shutter]);
    let share = |time: Time| time.as_picos() as f64 / EXPOSURE.as_picos() as f64;
    // A row leaves as V1 falls, 60 us into the line; the buffer row sees row 0 too.
    let passed = |x, y| (0..y).chain([0]).map(|row| pattern(x, row)).sum::<f64>();
    let expected =
        picture(|x, y| pattern(x, y) * (1.0 + share(us(60))) + passed(x, y) * share(LINE_TIME));
    assert_same(&frame(&rig), &expected);
}

#[test]
fn an_uneven_pace_smears_by_its_mean() {
    let model = Model::KAF_16801.sibling("KAF-16801", WIDTH as u32, 60);
    let mut rig = start(on_ad9826s(model).scene(Scene::flat(Electrons::new(10_000), EXPOSURE)));
    rig.idle = high(&[Shutter]);
    let lines: Picture = (0..200)
        .map(|row| {
            rig.rest(us(row % 2 * 30));
            next_line(&rig)
        })
        .collect();
    // 62 lit rows, for a line time and 15 us each.
    let expected = 10_000.0 * 62.0 * (LINE_TIME.as_nanos() as f64 + 15e3) / 2e6;
    assert_near(lines[199][CORNER.0], expected, 2.5);
}

#[test]
fn a_drifting_scene_stays_sharp_only_at_the_line_rate() {
    let scan = |motion: Motion| {
        let scene = Scene::from_fn(
            |x, y| pattern(x as usize, y as usize) as f32,
            ns(12 * LINE_TIME.as_nanos() as u32),
        );
        let mut rig = start(kaf().scene(scene.moving(motion)));
        rig.idle = high(&[Shutter]);
        let lines: Picture = (0..120).map(|_| next_line(&rig)).collect();
        crop(&lines, (CORNER.0, CORNER.1 + 80))
    };
    // Each row has spent a line time on each of the 12 lit rows.
    assert_same(
        &scan(Motion::new(LINE_TIME).frozen()),
        &picture(|x, y| pattern(x, y + 80)),
    );
    assert_same(
        &scan(Motion::new(LINE_TIME).frozen().starting_at(5)),
        &picture(|x, y| pattern(x, y + 85)),
    );
    let blurred =
        picture(|x, y| (pattern(x, y + 79) + 6.0 * pattern(x, y + 80) + pattern(x, y + 81)) / 8.0);
    assert_same(&scan(Motion::new(LINE_TIME)), &blurred);
    assert!(largest_error(&scan(Motion::new(us(80))), &blurred) > 1_000.0);
}

#[test]
fn the_amplifier_glows_only_while_vdd_is_up() {
    let model = Model::KAF_16801.sibling("KAF-16801", 500, HEIGHT as u32);
    for (vdd, corner) in [(15_000, 30.0..=100.0), (0, 0.0..=0.0)] {
        let rig = start(on_ad9826s(model).effect(Effect::Glow, true));
        rig.set_rail(Rail::Vdd, vdd);
        rig.rest(Time::from_secs(20));
        rig.set_rail(Rail::Vdd, 15_000);
        rig.rest(us(10));
        let first_row = &read(&rig)[CORNER.1][CORNER.0..];
        assert!(corner.contains(&(first_row[0] / 20.0)), "{}", first_row[0]);
        assert_eq!(first_row[400], 0.0);
        rig.assert_no_rule_broken();
    }
}

#[test]
fn a_full_pixel_blooms_along_its_column() {
    let star = picture(|x, y| if (x, y) == (3, 5) { 350_000.0 } else { 0.0 });
    let clipped = picture(|x, y| star[y][x].min(100_000.0));
    assert_same(&frame(&start(kaf().scene(grid(&star)))), &clipped);
    let bloomed = picture(|x, y| match (x, y) {
        (3, 4..=6) => 100_000.0,
        (3, 3 | 7) => 25_000.0,
        _ => 0.0,
    });
    assert_same(
        &frame(&start(
            kaf().scene(grid(&star)).effect(Effect::Blooming, true),
        )),
        &bloomed,
    );
}

#[test]
fn the_test_pixels_give_the_transfer_efficiency() {
    let flat = Scene::flat(Electrons::new(80_000), EXPOSURE);
    let rig = start(
        on_ad9826s(Model::KAF_16801)
            .scene(flat)
            .effect(Effect::TransferLoss, true),
    );
    rig.gates(high(&[Shutter]), EXPOSURE);
    let line = &read(&rig)[30];
    assert_eq!((line.len(), line[10], line[14]), (4_145, 0.0, 0.0));
    assert_near((line[4_142] / line[11]).powf(1.0 / 4_131.0), 0.999_99, 1e-7);
    assert_near(line[4_142] + line[4_143], 80_000.0, 5.0);
}

#[test]
fn a_row_leaves_some_charge_to_the_next() {
    let model = Model::KAF_16801.sibling("KAF-16801", 4, 1_000);
    let star = Scene::from_fn(|_, y| if y == 978 { 90_000.0 } else { 0.0 }, EXPOSURE);
    let rig = start(
        on_ad9826s(model)
            .scene(star)
            .effect(Effect::TransferLoss, true),
    );
    rig.gates(high(&[Shutter]), EXPOSURE);
    let column: Vec<f64> = (0..1_002).map(|_| next_line(&rig)[CORNER.0 + 2]).collect();
    let kept = 0.999_99f64.powi(1_000);
    assert_same(
        &[column[998..].to_vec()],
        &[vec![0.0, 90_000.0 * kept, 90_000.0 * (1.0 - kept), 0.0]],
    );
}

#[test]
fn a_flood_fills_the_array_and_a_flush_empties_it() {
    let rig = start(kaf());
    rig.gates(high(&[Flood]), us(100));
    assert_same(&crop(&read(&rig), CORNER), &picture(|_, _| 100_000.0));
    assert_same(&frame(&rig), &picture(pattern));
}

#[test]
fn dark_current_and_hot_pixels_grow_behind_a_closed_shutter() {
    let builder = kaf().effect(Effect::DarkCurrent, true).celsius(25.0 + 6.3);
    let rig = start(builder.defects([Defect::hot(2, 7, 100.0)]));
    rig.rest(Time::from_secs(50));
    crate::overflow::clear(&rig);
    let lines = read(&rig);
    assert_same(
        &crop(&lines, CORNER),
        &picture(|x, y| if (x, y) == (2, 7) { 6_800.0 } else { 1_800.0 }),
    );
    assert_near(lines[0][20], 1_800.0, 2.7);
    assert_eq!(lines[0][0], 0.0);
}
