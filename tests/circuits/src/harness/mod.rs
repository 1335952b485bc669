//! Runs a netlist as a user would, and measures what it did.

mod circuit;
mod plot;
mod report;
mod trace;
mod values;

pub(crate) use circuit::{Circuit, Run, ccd};
pub(crate) use plot::Plot;
pub(crate) use report::Report;
pub(crate) use values::{value, values_in};

use std::path::{Path, PathBuf};

pub(crate) const INTERLINE: [&str; 3] = ["kai-2020", "kai-08051", "kai-16050"];
pub(crate) const SENSORS: [&str; 5] = [
    "kai-2020",
    "kai-08051",
    "kai-16050",
    "kaf-16801",
    "kli-4104",
];

/// Which of its datasheet's figures every part takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Corner {
    Typical,
    Worst,
}

pub(crate) const CORNERS: [Corner; 2] = [Corner::Typical, Corner::Worst];

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// Seconds, as an option of `ccd` takes them.
pub(crate) fn nanos(seconds: f64) -> String {
    format!("{:.0}ns", seconds * 1e9)
}

/// The options of `ccd wave` that the table of values gives for `sensor`.
pub(crate) fn plan_options(sensor: &str) -> String {
    let arrays = match sensor {
        "kli-4104" => "--channels both --exposure 80us",
        _ => "",
    };
    format!(
        "--pixel-rate {}MHz --gate-edge {} --shortest-pulse {} {arrays}",
        value(sensor, "Fpixel") / 1e6,
        nanos(value(sensor, "Tedge")),
        nanos(value(sensor, "Tpulse")),
    )
}

#[track_caller]
pub(crate) fn assert_near(what: &str, measured: f64, expected: f64, share: f64) {
    assert!(
        (measured - expected).abs() <= share * expected.abs(),
        "{what} is {measured:.4e}, which is not within {share} of {expected:.4e}"
    );
}
