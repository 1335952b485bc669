//! Times and rates as trace files write them, read without floating point.

use ccd_core::{Hertz, Time};

const PICOS_PER_SECOND: i128 = 1_000_000_000_000;
/// No value read is larger, which leaves room to add and to scale by a unit.
const HUGE: i128 = 10i128.pow(30);

/// `text` times ten to the `power`, to the nearest whole number. The point may be a comma.
pub(super) fn decimal(text: &str, power: i32) -> Option<i128> {
    let (negative, text) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut power = power + i32::from(exponent.parse::<i16>().ok()?);
    let mut value = 0;
    for (index, digit) in whole.chars().chain(fraction.chars()).enumerate() {
        let digit = i128::from(digit.to_digit(10)?);
        let fits = value < HUGE;
        if fits {
            value = value * 10 + digit;
        }
        power += i32::from(index < whole.len()) - i32::from(fits);
    }
    let value = match 10i128.checked_pow(power.unsigned_abs()) {
        Some(scale) if power >= 0 => value.checked_mul(scale)?,
        Some(scale) => (value + scale / 2) / scale,
        None if power < 0 || value == 0 => 0,
        None => return None,
    };
    (value <= HUGE).then_some(if negative { -value } else { value })
}

/// Whether the number that ends a file has lost some of its exponent, judging by one `before` it.
/// `1.5e-03` would otherwise be read as `1.5`.
pub(super) fn is_cut_short(last: &str, before: &str) -> bool {
    let exponent = |text: &str| text.rsplit_once(['e', 'E']).map(|it| it.1.len());
    exponent(last) < exponent(before)
}

/// The power of ten that turns this unit of time into picoseconds.
pub(super) fn time_unit(name: &str) -> Option<i32> {
    let name = name.to_lowercase();
    #[rustfmt::skip]
    const SECONDS: &[&str] = &[
        "seconds", "second", "secs", "sec", "sekunden", "sekunde", "secondes", "seconde", "segundos", "secondi",
        "s", "с", "秒",
    ];
    let prefix = SECONDS.iter().find_map(|end| name.strip_suffix(end))?;
    Some(match prefix {
        "" => 12,
        "m" | "milli" | "м" | "毫" => 9,
        "u" | "\u{b5}" | "\u{3bc}" | "micro" | "mikro" | "мк" | "微" => 6,
        "n" | "nano" | "н" | "纳" => 3,
        "p" | "pico" | "п" => 0,
        "f" | "femto" => -3,
        _ => return None,
    })
}

/// The number that `text` starts with, and the word after it.
fn number_and_unit(text: &str) -> (&str, &str) {
    let in_exponent =
        |at: usize| text[at..].starts_with(['e', 'E']) || text[..at].ends_with(['e', 'E']);
    let ends = |&(at, c): &(usize, char)| {
        !(c.is_ascii_digit() || matches!(c, '.' | ',') || in_exponent(at))
    };
    let (number, rest) = text.split_at(
        text.char_indices()
            .find(ends)
            .map_or(text.len(), |(at, _)| at),
    );
    let unit = rest.trim_start().split(|c: char| !c.is_alphabetic()).next();
    (number.trim_end_matches(','), unit.unwrap_or_default())
}

/// A time with its unit, such as `10 ns`, in femtoseconds.
pub(super) fn femtoseconds(text: &str) -> Option<i128> {
    let (number, unit) = number_and_unit(text);
    decimal(number, time_unit(unit)? + 3).filter(|&time| time > 0)
}

/// A cell that holds a time with its unit and nothing else, such as `-1.5 us`, in picoseconds.
pub(super) fn picoseconds(cell: &str) -> Option<i128> {
    let (number, unit) = cell.split_at(cell.trim_end_matches(char::is_alphabetic).len());
    let power = Some(unit)
        .filter(|unit| !unit.is_empty())
        .and_then(time_unit)?;
    decimal(number.trim_end(), power)
}

