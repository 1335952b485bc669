use super::Breach::{TooLong, TooShort};
use super::*;

const BOOK: &RuleBook = &RuleBook::KLI_4104;
const PIXEL: [&str; 2] = ["H2", "H1"];

/// A transfer of both kinds of channel, a luma transfer, and 20 pixels after each.
pub(super) fn line(wave: &mut Wave, e: u64) {
    wave.step("H1 TG1C TG2C TG2L", "chroma", 16 * e);
    wave.step("H1 TG2C TG2L", "tg1", e)
        .hold("H1 TG2L", e)
        .step("H1", "tg2", e);
    wave.pixels(5, ["H2 LOGR LOGL", "H1 LOGR LOGL"], e)
        .pixels(15, PIXEL, e);
    wave.step("H1 TG2L", "luma", 17 * e)
        .hold("H1", e)
        .pixels(20, PIXEL, e);
}

fn scan(wave: &mut Wave, e: u64) {
    wave.hold("H1", US);
    (0..2).for_each(|_| line(wave, e));
}

#[test]
fn a_legal_scan_passes_however_it_is_seen() {
    let wave = Wave::of(|wave| scan(wave, 33_333));
    assert_passes_any_view(BOOK, &wave);
    assert_eq!(wave.judged(BOOK).rows_shifted(), 4);
}

#[test]
fn counts_scale_with_the_pixel_period() {
    for e in [33_333, US] {
        let limits = [
            ("chroma", "t_PD", TooShort, 16 * e),
            ("luma", "t_PD", TooShort, 17 * e),
            ("tg1", "t_TG1", TooShort, e),
            ("tg2", "t_TG2", TooShort, e),
        ];
        assert_limits(BOOK, |wave| scan(wave, e), &limits);
    }
}

#[test]
fn pixel_limits_are_broken_by_one_tick() {
    let limits = [
        ("period", "t_e", TooShort, 33_333),
        ("reset", "t_RGW", TooShort, 5 * NS),
    ];
    assert_limits(BOOK, |wave| scan(wave, 33_333), &limits);
}

#[test]
fn the_rate_may_change_between_scans() {
    let wave = Wave::of(|wave| [US, 40 * NS, US].into_iter().for_each(|e| scan(wave, e)));
    assert_clean(&wave.judged(BOOK));
}

#[test]
fn a_gate_drains_nine_tenths_of_a_line_at_most() {
    for (transfer, clear, gate) in [
        ("TG1C TG2C", "TG2C", "LOGR"),
        ("TG1C TG2C", "TG2C", "LOGG"),
        ("TG1C TG2C", "TG2C", "LOGB"),
        ("TG2L", "TG2L", "LOGL"),
    ] {
        let draw = |wave: &mut Wave| {
            for _ in 0..3 {
                let drain = wave.named("drain", 0);
                wave.hold(transfer, US)
                    .hold(clear, US)
                    .hold(gate, drain)
                    .hold("", 98 * US - drain);
            }
        };
        let resting = |wave: &mut Wave| {
            draw(wave);
            wave.edges
                .iter_mut()
                .for_each(|edge| edge.1 = edge.1 | levels("H1"));
        };
        assert_limits(BOOK, resting, &[("drain", "t_DR", TooLong, 90 * US)]);
    }
}

#[test]
fn wrong_sequences_are_named() {
    let cases: [(&[&str], &str); 5] = [
        (&["H1", "H1 TG1C TG2C", "H1 TG1C", "H1"], "phase_order"),
        (&["H1", "H1 TG1C", "H1"], "phase_order"),
        (&["H1", "H1 TG2L", "H2 TG2L"], "phase_order"),
        (&["H2", "H2 TG2L", "H2"], "H_rest"),
        (
            &["H1 LOGL", "H1 LOGL TG2L", "H1 LOGL", "H1 LOGL TG2L"],
            "t_DR",
        ),
    ];
    for (steps, rule) in cases {
        let wave = Wave::of(|wave| steps.iter().for_each(|high| _ = wave.hold(high, US)));
        assert_eq!(broken(&wave.judged(BOOK)), [rule], "{steps:?}");
    }
}
