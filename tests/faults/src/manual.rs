//! The manual's table counts the cases that the matrix runs.

use crate::cases::{Case, Sweep};
use crate::inject::{Device, Effect};
use crate::matrix::rigs;
use crate::rig::{Front, Kind};

const MANUAL: &str = include_str!("../../../docs/firmware/faults.md");

const COLUMNS: [&str; 6] = [
    "Errors",
    "Cut frames",
    "Bad rails",
    "Dropped futures",
    "Drops and aborts",
    "Pairs",
];

fn column(case: &Case) -> &'static str {
    match case {
        Case::Fault(step, _) if step.device == Device::Await => "Dropped futures",
        Case::Fault(_, fault) => match fault.effect {
            Effect::Lost | Effect::Landed => "Errors",
            Effect::Cut(_) | Effect::LeftOpen => "Cut frames",
            Effect::Misread => "Bad rails",
        },
        Case::StuckRail { .. } => "Bad rails",
        Case::Drop(_) | Case::Abort(_) => "Drops and aborts",
        Case::Pair(_) => "Pairs",
    }
}

#[test]
fn the_manual_counts_every_case() {
    let (heads, rules) = (COLUMNS.join(" | "), "---|".repeat(COLUMNS.len() + 2));
    let (mut table, mut total) = (format!("| Sensor | Board | {heads} |\n|{rules}\n"), 0);
    for rig in rigs() {
        let cases = Front::BOTH
            .map(|front| Sweep::new(&rig, front).cases())
            .concat();
        total += cases.len();
        let count = |name| cases.iter().filter(|case| column(case) == name).count();
        let counts = COLUMNS.map(|name| count(name).to_string()).join(" | ");
        let board = match rig.kind {
            Kind::Ad9826 => "Supplies",
            Kind::Commands => "Commands",
            Kind::Ad9979 => "AD9979",
            Kind::Pins(_) => "Pins",
        };
        table += &format!("| {} | {board} | {counts} |\n", rig.part.name());
    }
    assert!(
        MANUAL.contains(&table) && MANUAL.contains(&format!("**{total} cases**")),
        "docs/firmware/faults.md should say **{total} cases**, and have the table\n{table}"
    );
}
