//! The verdict of `ccd check --json`.

use serde_json::Value;
use std::collections::BTreeSet;
use std::process::Output;

pub(crate) struct Report(Value);

impl Report {
    pub(super) fn new(output: &Output) -> Self {
        let report = Self(serde_json::from_slice(&output.stdout).unwrap_or_default());
        assert!(report.0["violations"].is_array(), "no verdict: {output:?}");
        assert_eq!(output.status.success(), report.broken().is_empty());
        report
    }

    /// Nothing is broken, and each of `rules`, which spaces divide, was put to the test.
    #[track_caller]
    pub(crate) fn assert_passes(&self, rules: &str) {
        self.assert_breaks("");
        self.assert_checked(rules);
    }

    #[track_caller]
    pub(crate) fn assert_checked(&self, rules: &str) {
        let checked = self.0["checked"].as_array().unwrap();
        for rule in rules.split_whitespace() {
            assert!(
                checked.contains(&rule.into()),
                "{rule} was not checked: {:#}",
                self.0
            );
        }
    }

    /// These `rules` are broken, and no others.
    #[track_caller]
    pub(crate) fn assert_breaks(&self, rules: &str) {
        let expected = rules.split_whitespace().collect();
        assert_eq!(self.broken(), expected, "{:#}", self.0["violations"]);
    }

    /// `rule` is broken, by a fault so gross that it breaks others too.
    #[track_caller]
    pub(crate) fn assert_breaks_among_others(&self, rule: &str) {
        assert!(self.broken().contains(rule), "{:#}", self.0["violations"]);
    }

    /// Of all the pins, in seconds.
    pub(crate) fn slowest_edge(&self) -> f64 {
        let pins = self.0["socket"].as_object().unwrap().values();
        let edges = pins.filter_map(|pin| pin["slowest_edge_ns"].as_f64());
        edges.reduce(f64::max).unwrap() * 1e-9
    }

    fn broken(&self) -> BTreeSet<&str> {
        let violations = self.0["violations"].as_array().unwrap().iter();
        violations.map(|it| it["rule"].as_str().unwrap()).collect()
    }
}
