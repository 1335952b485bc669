use super::*;
use ccd_core::{Millivolts, Rail, Rail::*};

/// A rail at its nominal level from ground, then the least and the most that it may be, in
/// millivolts, while the others are nominal.
type Setting = (Rail, i32, i32, i32);

#[rustfmt::skip]
const KAI_2020: &[Setting] = &[
    (Sub, 10_000, 8_000, 17_000), (Esd, -7_000, -8_000, -6_000),
    (Og, -2_000, -2_500, -1_500), (Rd, 12_000, 11_500, 12_500), (Vdd, 15_000, 14_500, 15_500),
    (Vss, 700, 0, 1_000), (VThird, 8_000, 7_500, 8_500), (V1High, 0, -200, 200),
    (V2High, 0, -200, 200), (V1Low, -9_000, -9_500, -8_500), (V2Low, -9_000, -9_500, -8_500),
    (H1Low, -4_000, -4_500, -3_800), (H1High, 1_000, 500, 1_500),
    (H2Low, -4_000, -4_500, -3_800), (H2High, 1_000, 500, 1_500),
    (RLow, -3_500, -3_598, -3_402), (RHigh, 1_500, 1_402, 1_598), (Shutter, 48_000, 44_000, 52_000),
    (DumpHigh, 5_000, 4_800, 5_200), (DumpLow, -9_000, -9_500, -8_000),
];

#[rustfmt::skip]
const KAI_08051: &[Setting] = &[
    (Esd, -9_000, -9_200, -8_000), (Sub, 9_000, 5_000, 15_000),
    (Rd, 12_000, 11_800, 12_200), (Og, -2_000, -2_200, -1_800), (Vdd, 15_000, 14_500, 15_500),
    (V1Low, -8_000, -8_200, -7_800), (V1High, 0, -200, 200), (VThird, 12_000, 11_500, 12_500),
    (V2Low, -8_000, -8_200, -7_800), (V2High, 0, -200, 200), (V3Low, -8_000, -8_200, -7_800),
    (V3High, 0, -200, 200), (V4Low, -8_000, -8_200, -7_800), (V4High, 0, -200, 200),
    (H1Low, -4_000, -5_200, -3_800), (H1High, 0, -200, 200),
    (H2Low, -4_000, -5_200, -3_800), (H2High, 0, -200, 200),
    (H1BarrierLow, -4_000, -5_200, -3_800), (H1BarrierHigh, 0, -200, 200),
    (H2BarrierLow, -4_000, -5_200, -3_800), (H2BarrierHigh, 0, -200, 200),
    (HLastLow, -5_000, -5_200, -4_800), (HLastHigh, 0, -200, 200),
    (RLow, -2_000, -3_500, -1_500), (RHigh, 3_000, 2_500, 4_000), (Shutter, 30_000, 29_000, 40_000),
];

#[rustfmt::skip]
const KAF_16801: &[Setting] = &[
    (Rd, 12_000, 11_000, 12_250), (Vdd, 15_000, 14_500, 17_000), (Guard, 10_000, 9_000, 12_000),
    (Vss, 2_000, 1_500, 2_500), (Og, 5_000, 4_500, 5_200),
    (V1Low, -8_500, -8_500, -8_402), (V1High, 2_000, 1_902, 2_098),
    (V2Low, -8_500, -8_598, -8_402), (V2High, 2_000, 1_902, 2_098),
    (H1Low, -2_500, -2_500, -2_402), (H1High, 8_000, 7_902, 8_098),
    (H2Low, -2_500, -2_500, -2_402), (H2High, 8_000, 7_902, 8_000),
    (RLow, 5_000, 3_000, 5_500), (RHigh, 10_000, 9_500, 10_500),
];

