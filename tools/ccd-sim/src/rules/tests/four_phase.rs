use super::Breach::TooShort;
use super::*;

const BOOKS: [&RuleBook; 2] = [&RuleBook::KAI_08051, &RuleBook::KAI_16050];

/// The verticals of both halves, with the top one shifting down (`mirrored`) or up.
fn phases(high: &str, mirrored: bool) -> String {
    let top = |phase| match (phase, mirrored) {
        ("V1", _) => "V1T",
        ("V3", _) => "V3T",
        ("V2", false) | ("V4", true) => "V2T",
        ("V4", false) | ("V2", true) => "V4T",
        _ => "",
    };
    format!(
        "{high} {}",
        high.split(' ').map(top).collect::<Vec<_>>().join(" ")
    )
}

/// A frame that meets the minima of both parts.
pub(super) fn frame(wave: &mut Wave, mirrored: bool) {
    let at = |high: &str| phases(high, mirrored) + " H1 H1BR";
    let (idle, away) = (at("V2 V3"), phases("V2 V3", mirrored) + " H2 H2BR");
    let row = |wave: &mut Wave, dump: &str| {
        for (high, name) in [("V1 V2", "first"), ("V1 V4", "second"), ("V3 V4", "last")] {
            wave.step(&(at(high) + dump), name, 2 * US);
        }
    };
    let pixels = |wave: &mut Wave, rest: &str, usual: u64| {
        wave.pixels(3, [&away, &idle], 25 * NS)
            .hold(&away, 20 * NS)
            .step(&idle, rest, usual);
    };
    wave.hold(&idle, US);
    pixels(wave, "before", US);
    wave.step(&at("V2 V3 SUB"), "shutter", US)
        .step(&idle, "after", US);
    pixels(wave, "lead-in", 4 * US);
    wave.step(&at("V1 V2"), "leading", 4 * US)
        .step(&at("V1 V1_3RD"), "third", 3 * US);
    wave.step(&at("V1 V4"), "trailing", 4 * US)
        .step(&at("V3 V4"), "lead-out", 4 * US);
    wave.hold(&idle, 2 * US);
    row(wave, "");
    wave.step(&idle, "delay", US);
    pixels(wave, "", 13 * NS);
    wave.step(&at("V2 V3 FD"), "dump", 2 * US);
    row(wave, " FD");
    wave.hold(&at("V2 V3 FD"), 200 * NS);
    row(wave, " FD");
    wave.hold(&at("V2 V3 FD"), 2 * US)
        .step(&idle, "dumped", 2 * US);
    row(wave, "");
    wave.hold(&idle, US);
}

#[test]
fn a_legal_frame_passes_however_it_is_seen() {
    for (book, mirrored) in BOOKS.into_iter().zip([false, true]) {
        let wave = Wave::of(|wave| frame(wave, mirrored));
        assert_passes_any_view(book, &wave);
        assert_clean(&wave.pin_by_pin(40 * NS).judged(book));
        for seen in ["V1 V2 V3 V4", "V3", "V4", "V1T V2T V3T V4T"] {
            assert_eq!(wave.seen_as(book, levels(seen)).rows_shifted(), 5, "{seen}");
        }
    }
}

#[test]
fn every_limit_is_broken_by_one_tick() {
    let differing = [[US, US, US, 200 * NS], [3 * US, 4 * US, 2 * US, US]];
    for (book, [t_pd, t_d, half_t_v, t_hs]) in BOOKS.into_iter().zip(differing) {
        for mirrored in [false, true] {
            let limits = [
                ("third", "t_pd", TooShort, t_pd),
                ("leading", "t_3p", TooShort, 4 * US),
                ("trailing", "t_3d", TooShort, 4 * US),
                ("lead-in", "t_d", TooShort, t_d),
                ("first", "t_v", TooShort, half_t_v),
                ("second", "t_v", TooShort, half_t_v),
                ("last", "t_v", TooShort, half_t_v),
                ("delay", "t_hs", TooShort, t_hs),
                ("period", "t_e", TooShort, 25 * NS),
                ("shutter", "t_sub", TooShort, US),
                ("before", "t_hd", TooShort, US),
                ("after", "t_hd", TooShort, US),
                ("reset", "t_r", TooShort, 2_500),
            ];
            assert_limits(book, |wave| frame(wave, mirrored), &limits);
        }
    }
    let limits = [
        ("lead-out", "t_d", TooShort, 4 * US),
        ("dump", "t_fdg", TooShort, 2 * US),
        ("dumped", "t_fdg", TooShort, 2 * US),
    ];
    assert_limits(&RuleBook::KAI_16050, |wave| frame(wave, false), &limits);
}

#[test]
fn one_phase_alone_is_held_to_t_v() {
    let wave = Wave::with("first", US - TICK, |wave| {
        wave.hold("", US)
            .step("V1", "first", 0)
            .hold("V1", US)
            .hold("", US);
    });
    assert_eq!(broken(&wave.seen_as(BOOKS[0], levels("V1"))), ["t_v"]);
}

#[test]
fn the_output_mode_may_change_between_frames() {
    let wave = Wave::of(|wave| {
        [false, true, true, false]
            .into_iter()
            .for_each(|way| frame(wave, way))
    });
    assert_clean(&wave.judged(BOOKS[1]));
    assert_clean(&wave.pin_by_pin(10 * NS).judged(BOOKS[1]));
}

#[test]
fn wrong_sequences_are_named() {
    let cases: [(&[&str], &str); 8] = [
        (
            &["V2 V3", "V3 V4", "V1 V4", "V1 V2", "V2 V3"],
            "phase_order",
        ),
        (&["V2 V3", "V1 V4", "V2 V3"], "phase_order"),
        (&["V2 V3", "V1 V3", "V2 V3"], "phase_order"),
        (&["V2 V3", "V2 V3 V1_3RD", "V2 V3"], "phase_order"),
        (
            &["V2 V3 V2T V3T", "V2 V3 V1T V2T", "V2 V3 V2T V3T"],
            "phase_order",
        ),
        (&["V2 V3", "V2", "V1 V2"], "V_VCR"),
        // No third level, and V4 late after it.
        (&["V2 V3", "V1 V2", "V1", "V1 V4"], "V_VCR"),
        (&["V2 V3", "V1 V2", "V1 V1_3RD", "V1", "V1 V4"], "V_VCR"),
    ];
    for (steps, rule) in cases {
        let wave = Wave::of(|wave| {
            steps
                .iter()
                .for_each(|high| _ = wave.hold(&format!("{high} H1"), 5 * US))
        });
        assert_eq!(broken(&wave.judged(BOOKS[0])), [rule], "{steps:?}");
    }
}

#[test]
fn a_sibling_changes_what_differs() {
    const SIBLING: RuleBook = RuleBook::KAI_16050.with_minimum("t_v", Time::from_micros(6));
    assert_eq!(
        broken(&Wave::of(|wave| frame(wave, false)).judged(&SIBLING)),
        ["t_v"]
    );
}
