//! Values as people type them: `40 MHz`, `40mhz`, `10µs`, `−9 V`, `12,5 MHz`.

use ccd_core::{Hertz, Millivolts, Time, Window};

/// Units, each with its size in the quantity's resolution.
type Units = &'static [(&'static str, u64)];

const VOLTS: Units = &[
    ("", 1_000),
    ("v", 1_000),
    ("volt", 1_000),
    ("volts", 1_000),
    ("mv", 1),
];
const HERTZ: Units = &[
    ("hz", 1),
    ("khz", 1_000),
    ("k", 1_000),
    ("mhz", 1_000_000),
    ("m", 1_000_000),
    ("ghz", 1_000_000_000),
];
const SECOND: u64 = 1_000_000_000_000;
const SECONDS: Units = &[
    ("ps", 1),
    ("ns", 1_000),
    ("us", 1_000_000),
    ("usec", 1_000_000),
    ("ms", 1_000_000_000),
    ("msec", 1_000_000_000),
    ("s", SECOND),
    ("sec", SECOND),
    ("min", 60 * SECOND),
    ("h", 3_600 * SECOND),
];

pub(crate) fn volts(text: &str) -> Result<Millivolts, String> {
    let (millivolts, exact) = quantity(text, VOLTS, "-9V or 700mV")?;
    if !exact {
        return Err(format!("'{text}' is finer than 1 mV; round it"));
    }
    i32::try_from(millivolts)
        .map(Millivolts::new)
        .map_err(|_| format!("'{text}' is far beyond any rail"))
}

pub(crate) fn rate(text: &str) -> Result<Hertz, String> {
    // A bare number that large can only be hertz.
    let bare = quantity(text, &[("", 1)], "")
        .ok()
        .filter(|&(hertz, _)| hertz >= 1_000);
    let (hertz, _) = bare.map_or_else(|| quantity(text, HERTZ, "40MHz"), Ok)?;
    let hertz = u32::try_from(hertz).ok().filter(|&hertz| hertz > 0);
    hertz
        .map(Hertz::new)
        .ok_or_else(|| format!("'{text}' is outside 1 Hz to {}", Hertz::new(u32::MAX)))
}

pub(crate) fn time(text: &str) -> Result<Time, String> {
    let (picos, _) = if text.trim() == "0" {
        (0, true)
    } else {
        quantity(text, SECONDS, "10ms or 2s")?
    };
    u64::try_from(picos)
        .map(Time::from_picos)
        .map_err(|_| format!("'{text}' is outside 0 s to 213 days"))
}

/// A plain number.
pub(crate) fn number(text: &str) -> Result<f64, String> {
    quantity(text, &[("", SECOND)], "0.25").map(|(scaled, _)| scaled as f64 / SECOND as f64)
}

/// `2x2`, or `2` for the same both ways.
pub(crate) fn binning(text: &str) -> Result<(u16, u16), String> {
    match counts(text, &['x', '×', '*', ','])?[..] {
        [both] => Ok((both, both)),
        [columns, rows] => Ok((columns, rows)),
        _ => Err(format!("'{text}' is not COLUMNSxROWS, such as 2x2")),
    }
}

pub(crate) fn window(text: &str) -> Result<Window, String> {
    match counts(text, &[',', ';'])?[..] {
        [x, y, width, height] => Ok(Window::new(x, y, width, height)),
        _ => Err(format!(
            "'{text}' is not X,Y,WIDTH,HEIGHT, such as 0,0,640,480"
        )),
    }
}

pub(crate) fn counts(text: &str, separators: &[char]) -> Result<Vec<u16>, String> {
    let count = |part: &str| {
        part.parse::<u16>()
            .map_err(|_| format!("'{part}' is not a whole number from 0 to 65535"))
    };
    tidy(text).split(separators).map(count).collect()
}

/// Lower case, without spaces of any kind, with one minus and one micro sign.
fn tidy(text: &str) -> String {
    let plain = |letter: char| match letter {
        '−' | '–' | '‐' | '‑' => '-',
        'µ' | 'μ' => 'u',
        _ => letter.to_ascii_lowercase(),
    };
    text.chars()
        .filter(|letter| !letter.is_whitespace())
        .map(plain)
        .collect()
}

