//! `cargo xtask bench`: builds what `tests/bench` measures, and runs it.

use crate::command::{self, cargo};
use crate::toolchain::Toolchain;
use crate::{Result, apt, firmware, root};
use std::process::Command;

const PROGRAMS: &str = "tests/bench-m0";
/// The program that times the clock drivers is optimised as the example firmware is.
const FOR_CORTEX_M4: &[&str] = &[
    "--bin=clocking",
    "--features=cortex-m4",
    "--config=profile.release.opt-level='s'",
];
/// The camera images that are timed, by the variables that name them.
const IMAGES: &[&str] = &[
    "CCD_RP2040_MINIMAL",
    "CCD_RP2040_KAI_2020_USB",
    "CCD_RP2040_KAI_2020_PI_4",
    "CCD_RP2350_KAI_2020",
    "CCD_RP2350_KAI_16050",
    "CCD_RP2350_KAF_16801",
];

pub(crate) fn run(args: &[String]) -> Result {
    match args {
        [] => measure_all(),
        [flag] if flag == "--budgets" => check_budgets(),
        _ => Err(format!("`bench` takes only --budgets, and got {args:?}").into()),
    }
}

/// Fails if a count of bytes or of emulated cycles is over its budget. Nothing is timed.
pub(crate) fn check_budgets() -> Result {
    command::run(&mut bench()?)
}

fn measure_all() -> Result {
    apt::require_program("/usr/bin/time", "time")?;
    let (python, mut bench) = (apt::python_with("numpy")?, bench()?);
    let target = root().join("target");
    command::run(
        cargo()
            .args(["build", "--release", "--package", "ccd-cli"])
            .args(["--package", "bench-stream", "--target-dir"])
            .arg(&target),
    )?;
    command::run(
        bench
            .envs(firmware::build_images(IMAGES)?)
            .arg(target.join("release/ccd"))
            .arg(python),
    )
}

/// Builds the programs, and gives the command that measures them.
fn bench() -> Result<Command> {
    apt::require(&["libunicorn2"])?;
    command::run(
        cargo()
            .current_dir(root().join(PROGRAMS))
            .args(["fmt", "--check"]),
    )?;
    // These link only if no panic can be reached from them.
    let m0 = lint_and_link("thumbv6m-none-eabi", &[])?;
    let m4 = lint_and_link("thumbv7em-none-eabihf", FOR_CORTEX_M4)?;
    let mut bench = cargo();
    bench
        .args(["run", "--quiet", "--package", "bench", "--"])
        .args([m0.artifact(""), m4.artifact("clocking")]);
    Ok(bench)
}

fn lint_and_link(target: &'static str, options: &[&str]) -> Result<Toolchain> {
    let toolchain = Toolchain::find(target)?;
    for (subcommand, last) in [("clippy", &["--", "--deny=warnings"][..]), ("build", &[])] {
        let mut cargo = toolchain.cargo(subcommand, PROGRAMS);
        command::run(cargo.arg("--locked").args(options).args(last))?;
    }
    Ok(toolchain)
}
