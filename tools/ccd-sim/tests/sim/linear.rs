//! The KLI-4104.

use crate::rig::*;
use ccd_core::Clock::{self, *};
use ccd_core::{Electrons, Time};
use ccd_sim::{BenchBuilder, Carriage, Colour, Defect, Leading, Model, Motion, Scene};

/// 4 blank and 24 dark pixels.
const LEADING: usize = 28;
const HALF_LINE: usize = LEADING + 2_040;
/// 19 counts to transfer, the pixels, and 5 counts for the converter, at 100 ns.
const LUMA_TIME: Time = ns(100 * (19 + HALF_LINE as u32 + 5));

fn transfer(rig: &Rig, gates: &[Clock]) {
    rig.gates(high(gates), ns(1_600));
    rig.gates(high(gates).with(Tg1C, false), ns(100));
    rig.rest(ns(200));
}

fn luma(outputs: &[Vec<f64>]) -> Vec<f64> {
    let pairs = |odd: usize| {
        outputs[odd][LEADING..]
            .iter()
            .zip(&outputs[odd + 1][LEADING..])
    };
    pairs(0)
        .chain(pairs(2).rev())
        .flat_map(|(&odd, &even)| [odd, even])
        .collect()
}

/// One chroma line period: red, green, blue and two luma lines.
fn period(rig: &Rig) -> Picture {
    transfer(rig, &[Tg1C, Tg2C, Tg2L]);
    let first = rig.line(HALF_LINE, 1);
    transfer(rig, &[Tg2L]);
    let second = rig.line(HALF_LINE, 1);
    let chroma = (0..3)
        .map(|output| [&first[output][..], &second[output]].concat()[LEADING..][..4_080].to_vec());
    chroma
        .chain([luma(&first[3..]), luma(&second[3..])])
        .collect()
}

fn cell(x: usize, y: usize, colour: Colour) -> f64 {
    pattern(x + colour as usize, y)
}

fn looking_at(scene: Scene) -> BenchBuilder {
    on_ad9826s(Model::KLI_4104).scene(scene)
}

fn moving(motion: Motion) -> Rig {
    let scene = Scene::from_colour_fn(
        |x, y, colour| cell(x as usize, y as usize, colour) as f32,
        LUMA_TIME,
    );
    Rig::new(looking_at(scene.moving(motion.starting_at(100))), &[])
}

#[test]
fn a_frozen_scan_gives_each_row_its_own_lines_in_either_direction() {
    for (leading, lags) in [
        (Leading::Luma, [43, 61, 25, 0]),
        (Leading::Green, [18, 0, 36, 60]),
    ] {
        let rig = moving(Motion::new(LUMA_TIME).leading(leading).frozen());
        period(&rig);
        for line in 0..3 {
            let top = |channel: usize| 100 + 2 * line - lags[channel];
            let chroma = [Colour::Red, Colour::Green, Colour::Blue]
                .into_iter()
                .enumerate()
                .map(|(channel, colour)| {
                    let square = |x: usize| {
                        (0..4)
                            .map(|n| cell(2 * x + n % 2, top(channel) + n / 2, colour))
                            .sum::<f64>()
                    };
                    // The mean of four cells, for two luma line times.
                    (0..4_080).map(|x| square(x) / 2.0).collect()
                });
            let luma = [1, 2].map(|later| {
                (0..8_160)
                    .map(|x| cell(x, top(3) + later, Colour::Pan))
                    .collect()
            });
            assert_same(&period(&rig), &chroma.chain(luma).collect::<Picture>());
        }
        rig.assert_no_rule_broken();
    }
}

#[test]
fn the_rows_lie_9_9_and_12_and_a_quarter_lines_apart() {
    let ramp = Scene::from_fn(|_, y| 200.0 * y as f32, LUMA_TIME);
    for (leading, sign) in [(Leading::Luma, 1.0), (Leading::Green, -1.0)] {
        let rig = Rig::new(
            looking_at(
                ramp.clone()
                    .moving(Motion::new(LUMA_TIME).leading(leading).starting_at(100)),
            ),
            &[],
        );
        period(&rig);
        let (earlier, later) = (period(&rig), period(&rig));
        // Where each row was, in chroma lines, in the middle of one chroma period.
        let [red, green, blue] = [0, 1, 2].map(|channel| later[channel][9] / 800.0);
        let luma = (earlier[4][9] + later[3][9]) / 800.0;
        for (gap, lines) in [(red - green, 9.0), (blue - red, 9.0), (luma - blue, 12.25)] {
            assert_near(gap, sign * lines, 0.02);
        }
    }
}