/// The value in the resolution of `units`, rounded towards zero, and whether nothing was lost.
fn quantity(text: &str, units: Units, example: &str) -> Result<(i128, bool), String> {
    let tidy = tidy(text);
    let (number, unit) = tidy.split_at(tidy.trim_end_matches(char::is_alphabetic).len());
    let Some(&(_, size)) = units.iter().find(|(name, _)| *name == unit) else {
        let fault = if unit.is_empty() {
            "needs a unit"
        } else {
            "has an unknown unit"
        };
        return Err(format!("'{text}' {fault}; write it like {example}"));
    };
    let (digits, exponent) = number.split_once('e').unwrap_or((number, "0"));
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if digits.contains(',')
        && fraction.len() == 3
        && !whole.trim_start_matches(['-', '+', '0']).is_empty()
    {
        return Err(format!(
            "the comma in '{text}' may mark decimals or thousands; use a point, or leave it out"
        ));
    }
    let scale = || {
        let mantissa: i128 = format!("{whole}{fraction}")
            .parse()
            .ok()
            .filter(|_| !fraction.starts_with(['-', '+']))?;
        let power = i32::from(exponent.parse::<i8>().ok()?) - i32::try_from(fraction.len()).ok()?;
        let (value, ten_to) = (
            mantissa.checked_mul(size.into())?,
            10i128.checked_pow(power.unsigned_abs())?,
        );
        Some(if power < 0 {
            (value / ten_to, value % ten_to == 0)
        } else {
            (value.checked_mul(ten_to)?, true)
        })
    };
    scale().ok_or_else(|| format!("'{text}' is not a number in range; write it like {example}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn spellings_of_one_value_agree() {
        for text in [
            "40MHz",
            "40 MHz",
            "40mhz",
            " 40\u{a0}MHZ",
            "40e6",
            "40000000",
            "40000kHz",
            "0,04 GHz",
            "+40.0M",
        ] {
            assert_eq!(rate(text), Ok(Hertz::new(40_000_000)), "{text}");
        }
        for text in [
            "10us", "10µs", "10 μs", "0.01ms", "1e-5s", "0,010 ms", "10000 NS",
        ] {
            assert_eq!(time(text), Ok(Time::from_micros(10)), "{text}");
        }
        for text in ["-9", "−9 V", "–9.0v", "-9000mV", "-9,0"] {
            assert_eq!(volts(text), Ok(Millivolts::new(-9_000)), "{text}");
        }
        assert_eq!(binning("2 × 3"), Ok((2, 3)));
        assert_eq!(window("1, 2, 3, 4"), Ok(Window::new(1, 2, 3, 4)));
    }

    #[test]
    fn doubtful_values_are_refused_with_the_reason() {
        let refusals = [
            (rate("40").err(), "needs a unit"),
            (time("10").err(), "needs a unit"),
            (time("1,500 ms").err(), "decimals or thousands"),
            (time("-1s").err(), "outside"),
            (time("3 furlongs").err(), "unknown unit"),
            (rate("5GHz").err(), "outside"),
            (volts("15.5004").err(), "finer"),
            (volts(".-5").err(), "not a number"),
            (window("0,0,70000,1").err(), "65535"),
        ];
        for (refusal, reason) in refusals {
            assert!(
                refusal.as_ref().is_some_and(|text| text.contains(reason)),
                "{refusal:?}: {reason}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 4_000, ..Default::default() })]
        #[test]
        fn what_is_accepted_agrees_with_a_float_parser(text in "[-+0-9.eµ ]{0,44}") {
            if let Ok(parsed) = time(&format!("{text}ns")) {
                let float: f64 = text.replace(' ', "").parse().unwrap();
                prop_assert!((parsed.as_picos() as f64 - float * 1e3).abs() <= 1.0 + float * 1e-9);
            }
        }
    }
}
