//! `cargo xtask circuits`: simulates `examples/circuits`, and has `ccd check` judge them.

use crate::command::{self, cargo};
use crate::{Result, apt, root};

/// The package of tests that this task runs.
pub(crate) const PACKAGE: &str = "circuit-tests";

pub(crate) fn run(args: &[String]) -> Result {
    let mut tests = cargo();
    match args {
        [] => {}
        [flag] if flag == "--plots" => {
            tests.env("CIRCUIT_PLOTS", root().join("docs/img/circuits"));
        }
        _ => return Err(format!("`circuits` takes only --plots, and got {args:?}").into()),
    }
    apt::require_program("ngspice", "ngspice")?;
    let target = root().join("target");
    command::run(
        cargo()
            .args(["build", "--locked", "--package", "ccd-cli", "--bin", "ccd"])
            .arg("--target-dir")
            .arg(&target),
    )?;
    command::run(
        tests
            .args(["test", "--locked", "--package", PACKAGE])
            .args(["--", "--include-ignored"])
            .env("CCD", target.join("debug/ccd")),
    )
}
