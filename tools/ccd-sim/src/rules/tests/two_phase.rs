use super::super::WaiverClass;
use super::Breach::{TooLong, TooShort};
use super::*;

const BOOK: &RuleBook = &RuleBook::KAI_2020;
const IDLE: &str = "V1 H1 H1BR";
const PIXEL: [&str; 2] = ["V1 H2 H2BR", IDLE];

fn row(wave: &mut Wave) -> &mut Wave {
    wave.hold("V1 V2 H1 H1BR", wave.named("lead", 0))
        .step("V2 H1 H1BR", "row", 1_300 * NS);
    wave.hold("V1 V2 H1 H1BR", wave.named("lag", 0))
}

fn line(wave: &mut Wave, pixels: u32) -> &mut Wave {
    row(wave)
        .step(IDLE, "delay", 1_300 * NS)
        .pixels(pixels, PIXEL, 25 * NS)
}

pub(super) fn frame(wave: &mut Wave) {
    wave.hold(IDLE, US)
        .step("V1 H1 H1BR SUB", "shutter", 3 * US)
        .hold(IDLE, 500 * US);
    wave.step("V1 V2 H1 H1BR", "leading", 20 * US)
        .step("V2 V2_3RD H1 H1BR", "third", 8 * US);
    wave.step("V1 V2 H1 H1BR", "trailing", 15 * US)
        .hold(IDLE, 40 * US);
    line(wave, 4);
    // Two rows dumped, two binned, and a shutter pulse before their pixels.
    wave.step("V1 H1 H1BR FD", "dump", 500 * NS);
    for _ in 0..2 {
        wave.hold("V2 H1 H1BR FD", 1_300 * NS)
            .hold("V1 H1 H1BR FD", 30 * US);
    }
    wave.hold(IDLE, 500 * NS);
    row(wave).step(IDLE, "between", 1_300 * NS);
    row(wave)
        .hold(IDLE, 1_300 * NS)
        .hold("V1 H1 H1BR SUB", 10 * US)
        .step(IDLE, "after", US);
    wave.pixels(4, PIXEL, 25 * NS).hold(IDLE, 900 * US);
}

#[test]
fn a_legal_frame_passes_however_it_is_seen() {
    let wave = Wave::of(frame);
    assert_passes_any_view(BOOK, &wave);
    for seen in ["V1 V2 V2_3RD", "V1 V2", "V1", "V2"] {
        assert_eq!(wave.seen_as(BOOK, levels(seen)).rows_shifted(), 5, "{seen}");
    }
}

#[test]
fn every_limit_is_broken_by_one_tick() {
    assert_limits(
        BOOK,
        frame,
        &[
            ("delay", "t_HD", TooShort, 1_300 * NS),
            ("delay", "t_HD", TooLong, 10 * US),
            ("between", "t_HD", TooShort, 1_300 * NS),
            ("between", "t_HD", TooLong, 10 * US),
            ("row", "t_VCCD", TooShort, 1_300 * NS),
            ("row", "t_VCCD", TooLong, 20 * US),
            ("third", "t_V3rd", TooShort, 8 * US),
            ("third", "t_V3rd", TooLong, 15 * US),
            ("leading", "t_3P", TooShort, 20 * US),
            ("leading", "t_3P", TooLong, 50 * US),
            ("trailing", "t_3D", TooShort, 15 * US),
            ("trailing", "t_3D", TooLong, 100 * US),
            ("reset", "t_R", TooShort, 5 * NS),
            ("shutter", "t_S", TooShort, 3 * US),
            ("shutter", "t_S", TooLong, 10 * US),
            ("after", "t_SD", TooShort, US),
            ("after", "t_SD", TooLong, 10 * US),
            ("period", "t_H", TooShort, 25 * NS),
            ("period", "t_H", TooLong, 200 * NS),
            ("dump", "t_FD", TooLong, 500 * NS),
            ("lead", "t_VE", TooLong, 100 * NS),
            ("lag", "t_VE", TooLong, 100 * NS),
        ],
    );
}

