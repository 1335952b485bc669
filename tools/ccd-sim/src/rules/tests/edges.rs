//! Limits at the sensor's pin, where gates take time to move.

use super::Breach::{TooLong, TooShort};
use super::*;
use ccd_core::Millivolts;

fn with_edge(wave: &Wave, book: &RuleBook, edge: u64) -> Judge {
    wave.play(Judge::for_trace(book, Time::ZERO).with_gate_edge(Time::from_picos(edge)))
}

/// Each duration keeps its rule at the given logic time, and breaks it one tick beyond.
#[track_caller]
fn assert_limits_at_pin(book: &RuleBook, edge: u64, draw: impl Fn(&mut Wave), limits: &[Limit]) {
    for &(name, rule, breach, limit) in limits {
        let judged = |time| with_edge(&Wave::with(name, time, &draw), book, edge);
        assert_clean(&judged(limit));
        let beyond = if breach == TooShort {
            limit - TICK
        } else {
            limit + TICK
        };
        assert_eq!(broken(&judged(beyond)), [rule], "{name}");
    }
}

#[test]
fn the_kai_2020_loses_an_edge_from_each_minimum_and_gains_one_on_each_maximum() {
    const EDGE: u64 = 400 * NS;
    let draw = |wave: &mut Wave| {
        wave.hold("V1 H1", US)
            .step("V1 V2 H1", "leading", 25 * US)
            .step("V2 V2_3RD H1", "third", 12 * US);
        wave.step("V1 V2 H1", "trailing", 20 * US)
            .hold("V1 H1", 50 * US);
        wave.step("V1 H1 FD", "dump", 600 * NS)
            .hold("V2 H1 FD", 2 * US)
            .hold("V1 H1 FD", US)
            .hold("V1 H1", US);
        wave.step("V2 H1", "row", 2 * US)
            .step("V1 H1", "delay", 2 * US)
            .pixels(3, ["V1 H2", "V1 H1"], 50 * NS);
        wave.hold("V2 H1", 2 * US)
            .step("V1 H1", "before", 2 * US)
            .step("V1 H1 SUB", "shutter", 5 * US);
        wave.step("V1 H1", "after", 2 * US)
            .pixels(3, ["V1 H2", "V1 H1"], 50 * NS);
    };
    let limits = [
        ("leading", "t_3P", TooShort, 20 * US + EDGE),
        ("leading", "t_3P", TooLong, 50 * US - EDGE),
        ("third", "t_V3rd", TooShort, 8 * US + EDGE),
        ("third", "t_V3rd", TooLong, 15 * US - EDGE),
        ("trailing", "t_3D", TooShort, 15 * US + EDGE),
        ("dump", "t_FD", TooShort, EDGE),
        ("dump", "t_FD", TooLong, 500 * NS + EDGE),
        ("row", "t_VCCD", TooShort, 1_300 * NS + EDGE),
        ("row", "t_VCCD", TooLong, 20 * US - EDGE),
        ("delay", "t_HD", TooShort, 1_300 * NS + EDGE),
        ("delay", "t_HD", TooLong, 10 * US),
        ("before", "t_HD", TooShort, 1_300 * NS + EDGE),
        ("before", "t_HD", TooLong, 10 * US - EDGE),
        ("shutter", "t_S", TooShort, 3 * US + EDGE),
        ("shutter", "t_S", TooLong, 10 * US - EDGE),
        ("after", "t_SD", TooShort, US + EDGE),
    ];
    let book = &RuleBook::KAI_2020;
    assert_limits_at_pin(book, EDGE, draw, &limits);

    let short = with_edge(&Wave::with("row", 1_500 * NS, draw), book, EDGE);
    assert_eq!(
        short.violations()[0].message(),
        "the row transfer pulse lasts 1.1 us; the minimum is 1.3 us (at the pin: the logic edges \
         are 1.5 us apart, and a gate takes 400 ns to move)"
    );
}

/// A frame transfer and a row in the bottom half, with each rise ahead of its fall.
fn four_phase(wave: &mut Wave) {
    let steps = [
        ("V1 V2", "leading", 5 * US),
        ("V1 V1_3RD", "third", 2 * US),
        ("V1 V4", "trailing", 5 * US),
        ("V3 V4", "", 2 * US),
        ("V2 V3", "", 2 * US),
        ("V1 V2", "first", 2 * US),
        ("V1 V4", "", 2 * US),
        ("V3 V4", "", 2 * US),
        ("V2 V3", "delay", US),
    ];
    let mut before = "V2 V3";
    wave.hold("V2 V3 H1", US);
    for (high, name, usual) in steps {
        let lead = if before.ends_with("3RD") {
            "V4 lead"
        } else {
            "lead"
        };
        wave.step(&format!("{before} {high} H1"), lead, 150 * NS);
        wave.step(&format!("{high} H1"), name, usual);
        before = high;
    }
    wave.pixels(3, ["V2 V3 H2", "V2 V3 H1"], 25 * NS);
}

#[test]
fn four_phases_cross_at_three_quarters_if_the_rise_leads_by_half_an_edge() {
    const EDGE: u64 = 200 * NS;
    let limits = [
        ("lead", "V_VCR", TooShort, EDGE / 2),
        ("V4 lead", "V_VCR", TooShort, EDGE / 2),
        ("first", "t_v", TooShort, US + EDGE - 150 * NS),
        ("delay", "t_hs", TooShort, 200 * NS + EDGE),
    ];
    let book = &RuleBook::KAI_08051;
    assert_limits_at_pin(book, EDGE, four_phase, &limits);

    let together = with_edge(&Wave::with("lead", 0, four_phase), book, EDGE);
    assert!(together.violations()[0].message().contains("cross at 50 %"));
    assert!(together.checked().contains(&"V_VCR"));
}