#[rustfmt::skip]
const KLI_4104: &[Setting] = &[
    (Rd, 11_000, 10_500, 11_500), (Vdd, 15_000, 14_500, 15_500),
    (LightShield, 15_000, 12_000, 15_500), (InputDiode, 15_000, 12_000, 15_500),
    (LumaGate, 0, 0, 500), (Og, 700, 500, 900), (InputGate, 0, -98, 98),
    (H1High, 7_250, 6_750, 7_750), (H2High, 7_250, 6_750, 7_750), (H1Low, 0, -100, 100),
    (H2Low, 0, -100, 100), (TgChromaHigh, 7_250, 6_250, 9_000), (TgLumaHigh, 8_000, 7_000, 10_000),
    (TgLow, 0, -100, 100), (RHigh, 7_250, 6_250, 9_000), (RLow, 0, -100, 100),
    (LogHigh, 7_250, 6_250, 9_000), (LogLow, 0, -100, 100),
];

#[rustfmt::skip]
const KAI_4021: &[Setting] = &[
    (Sub, 10_000, 8_000, 17_000), (Esd, -9_000, -9_100, -8_900),
    (Og, -2_000, -3_000, -1_500), (Rd, 12_000, 11_500, 12_500), (Vdd, 15_000, 14_500, 15_500),
    (VThird, 9_000, 8_500, 9_500), (V1High, 0, -500, 200), (V2High, 0, -500, 200),
    (V1Low, -9_000, -9_500, -8_500), (V2Low, -9_000, -9_500, -8_500),
    (H1Low, -4_500, -5_000, -4_000), (H1High, 500, 0, 1_000),
    (H2Low, -4_500, -5_000, -4_000), (H2High, 500, 0, 1_000),
    (RLow, -3_000, -3_098, -2_902), (RHigh, 2_000, 1_902, 2_098), (Shutter, 48_000, 44_000, 52_000),
    (DumpHigh, 5_000, 4_000, 5_000), (DumpLow, -9_000, -9_100, -8_900),
];

#[rustfmt::skip]
const KAI_11002: &[Setting] = &[
    (Sub, 10_000, 8_000, 17_000), (Esd, -8_000, -9_000, -7_000),
    (Og, -2_500, -3_000, -2_000), (Rd, 11_500, 10_500, 12_000), (Vdd, 15_000, 14_500, 15_500),
    (VThird, 8_000, 7_500, 8_500), (V1High, 0, -200, 200), (V2High, 0, -200, 200),
    (V1Low, -9_000, -9_500, -8_500), (V2Low, -9_000, -9_500, -8_500),
    (H1Low, -4_000, -4_200, -3_800), (H1High, 2_000, 1_800, 2_200),
    (H2Low, -4_000, -4_200, -3_800), (H2High, 2_000, 1_800, 2_200),
    (HLastLow, -4_000, -4_200, -3_800), (HLastHigh, 2_000, 1_800, 2_200),
    (RLow, -3_500, -3_700, -3_300), (RHigh, 1_500, 1_300, 1_700), (Shutter, 40_000, 39_000, 48_000),
    (DumpHigh, 5_000, 4_500, 5_500), (DumpLow, -9_000, -9_500, -8_500),
];

pub(super) fn settings_of(book: &RuleBook) -> Vec<Setting> {
    let mut parts = parts().into_iter();
    parts.find(|part| part.0.name() == book.name()).unwrap().1
}

