//! Runs the driver, the gateware and the virtual sensor together, and gathers the rates that they reach.

use super::output;
use crate::Result;
use crate::command::{self, cargo};
use std::collections::BTreeMap;
use std::fs;

/// The tests that need Verilator. Cargo and clippy pass over them unless they are named.
pub(super) const TESTS: [&str; 3] = ["--test=camera", "--test=pins", "--test=simulated"];

/// The least frames a second. A linear sensor's frame is a line.
const TARGETS: [(&str, f64); 9] = [
    ("KAI-08051", 16.0),
    ("KAI-16050", 8.0),
    ("KAI-2020", 32.8),
    ("KAI-4021", 15.4),
    ("KAI-11002", 4.8),
    ("KAF-16801", 1.0 / 1.5),
    ("KLI-4104", 7_100.0),
    ("KLI-4104 luma", 13_900.0),
    ("KLI-4104 both", 6_100.0),
];

pub(super) fn simulate() -> Result<BTreeMap<String, f64>> {
    let folder = output().join("rates");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    // With the whole workspace chosen, the libraries have the features that CI has built already.
    let test = ["test", "--locked", "--workspace"];
    // One of the tests runs `ccd`, which this builds.
    command::run(cargo().args(test).args(["--test", "cli", "--no-run"]))?;
    command::run(
        cargo()
            .args(test)
            .args(TESTS)
            .env("CCD_FPGA_RATES", &folder),
    )?;
    let mut rates = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let file = entry?.path();
        let part = file.file_stem().unwrap_or_default().to_string_lossy();
        rates.insert(
            part.into_owned(),
            fs::read_to_string(&file)?.trim().parse()?,
        );
    }
    for (part, target) in TARGETS {
        let rate = rates
            .get(part)
            .ok_or(format!("no test measured the {part}"))?;
        if !(target..f64::INFINITY).contains(rate) {
            return Err(format!("the {part} gives {rate} frames a second, not {target}").into());
        }
    }
    Ok(rates)
}