#[test]
fn crossover_is_not_called_checked_when_it_cannot_be_told() {
    let book = &RuleBook::KAI_08051;
    let hidden = [
        Wave::with("lead", 0, four_phase).judged(book),
        Wave::of(four_phase).seen_as(book, levels("V1 V2")),
    ];
    for judge in hidden {
        assert_clean(&judge);
        assert!(!judge.checked().contains(&"V_VCR"));
        assert!(
            judge
                .not_checked()
                .iter()
                .any(|rule| rule.rule() == "V_VCR")
        );
    }
    let seen = with_edge(&Wave::of(four_phase), book, 200 * NS);
    assert!(seen.checked().contains(&"V_VCR") && seen.checked().contains(&"t_VR"));
    assert!(seen.not_checked().is_empty());
}

#[test]
fn an_edge_takes_a_tenth_of_a_four_phase_pulse_at_most() {
    let limits = [("first", "t_VR", TooShort, 5 * 300 * NS - 150 * NS)];
    assert_limits_at_pin(&RuleBook::KAI_08051, 300 * NS, four_phase, &limits);
}

#[test]
fn the_kaf_waits_for_its_slow_gates() {
    const EDGE: u64 = 4 * US;
    let draw = |wave: &mut Wave| {
        wave.hold("H2", US);
        for (high, name) in [
            ("V2", "first"),
            ("V1 V2", "overlap"),
            ("V1", "last"),
            ("", "delay"),
        ] {
            let time = wave.named(name, 25 * US);
            super::full_frame::resetting(wave, high, time);
        }
        wave.pixels(3, ["H1", "H2"], 125 * NS);
    };
    let limits = [
        ("first", "t_V", TooShort, 40 * US + EDGE - 25 * US),
        ("overlap", "t_OVRLP", TooShort, 20 * US + EDGE),
        ("delay", "t_HS", TooShort, 500 * NS + EDGE),
    ];
    let book = &RuleBook::KAF_16801;
    assert_limits_at_pin(book, EDGE, draw, &limits);
    assert_clean(&with_edge(&Wave::of(draw), book, 5 * US));
    assert_eq!(
        broken(&with_edge(
            &Wave::with("overlap", 26 * US, draw),
            book,
            5_200 * NS
        )),
        ["V_edge"]
    );
}

#[test]
fn the_kli_counts_its_periods_after_the_edge() {
    const EDGE: u64 = 310 * NS;
    let draw = |wave: &mut Wave| {
        wave.hold("H1", US)
            .step("H1 TG1C TG2C", "transfer", 5 * US)
            .step("H1 TG2C", "clear", 2 * US);
        wave.step("H1", "delay", 2 * US)
            .pixels(20, ["H2", "H1"], 100 * NS);
    };
    let limits = [
        ("transfer", "t_PD", TooShort, 1_600 * NS + EDGE),
        ("clear", "t_TG1", TooShort, 100 * NS + EDGE),
        ("delay", "t_TG2", TooShort, 100 * NS + EDGE),
    ];
    let book = &RuleBook::KLI_4104;
    assert_limits_at_pin(book, EDGE, draw, &limits);
    assert_clean(&with_edge(&Wave::of(draw), book, US));
    assert_eq!(
        broken(&with_edge(&Wave::of(draw), book, US + TICK)),
        ["TG_edge"]
    );
}

#[test]
fn a_two_phase_edge_takes_a_microsecond_at_most() {
    let row = Wave::of(|wave| {
        _ = wave
            .hold("V1 H1", US)
            .hold("V2 H1", 3 * US)
            .hold("V1 H1", US)
    });
    assert_clean(&with_edge(&row, &RuleBook::KAI_2020, US));
    assert_eq!(
        broken(&with_edge(&row, &RuleBook::KAI_2020, US + TICK)),
        ["t_VR"]
    );
}

#[test]
fn a_pin_has_the_limits_of_its_datasheet() {
    let volts = |min, max| Millivolts::new(min)..=Millivolts::new(max);
    let pin = |book: &RuleBook, clock| book.pin(clock).unwrap();
    // ESD lies from -9.2 V up, and a phase may be 0.4 V under it or 14 V over it.
    assert_eq!(
        pin(&RuleBook::KAI_08051, Clock::V2).absolute(),
        volts(-9_600, 6_200)
    );
    assert_eq!(
        pin(&RuleBook::KAI_08051, Clock::Sub).absolute(),
        volts(-400, 40_000)
    );
    assert_eq!(
        pin(&RuleBook::KAI_08051, Clock::H1BR).low().symbol(),
        "H1B_L"
    );
    assert_eq!(
        pin(&RuleBook::KAI_2020, Clock::R).high().allowed(),
        volts(4_900, 5_100)
    );
    let least = |book, clock| pin(book, clock).edge().unwrap().min();
    assert_eq!(
        least(&RuleBook::KAI_16050, Clock::V4T),
        Some(Time::from_nanos(200))
    );
    assert_eq!(
        least(&RuleBook::KAF_16801, Clock::V1),
        Some(Time::from_micros(2))
    );
    let crossover = pin(&RuleBook::KLI_4104, Clock::H2).crossover().unwrap();
    assert_eq!(
        (crossover.with(), crossover.percent()),
        (Clock::H1, 40..=60)
    );
    assert_eq!(RuleBook::KAI_08051.pin(Clock::Dump), None);
    for book in RuleBook::ALL {
        assert!(
            book.clocks().iter().all(|clock| book.pin(clock).is_some()),
            "{}",
            book.name()
        );
    }
}
