//! Any volts at any times end in findings or an error, never a panic.

use super::*;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const PINS: &[&str] = &[
    "V1", "V2", "V3", "V4", "H1", "H2", "H2SL", "R", "SUB", "FD", "ESD", "VDD", "TG1C",
];
const CELLS: &[&str] = &[
    "-8", "-8", "-4", "0", "0", "1", "0.1", "5", "12", "40", "9e8", "-9e8", "x", "", "-inf",
];
const STEPS: &[f64] = &[0.0, 1e-4, 10.0, 10.0, 10.0, 10.0, 700.0, 1e15];

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_500, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Default::default() })]
    #[test]
    fn anything_at_the_socket_is_judged_or_refused(
        (datasheet, book) in select(&[KAI_2020, KAI_16050, KAF_16801, KLI_4104][..]),
        pins in proptest::sample::subsequence(PINS, 3),
        rows in prop::collection::vec((select(STEPS), prop::array::uniform3(select(CELLS)), 1..20u8), 0..12),
    ) {
        let (mut text, mut now) = (format!("Time [ns],{}\n", pins.join(",")), 0.0);
        for (step, cells, times) in rows {
            for _ in 0..times {
                now += step;
                text += &format!("{now},{}\n", cells.join(","));
            }
        }
        if let Ok(findings) = Check::new(book).at_socket(datasheet).run([("t.csv", text.as_bytes())]) {
            // Nothing is forgotten: each level is judged, or listed.
            for symbol in book.ranges().map(|it| it.symbol()) {
                prop_assert!(findings.checked().contains(&symbol) || why_not(&findings, symbol).is_some(), "{symbol}");
            }
        }
    }
}
