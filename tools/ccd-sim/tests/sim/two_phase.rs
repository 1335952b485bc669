//! The KAI-2020.

use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::{Electrons, Levels, Rail, Time};
use ccd_sim::{BenchBuilder, Colour, Filter, Model, Scene};

/// 4 empty, 16 dark and 4 buffer pixels lead a line; 2 dark and 4 buffer rows lead a frame.
pub(crate) const CORNER: (usize, usize) = (24, 6);
/// A line ends with 4 buffer and 16 dark pixels, and a frame with 4 buffer and 4 dark rows.
pub(crate) const TRAILING: (usize, usize) = (20, 8);

pub(crate) fn start(builder: BenchBuilder) -> Rig {
    Rig::new(builder, &[V1])
}

pub(crate) fn shift(rig: &Rig) {
    rig.gates(swap(rig.idle, V1, V2), ns(1_500));
    rig.rest(ns(1_500));
}

/// A shutter pulse, and a transfer whose third level falls `exposure` after it.
pub(crate) fn expose(rig: &Rig, exposure: Time) {
    rig.gates(high(&[V1, Sub]), us(5));
    rig.rest(Time::from_picos(
        exposure.as_picos() - us(25 + 12).as_picos(),
    ));
    rig.gates(high(&[V1, V2]), us(25));
    rig.gates(high(&[V2, V2Third]), us(12));
    rig.gates(high(&[V1, V2]), us(20));
    rig.rest(us(5));
}

/// Every line of a frame through output a.
pub(crate) fn read(rig: &Rig) -> Picture {
    let (width, height) = rig.bench.model().active_size();
    let line = |_| {
        shift(rig);
        rig.line(CORNER.0 + width as usize + TRAILING.0, 1)
            .remove(0)
    };
    (0..CORNER.1 + height as usize + TRAILING.1)
        .map(line)
        .collect()
}

pub(crate) fn frame(rig: &Rig) -> Picture {
    expose(rig, EXPOSURE);
    crop(&read(rig), CORNER)
}

#[test]
fn a_full_size_frame_comes_back_with_its_borders() {
    let scene = Scene::from_fn(|x, y| pattern(x as usize, y as usize) as f32, EXPOSURE);
    let rig = start(on_ad9826s(Model::KAI_2020).scene(scene));
    expose(&rig, EXPOSURE);
    let cell = |x: usize, y: usize| match (x, y) {
        (20..1628, 2..1210) => pattern(x.clamp(24, 1623) - 24, y.clamp(6, 1205) - 6),
        _ => 0.0,
    };
    let expected: Picture = (0..1214)
        .map(|y| (0..1644).map(|x| cell(x, y)).collect())
        .collect();
    assert!(largest_error(&read(&rig), &expected) < 1.03);
    rig.assert_no_rule_broken();
}

#[test]
fn the_right_half_follows_its_barriers_or_else_the_relay() {
    for relay in [false, true] {
        let mut rig = start(small(Model::KAI_2020));
        rig.split = true;
        if relay {
            rig.sabotage = Box::new(|levels| levels.without(high(&[H1BR, H2BR])).with(Split, true));
        }
        expose(&rig, EXPOSURE);
        let line = |_| {
            shift(&rig);
            let halves = rig.line(CORNER.0 + WIDTH / 2, 1);
            halves[0]
                .iter()
                .chain(halves[1].iter().rev())
                .copied()
                .collect()
        };
        let lines: Picture = (0..CORNER.1 + HEIGHT).map(line).collect();
        assert_same(&crop(&lines, CORNER), &picture(pattern));
    }
}

#[test]
fn charge_follows_the_real_exposure() {
    let rig = start(small(Model::KAI_2020));
    expose(&rig, us(500));
    assert_same(
        &crop(&read(&rig), CORNER),
        &picture(|x, y| pattern(x, y) / 4.0),
    );
}

#[test]
fn rows_and_columns_add_when_binned() {
    let rig = start(small(Model::KAI_2020));
    expose(&rig, us(1_000));
    for y in (0..CORNER.1 + HEIGHT).step_by(2) {
        shift(&rig);
        shift(&rig);
        let line = rig.line((CORNER.0 + WIDTH + TRAILING.0) / 2, 2).remove(0);
        let Some(y) = y.checked_sub(CORNER.1) else {
            continue;
        };
        let sum = |x| {
            (pattern(x, y) + pattern(x + 1, y) + pattern(x, y + 1) + pattern(x + 1, y + 1)) / 2.0
        };
        assert_same(
            &[line[12..12 + WIDTH / 2].to_vec()],
            &[(0..WIDTH).step_by(2).map(sum).collect()],
        );
    }
}

#[test]
fn dumped_rows_never_reach_the_register() {
    let mut rig = start(small(Model::KAI_2020));
    expose(&rig, EXPOSURE);
    rig.idle = high(&[V1, Dump]);
    (0..CORNER.1 + 3).for_each(|_| shift(&rig));
    rig.idle = high(&[V1]);
    assert_same(
        &crop(&read(&rig), (CORNER.0, 0))[..1],
        &picture(pattern)[3..4],
    );
}

