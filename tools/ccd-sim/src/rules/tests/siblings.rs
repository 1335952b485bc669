//! What the figures of the KAI-4021 and KAI-11002 show, which a KAI-2020 is held to on a bench.

use super::Breach::{TooLong, TooShort};
use super::power::{powered, settings_of};
use super::*;

const REST: &str = "V1 H1 H1BR";

/// Holds `high` for `duration`, with a reset every 200 ns.
fn resetting(wave: &mut Wave, high: &str, name: &str, usual: u64) {
    let end = wave.end + wave.named(name, usual);
    while end - wave.end >= 200 * NS {
        wave.hold(high, 100 * NS)
            .step(&format!("{high} R"), "blanking reset", 10 * NS)
            .hold(high, 90 * NS);
    }
    wave.hold(high, end - wave.end);
}

/// A frame transfer, a line, a dumped row and a line with a shutter pulse.
pub(super) fn frame(wave: &mut Wave, pedestal: u64) {
    let pixels = |wave: &mut Wave, rest| {
        wave.pixels(3, ["V1 H2 H2BR", REST], 50 * NS)
            .hold("V1 H2 H2BR", 25 * NS)
            .step(REST, rest, 50 * NS);
    };
    wave.hold(REST, US)
        .step("V1 V2 H1 H1BR", "leading", pedestal)
        .step("V2 V2_3RD H1 H1BR", "third", 10 * US);
    wave.step("V1 V2 H1 H1BR", "trailing", 20 * US)
        .step(REST, "first line", 100 * US);
    resetting(wave, "V2 H1 H1BR", "row", 3_500 * NS);
    wave.step(REST, "delay", 3_500 * NS);
    pixels(wave, "stop");
    resetting(wave, "V2 H1 H1BR", "", 3_500 * NS);
    wave.step(REST, "before", 3_500 * NS)
        .step("V1 H1 H1BR SUB", "shutter", 4 * US)
        .step(REST, "after", 1_500 * NS);
    pixels(wave, "");
    wave.step("V1 H1 H1BR FD", "dump", 500 * NS)
        .hold("V2 H1 H1BR FD", 3_500 * NS)
        .hold("V1 H1 H1BR FD", 3 * US);
    wave.step(REST, "dumped", 500 * NS)
        .hold("V2 H1 H1BR", 3_500 * NS)
        .hold(REST, US);
}

#[test]
fn a_kai_2020_keeps_them_on_a_bench_but_need_not_in_a_trace() {
    let book = &RuleBook::KAI_2020;
    let draw = |wave: &mut Wave| frame(wave, 25 * US);
    let on_bench = |wave: &Wave| broken(&wave.play(powered(book, &settings_of(book), &[])));
    // A line is t_VCCD, t_HD and 824 pixels of 25 ns, of which the pedestal is 20 us.
    assert!(on_bench(&Wave::with("first line", 3_200 * NS, draw)).is_empty());
    for (name, time, rule) in [
        ("first line", 3_200 * NS - TICK, "t_L"),
        ("blanking reset", 0, "R_continuous"),
        ("stop", 11 * NS, "H_stop"),
    ] {
        let wave = Wave::with(name, time, draw);
        assert_eq!(on_bench(&wave), [rule]);
        assert_clean(&wave.judged(book));
    }
}

#[test]
fn the_kai_4021_has_the_limits_of_its_table_and_figures() {
    let (book, draw) = (&RuleBook::KAI_4021, |wave: &mut Wave| frame(wave, 60 * US));
    assert_passes_any_view(book, &Wave::of(draw));
    let limits = [
        ("delay", "t_HD", TooShort, 1_300 * NS),
        ("before", "t_HD", TooShort, 1_300 * NS),
        ("row", "t_VCCD", TooShort, 1_300 * NS),
        ("third", "t_V3rd", TooShort, 3 * US),
        ("leading", "t_3P", TooShort, 50 * US),
        ("leading", "t_3P", TooLong, 80 * US),
        ("trailing", "t_3D", TooShort, 10 * US),
        ("period", "t_H", TooShort, 25 * NS),
        ("stop", "H_stop", TooShort, 12 * NS),
        (
            "first line",
            "t_L",
            TooShort,
            2_600 * NS + 1_068 * 25 * NS - 20 * US,
        ),
    ];
    assert_limits(book, draw, &[&limits[..], &IN_COMMON].concat());
}

#[test]
fn the_kai_11002_has_the_limits_of_its_table_and_figures() {
    let (book, draw) = (&RuleBook::KAI_11002, |wave: &mut Wave| {
        frame(wave, 120 * US)
    });
    assert_passes_any_view(book, &Wave::of(draw));
    let limits = [
        ("delay", "t_HD", TooShort, 3 * US),
        ("before", "t_HD", TooShort, 3 * US),
        ("row", "t_VCCD", TooShort, 3 * US),
        ("third", "t_V3rd", TooShort, 8 * US),
        ("leading", "t_3P", TooShort, 100 * US),
        ("leading", "t_3P", TooLong, 200 * US),
        ("trailing", "t_3D", TooShort, 15 * US),
        ("period", "t_H", TooShort, 33 * NS),
        ("stop", "H_stop", TooShort, 33 * NS),
        (
            "first line",
            "t_L",
            TooShort,
            6 * US + 2_040 * 33 * NS - 20 * US,
        ),
    ];
    assert_limits(book, draw, &[&limits[..], &IN_COMMON].concat());
    assert_eq!(
        broken(&Wave::with("blanking reset", 0, draw).judged(book)),
        ["R_continuous"]
    );
}

const IN_COMMON: [Limit; 12] = [
    ("delay", "t_HD", TooLong, 10 * US),
    ("row", "t_VCCD", TooLong, 20 * US),
    ("third", "t_V3rd", TooLong, 15 * US),
    ("trailing", "t_3D", TooLong, 80 * US),
    ("reset", "t_R", TooShort, 2_500),
    ("shutter", "t_S", TooShort, 3 * US),
    ("shutter", "t_S", TooLong, 10 * US),
    ("after", "t_SD", TooShort, US),
    ("after", "t_SD", TooLong, 10 * US),
    ("period", "t_H", TooLong, 200 * NS),
    ("dump", "t_FD", TooShort, 500 * NS),
    ("dumped", "t_FD", TooShort, 500 * NS),
];
