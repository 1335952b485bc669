//! Runs the driver, the gateware and the virtual sensor together, and gathers the rates that they reach.

use super::output;
use crate::Result;
use crate::command::{self, cargo};
use serde_json::{Map, Value};
use std::fs;

/// The least frames a second. A linear sensor's frame is a line.
const TARGETS: [(&str, f64); 7] = [
    ("KAI-08051", 16.0),
    ("KAI-16050", 8.0),
    ("KAI-2020", 32.8),
    ("KAF-16801", 1.0 / 1.5),
    ("KLI-4104", 7_100.0),
    ("KLI-4104 luma", 13_900.0),
    ("KLI-4104 both", 6_000.0),
];

pub(super) fn simulate() -> Result<Map<String, Value>> {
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
            .args(["--test", "camera", "--test", "pins", "--test", "simulated"])
            .env("CCD_FPGA_RATES", &folder),
    )?;
    let mut rates = Map::new();
    for (part, target) in TARGETS {
        let text = fs::read_to_string(folder.join(format!("{part}.txt")))
            .map_err(|error| format!("no test measured the {part}: {error}"))?;
        let rate: f64 = text.trim().parse()?;
        if !(target..f64::INFINITY).contains(&rate) {
            return Err(format!("the {part} gives {rate} frames a second, not {target}").into());
        }
        rates.insert(part.into(), rate.into());
    }
    Ok(rates)
}