#[test]
fn barriers_keep_within_three_nanoseconds_of_h1() {
    let draw = |wave: &mut Wave| {
        for _ in 0..4 {
            wave.step("V1 H1 H2BR", "skew", 0).hold(IDLE, 20 * NS);
            wave.step("V1 H2 H1BR", "skew", 0)
                .hold("V1 H2 H2BR", 20 * NS);
        }
    };
    assert_limits(BOOK, draw, &[("skew", "H_skew", TooLong, 3 * NS)]);
}

#[test]
fn a_falling_edge_may_not_lead() {
    for (start, end) in [(TICK, 0), (0, TICK)] {
        let wave = Wave::of(|wave| {
            wave.hold("V1", US)
                .hold("", start)
                .hold("V2", 2 * US)
                .hold("", end)
                .hold("V1", US);
        });
        assert_eq!(broken(&wave.seen_as(BOOK, levels("V1 V2"))), ["t_VE"]);
    }
}

#[test]
fn pins_written_in_turn_pass() {
    let wave = Wave::with("dump", 400 * NS, |wave| {
        line(wave.hold(IDLE, US), 4);
        wave.hold("V1 V2 H1 H1BR", 20 * US)
            .hold("V2 V2_3RD H1 H1BR", 8 * US);
        wave.hold("V1 V2 H1 H1BR", 15 * US).hold(IDLE, US);
    });
    assert_clean(&wave.pin_by_pin(NS).judged(BOOK));
    let slow = wave.pin_by_pin(150 * NS).judged(BOOK);
    assert_eq!(broken(&slow), ["H_skew", "t_H", "t_VE"]);
    assert!(
        slow.violations()
            .iter()
            .all(|violation| violation.waiver().is_some())
    );
}

#[test]
fn a_stall_within_a_line_is_told_from_a_rest_between_lines() {
    let paused = |before, after| {
        let wave = Wave::of(|wave| {
            line(wave.hold(IDLE, US), before)
                .hold(IDLE, 50 * US)
                .pixels(after, PIXEL, 25 * NS);
            line(wave, 2);
        });
        let judge = wave.judged(BOOK);
        judge
            .violations()
            .iter()
            .map(|v| (v.rule(), v.waiver(), v.count()))
            .collect::<Vec<_>>()
    };
    let stall = [("t_H", Some(WaiverClass::PixelPeriod), 1)];
    assert_eq!(paused(823, 821), stall);
    assert_eq!(paused(1_000, 644), stall);
    assert_eq!(paused(824, 824), []);
    assert_eq!(paused(1_644, 1_644), []);
}

#[test]
fn a_slow_clock_shows_without_the_verticals() {
    let wave = Wave::of(|wave| _ = wave.hold(IDLE, US).pixels(9, PIXEL, 400 * US));
    assert_eq!(broken(&wave.seen_as(BOOK, levels("H1 R"))), ["t_H"]);
    // Samples this far apart would make a slow clock of any legal one.
    assert_clean(&wave.play(Judge::for_trace(BOOK, Time::from_nanos(101))));
}

#[test]
fn a_front_end_may_park_the_register_while_no_gate_moves() {
    let wave = Wave::of(|wave| {
        line(wave.hold(IDLE, US), 824);
        for _ in 0..3 {
            wave.hold(IDLE, 7 * US).hold(PIXEL[0], 100 * US);
        }
        line(wave.hold(IDLE, US), 4);
    });
    assert_clean(&wave.judged(BOOK));
}

