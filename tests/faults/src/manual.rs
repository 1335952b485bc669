//! The manual's table counts the cases that the matrix runs, and those cover what it says they do.

use crate::cases::{Case, Sweep};
use crate::inject::{Device, Effect, Injector, Phase};
use crate::matrix::rigs;
use crate::rig::{Front, Kind, Rig};
use ccd_core::Millivolts;
use ccd_sim::Traffic;
use std::collections::BTreeSet;

const MANUAL: &str = include_str!("../../../docs/internals/fault-matrix.md");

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

/// Holds `cases` to what the simulator's own log saw of a life with no fault, so that a step which
/// escapes the injector cannot merely shrink the table.
fn assert_cover(rig: &Rig, front: Front, cases: &[Case]) {
    let name = format!("{}, {front:?}", rig.part.name());
    for phase in [Phase::PowerUp, Phase::Frame, Phase::Stop, Phase::PowerDown] {
        let fails_in_it = |case: &Case| {
            column(case) == "Errors" && matches!(case, Case::Fault(step, _) if step.phase == phase)
        };
        assert!(
            cases.iter().any(fails_in_it),
            "{name}: nothing fails in {phase:?}"
        );
    }
    if matches!(rig.kind, Kind::Pins(_)) {
        return;
    }
    let injector = Injector::new(rig.bench().logged().build().unwrap(), None);
    rig.board(front, &injector)(&rig.life(&injector));
    let (mut bytes, mut raised) = (0, BTreeSet::new());
    for (_, traffic) in injector.bench.take_log() {
        match traffic {
            Traffic::Spi(_, frame) | Traffic::Dac(_, frame) => bytes += frame.len(),
            Traffic::Rail(rail, level) if level != Millivolts::ZERO => _ = raised.insert(rail),
            _ => {}
        }
    }
    let cuts = cases.iter().filter(|case| column(case) == "Cut frames");
    assert_eq!(cuts.count(), bytes, "{name}: a cut for each byte");
    if rig.kind != Kind::Ad9979 {
        let stuck = cases.iter().filter_map(|case| match *case {
            Case::StuckRail { rail, .. } => Some(rail),
            _ => None,
        });
        assert_eq!(
            BTreeSet::from_iter(stuck),
            raised,
            "{name}: the rails that stick"
        );
    }
}

#[test]
fn the_manual_counts_every_case() {
    let (heads, rules) = (COLUMNS.join(" | "), "---|".repeat(COLUMNS.len() + 2));
    let (mut table, mut total) = (format!("| Sensor | Board | {heads} |\n|{rules}\n"), 0);
    for rig in rigs() {
        let cases = Front::BOTH.map(|front| {
            let cases = Sweep::new(&rig, front).cases();
            assert_cover(&rig, front, &cases);
            cases
        });
        let cases = cases.concat();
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
        "docs/internals/fault-matrix.md should say **{total} cases**, and have the table\n{table}"
    );
}
