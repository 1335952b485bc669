//! The manual's tables hold the values that are simulated: all of them, and no others.

use crate::harness::{Circuit, Corner, INTERLINE, SENSORS, ccd, in_repository, values_in};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;

fn page() -> String {
    fs::read_to_string(in_repository("docs/hardware/around-the-sensor.md")).unwrap()
}

/// The values under `heading`, in every table whose first column is "Name".
fn column(page: &str, heading: &str) -> BTreeMap<String, f64> {
    let cells = |line: &str| -> Vec<String> {
        let cells = line.split('|').skip(1);
        cells.map(|it| it.trim().replace('`', "")).collect()
    };
    let mut values = BTreeMap::new();
    for table in page.split("\n\n").filter(|it| it.starts_with("| Name |")) {
        let mut rows = table.lines().map(cells);
        let Some(index) = rows.next().unwrap().iter().position(|it| it == heading) else {
            continue;
        };
        for row in rows.skip(1).filter(|row| !row[index].is_empty()) {
            let earlier = values.insert(row[0].clone(), quantity(&row[0], &row[index]));
            assert_eq!(earlier, None, "{} is given twice", row[0]);
        }
    }
    values
}

/// Such as `4.7 kΩ`. The first letter of its `name` tells the unit that it must have.
fn quantity(name: &str, cell: &str) -> f64 {
    let unit = match &name[..1] {
        _ if name.starts_with("RG") => "V",
        "V" | "H" => "V",
        "R" => "Ω",
        "C" => "F",
        "L" => "H",
        "I" => "A",
        "T" => "s",
        "F" => "Hz",
        _ => panic!("{name} has no known unit"),
    };
    let parts = cell.strip_suffix(unit).and_then(|it| it.split_once(' '));
    let (digits, prefix) = parts.unwrap_or_else(|| panic!("{name} is `{cell}`, not in {unit}"));
    let prefixes = ["p", "n", "µ", "m", "", "k", "M"];
    let exponent = 3 * prefixes.iter().position(|it| *it == prefix).unwrap() as i32 - 12;
    format!("{digits}e{exponent}").parse().unwrap()
}

#[test]
fn the_tables_of_values_match_the_netlists() {
    let page = page();
    assert_eq!(column(&page, "Value"), values_in("shared-values.inc"));
    for sensor in SENSORS {
        let simulated = values_in(&format!("{sensor}/values.inc"));
        assert_eq!(column(&page, &sensor.to_uppercase()), simulated, "{sensor}");
    }
}

#[test]
#[ignore = "needs the ccd program"]
fn the_table_for_40_mhz_follows_from_the_sensors_loads() {
    const RATE: f64 = 40e6;
    const EDGE: f64 = 5e-9;
    for sensor in INTERLINE {
        let output = ccd(&in_repository("."), &format!("info {sensor} --json"));
        let info: Value = serde_json::from_slice(&output.stdout).unwrap();
        let (mut peak, mut mean, mut watts) = (0.0_f64, 0.0, 0.0);
        for load in info["loads"].as_array().unwrap() {
            let names = load["gates"].as_str().unwrap().split(", ");
            let volts = load["swing_volts"].as_f64().unwrap();
            let charge = load["capacitance_pf"].as_f64().unwrap() * 1e-12 * volts;
            for _ in names.filter(|name| name.starts_with('H')) {
                peak = peak.max(charge / EDGE);
                mean += charge * RATE;
                watts += charge * RATE * volts;
            }
        }
        let name = sensor.to_uppercase();
        let row = format!("| {name} | {peak:.2} A | {mean:.2} A | {watts:.1} W |");
        assert!(page().contains(&row), "the manual lacks {row}");
    }
}

#[test]
#[ignore = "needs ngspice"]
fn the_readmes_commands_state_the_edge_and_pass() {
    let readme = fs::read_to_string(in_repository("examples/circuits/README.md")).unwrap();
    let options = |command| {
        let (_, rest) = readme.split_once(command).unwrap();
        rest.lines().next().unwrap()
    };
    let wave = options("ccd wave kai-08051 ").replace("--out clocks.cir", "");
    let check = options("ccd check kai-08051 vertical.raw --socket");
    assert_eq!(check.trim(), wave.trim());
    let circuit = Circuit::new("kai-08051", "vertical", Corner::Typical);
    let report = circuit.with_clocks(&wave).simulate().check(check);
    report.assert_passes("t_v t_VR V_VCR overshoot");
}

#[test]
#[ignore = "needs ngspice"]
fn the_newcomers_driver_fails_and_is_mended_as_the_manual_says() {
    let page = page();
    let (_, netlist) = page.split_once("```spice\n").unwrap();
    let (netlist, _) = netlist.split_once("```").unwrap();
    let check = |netlist: &str| {
        let circuit = Circuit::of_text("kai-08051", netlist, Corner::Typical);
        let run = circuit.with_clocks("--gate-edge 200ns").simulate();
        run.check("")
    };
    check(netlist).assert_breaks("overshoot t_VR");
    check(&netlist.replace("track 0.2", "track 1.5")).assert_passes("overshoot t_VR V2_L V2_H");
}
