//! What a line's cells are, and what they and the names above them say.

use crate::read::numbers::{decimal, picoseconds, time_unit, timestamp};
use crate::read::signal::spice_node;

/// Those that cannot be part of a number come first.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];

/// Those of Chinese and Japanese text are wide.
pub(super) const BRACKETS: [char; 6] = ['(', ')', '[', ']', '\u{ff08}', '\u{ff09}'];

/// The cells of a line, without the quotes and spaces around them.
pub(super) fn cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let ends_cell = move |c| {
        quoted ^= c == '"';
        c == delimiter && !quoted
    };
    let cells = line
        .split(ends_cell)
        .filter(move |cell| delimiter != ' ' || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches('"').trim())
}

/// A line without the three columns of settings that some oscilloscopes put beside their data.
pub(super) fn past_margin(line: &str) -> &str {
    line.splitn(4, ',').nth(3).unwrap_or_default()
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '"']);
    // A spreadsheet's error stands where a time was.
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];
    // It fills a cell that is too narrow with hashes.
    let after_hashes = line
        .strip_prefix("##")
        .map(|it| it.trim_start_matches(['#', '"']));
    let after_cell = after_hashes.and_then(|it| it.strip_prefix([',', ';', '\t']));
    let is_number = |rest: &str| {
        rest.trim_start_matches(['"', '-', '+'])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    if errors.iter().any(|error| line.starts_with(error)) || after_cell.is_some_and(is_number) {
        return false;
    }
    ["#", ";", "//", "%", "META "]
        .iter()
        .any(|mark| line.starts_with(mark))
}

pub(super) fn is_blank(line: &str) -> bool {
    line.chars()
        .all(|c| c.is_whitespace() || c == '"' || DELIMITERS.contains(&c))
}

fn is_any(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A number of volts, 0 or 1 for a logic level, or NaN for an unknown one.
pub(super) fn value(cell: &str) -> Option<f32> {
    if is_any(cell, &["0", "l", "low", "false"]) {
        Some(0.0)
    } else if is_any(cell, &["1", "h", "high", "true"]) {
        Some(1.0)
    } else if is_any(cell, &["x", "z"]) {
        Some(f32::NAN)
    } else {
        let micro = match cell.strip_suffix(['V', 'v']) {
            Some(rest) => match rest.strip_suffix('m') {
                Some(number) => decimal(number.trim_end(), 3),
                None => decimal(rest.trim_end(), 6),
            },
            None => decimal(cell, 6),
        };
        micro.map(|micro| (micro as f64 / 1e6) as f32)
    }
}

/// Whether an oscilloscope, or a program after it, has marked a sample as off its screen.
pub(super) fn is_off_screen(cell: &str) -> bool {
    #[rustfmt::skip]
    const WORDS: &[&str] = &[
        "\u{221e}", "ol", "ovl", "ovld", "over", "overload", "overrange", "overflow", "under", "underrange",
        "underflow", "clip", "clipped", "#num!", "#n/a", "n/a", "nan(ind)",
    ];
    let word = cell.trim_start_matches(['+', '-', '\u{2212}']);
    let is_huge = |number: f64| number.is_nan() || number >= 1e9;
    let is_bound = cell
        .strip_prefix(['<', '>'])
        .is_some_and(|it| value(it.trim()).is_some());
    let is_filler = cell.len() > 1 && cell.chars().all(|c| matches!(c, '-' | '*' | '#'));
    // Microsoft's C library wrote 1.#INF and 1.#IND.
    let is_special = word.starts_with("1.#") || word.starts_with("1,#");
    is_any(word, WORDS)
        || is_bound
        || is_filler
        || is_special
        || word.replace(',', ".").parse().is_ok_and(is_huge)
}

pub(super) fn is_level(cell: &str) -> bool {
    value(cell).is_some_and(|value| value.is_nan() || value == 0.0 || value == 1.0)
}

pub(super) fn is_value(cell: &str) -> bool {
    value(cell).is_some() || picoseconds(cell).is_some() || timestamp(cell).is_some()
}

/// The base that a column's name gives for numbers that hold several signals, as `Data[Hex]` does.
pub(super) fn radix(name: &str) -> Option<u32> {
    let name = name.to_lowercase();
    let last = words(&name).pop()?;
    [("hex", 16), ("bin", 2), ("dec", 10)]
        .into_iter()
        .find_map(|(word, radix)| (word == last).then_some(radix))
}

/// One bit of a number, as 0 or 1.
pub(super) fn bit(cell: &str, radix: Option<u32>, bit: u32) -> Option<f32> {
    let number = match (cell.strip_prefix("0x").or(cell.strip_prefix("0X")), radix) {
        (Some(digits), _) => u128::from_str_radix(digits, 16).ok()?,
        (None, Some(2)) => u128::from_str_radix(cell.trim_start_matches("0b"), 2).ok()?,
        (None, Some(16)) => u128::from_str_radix(cell, 16).ok()?,
        _ => decimal(cell, 3)
            .filter(|it| it % 1000 == 0)
            .and_then(|it| (it / 1000).try_into().ok())?,
    };
    Some((number.checked_shr(bit).unwrap_or(0) & 1) as f32)
}

fn words(name: &str) -> Vec<&str> {
    let words = name.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).collect()
}

