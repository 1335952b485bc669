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
    "inf", "mV", " us", "0x", "[Hex]", "[-9:9]", "1e8", "Second,", "Record Length,1,,",
];

static SCOPES: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(instruments::scopes);

fn assert_read_or_refused(bytes: &[u8], mappings: &[&str]) {
    match read_with(bytes, mappings, None) {
        Ok(samples) => assert!(samples.is_sorted_by(|a, b| a.0 < b.0)),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() })]
    #[test]
    fn damage_is_read_or_refused(
        file in any::<Index>(),
        edits in prop::collection::vec((any::<Index>(), 0..6usize, any::<Index>(), any::<Option<u8>>()), 1..5),
    ) {
        let timed = SIGROK.replace("logic,", "nanoseconds,logic,").replace("\n1,", "\n5,1,").replace("\n0,", "\n5,0,");
        let mut files = vec![VCD, SALEAE, SIGROK, &timed, instruments::PER_CHANNEL];
        files.extend(SCOPES.iter().map(String::as_str));
        let is_scope = file.index(files.len()) >= 5;
        let mut bytes = file.get(&files).as_bytes().to_vec();
        let mappings: &[&str] = match file.index(files.len()) {
            _ if is_scope => &["V1=CH1", "V2=CH2"],
            0 => &["H1=data[1]"],
            _ => &[],
        };
        for (place, removed, splice, byte) in edits {
            let start = place.index(bytes.len() + 1);
            let inserted = splice.get(SPLICES).bytes().chain(byte.filter(|byte| byte % 4 == 0));
            bytes.splice(start..(start + removed).min(bytes.len()), inserted);
        }
        assert_read_or_refused(&bytes, mappings);
    }

    #[test]
    fn a_damaged_session_is_read_or_refused(
        (place, splice) in any::<(Index, Index)>(),
        changes in prop::collection::vec(any::<(Index, u8)>(), 0..3),
    ) {
        let mut metadata = instruments::METADATA.to_owned();
        metadata.insert_str(place.index(metadata.len()), SPLICES[splice.index(SPLICES.len())]);
        let mut bytes = instruments::session(&metadata, &[("logic-1-1", &[1, 0, 1, 0, 0, 2])]);
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        assert_read_or_refused(&bytes, &[]);
    }

    #[test]
    fn decimals_agree_with_floating_point(mantissa: i32, point in 0..12usize, exponent in -9..4i32) {
        let text = format!("{:.point$}e{exponent}", f64::from(mantissa) / 1e4);
        let expected = text.parse::<f64>().unwrap() * 1e6;
        let found = numbers::decimal(&text, 6).unwrap() as f64;
        prop_assert!((found - expected).abs() <= 0.5 + expected.abs() * 1e-14, "{text}: {found}");
    }
}
