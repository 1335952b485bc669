//! What a check found.

use super::pixel::PixelCycle;
use super::socket::{Doubt, Measured, Socket};
use crate::pins::millivolts;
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
    checked: Vec<&'static str>,
    not_checked: Vec<(String, String)>,
    not_exercised: Vec<&'static str>,
    pub(super) warnings: Vec<String>,
    rows_shifted: u64,
    signals: Vec<(Clock, String)>,
    thresholds: Vec<(Clock, Option<Millivolts>)>,
    measured: Vec<Measured>,
    sample_period: Option<Time>,
    uncertainty: Time,
    pixel: PixelCycle,
    origin: i128,
    duration: Time,
}

impl Findings {
    pub(super) fn new(
        book: &RuleBook,
        trace: &Trace<'_>,
        judge: &Judge,
        socket: Socket,
        pixel: PixelCycle,
        is_waived: impl Fn(&Violation) -> bool,
    ) -> Self {
        let mut violations = [judge.violations(), &socket.violations].concat();
        violations.sort_by_key(Violation::at);
        let (waived, violations) = violations.into_iter().partition(is_waived);

        let mut checked = judge.checked();
        let own = socket.checked.iter().filter(|it| !checked.contains(it));
        checked.extend(own.collect::<Vec<_>>());

        let mut not_checked: Vec<(String, String)> = Vec::new();
        for it in judge
            .not_checked()
            .iter()
            .filter(|it| !socket.checked.contains(&it.rule()))
        {
            not_checked.push((it.rule().into(), it.reason().into()));
        }
        for Doubt { rule, pin, why } in socket.doubts {
            let rule = match (checked.contains(&rule.as_str()), pin) {
                (true, Some(pin)) => format!("{rule} of {pin}"),
                (true, None) => continue,
                (false, _) => rule,
            };
            if not_checked.iter().all(|it| it.0 != rule) {
                not_checked.push((rule, why));
            }
        }

        let mut not_exercised: Vec<_> = book.timings().map(|rule| rule.symbol()).collect();
        not_exercised
            .retain(|rule| !checked.contains(rule) && not_checked.iter().all(|it| it.0 != *rule));
        not_exercised.dedup();

        let cuts = trace.volts().into_iter().flat_map(|it| &it.thresholds);
        Self {
            violations,
            waived,
            checked,
            not_checked,
            not_exercised,
            warnings: [trace.warnings(), &socket.warnings].concat(),
            rows_shifted: judge.rows_shifted(),
            signals: trace.sources().to_vec(),
            thresholds: cuts
                .map(|&(clock, cut)| (clock, cut.map(millivolts)))
                .collect(),
            measured: socket.measured,
            sample_period: trace.sample_period(),
            uncertainty: trace.uncertainty(),
            pixel,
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

    /// The rules that were put to the test.
    pub fn checked(&self) -> &[&'static str] {
        &self.checked
    }

    /// The rules that the trace cannot show, each with the reason. One that was checked on some
    /// pins is listed for each of the others, as in `t_VR of V3`.
    pub fn not_checked(&self) -> &[(String, String)] {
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

    /// A limit on a duration that is missed by less than this is not reported.
    pub fn uncertainty(&self) -> Time {
        self.uncertainty
    }

    /// The shortest pixel period, of those with a reset pulse if there are any.
    pub fn pixel_period(&self) -> Option<Time> {
        self.pixel.shortest.map(|(period, _)| period)
    }

    /// In that pixel, the time from the fall of H1, or else the rise of H2, to the rise of R.
    pub fn reset_delay(&self) -> Option<Time> {
        self.pixel.shortest?.1
    }

    /// The longest time from an edge of H1 or H2 to the edge of the other that answers it.
    pub fn phase_skew(&self) -> Option<Time> {
        self.pixel.skew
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