/// The volts in one unit of a column, if `cell` is such a unit and nothing else.
pub(in crate::read) fn volts_in(cell: &str) -> Option<f32> {
    match cell.trim_matches(BRACKETS).trim() {
        unit if is_any(
            unit,
            &["v", "\u{412}", "volt", "volts", "voltage", "value", "-"],
        ) =>
        {
            Some(1.0)
        }
        unit if is_any(unit, &["mv", "\u{43c}\u{412}"]) => Some(1e-3),
        unit if is_any(unit, &["uv", "\u{b5}v", "\u{3bc}v"]) => Some(1e-6),
        _ => None,
    }
}

/// Whether `cell` is what a row of units may have over a signal.
pub(super) fn is_signals_unit(cell: &str) -> bool {
    let is_logic = is_any(
        cell.trim_matches(BRACKETS),
        &["", "logic", "digital", "bit", "bool"],
    );
    is_logic || volts_in(cell).is_some()
}

/// A name without its unit, as in `CH1 (mV)`, `C1 in V` or `CH1V`, and the volts in that unit.
pub(super) fn without_unit(name: &str) -> (&str, f32) {
    if let Some(node) = spice_node(name) {
        return (node, 1.0);
    }
    let split = name
        .rfind(['(', '[', '/'])
        .map(|at| (&name[..at], &name[at + 1..]));
    let glued = name.strip_suffix('V').filter(|rest| rest.starts_with("CH"));
    let split = (split.or(name.rsplit_once(" in "))).or(glued.map(|rest| (rest, "V")));
    split
        .and_then(|(name, unit)| Some((name.trim_end(), volts_in(unit)?)))
        .filter(|(name, _)| !name.is_empty())
        .unwrap_or((name, 1.0))
}

/// In the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TimeLabel {
    /// With the power of ten that makes it picoseconds.
    Unit(i32),
    SampleNumber,
    NoUnit,
}

/// What a column's name says of time, as in `Time [s]`, `time_ns`, `Second` or `Sample`.
pub(super) fn time_label(name: &str) -> Option<TimeLabel> {
    if spice_node(name).is_some() {
        return None;
    }
    let name = name.to_lowercase();
    let is_time = |word| ["time", "times", "timestamp", "t"].contains(&word);
    let is_set_apart = name.ends_with(BRACKETS) || name.starts_with("in ");
    match words(&name)[..] {
        ["sample" | "samples" | "sequence"] | ["sample", "number" | "index"] => {
            Some(TimeLabel::SampleNumber)
        }
        ["x", "axis"] => Some(TimeLabel::NoUnit),
        [first, .., unit] | [first @ unit] if is_time(first) => {
            Some(time_unit(unit).map_or(TimeLabel::NoUnit, TimeLabel::Unit))
        }
        // A signal's name may end in a lone S, as H1_S does.
        [_, .., "s" | "\u{441}"] if !is_set_apart => None,
        [.., unit] => time_unit(unit).map(TimeLabel::Unit),
        [] => None,
    }
}