#[test]
fn a_line_takes_its_light_from_wherever_the_carriage_stood() {
    let carriage = Carriage::default();
    let ramp = Scene::from_fn(|_, y| 100.0 * y as f32, LUMA_TIME);
    let scene = ramp.carried_by(carriage.clone(), Leading::Luma);
    assert!(
        on_ad9826s(Model::KAF_16801)
            .scene(scene.clone())
            .build()
            .is_err()
    );
    let rig = Rig::new(looking_at(scene), &[]);
    carriage.move_to(Time::ZERO, 200.0);
    period(&rig);
    assert_near(period(&rig)[4][9], 20_000.0, 20.0);

    // Back by 40 rows, halfway through the next period's second luma line.
    let half = Time::from_picos(LUMA_TIME.as_picos() / 2);
    carriage.move_to(rig.bench.now() + ns(1_700) + half, 160.0);
    assert_near(period(&rig)[4][9], 18_000.0, 20.0);
    // Blue had a quarter of its two line times before the move. It lags by 25 rows, and spans two.
    assert_near(period(&rig)[2][9], 2.0 * (17_000.0 - 2_450.0), 40.0);
}

#[test]
fn a_grid_repeats_and_can_be_rewound() {
    let rows: Picture = (0..3)
        .map(|y| vec![1_000.0 * f64::from(y + 1); 8_160])
        .collect();
    let flux = LUMA_TIME.as_picos() as f64 / EXPOSURE.as_picos() as f64;
    let rig = Rig::new(
        looking_at(grid(&rows).moving(Motion::new(LUMA_TIME).frozen())),
        &[],
    );
    for _ in 0..2 {
        let lines: Picture = (0..3).flat_map(|_| period(&rig).split_off(3)).collect();
        let seen = lines[1..]
            .iter()
            .map(|line| (line[0] / flux / 1_000.0).round());
        assert_eq!(seen.collect::<Vec<_>>(), [1.0, 2.0, 3.0, 1.0, 2.0]);
        rig.bench.rewind_scene();
    }
}

#[test]
fn each_exposure_gate_drains_its_own_row() {
    for (gate, drained) in [(LogR, 0), (LogG, 1), (LogB, 2), (LogL, 3)] {
        let rig = Rig::new(
            looking_at(Scene::flat(Electrons::new(40_000), EXPOSURE)),
            &[],
        );
        period(&rig);
        transfer(&rig, &[Tg1C, Tg2C, Tg2L]);
        rig.line(4_134, 1);
        rig.gates(high(&[gate]), us(1_500));
        rig.rest(ns(500_000 - 1_600));
        for (channel, line) in period(&rig)[..4].iter().enumerate() {
            let expected = if channel == drained {
                10_000.0
            } else {
                40_000.0 + 20.0 * 414.2
            };
            assert_near(line[77], expected, 6.0);
        }
    }
}

#[test]
fn a_chroma_line_has_the_datasheets_regions_and_wells() {
    let rig = Rig::new(
        looking_at(Scene::flat(Electrons::new(500_000), us(10))),
        &[],
    );
    transfer(&rig, &[Tg1C, Tg2C, Tg2L]);
    let lines = rig.line(4_134, 1);
    let chroma = (1..=4_134).map(|clock| {
        if matches!(clock, 29..=4_108 | 4_125..=4_130) {
            121_000.0
        } else {
            0.0
        }
    });
    let luma = (1..=4_134).map(|clock| {
        if matches!(clock, 29..=2_068) {
            110_000.0
        } else {
            0.0
        }
    });
    assert_same(&lines[2..4], &[chroma.collect(), luma.collect()]);
}

#[test]
fn gates_that_close_in_the_wrong_order_leave_the_line_behind() {
    let mut rig = Rig::new(looking_at(Scene::flat(Electrons::new(9_000), us(20))), &[]);
    rig.sabotage = Box::new(|levels| swap(levels, Tg1C, Tg2C));
    assert_eq!(period(&rig)[0][0], 0.0);
}

#[test]
fn four_inputs_take_the_luma_outputs_and_defects_find_their_row() {
    let defects = [
        Defect::dead(8_159, 0),
        Defect::response(3, 0, 0.5).in_channel(Colour::Green),
    ];
    let builder = looking_at(Scene::flat(Electrons::new(10_000), us(100))).defects(defects);
    let rig = Rig::new(builder.front_end(ad9826s(4)), &[]);
    transfer(&rig, &[Tg2L]);
    let first: Vec<_> = rig
        .codes(HALF_LINE, 1)
        .iter()
        .map(|codes| codes[LEADING] > BLACK)
        .collect();
    assert_eq!(first, [true, true, true, false]);
    transfer(&rig, &[Tg1C, Tg2C]);
    let lines = rig.line(40, 1);
    assert_near(lines[1][LEADING + 3], lines[0][LEADING + 3] / 2.0, 4.0);
}