/// An ISO 8601 date and time, in picoseconds. Its zone is left aside, as only differences matter.
pub(super) fn timestamp(text: &str) -> Option<i128> {
    let (date, time) = text.split_once(['T', 't', ' '])?;
    let time = time.split(['Z', 'z', '+', '-']).next()?;
    let (mut date, mut time) = (date.splitn(3, '-'), time.splitn(3, ':'));
    let number = |part: Option<&str>| part?.parse::<u16>().ok().map(i128::from);
    let (year, month, day) = (
        number(date.next())?,
        number(date.next())?,
        number(date.next())?,
    );
    let (hour, minute) = (number(time.next())?, number(time.next())?);
    // Years start in March here, so that the leap day comes last.
    let (year, month) = if month > 2 {
        (year, month - 3)
    } else {
        (year - 1, month + 9)
    };
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
    Some(((days * 24 + hour) * 60 + minute) * 60 * PICOS_PER_SECOND + decimal(time.next()?, 12)?)
}

/// The time between samples, kept as a fraction so that it does not drift.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Period {
    picos: i128,
    samples: i128,
}

impl From<Time> for Period {
    fn from(time: Time) -> Self {
        Self {
            picos: time.as_picos().into(),
            samples: 1,
        }
    }
}

impl From<Hertz> for Period {
    fn from(rate: Hertz) -> Self {
        Self {
            picos: PICOS_PER_SECOND,
            samples: rate.get().max(1).into(),
        }
    }
}

impl Period {
    /// The sample rate or period that a comment states, as in `Samplerate: 24 MHz`.
    pub(super) fn stated_in(comment: &str) -> Option<Self> {
        let comment = comment
            .to_lowercase()
            .replace(|c: char| c == '_' || c.is_whitespace(), " ");
        let after = |keys: &[&str]| {
            let rest = keys.iter().find_map(|key| comment.split_once(key))?.1;
            Some(rest.trim_start_matches([':', '=', ',', ';', '"', ' ']))
        };
        let periods = [
            "sample period",
            "sampleperiod",
            "sampling period",
            "sample interval",
        ];
        let period = if let Some(text) = after(&periods) {
            Self {
                picos: femtoseconds(text)?,
                samples: 1_000,
            }
        } else {
            let text = after(&["samplerate", "sample rate", "sampling rate", "channels at"])?;
            let (number, unit) = number_and_unit(text);
            let power = match ["hz", "sps", "sa", "s"]
                .iter()
                .find_map(|end| unit.strip_suffix(end))
                .unwrap_or(unit)
            {
                "" => 0,
                "k" => 3,
                "m" => 6,
                "g" => 9,
                "t" => 12,
                _ => return None,
            };
            Self {
                picos: PICOS_PER_SECOND,
                samples: decimal(number, power)?,
            }
        };
        let fits = |value| (1..=i128::from(u64::MAX)).contains(&value);
        (fits(period.picos) && fits(period.samples)).then_some(period)
    }

    /// From a number of seconds, or a time with its unit.
    pub(super) fn of_seconds(text: &str) -> Option<Self> {
        let picos = decimal(text, 15).or_else(|| femtoseconds(text))?;
        let samples = 1_000;
        (1..=i128::from(u64::MAX))
            .contains(&picos)
            .then_some(Self { picos, samples })
    }

    /// Rounded up to a picosecond.
    pub(super) fn time(self) -> Time {
        Time::from_picos(
            ((self.picos + self.samples - 1) / self.samples)
                .try_into()
                .unwrap_or(u64::MAX),
        )
    }

    /// The whole number of samples in a second.
    pub(super) fn rate(self) -> i128 {
        self.samples * PICOS_PER_SECOND / self.picos.max(1)
    }

    /// The time of a sample, in picoseconds.
    pub(super) fn times(self, index: i128) -> Option<i128> {
        Some(index.checked_mul(self.picos)? / self.samples)
            .filter(|time| time.unsigned_abs() <= HUGE as u128)
    }

    /// Whether every sample falls on a multiple of this many femtoseconds.
    pub(super) fn is_multiple_of(self, femtoseconds: i128) -> bool {
        femtoseconds
            .checked_mul(self.samples)
            .is_some_and(|step| self.picos * 1_000 % step == 0)
    }
}
