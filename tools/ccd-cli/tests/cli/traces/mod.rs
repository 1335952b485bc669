//! `ccd wave` and `ccd check`.

mod check;
mod spice;
mod volts;
mod wave;

use crate::desk::{Desk, printed};
use serde_json::Value;

fn broken_rules(report: &Value) -> Vec<String> {
    let violations = report["violations"].as_array().unwrap();
    violations
        .iter()
        .map(|it| it["rule"].as_str().unwrap().into())
        .collect()
}
