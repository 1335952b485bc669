//! What `ccd check` found, as text and as JSON.

use super::socket::Socket;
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
    pub(super) socket: Option<Socket>,
    pub(super) warnings: Vec<String>,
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

    pub(super) fn checked(&self) -> Vec<&'static str> {
        let mut rules = self.judge.checked();
        let own = self.socket.iter().flat_map(|socket| &socket.checked);
        let own: Vec<_> = own.filter(|rule| !rules.contains(rule)).collect();
        rules.extend(own);
        rules
    }

    /// Each rule with its reason.
    fn not_checked(&self) -> Vec<(&'static str, String)> {
        let judged = self.judge.not_checked().into_iter();
        let mut rules: Vec<_> = judged.map(|it| (it.rule(), it.reason().into())).collect();
        if let Some(socket) = &self.socket {
            let is_listed = |rule| socket.not_checked.iter().any(|it| it.0 == rule);
            rules.retain(|&(rule, _)| !socket.checked.contains(&rule) && !is_listed(rule));
            rules.extend(socket.not_checked.iter().cloned());
        }
        rules
    }

    /// The rules that could have been checked, had the trace held anything for them to judge.
    fn not_exercised(&self) -> Vec<&'static str> {
        let mut settled = self.checked();
        settled.extend(self.not_checked().iter().map(|(rule, _)| rule));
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
        let is_voltage = (self.socket.iter())
            .any(|it| it.voltages.contains(&violation.rule()) && it.violations.contains(violation));
        let at = self.picos(violation.at());
        json!({
            "rule": violation.rule(),
            "at_ns": u64::try_from(at).map_or(json!(at as f64 / 1e3), |at| nanos(Time::from_picos(at))),
            "message": violation.message(),
            "kind": match violation.breach() {
                Breach::TooShort => "minimum",
                Breach::TooLong => "maximum",
                _ if is_voltage => "voltage",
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
        let unchecked = self.not_checked();
        let reasons: Value = unchecked.iter().cloned().collect();
        let thresholds = self.trace.waves().iter().map(|wave| {
            let volts = wave.threshold.map(|it| (f64::from(it) * 1e3).round() / 1e3);
            (wave.clock.name(), volts)
        });
        let measured = self.socket.as_ref().map(|socket| {
            let clocks = socket
                .measured
                .iter()
                .map(|it| (it.clock.name(), it.json()));
            clocks.collect::<Value>()
        });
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
            "checked": self.checked(),
            "not_exercised": self.not_exercised(),
            "not_checked": unchecked.iter().map(|(rule, _)| rule).collect::<Vec<_>>(),
            "why_not_checked": reasons,
            "signals": signals.collect::<Map<_, _>>(),
            "sample_period_ns": self.trace.sample_period().map(nanos),
            "duration_ns": nanos(self.trace.now()),
            "thresholds_v": thresholds.collect::<Value>(),
            "socket": measured,
            "warnings": self.warnings,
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
        let thresholds = (self.trace.waves().iter())
            .filter_map(|wave| Some(format!("{} at {:.2} V", wave.clock, wave.threshold?)));
        let summary = [
            ("Signals", signals.collect::<Vec<_>>().join(" ")),
            ("Cut", thresholds.collect::<Vec<_>>().join(", ")),
            ("Length", self.trace.now().to_string()),
            ("Sampling", sampling),
            ("Rows shifted", self.judge.rows_shifted().to_string()),
            ("Checked", self.checked().join(" ")),
            ("Never occurs", self.not_exercised().join(" ")),
        ];
        let summary = summary.into_iter().filter(|(_, value)| !value.is_empty());
        let mut text = format!(
            "{}\n{}",
            self.sensor,
            columns(summary.map(|(name, value)| [name.into(), value]))
        );

        let mut unchecked = self.not_checked();
        match &self.socket {
            Some(socket) => {
                text += "\nAt the socket\n";
                text +=
                    &columns((socket.measured.iter()).map(|it| [it.clock.to_string(), it.text()]));
            }
            None if self.trace.waves().is_empty() => {
                let why = "a logic trace shows no voltages, rise times or fall times";
                unchecked.push(("levels", why.into()));
            }
            None => {
                let why =
                    "the volts were only cut into levels; give --socket if they are the sensor's";
                unchecked.push(("levels", why.into()));
            }
        }
        if !unchecked.is_empty() {
            text += "\nNot checked\n";
            text += &columns(unchecked.into_iter().map(|(rule, why)| [rule.into(), why]));
        }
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
        if self.checked().is_empty() {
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
