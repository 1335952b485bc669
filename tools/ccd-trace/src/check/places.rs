//! The stretches of a trace that are drawn.

use super::Findings;
use crate::diagram::{Diagram, Panel};
use ccd_core::{Levels, Time};
use ccd_sim::rules::{Quantity, RuleBook, Violation};

/// A panel for each violation, or one of the whole trace if there is none. They have yet to be
/// given the trace's levels.
pub(super) fn diagram(findings: &Findings, book: &RuleBook, title: &str) -> Diagram {
    let clocks = findings
        .signals()
        .iter()
        .fold(Levels::NONE, |set, (clock, _)| set.with(*clock, true));
    let mut panels: Vec<_> = findings
        .violations()
        .iter()
        .map(|violation| place(findings, book, violation, clocks))
        .collect();
    if panels.is_empty() {
        let end = findings.duration();
        let mut whole = Panel::new("The whole trace".into(), (Time::ZERO, end), clocks);
        whole.label(Time::ZERO, end, end.to_string());
        panels.push(whole);
    }
    Diagram {
        title: title.into(),
        note: findings.verdict(),
        panels,
    }
}

fn place(findings: &Findings, book: &RuleBook, violation: &Violation, clocks: Levels) -> Panel {
    let picos = |value| match value {
        Some(Quantity::Time(time)) => time.as_picos(),
        _ => 0,
    };
    let (at, measured) = (violation.at().as_picos(), picos(violation.measured()));
    // A wrong order has no length of its own, so it is shown at the scale of a pixel or a row.
    let symbols: &[&str] = match violation.rule() {
        "H_phase" | "H_skew" => &["t_H", "t_e"],
        _ => &["t_VCCD", "t_v", "t_V", "t_PD"],
    };
    let usual = symbols.iter().find_map(|symbol| book.timing(symbol)?.min());
    let reach = match picos(violation.limit()) {
        0 if measured > 0 => 4 * measured,
        0 => 3 * usual.unwrap_or_default().as_picos(),
        limit => limit.max(measured),
    };
    let start = at.saturating_sub(measured);
    let end = at
        .saturating_add(reach)
        .min(findings.duration().as_picos().max(at.saturating_add(1)));
    let window = (
        Time::from_picos(start.saturating_sub(reach)),
        Time::from_picos(end),
    );

    let mut panel = Panel::new(findings.heading(violation), window, clocks).alarming();
    panel.note(violation.message().into());
    panel.note(format!(
        "Shown: {} to {}.",
        findings.time(window.0),
        findings.time(window.1)
    ));
    let value = violation
        .measured()
        .map_or(String::new(), |measured| format!(" = {measured}"));
    panel.label(
        Time::from_picos(start),
        violation.at(),
        format!("{}{value}", violation.rule()),
    );
    panel
}
