//! The findings as text, JSON and CSV.

use std::io::{self, Write};

use ccd_inspect::grading::{Findings, Listed};
use ccd_inspect::{Channel, Count, DefectKind, Figure, Mark, Measurement, Report};
use serde_json::{Value, json};

/// A region with no light has a non-uniformity without bound.
pub(super) const MOST_SHOWN: f64 = 999_999.0;
const DEFECTS_IN_TEXT: usize = 20;
const DEFECTS_IN_JSON: usize = 10_000;

pub(super) fn grade_name(report: &Report<'static>) -> &'static str {
    report.grade().map_or("fail", |grade| grade.name())
}

/// Each count that a grade limits, with what every grade allows of it.
fn counts(report: &Report) -> Vec<(Count, Vec<Option<u32>>)> {
    let mut rows: Vec<(Count, Vec<_>)> = Vec::new();
    for (column, grade) in report.grades().iter().enumerate() {
        for &(count, max) in grade.allowances() {
            let row = rows
                .iter()
                .position(|row| row.0 == count)
                .unwrap_or_else(|| {
                    rows.push((count, vec![None; report.grades().len()]));
                    rows.len() - 1
                });
            rows[row].1[column] = Some(max);
        }
    }
    rows
}

/// What the frames lack for a figure that has no value.
fn lack(figure: Figure) -> &'static str {
    match figure {
        Figure::DarkCenter => "needs a dark frame of 33 ms or more",
        Figure::Saturation => "needs --saturated",
        Figure::DarkCurrent | Figure::DarkRegion | Figure::PixelCurrent => {
            "needs --offset or an overscan, and a long exposure"
        }
        _ => "its pixels are blank or defective",
    }
}

fn class_name(kind: Option<DefectKind>) -> &'static str {
    match kind {
        Some(DefectKind::Column) => "column",
        Some(DefectKind::Cluster) => "cluster",
        _ => "point",
    }
}

