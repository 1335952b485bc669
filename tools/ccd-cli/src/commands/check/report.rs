//! What `ccd check` found, as text and as JSON.

use crate::commands::timing::nanos;
use crate::outcome::{Failure, Report, columns};
use ccd_core::{Clock, Millivolts, Time};
use ccd_sim::rules::{Breach, Quantity, Violation};
use ccd_trace::{Findings, Measured};
use serde_json::{Value, json};

pub(super) fn report(sensor: &str, findings: &Findings, at_socket: bool) -> Report {
    let text = text(sensor, findings, at_socket);
    let (json, verdict) = (json(sensor, findings, at_socket), findings.verdict());
    if findings.checked().is_empty() {
        let why = "nothing in the trace could be checked: its clocks make no whole pulse; \
                   check the probes, the trigger and --map";
        Report::new(text, json).failing(Failure::usage(why))
    } else if findings.violations().is_empty() {
        Report::new(format!("{text}\n{verdict}"), json)
    } else {
        let why = verdict.replacen('T', "t", 1);
        Report::new(text, json).failing(Failure::broken(why.trim_end_matches('.')))
    }
}

fn volts(level: Millivolts) -> f64 {
    f64::from(level.get()) / 1e3
}

fn violation_json(findings: &Findings, violation: &Violation) -> Value {
    let value = |quantity| match quantity {
        Some(Quantity::Time(time)) => nanos(time),
        _ => Value::Null,
    };
    let at = findings.picos_in_file(violation.at());
    json!({
        "rule": violation.rule(),
        "at_ns": u64::try_from(at).map_or(json!(at as f64 / 1e3), |at| nanos(Time::from_picos(at))),
        "message": violation.message(),
        "kind": match violation.breach() {
            Breach::TooShort => "minimum",
            Breach::TooLong => "maximum",
            Breach::OutOfRange | Breach::AbsoluteMaximum => "voltage",
            _ => "order",
        },
        "measured_ns": value(violation.measured()),
        "limit_ns": value(violation.limit()),
        "count": violation.count(),
        "waiver": Findings::waiver_of(violation).map(|waiver| waiver.name()),
    })
}

fn measured_json(measured: &Measured) -> (&str, Value) {
    let figures = json!({
        "levels_v": measured.levels().iter().copied().map(volts).collect::<Value>(),
        "peaks_v": measured.peaks().map(volts),
        "slowest_edge_ns": measured.slowest_edge().map(nanos),
    });
    (measured.pin(), figures)
}

fn json(sensor: &str, findings: &Findings, at_socket: bool) -> Value {
    let list = |violations: &[Violation]| -> Value {
        let each = violations.iter().map(|it| violation_json(findings, it));
        each.collect()
    };
    let unchecked = findings.not_checked().iter();
    let thresholds =
        (findings.thresholds().iter()).map(|(clock, it)| (clock.name(), it.map(volts)));
    let signals = (findings.signals().iter()).map(|(clock, name)| (clock.name(), name.as_str()));
    let measured = findings.measured().iter().map(measured_json);
    json!({
        "sensor": sensor,
        "violations": list(findings.violations()),
        "waived": list(findings.waived()),
        "rows_shifted": findings.rows_shifted(),
        "checked": findings.checked(),
        "not_exercised": findings.not_exercised(),
        "not_checked": unchecked.clone().map(|(rule, _)| rule.as_str()).collect::<Value>(),
        "why_not_checked": unchecked.cloned().collect::<Value>(),
        "signals": signals.collect::<Value>(),
        "sample_period_ns": findings.sample_period().map(nanos),
        "uncertainty_ns": nanos(findings.uncertainty()),
        "pixel": {
            "period_ns": findings.pixel_period().map(nanos),
            "reset_delay_ns": findings.reset_delay().map(nanos),
            "skew_ns": findings.phase_skew().map(nanos),
        },
        "duration_ns": nanos(findings.duration()),
        "thresholds_v": thresholds.collect::<Value>(),
        "socket": at_socket.then(|| measured.collect::<Value>()),
        "warnings": findings.warnings(),
    })
}

