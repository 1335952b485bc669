//! What `ccd check` found, as text and as JSON.

use super::waiver;
use crate::commands::timing::nanos;
use crate::formats::trace::Trace;
use crate::outcome::{Failure, Report, columns};
use ccd_core::Time;
use ccd_sim::rules::{Breach, Judge, Quantity, RuleBook, Violation};
use serde_json::{Map, Value, json};

pub(super) struct Findings<'a> {
    pub(super) sensor: String,
    pub(super) book: &'a RuleBook,
    pub(super) trace: &'a Trace<'a>,
    pub(super) judge: &'a Judge,
    pub(super) violations: Vec<Violation>,
    pub(super) waived: Vec<Violation>,
}

impl Findings<'_> {
    /// A time on the file's own axis, in picoseconds.
    fn picos(&self, at: Time) -> i128 {
        self.trace.origin() + i128::from(at.as_picos())
    }

    /// A time as the file's viewer shows it.
    pub(super) fn time(&self, at: Time) -> String {
        let picos = self.picos(at);
        match u64::try_from(picos.unsigned_abs()) {
            Ok(size) => format!(
                "{}{}",
                if picos < 0 { "-" } else { "" },
                Time::from_picos(size)
            ),
            Err(_) => format!("{at} from the start"),
        }
    }

    pub(super) fn heading(&self, violation: &Violation) -> String {
        let (rule, at) = (violation.rule(), self.time(violation.at()));
        match violation.count() {
            1 => format!("{rule} at {at}"),
            count => format!("{rule} at {at}, {count} times in all"),
        }
    }

    pub(super) fn verdict(&self) -> String {
        let mut rules: Vec<_> = self.violations.iter().map(Violation::rule).collect();
        rules.sort_unstable();
        rules.dedup();
        match rules[..] {
            [] => "No rule that could be checked is broken.".into(),
            _ => format!("The trace breaks {}.", rules.join(", ")),
        }
    }

    /// The rules that could have been checked, had the trace held anything for them to judge.
    fn not_exercised(&self) -> Vec<&'static str> {
        let mut settled = self.judge.checked();
        settled.extend(self.judge.not_checked().iter().map(|entry| entry.rule()));
        let mut rules: Vec<_> = self.book.timings().map(|rule| rule.symbol()).collect();
        rules.retain(|rule| !settled.contains(rule));
        rules.dedup();
        rules
    }

    fn violation_json(&self, violation: &Violation) -> Value {
        let value = |quantity| match quantity {
            Some(Quantity::Time(time)) => nanos(time),
            _ => Value::Null,
        };
        let at = self.picos(violation.at());
        json!({
            "rule": violation.rule(),
            "at_ns": u64::try_from(at).map_or(json!(at as f64 / 1e3), |at| nanos(Time::from_picos(at))),
            "message": violation.message(),
            "kind": match violation.breach() {
                Breach::TooShort => "minimum",
                Breach::TooLong => "maximum",
                _ => "order",
            },
            "measured_ns": value(violation.measured()),
            "limit_ns": value(violation.limit()),
            "count": violation.count(),
            "waiver": waiver(violation).map(|waiver| waiver.name()),
        })
    }

    fn json(&self) -> Value {
        let list = |violations: &[Violation]| {
            violations
                .iter()
                .map(|it| self.violation_json(it))
                .collect::<Vec<_>>()
        };
        let unchecked = self.judge.not_checked();
        let reasons: Map<_, _> = unchecked
            .iter()
            .map(|it| (it.rule().into(), it.reason().into()))
            .collect();
        let signals = self
            .trace
            .sources()
            .iter()
            .map(|(clock, name)| (clock.name().into(), name.as_str().into()));
        json!({
            "sensor": self.sensor,
            "violations": list(&self.violations),
            "waived": list(&self.waived),
            "rows_shifted": self.judge.rows_shifted(),
            "checked": self.judge.checked(),
            "not_exercised": self.not_exercised(),
            "not_checked": unchecked.iter().map(|it| it.rule()).collect::<Vec<_>>(),
            "why_not_checked": reasons,
            "signals": signals.collect::<Map<_, _>>(),
            "sample_period_ns": self.trace.sample_period().map(nanos),
            "duration_ns": nanos(self.trace.now()),
        })
    }

    fn text(&self) -> String {
        let signals =
            self.trace
                .sources()
                .iter()
                .map(|(clock, name)| match name.rsplit('.').next() {
                    Some(last) if last == clock.name() && !name.starts_with('!') => {
                        clock.to_string()
                    }
                    _ => format!("{clock}={}", name.escape_debug()),
                });
        let sampling = match self.trace.sample_period() {
            Some(period) => format!(
                "every {period}; a limit missed by less is not reported, and a pixel period under {} aliases",
                Time::from_picos(period.as_picos().saturating_mul(2))
            ),
            None => "not stated, so times count as exact; give it with --sample-period".into(),
        };
        let summary = [
            ("Signals", signals.collect::<Vec<_>>().join(" ")),
            ("Length", self.trace.now().to_string()),
            ("Sampling", sampling),
            ("Rows shifted", self.judge.rows_shifted().to_string()),
            ("Checked", self.judge.checked().join(" ")),
            ("Never occurs", self.not_exercised().join(" ")),
        ];
        let summary = summary.into_iter().filter(|(_, value)| !value.is_empty());
        let mut text = format!(
            "{}\n{}",
            self.sensor,
            columns(summary.map(|(name, value)| [name.into(), value]))
        );

        let unchecked = self.judge.not_checked();
        let analog = [
            "levels".into(),
            "a logic trace shows no voltages, rise times or fall times".into(),
        ];
        text += "\nNot checked\n";
        text += &columns(
            unchecked
                .iter()
                .map(|it| [it.rule().into(), it.reason().into()])
                .chain([analog]),
        );
        for (title, violations) in [("Waived", &self.waived), ("Violations", &self.violations)] {
            if !violations.is_empty() {
                text += &format!("\n{title}\n");
                text.extend(
                    violations
                        .iter()
                        .map(|it| format!("  {}: {}\n", self.heading(it), it.message())),
                );
            }
        }
        text
    }

    pub(super) fn report(&self) -> Report {
        let (text, json) = (self.text(), self.json());
        if self.judge.checked().is_empty() {
            let why = "nothing in the trace could be checked: its clocks make no whole pulse; \
                       check the probes, the trigger and --map";
            Report::new(text, json).failing(Failure::usage(why))
        } else if self.violations.is_empty() {
            Report::new(format!("{text}\n{}", self.verdict()), json)
        } else {
            Report::new(text, json).failing(Failure::broken(
                self.verdict().replacen('T', "t", 1).trim_end_matches('.'),
            ))
        }
    }
}