fn parts() -> [(&'static RuleBook, Vec<Setting>); RuleBook::ALL.len()] {
    let mut kai_16050 = KAI_08051.to_vec();
    kai_16050[0].2 = -9_500;
    kai_16050.extend([
        (DumpLow, -8_000, -8_200, -7_800),
        (DumpHigh, 5_000, 4_500, 5_500),
    ]);
    [
        (&RuleBook::KAI_2020, KAI_2020.to_vec()),
        (&RuleBook::KAI_08051, KAI_08051.to_vec()),
        (&RuleBook::KAI_16050, kai_16050),
        (&RuleBook::KAF_16801, KAF_16801.to_vec()),
        (&RuleBook::KLI_4104, KLI_4104.to_vec()),
        (&RuleBook::KAI_4021, KAI_4021.to_vec()),
        (&RuleBook::KAI_11002, KAI_11002.to_vec()),
    ]
}

/// A judge with the clocks parked and these rails raised in order, then changed by `changes`.
pub(super) fn powered(book: &RuleBook, settings: &[Setting], changes: &[(Rail, i32)]) -> Judge {
    let mut judge = Judge::new(book);
    judge.clocks(Time::ZERO, Levels::NONE);
    judge.clocks(Time::ZERO, book.idle());
    for (rail, level) in settings
        .iter()
        .map(|s| (s.0, s.1))
        .chain(changes.iter().copied())
    {
        judge.rail(Time::ZERO, rail, Millivolts::new(level));
    }
    judge
}

/// Eight pixels from `start`, in picoseconds.
fn clocked(mut judge: Judge, book: &RuleBook, start: u64, period: u64) -> Judge {
    let at = Time::from_picos;
    let pixel = [
        (at(0), book.idle() ^ levels("H1 H2")),
        (at(period / 2), book.idle()),
    ];
    judge.repeat(at(start), at(period), 8, &pixel);
    judge
}

fn breaches(judge: &Judge) -> Vec<(&'static str, Breach)> {
    judge
        .violations()
        .iter()
        .map(|violation| (violation.rule(), violation.breach()))
        .collect()
}

#[test]
fn nominal_rails_come_up_run_and_go_down() {
    for (book, settings) in parts() {
        let mut judge = clocked(powered(book, &settings, &[]), book, 20 * US, 100 * NS);
        for setting in settings.iter().rev() {
            judge.rail(Time::from_micros(21), setting.0, Millivolts::ZERO);
        }
        assert_clean(&judge);
        assert!(judge.not_checked().is_empty());
        assert_eq!(
            book.ranges().filter(|range| range.rail() != Park).count(),
            settings.len()
        );
    }
}

#[test]
fn each_rail_is_held_to_its_range() {
    for (book, settings) in parts() {
        for &(rail, _, min, max) in &settings {
            for (level, legal) in [(min, true), (max, true), (min - 3, false), (max + 3, false)] {
                let judge = clocked(
                    powered(book, &settings, &[(rail, level)]),
                    book,
                    20 * US,
                    100 * NS,
                );
                let found = judge.violations();
                assert_eq!(
                    found.is_empty(),
                    legal,
                    "{} {rail:?} {level}: {found:?}",
                    book.name()
                );
            }
        }
    }
}

#[test]
fn ranges_matter_only_once_the_clocks_run() {
    let book = &RuleBook::KAI_08051;
    let mut judge = powered(book, KAI_08051, &[(Rd, 11_000)]);
    assert_clean(&judge);
    judge.clocks(Time::from_micros(5), levels("V1 V2 V3T H1"));
    let [violation] = judge.violations() else {
        panic!("{:?}", judge.violations())
    };
    assert_eq!(
        violation.to_string(),
        "RD at 5 us: RD is 11 V from ground; the operating minimum is 11.8 V"
    );
    assert!(!violation.is_damaging());

    let unpowered = clocked(powered(book, &[], &[]), book, 0, 100 * NS);
    assert!(breaches(&unpowered).contains(&("VDD", Breach::OutOfRange)));
}

#[test]
fn absolute_maxima_hold_at_all_times() {
    let cases: [&[(Rail, i32, &str)]; 7] = [
        &[
            (Vdd, 25_000, "VDD"),
            (Og, -7_000, "OG"),
            (H1High, 10_000, "H1H"),
            (H2Low, -6_000, "H2L"),
            (Esd, -5_000, "H1L"),
        ],
        &[
            (Vdd, 15_500, "VDD"),
            (Rd, -400, "RD"),
            (VThird, 15_000, "V1_H"),
            (V3Low, -9_400, "V3_L"),
            (Park, 5_000, "OFF"),
            (Esd, -10_000, "ESD"),
            (Shutter, 40_000, "VES"),
        ],
        &[
            (Vdd, 17_500, "VDD"),
            (Rd, 15_500, "RD"),
            (DumpHigh, 6_000, "FDG_H"),
            (RHigh, 5_000, "R_H"),
        ],
        &[
            (Guard, 20_000, "VLG"),
            (RHigh, 16_000, "R_H"),
            (V2Low, -14_000, "V1_H"),
            (H2High, 8_000, "V1_L"),
            (H1High, 13_500, "H1_H"),
            (Og, 13_500, "H1_L"),
        ],
        &[
            (Vdd, 16_000, "VDD"),
            (TgLow, -500, "VTGL"),
            (LogHigh, 16_000, "VLOGH"),
        ],
        &[
            (Vdd, 25_000, "VDD"),
            (H1High, 8_000, "H1H"),
            (RLow, -9_000, "RL"),
        ],
        &[
            (Vdd, 25_000, "VDD"),
            (HLastHigh, 9_000, "H1BINH"),
            (H2Low, -7_000, "H2L"),
        ],
    ];
    for ((book, settings), cases) in parts().into_iter().zip(cases) {
        for &(rail, limit, symbol) in cases {
            assert_clean(&powered(book, &settings, &[(rail, limit)]));
            let nominal = settings
                .iter()
                .find(|setting| setting.0 == rail)
                .map_or(0, |setting| setting.1);
            let beyond = limit + if limit >= nominal { 3 } else { -3 };
            let judge = powered(book, &settings, &[(rail, beyond)]);
            assert!(
                breaches(&judge).contains(&(symbol, Breach::AbsoluteMaximum)),
                "{rail:?}: {:?}",
                breaches(&judge)
            );
            assert!(
                judge
                    .violations()
                    .iter()
                    .all(|violation| violation.is_damaging())
            );
        }
    }
}

#[test]
fn the_first_stage_comes_up_first_and_leaves_last() {
    let first: [&[Rail]; 7] = [
        &[Esd, Sub],
        &[Esd, Sub],
        &[Esd, Sub],
        &[Rd, Guard],
        &[Rd, Vdd, LightShield],
        &[Esd, Sub],
        &[Esd, Sub],
    ];
    for ((book, settings), first) in parts().into_iter().zip(first) {
        for &rail in first {
            let late: Vec<_> = settings
                .iter()
                .copied()
                .filter(|setting| setting.0 != rail)
                .collect();
            for judge in [
                powered(book, &late, &[]),
                powered(book, &settings, &[(rail, 0)]),
            ] {
                assert!(
                    breaches(&judge).contains(&("power_order", Breach::PowerOrder)),
                    "{rail:?}"
                );
            }
        }
    }
    let no_supply: Vec<_> = KAF_16801
        .iter()
        .copied()
        .filter(|setting| setting.0 != Vdd)
        .collect();
    assert_eq!(
        broken(&powered(&RuleBook::KAF_16801, &no_supply, &[])),
        ["power_order"]
    );
}

#[test]
fn the_kai_2020_has_three_operating_points() {
    let book = &RuleBook::KAI_2020;
    let run =
        |changes: &[_], period| broken(&clocked(powered(book, KAI_2020, changes), book, 0, period));
    let large = [(Og, -3_000), (RHigh, 3_500), (Rd, 13_000)];
    assert!(run(&[], 25 * NS).is_empty());
    assert!(run(&large[..2], 50 * NS).is_empty());
    assert!(run(&large, 50 * NS).is_empty());
    assert_eq!(run(&large, 50 * NS - TICK), ["t_H"]);
    assert_eq!(run(&large[..1], 50 * NS), ["OG"]);
    assert_eq!(run(&large[2..], 50 * NS), ["RD"]);
}

#[test]
fn the_kaf_amplifier_may_be_off_between_its_guards() {
    let book = &RuleBook::KAF_16801;
    let run = |after: u64, before: Option<u64>| {
        let mut judge = clocked(powered(book, KAF_16801, &[]), book, 0, 100 * NS);
        judge.rail(Time::from_picos(750 * NS + after), Vdd, Millivolts::ZERO);
        let mut row = Wave {
            end: 20 * US,
            ..Wave::default()
        };
        super::full_frame::line(&mut row);
        row.edges.retain(|edge| edge.0 < 84 * US);
        judge = row.play(judge);
        if let Some(before) = before {
            judge.rail(
                Time::from_picos(200 * US - before),
                Vdd,
                Millivolts::new(15_000),
            );
        }
        breaches(&clocked(judge, book, 200 * US, 100 * NS))
    };
    assert_eq!(run(10 * US, Some(10 * US)), []);
    assert_eq!(
        run(10 * US - TICK, Some(10 * US)),
        [("t_VDD", Breach::TooShort)]
    );
    assert_eq!(
        run(10 * US, Some(10 * US - TICK)),
        [("t_VDD", Breach::TooShort)]
    );
    assert_eq!(run(10 * US, None), [("VDD", Breach::OutOfRange)]);
}

#[test]
fn the_substrate_comes_on_no_later_than_esd() {
    for book in [
        &RuleBook::KAI_2020,
        &RuleBook::KAI_4021,
        &RuleBook::KAI_11002,
    ] {
        for (delay, rules) in [(0, &[][..]), (TICK, &["power_order"])] {
            let mut judge = powered(book, &[], &[(Esd, -8_000)]);
            judge.rail(Time::from_picos(delay), Sub, Millivolts::new(10_000));
            assert_eq!(broken(&judge), rules);
        }
    }
}

#[test]
fn four_phase_register_clocks_rise_to_ground() {
    let book = &RuleBook::KAI_08051;
    let run = |changes: &[_]| {
        broken(&clocked(
            powered(book, KAI_08051, changes),
            book,
            0,
            100 * NS,
        ))
    };
    assert!(run(&[(H1Low, -5_200), (H2Low, -5_000)]).is_empty());
    // Each level and amplitude is in its range, but the highs are -1.2 V and +1 V.
    assert_eq!(
        run(&[(H1Low, -5_200), (H1High, -1_200), (H2High, 1_000)]),
        ["H1S_A", "H2S_A"]
    );
}

#[test]
fn the_kli_needs_its_higher_levels_at_a_high_rate() {
    let book = &RuleBook::KLI_4104;
    let run =
        |changes: &[_], period| broken(&clocked(powered(book, KLI_4104, changes), book, 0, period));
    let slow_levels = [(H1High, 6_500), (H2High, 6_500), (TgLumaHigh, 7_500)];
    assert!(run(&slow_levels, 67 * NS).is_empty());
    assert_eq!(run(&slow_levels, 66 * NS), ["VH1H", "VH2H", "VTGLH"]);
    assert!(run(&[(H1High, 7_000), (LogHigh, 0)], 34 * NS).is_empty());
}

#[test]
fn grounded_exposure_gates_may_not_be_pulsed() {
    let book = &RuleBook::KLI_4104;
    let mut judge = clocked(powered(book, KLI_4104, &[(LogHigh, 0)]), book, 0, 100 * NS);
    assert_clean(&judge);
    judge.clocks(Time::from_micros(1), levels("H1 LOGG"));
    assert_eq!(broken(&judge), ["VLOGH"]);
}

#[test]
fn a_register_phase_needs_two_fifths_of_the_shortest_period() {
    let book = &RuleBook::KAI_08051;
    for (away, rules) in [
        (10 * NS, &[][..]),
        (10 * NS - TICK, &["H_width"]),
        (40 * NS + TICK, &["H_width"]),
    ] {
        let wave = Wave::of(|wave| {
            wave.hold("V2 V3 V3T H1", US);
            (0..3).for_each(|_| {
                _ = wave
                    .hold("V2 V3 V3T H2", away)
                    .hold("V2 V3 V3T H1", 50 * NS - away)
            });
        });
        assert_eq!(broken(&wave.play(powered(book, KAI_08051, &[]))), rules);
    }
}
