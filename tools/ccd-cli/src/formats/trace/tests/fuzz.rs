//! Damaged files end in samples or an error, never a panic.

use super::*;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

#[rustfmt::skip]
const SPLICES: &[&str] = &[
    "", " ", "\n", "\r", ",", ";", "\"", "#", "$end", "$upscope $end", "$comment", "-", ".", "e", "e-32768", "e32767",
    "99999999999999999999999999999999999999999", "18446744073709551615", "0", "x", "b", "\u{b5}", "\u{130}",
    "\u{feff}", "Time [fs],", "Sample,", "samplerate: 1e19 ", "sample period 1e-15 s", "9999-99-99T99:99:",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]
    #[test]
    fn damage_is_read_or_refused(
        file in 0..4usize,
        edits in prop::collection::vec((any::<Index>(), 0..6usize, any::<Index>(), any::<Option<u8>>()), 1..5),
    ) {
        let timed = SIGROK.replace("logic,", "nanoseconds,logic,").replace("\n1,", "\n5,1,").replace("\n0,", "\n5,0,");
        let mut bytes = [VCD, SALEAE, SIGROK, &timed][file].as_bytes().to_vec();
        for (place, removed, splice, byte) in edits {
            let start = place.index(bytes.len() + 1);
            let inserted = splice.get(SPLICES).bytes().chain(byte.filter(|byte| byte % 4 == 0));
            bytes.splice(start..(start + removed).min(bytes.len()), inserted);
        }
        match read(bytes) {
            Ok(samples) => prop_assert!(samples.is_sorted_by(|a, b| a.0 < b.0)),
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
        }
    }

    #[test]
    fn decimals_agree_with_floating_point(mantissa: i32, point in 0..12usize, exponent in -9..4i32) {
        let text = format!("{:.point$}e{exponent}", f64::from(mantissa) / 1e4);
        let expected = text.parse::<f64>().unwrap() * 1e6;
        let found = numbers::decimal(&text, 6).unwrap() as f64;
        prop_assert!((found - expected).abs() <= 0.5 + expected.abs() * 1e-14, "{text}: {found}");
    }
}
