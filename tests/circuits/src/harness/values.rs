//! The `.param` lines of the files of values.

use super::in_repository;
use std::collections::BTreeMap;
use std::fs;

/// `file` is a path below `examples/circuits`.
pub(crate) fn values_in(file: &str) -> BTreeMap<String, f64> {
    let text = fs::read_to_string(in_repository("examples/circuits").join(file)).unwrap();
    text.lines()
        .filter_map(|line| line.strip_prefix(".param ")?.split_once('='))
        .map(|(name, value)| (name.to_owned(), spice_number(value)))
        .collect()
}

pub(crate) fn value(sensor: &str, name: &str) -> f64 {
    values_in(&format!("{sensor}/values.inc"))[name]
}

fn spice_number(text: &str) -> f64 {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let exponent = match &text[digits.len()..] {
        "p" => -12,
        "n" => -9,
        "u" => -6,
        "m" => -3,
        "" => 0,
        "k" => 3,
        "Meg" => 6,
        other => panic!("`{text}` has the unknown suffix `{other}`"),
    };
    format!("{digits}e{exponent}").parse().unwrap()
}