#[test]
fn wrong_sequences_are_named() {
    let cases: [(&[(&str, u64)], &str); 9] = [
        (&[("V1 H2", US), ("V2 H2", 2 * US), ("V1 H2", US)], "H_rest"),
        (
            &[("V2 H1", US), ("V2 H2", 50 * NS), ("V2 H1", US)],
            "phase_order",
        ),
        (
            &[("V1 H1", US), ("H1", 2 * US), ("V1 H1", US)],
            "phase_order",
        ),
        (
            &[("V1 H1", US), ("V1 V2 H1", 2 * US), ("V1 H1", US)],
            "phase_order",
        ),
        (
            &[("V1 H1", US), ("V1 V2_3RD H1", 9 * US), ("V1 H1", US)],
            "phase_order",
        ),
        (
            &[
                ("V1 H1", US),
                ("V1 H1 SUB", US),
                ("V2 H1 SUB", 2 * US),
                ("V1 H1 SUB", US),
            ],
            "phase_order",
        ),
        (
            &[("V1 H1", US), ("V1 H1 SUB", 3 * US), ("V1 H2 SUB", 50 * NS)],
            "t_S",
        ),
        (&[("V1 H1", US), ("V2 H1", US), ("V2 H1 FD", US)], "t_FD"),
        (
            &[
                ("V1 H1", US),
                ("V1 H2", 20 * NS),
                ("V1 H1 FD", 20 * NS),
                ("V1 H2 FD", 20 * NS),
            ],
            "t_FD",
        ),
    ];
    for (steps, rule) in cases {
        let wave = Wave::of(|wave| {
            steps
                .iter()
                .for_each(|&(high, time)| _ = wave.hold(high, time))
        });
        assert_eq!(broken(&wave.judged(BOOK)), [rule], "{steps:?}");
    }
}

#[test]
fn pedestals_without_a_third_level_break_its_minimum() {
    let wave = Wave::of(|wave| {
        wave.hold(IDLE, US)
            .hold("V1 V2 H1 H1BR", 20 * US)
            .hold("V2 H1 H1BR", 8 * US);
        wave.hold("V1 V2 H1 H1BR", 15 * US).hold(IDLE, US);
    });
    assert_eq!(broken(&wave.judged(BOOK)), ["t_V3rd"]);
}

#[test]
fn horizontal_phases_must_alternate() {
    for pixel in [
        ["V1", "V1 H1 H2"],
        ["V1", "V1 H1"],
        ["V1 H1 H2", "V1 H1"],
        ["V1 H2 H1BR", "V1 H1"],
    ] {
        let wave = Wave::of(|wave| _ = wave.pixels(5, pixel, 50 * NS));
        assert_eq!(broken(&wave.judged(BOOK)), ["H_phase"], "{pixel:?}");
    }
}

#[test]
fn a_pulse_that_never_ends_is_too_long() {
    for (high, rule) in [
        ("V1 H1 SUB", "t_S"),
        ("V2 H1", "t_VCCD"),
        ("V1 V2 H1", "t_3P"),
    ] {
        let wave = Wave::of(|wave| _ = wave.hold("V1 H1", US).hold(high, 60 * US));
        assert_eq!(broken(&wave.judged(BOOK)), [rule]);
    }
}

#[test]
fn sampling_forgives_less_than_one_sample() {
    let judged = |width| {
        let judge = Judge::for_trace(BOOK, Time::from_nanos(100));
        broken(
            &Wave::with("row", width, |wave| {
                _ = row(wave.hold(IDLE, US)).hold(IDLE, US)
            })
            .play(judge),
        )
    };
    assert!(judged(1_201 * NS).is_empty());
    assert_eq!(judged(1_200 * NS), ["t_VCCD"]);
}

#[test]
fn rules_without_their_signals_are_listed() {
    let judge = Wave::of(frame).seen_as(BOOK, levels("V1 V2 H1 H2 R"));
    let unchecked = judge.not_checked();
    let rules: Vec<_> = unchecked.iter().map(|entry| entry.rule()).collect();
    assert_eq!(
        rules,
        ["t_3P", "t_V3rd", "t_3D", "t_S", "t_SD", "t_FD", "H_skew"]
    );
    assert_eq!(unchecked[3].reason(), "the trace has no SUB");

    let coarse = Wave::of(frame)
        .play(Judge::for_trace(BOOK, Time::from_nanos(10)))
        .not_checked();
    assert_eq!(
        coarse.iter().map(|entry| entry.rule()).collect::<Vec<_>>(),
        ["t_R"]
    );
}
