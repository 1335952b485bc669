use super::super::WaiverClass;
use super::Breach::TooShort;
use super::*;

const BOOK: &RuleBook = &RuleBook::KAF_16801;
const PIXEL: [&str; 2] = ["H1", "H2"];

/// Holds the gates for `duration`, with a reset each microsecond.
pub(super) fn resetting(wave: &mut Wave, high: &str, duration: u64) {
    let end = wave.end + duration;
    while end - wave.end >= 2 * US {
        wave.hold(&format!("{high} H2 R"), 20 * NS)
            .hold(&format!("{high} H2"), US - 20 * NS);
    }
    wave.hold(&format!("{high} H2 R"), 20 * NS);
    wave.hold(&format!("{high} H2"), end - wave.end);
}

pub(super) fn line(wave: &mut Wave) {
    resetting(wave, "V2", wave.named("first", 21 * US));
    resetting(wave, "V1 V2", wave.named("overlap", 21 * US));
    resetting(wave, "V1", wave.named("last", 21 * US));
    resetting(wave, "", wave.named("delay", US));
    wave.pixels(4, PIXEL, 125 * NS);
}

fn frame(wave: &mut Wave) {
    wave.hold("H2", 900 * US);
    (0..2).for_each(|_| line(wave));
}

#[test]
fn a_legal_frame_passes_however_it_is_seen() {
    let wave = Wave::of(frame);
    assert_passes_any_view(BOOK, &wave);
    assert_clean(&wave.pin_by_pin(10 * NS).judged(BOOK));
    assert_eq!(wave.judged(BOOK).rows_shifted(), 2);
}

#[test]
fn every_limit_is_broken_by_one_tick() {
    assert_limits(
        BOOK,
        frame,
        &[
            ("first", "t_V", TooShort, 40 * US - 21 * US),
            ("last", "t_V", TooShort, 40 * US - 21 * US),
            ("overlap", "t_OVRLP", TooShort, 20 * US),
            ("delay", "t_HS", TooShort, 500 * NS),
            ("period", "t_e", TooShort, 67 * NS),
            ("reset", "t_R", TooShort, 10 * NS),
        ],
    );
}

#[test]
fn the_sequences_of_its_siblings_are_refused() {
    for steps in [
        &["", "V1", "V2", "V1", ""][..],
        &["", "V2", "V1", ""],
        &["", "V1", "V1 V2", "V2", ""],
    ] {
        let wave = Wave::of(|wave| steps.iter().for_each(|high| resetting(wave, high, 40 * US)));
        assert_eq!(broken(&wave.judged(BOOK)), ["phase_order"], "{steps:?}");
    }
}

#[test]
fn rows_move_with_h2_high() {
    let wave = Wave::of(|wave| _ = wave.hold("H1", US).hold("V2 H1", US));
    assert_eq!(broken(&wave.judged(BOOK)), ["H_rest"]);
}

#[test]
fn the_reset_clock_may_not_pause_within_a_frame() {
    let in_transfer = Wave::of(|wave| {
        for high in ["H2", "V2 H2", "V1 V2 H2", "V1 H2", "H2"] {
            wave.hold(high, 20 * US);
        }
    });
    let between_lines = Wave::of(|wave| (0..3).for_each(|_| line(wave.hold("H2", 11 * US))));
    for wave in [in_transfer, between_lines] {
        let judge = wave.judged(BOOK);
        assert_eq!(broken(&judge), ["R_continuous"]);
        assert_eq!(
            judge.violations()[0].waiver(),
            Some(WaiverClass::ContinuousReset)
        );
    }
}

#[test]
fn it_may_pause_between_frames_and_skip_binned_pixels() {
    let wave = Wave::of(|wave| {
        for _ in 0..2 {
            frame(wave);
            (0..200).for_each(|_| _ = wave.hold("H1", 60 * NS).hold("H2", 60 * NS));
            line(wave);
        }
    });
    assert_clean(&wave.judged(BOOK));
}