/// What is wrong with a pixel, in words.
fn faults(mark: Mark) -> String {
    let all = [
        (mark.is_hot(), "hot"),
        (mark.is_saturated(), "saturated"),
        (mark.is_dark(), "dark"),
        (mark.is_dead(), "dead"),
        (mark.is_bright(), "bright"),
        (mark.fails_exposure_control(), "exposure-control"),
    ];
    let words: Vec<_> = all.iter().filter(|f| f.0).map(|f| f.1).collect();
    words.join(" ")
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

pub(super) fn text(sensor: &str, findings: &Findings) -> String {
    let report = findings.report();
    let mut lines = vec![format!("{sensor}: {}", grade_name(report)), String::new()];
    for (name, value) in findings.conditions() {
        lines.push(format!("{name:<15}{value}"));
    }
    for light in report.illumination() {
        lines.push(format!(
            "{:<15}{:.1} mV; major from {:.1} mV off",
            format!("flat, {}", light.channel().name()),
            light.signal().as_millivolts(),
            light.threshold().as_millivolts()
        ));
    }

    lines.push(format!(
        "\n{:<18}{:<6}{:>9}{:>7}",
        "Non-uniformity", "", "value", "limit"
    ));
    lines.extend(report.measurements().iter().map(figure_line));

    let names = report.grades().iter().map(|g| format!("{:>10}", g.name()));
    lines.push(format!(
        "\n{:<28}{:>8}{}",
        "Defects",
        "found",
        names.collect::<String>()
    ));
    for (count, allowed) in counts(report) {
        let found = report.count(count);
        let verdict = match found {
            None => "  not tested",
            Some(_) if allowed.iter().all(|&max| max.is_some() && found > max) => "  FAIL",
            Some(_) => "",
        };
        let allowed = allowed.iter().map(|&max| format!("{:>10}", or_dash(max)));
        let (name, allowed) = (count.name(), allowed.collect::<String>());
        lines.push(format!("{name:<28}{:>8}{allowed}{verdict}", or_dash(found)));
    }

    if !findings.defects().is_empty() {
        let total = report.major_defects();
        lines.push(format!("\nMajor defective pixels: {total}"));
        lines.extend(
            findings
                .defects()
                .iter()
                .take(DEFECTS_IN_TEXT)
                .map(defect_line),
        );
    }
    if let more @ 1.. = findings.defects().len().saturating_sub(DEFECTS_IN_TEXT) {
        lines.push(format!("and {more} more defects, which --map lists"));
    }
    lines.join("\n") + "\n"
}

fn figure_line(measurement: &Measurement) -> String {
    let (figure, value) = (measurement.figure(), measurement.value());
    let verdict = match value {
        None => format!("not measured: {}", lack(figure)),
        Some(_) if measurement.fails() => "FAIL".into(),
        Some(_) => String::new(),
    };
    let digits = if figure == Figure::PixelCurrent { 4 } else { 2 };
    let line = format!(
        "{:<18}{:<6}{:>9}{:>7}  {:<8}{verdict}",
        figure.name(),
        measurement.channel().name(),
        or_dash(value.map(|value| format!("{:.digits$}", value.min(MOST_SHOWN)))),
        or_dash(measurement.limit()),
        figure.unit()
    );
    line.trim_end().into()
}

fn defect_line(defect: &Listed) -> String {
    let (class, faults) = (class_name(Some(defect.kind())), faults(defect.mark()));
    let (first, last, pixels) = (defect.first(), defect.last(), defect.pixels());
    let place = match defect.channel() {
        Channel::All if pixels == 1 => format!("{first:?}"),
        Channel::All => format!("{first:?} to {last:?}, {pixels} pixels"),
        row => format!("{} pixel {}", row.name(), first.0),
    };
    format!("{class:<9}{place}: {faults}")
}

pub(super) fn json(sensor: &str, findings: &Findings, passes: bool) -> Value {
    let report = findings.report();
    let key = |name: &str| name.replace(' ', "_");
    let uniformity = report.measurements().iter().map(|m| {
        json!({
            "figure": key(m.figure().name()),
            "channel": m.channel().name(),
            "value": m.value().map(|value| value.min(MOST_SHOWN)),
            "limit": m.limit(),
            "limit_is": if m.figure().has_minimum() { "minimum" } else { "maximum" },
            "unit": m.figure().unit(),
            "pass": m.value().map(|_| !m.fails()),
        })
    });
    let counts = counts(report).into_iter().map(|(count, allowed)| {
        let names = report.grades().iter().map(|grade| grade.name());
        let allowed: Value = names.zip(allowed).collect();
        let entry = json!({ "found": report.count(count), "allowed": allowed });
        (key(count.name()), entry)
    });
    let flat = report.illumination().iter().map(|light| {
        json!({
            "channel": light.channel().name(),
            "signal_mv": light.signal().as_millivolts(),
            "threshold_mv": light.threshold().as_millivolts(),
        })
    });
    let defects = findings
        .defects()
        .iter()
        .take(DEFECTS_IN_JSON)
        .map(|defect| {
            json!({
                "class": class_name(Some(defect.kind())),
                "channel": defect.channel().name(),
                "x": defect.first().0,
                "y": defect.first().1,
                "last_x": defect.last().0,
                "last_y": defect.last().1,
                "pixels": defect.pixels(),
                "faults": faults(defect.mark()),
            })
        });
    let conditions = findings.conditions().iter().map(|(n, v)| (key(n), &**v));
    json!({
        "sensor": sensor,
        "grade": grade_name(report),
        "pass": passes,
        "major_defects": report.major_defects(),
        "minor_defects": report.count(Count::MinorPixels),
        "clusters": report.count(Count::Clusters).unwrap_or(0),
        "columns": report.count(Count::Columns).unwrap_or(0),
        "uniformity": uniformity.collect::<Value>(),
        "counts": counts.collect::<Value>(),
        "flat": flat.collect::<Value>(),
        "conditions": conditions.collect::<Value>(),
        "warnings": findings.warnings(),
        "defects": defects.collect::<Value>(),
        "defects_left_out": findings.defects().len().saturating_sub(DEFECTS_IN_JSON),
    })
}

/// One line for each defective pixel. As in the maker's maps, minor ones are left out.
pub(super) fn write_map(findings: &Findings, out: impl Write) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    writeln!(out, "x,y,channel,class,faults")?;
    for sheet in findings.sheets() {
        for ((x, y), mark) in sheet.faulty().filter(|(_, mark)| !mark.is_minor()) {
            let (channel, class) = (sheet.channel().name(), class_name(mark.kind()));
            writeln!(out, "{x},{y},{channel},{class},{}", faults(mark))?;
        }
    }
    out.flush()
}