fn measured_text(measured: &Measured) -> [String; 2] {
    let levels = measured.levels().iter().copied();
    let levels: Vec<_> = levels.map(|it| format!("{:.2}", volts(it))).collect();
    let (levels, [least, most]) = (levels.join(", "), measured.peaks().map(volts));
    let edges = (measured.slowest_edge()).map_or(String::new(), |it| format!("; edges up to {it}"));
    [
        measured.pin().into(),
        format!("levels {levels} V; peaks {least:.2} and {most:.2} V{edges}"),
    ]
}

fn pixel_text(findings: &Findings) -> String {
    let has_h1 = findings.signals().iter().any(|it| it.0 == Clock::H1);
    let start = if has_h1 { "H1 falls" } else { "H2 rises" };
    let figures = [
        findings.pixel_period().map(|it| it.to_string()),
        (findings.reset_delay()).map(|it| format!("R rises {it} after {start}")),
        (findings.phase_skew()).map(|it| format!("the edges of H1 and H2 are up to {it} apart")),
    ];
    figures.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

/// Neighbours that have one reason share its lines.
fn unchecked_text(unchecked: &[(String, String)]) -> String {
    const WIDTH: usize = 28;
    let mut rows = Vec::new();
    for group in unchecked.chunk_by(|a, b| a.1 == b.1) {
        rows.push([group[0].0.clone(), group[0].1.clone()]);
        for (rule, _) in &group[1..] {
            match rows.last_mut() {
                Some([rules, _]) if rules.len() + rule.len() < WIDTH => {
                    *rules += &format!(", {rule}")
                }
                _ => rows.push([rule.clone(), String::new()]),
            }
        }
    }
    columns(rows)
}

fn summary(findings: &Findings) -> String {
    let signal = |(clock, name): &(Clock, String)| match name.rsplit('.').next() {
        Some(last) if last == clock.name() && !name.starts_with('!') => clock.to_string(),
        _ => format!("{clock}={}", name.escape_debug()),
    };
    let signals: Vec<_> = findings.signals().iter().map(signal).collect();
    let sampling = match findings.sample_period() {
        Some(period) => format!(
            "every {period}; a limit missed by less is not reported, and a pixel period under {} aliases",
            Time::from_picos(period.as_picos().saturating_mul(2))
        ),
        None if findings.uncertainty() > Time::ZERO => {
            format!(
                "uneven; a limit missed by less than {} is not reported",
                findings.uncertainty()
            )
        }
        None => "not stated, so times count as exact; give it with --sample-period".into(),
    };
    let thresholds = (findings.thresholds().iter())
        .filter_map(|&(clock, cut)| Some(format!("{clock} at {:.2} V", volts(cut?))));
    let rows = [
        ("Signals", signals.join(" ")),
        ("Cut", thresholds.collect::<Vec<_>>().join(", ")),
        ("Length", findings.duration().to_string()),
        ("Sampling", sampling),
        ("Rows shifted", findings.rows_shifted().to_string()),
        ("Pixel", pixel_text(findings)),
        ("Checked", findings.checked().join(" ")),
        ("Never occurs", findings.not_exercised().join(" ")),
    ];
    let rows = rows.into_iter().filter(|(_, value)| !value.is_empty());
    columns(rows.map(|(name, value)| [name.into(), value]))
}

fn text(sensor: &str, findings: &Findings, at_socket: bool) -> String {
    let mut text = format!("{sensor}\n{}", summary(findings));
    let mut unchecked = findings.not_checked().to_vec();
    if at_socket {
        text += "\nAt the socket\n";
        text += &columns(findings.measured().iter().map(measured_text));
    } else if findings.thresholds().is_empty() {
        let why = "a logic trace shows no voltages, rise times or fall times";
        unchecked.push(("levels".into(), why.into()));
    } else {
        let why = "the volts were only cut into levels; give --socket if they are the sensor's";
        unchecked.push(("levels".into(), why.into()));
    }
    if !unchecked.is_empty() {
        text += "\nNot checked\n";
        text += &unchecked_text(&unchecked);
    }
    for (title, violations) in [
        ("Waived", findings.waived()),
        ("Violations", findings.violations()),
    ] {
        if !violations.is_empty() {
            let line = |it| format!("  {}: {}\n", findings.heading(it), it.message());
            text += &format!("\n{title}\n");
            text.extend(violations.iter().map(line));
        }
    }
    text
}
