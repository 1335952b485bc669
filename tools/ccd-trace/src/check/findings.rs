//! What a check found.

use super::socket::{Measured, Socket, millivolts};
use crate::read::Trace;
use ccd_core::{Clock, Millivolts, Time, Waiver};
use ccd_sim::rules::{Judge, RuleBook, Violation, WaiverClass};

/// What a [`Check`](super::Check) found, and what it could not see.
///
/// A trace in which nothing was [checked](Self::checked) has no violations, but is no pass.
#[derive(Clone, Debug)]
pub struct Findings {
    violations: Vec<Violation>,
    waived: Vec<Violation>,
    voltages: Vec<Violation>,
    checked: Vec<&'static str>,
    not_checked: Vec<(&'static str, String)>,
    not_exercised: Vec<&'static str>,
    pub(super) warnings: Vec<String>,
    rows_shifted: u64,
    signals: Vec<(Clock, String)>,
    thresholds: Vec<(Clock, Option<Millivolts>)>,
    measured: Vec<Measured>,
    sample_period: Option<Time>,
    origin: i128,
    duration: Time,
}

impl Findings {
    pub(super) fn new(
        book: &RuleBook,
        trace: &Trace<'_>,
        judge: &Judge,
        socket: Option<Socket>,
        is_waived: impl Fn(&Violation) -> bool,
    ) -> Self {
        let socket = socket.unwrap_or_default();
        let mut violations = [judge.violations(), &socket.violations].concat();
        violations.sort_by_key(Violation::at);
        let (waived, violations) = violations.into_iter().partition(is_waived);

        let mut checked = judge.checked();
        let own = socket.checked.iter().filter(|it| !checked.contains(it));
        checked.extend(own.collect::<Vec<_>>());

        let judged = judge.not_checked().into_iter();
        let mut not_checked: Vec<_> = judged.map(|it| (it.rule(), it.reason().into())).collect();
        let is_listed = |rule| socket.not_checked.iter().any(|it| it.0 == rule);
        not_checked.retain(|&(rule, _)| !socket.checked.contains(&rule) && !is_listed(rule));
        not_checked.extend(socket.not_checked);

        let mut not_exercised: Vec<_> = book.timings().map(|rule| rule.symbol()).collect();
        not_exercised
            .retain(|rule| !checked.contains(rule) && not_checked.iter().all(|it| it.0 != *rule));
        not_exercised.dedup();

        let mut voltages = socket.violations;
        voltages.retain(|it| socket.voltages.contains(&it.rule()));
        let waves = trace.waves().iter();
        Self {
            violations,
            waived,
            voltages,
            checked,
            not_checked,
            not_exercised,
            warnings: trace.warnings().to_vec(),
            rows_shifted: judge.rows_shifted(),
            signals: trace.sources().to_vec(),
            thresholds: (waves.map(|it| (it.clock, it.threshold.map(millivolts)))).collect(),
            measured: socket.measured,
            sample_period: trace.sample_period(),
            origin: trace.origin(),
            duration: trace.now(),
        }
    }

    /// The broken rules, in order of time. Their times count from the start of the trace.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// The broken rules that a waiver lifted.
    pub fn waived(&self) -> &[Violation] {
        &self.waived
    }

    /// The waiver that would lift `violation`, if one can.
    pub fn waiver_of(violation: &Violation) -> Option<Waiver> {
        match violation.waiver()? {
            WaiverClass::PixelPeriod => Some(Waiver::PixelPeriod),
            WaiverClass::GateMaxima => Some(Waiver::GateMaxima),
            WaiverClass::ContinuousReset => Some(Waiver::ContinuousReset),
            _ => None,
        }
    }

    /// Whether `violation` is of a voltage, and not of a time or an order.
    pub fn is_of_voltage(&self, violation: &Violation) -> bool {
        self.voltages.contains(violation)
    }

    /// The rules that were put to the test.
    pub fn checked(&self) -> &[&'static str] {
        &self.checked
    }

    /// The rules that the trace cannot show, each with the reason.
    pub fn not_checked(&self) -> &[(&'static str, String)] {
        &self.not_checked
    }

    /// The rules whose signals are there, but never do what the rule concerns.
    pub fn not_exercised(&self) -> &[&'static str] {
        &self.not_exercised
    }

    /// What is in doubt about the way that the trace was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many rows were shifted, dumped ones included; for a linear part, lines transferred.
    pub fn rows_shifted(&self) -> u64 {
        self.rows_shifted
    }

    /// Each clock that was found, with the signal that it was read from.
    pub fn signals(&self) -> &[(Clock, String)] {
        &self.signals
    }

    /// Each clock that was recorded in volts, and where it was cut unless its level is unknown.
    pub fn thresholds(&self) -> &[(Clock, Option<Millivolts>)] {
        &self.thresholds
    }

    /// What was measured [at the socket](super::Check::at_socket).
    pub fn measured(&self) -> &[Measured] {
        &self.measured
    }

    /// The time between samples, as given or as the file shows it.
    pub fn sample_period(&self) -> Option<Time> {
        self.sample_period
    }

    /// How long the trace lasts.
    pub fn duration(&self) -> Time {
        self.duration
    }

    /// A time of the trace on the file's own axis, in picoseconds. It is negative before a trigger.
    pub fn picos_in_file(&self, at: Time) -> i128 {
        self.origin + i128::from(at.as_picos())
    }

    /// A time as the file's viewer shows it.
    pub(super) fn time(&self, at: Time) -> String {
        let picos = self.picos_in_file(at);
        let sign = if picos < 0 { "-" } else { "" };
        match u64::try_from(picos.unsigned_abs()) {
            Ok(size) => format!("{sign}{}", Time::from_picos(size)),
            Err(_) => format!("{at} from the start"),
        }
    }

    /// The rule of `violation`, its place on the file's own axis, and how often it occurs.
    pub fn heading(&self, violation: &Violation) -> String {
        let (rule, at) = (violation.rule(), self.time(violation.at()));
        match violation.count() {
            1 => format!("{rule} at {at}"),
            count => format!("{rule} at {at}, {count} times in all"),
        }
    }

    /// One sentence that names the broken rules.
    pub fn verdict(&self) -> String {
        let mut rules: Vec<_> = self.violations.iter().map(Violation::rule).collect();
        rules.sort_unstable();
        rules.dedup();
        match rules[..] {
            [] => "No rule that could be checked is broken.".into(),
            _ => format!("The trace breaks {}.", rules.join(", ")),
        }
    }
}
