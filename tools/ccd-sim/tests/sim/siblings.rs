//! The KAI-4021 and KAI-11002, clocked as their timing figures show.

use crate::rig::*;
use crate::two_phase::start;
use ccd_core::Clock::*;
use ccd_core::{Levels, Time};
use ccd_sim::{Model, Scene};

fn is_11002(rig: &Rig) -> bool {
    rig.bench.model().name() == "KAI-11002"
}

/// A shutter pulse and a photodiode transfer, and then every line, with the halves joined.
pub(crate) fn read(rig: &Rig) -> Picture {
    let model = rig.bench.model();
    let count = |regions: Vec<(_, u32)>| {
        regions
            .iter()
            .map(|&(_, count)| count as usize)
            .sum::<usize>()
    };
    let pedestal = if is_11002(rig) { 120 } else { 60 };
    rig.gates(high(&[V1, Sub]), us(4));
    rig.rest(us(2_000 - pedestal - 10));
    rig.gates(high(&[V1, V2]), us(pedestal));
    rig.gates(high(&[V2, V2Third]), us(10));
    rig.gates(high(&[V1, V2]), us(20));
    rig.rest(us(200));
    let line = |_| {
        rig.gates(high(&[V2]), ns(3_500));
        rig.rest(ns(3_500));
        let halves = rig.line(count(model.line()) / (1 + usize::from(rig.split)), 1);
        let right = halves[1].iter().rev().filter(|_| rig.split);
        halves[0].iter().chain(right).copied().collect()
    };
    (0..count(model.column())).map(line).collect()
}

/// The lit columns and rows, the first active pixel, and the stages in all.
type Layout = ([std::ops::Range<usize>; 2], [usize; 2], [usize; 2]);

fn assert_full_frame(model: Model, split: bool, (lit, first, size): Layout) {
    let scene = Scene::from_fn(|x, y| pattern(x as usize, y as usize) as f32, EXPOSURE);
    let mut rig = start(on_ad9826s(model).scene(scene));
    rig.split = split;
    let (width, height) = model.active_size();
    let nearest = |at: usize, first, count: u32| at.saturating_sub(first).min(count as usize - 1);
    let cell = |x, y| match lit[0].contains(&x) && lit[1].contains(&y) {
        true => pattern(nearest(x, first[0], width), nearest(y, first[1], height)),
        false => 0.0,
    };
    let expected: Picture = (0..size[1])
        .map(|y| (0..size[0]).map(|x| cell(x, y)).collect())
        .collect();
    assert!(largest_error(&read(&rig), &expected) < 2.4);
    rig.assert_no_rule_broken();
}

#[test]
fn a_kai_4021_frame_has_the_layout_of_figure_1() {
    for split in [false, true] {
        assert_full_frame(
            Model::KAI_4021,
            split,
            ([40..2_096, 10..2_072], [44, 16], [2_136, 2_072]),
        );
    }
}

#[test]
fn a_kai_11002_frame_has_the_layout_of_figure_2() {
    for split in [false, true] {
        assert_full_frame(
            Model::KAI_11002,
            split,
            ([24..4_057, 17..2_705], [36, 25], [4_080, 2_721]),
        );
    }
}

#[test]
fn a_kai_11002_sampled_like_its_siblings_shows_no_picture() {
    let mut rig = start(small(Model::KAI_11002));
    assert_same(&crop(&read(&rig), (36, 25)), &picture(pattern));
    // H1 low during the reset and the reference, and high during the signal.
    rig.sabotage = Box::new(|levels: Levels| {
        let in_pixel = !(levels & high(&[CdsClk1, CdsClk2])).is_empty();
        if in_pixel {
            swap(swap(levels, H1, H2), H1BR, H2BR)
        } else {
            levels
        }
    });
    rig.rest(Time::from_millis(1));
    assert!(largest_error(&crop(&read(&rig), (36, 25)), &picture(pattern)) > 1_000.0);
}
