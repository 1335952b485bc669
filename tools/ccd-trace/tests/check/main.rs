//! `Check`, on traces that are made up here.

mod files;
mod fuzz;
mod instruments;
mod netlist;
mod own_waveforms;
mod power;
mod raw;
mod scope;
mod socket;

use ccd_core::sensor::Datasheet;
use ccd_core::{Millivolts, Time};
use ccd_kai::{kai_2020, kai_4021, kai_08051, kai_11002, kai_16050};
use ccd_sim::rules::RuleBook;
use ccd_trace::{Check, Findings};
use scope::Scope;

type Part = (&'static Datasheet, &'static RuleBook);

const KAI_2020: Part = (&kai_2020::DATASHEET, &RuleBook::KAI_2020);
const KAI_4021: Part = (&kai_4021::DATASHEET, &RuleBook::KAI_4021);
const KAI_08051: Part = (&kai_08051::DATASHEET, &RuleBook::KAI_08051);
const KAI_11002: Part = (&kai_11002::DATASHEET, &RuleBook::KAI_11002);
const KAI_16050: Part = (&kai_16050::DATASHEET, &RuleBook::KAI_16050);
const KAF_16801: Part = (&ccd_kaf::kaf_16801::DATASHEET, &RuleBook::KAF_16801);
const KLI_4104: Part = (&ccd_kli::kli_4104::DATASHEET, &RuleBook::KLI_4104);

fn mapped<'a>(check: Check<'a>, mappings: &[&str]) -> Check<'a> {
    (mappings.iter()).fold(check, |check, text| {
        check.with_mapping(text.parse().unwrap())
    })
}

#[track_caller]
fn run(check: Check, text: &str) -> Findings {
    check.run([("t.csv", text.as_bytes())]).unwrap()
}

#[track_caller]
fn timing((_, book): Part, text: &str, mappings: &[&str]) -> Findings {
    run(mapped(Check::new(book), mappings), text)
}

#[track_caller]
fn at_socket((datasheet, book): Part, text: &str) -> Findings {
    run(Check::new(book).at_socket(datasheet), text)
}

/// The broken rules, sorted.
fn broken(findings: &Findings) -> Vec<&'static str> {
    let mut rules: Vec<_> = findings.violations().iter().map(|it| it.rule()).collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

#[track_caller]
fn assert_breaks(findings: &Findings, rules: &[&str]) {
    assert_eq!(broken(findings), rules, "{:#?}", findings.violations());
    assert!(!findings.checked().is_empty());
}

fn why_not(findings: &Findings, rule: &str) -> Option<String> {
    let entry = findings.not_checked().iter().find(|it| it.0 == rule);
    entry.map(|it| it.1.clone())
}

fn warns(findings: &Findings, words: &str) -> bool {
    findings.warnings().iter().any(|it| it.contains(words))
}