#[test]
fn the_well_and_the_swing_follow_the_rails() {
    let large = [
        (Rail::Og, -3_000),
        (Rail::RHigh, 3_500),
        (Rail::Sub, 10_000),
    ];
    let cases: [(&[_], usize, f64); 6] = [
        (&[], 1, 20_000.0),
        (&large[2..], 1, 20_000.0),
        (&large[..2], 1, 20_000.0),
        (&large, 1, 40_000.0),
        (&large, 2, 40_000.0),
        (
            &[large[0], large[1], large[2], (Rail::Rd, 13_000)],
            3,
            80_000.0,
        ),
    ];
    for (rails, bin, expected) in cases {
        let rig =
            start(small(Model::KAI_2020).scene(Scene::flat(Electrons::new(500_000), EXPOSURE)));
        rails
            .iter()
            .for_each(|&(rail, level)| rig.set_rail(rail, level));
        expose(&rig, EXPOSURE);
        (0..3).for_each(|_| shift(&rig));
        assert_near(rig.line(36 / bin, bin)[0][30 / bin], expected, 1.1);
    }
}

#[test]
fn a_mosaic_picks_each_pixels_colour() {
    let level = |colour| match colour {
        Colour::Red => 1_000.0,
        Colour::Green => 2_000.0,
        Colour::Blue => 6_000.0,
        _ => 3_000.0,
    };
    let planes = [Colour::Red, Colour::Green, Colour::Blue]
        .map(|colour| vec![level(colour); WIDTH * HEIGHT]);
    let scenes = [
        Scene::rgb(WIDTH as u32, planes, EXPOSURE),
        Scene::from_colour_fn(move |_, _, colour| level(colour), EXPOSURE),
    ];
    let mosaics = [
        (Filter::BAYER, ["GRGR", "BGBG", "GRGR", "BGBG"]),
        (
            Filter::BAYER.with_phase(1, 0),
            ["RGRG", "GBGB", "RGRG", "GBGB"],
        ),
        (
            Filter::SPARSE.with_phase(0, 1),
            ["BPGP", "PGPR", "GPRP", "PBPG"],
        ),
        (Filter::SPARSE.flipped(), ["GPRP", "PGPR", "BPGP", "PBPG"]),
    ];
    for (scene, (filter, tile)) in scenes.iter().cycle().zip(mosaics) {
        let expected = picture(|x, y| match tile[y % 4].as_bytes()[x % 4] {
            b'R' => 1_000.0,
            b'G' => 2_000.0,
            b'B' => 6_000.0,
            _ => 3_000.0,
        });
        assert_same(
            &frame(&start(
                small(Model::KAI_2020).scene(scene.clone()).filter(filter),
            )),
            &expected,
        );
    }
}

#[test]
fn wrong_clocks_give_a_wrong_picture() {
    type Rewrite = fn(Levels) -> Levels;
    let sabotages: [(&str, Rewrite); 5] = [
        ("swapped H phases", |levels| swap(levels, H1, H2)),
        ("swapped barriers", |levels| swap(levels, H1BR, H2BR)),
        ("no third level", |levels| levels.with(V2Third, false)),
        ("no shutter pulse", |levels| levels.with(Sub, false)),
        ("no reset", |levels| levels.with(R, false)),
    ];
    for (name, sabotage) in sabotages {
        let mut rig = start(small(Model::KAI_2020).front_end(ad9826s(1)));
        rig.rest(EXPOSURE);
        rig.sabotage = Box::new(sabotage);
        assert!(
            largest_error(&frame(&rig), &picture(pattern)) > 1_000.0,
            "{name}"
        );
    }
}

#[test]
fn a_missing_rail_gives_a_wrong_picture() {
    for rail in [
        Rail::Vdd,
        Rail::Rd,
        Rail::VThird,
        Rail::V2Low,
        Rail::H1Low,
        Rail::RLow,
        Rail::Shutter,
    ] {
        let rig = start(small(Model::KAI_2020));
        rig.rest(EXPOSURE);
        rig.set_rail(rail, 0);
        assert!(
            largest_error(&frame(&rig), &picture(pattern)) > 1_000.0,
            "{rail:?}"
        );
    }
}

#[test]
fn pixels_left_in_the_register_lead_the_next_line() {
    let mut rig = start(small(Model::KAI_2020));
    rig.split = true;
    expose(&rig, EXPOSURE);
    let line = |_| {
        shift(&rig);
        rig.line(CORNER.0 + WIDTH / 2 - 1, 1).remove(0)
    };
    let lines: Picture = (0..CORNER.1 + 2).map(line).collect();
    assert_near(lines[CORNER.1 + 1][0], pattern(WIDTH / 2 - 1, 0), 1.1);
}

#[test]
fn a_register_reversed_in_mid_line_sends_its_pixels_the_other_way() {
    let mut rig = start(small(Model::KAI_2020));
    expose(&rig, EXPOSURE);
    (0..CORNER.1).for_each(|_| {
        shift(&rig);
        rig.line(72, 1);
    });
    shift(&rig);
    rig.line(4, 1);
    rig.split = true;
    let halves = rig.line(36, 1);
    // The line has moved four stages to the left, so the left half holds 16 of its 24 pixels.
    assert_same(
        &[halves[0][20..].to_vec()],
        &[picture(pattern)[0][..16].to_vec()],
    );
    assert_same(
        &[halves[1][28..].iter().rev().copied().collect()],
        &[picture(pattern)[0][16..].to_vec()],
    );
}
