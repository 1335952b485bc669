//! `cargo xtask bench`: builds what `tests/bench` measures, and runs it.

use crate::command::{self, cargo};
use crate::toolchain::Toolchain;
use crate::{Result, apt, firmware, root};

const PROGRAMS: &str = "tests/bench-m0";
/// The camera images that are timed, by the variables that name them.
const IMAGES: &[&str] = &[
    "CCD_RP2040_KAI_2020_USB",
    "CCD_RP2040_KAI_2020_PI_4",
    "CCD_RP2350_KAI_2020",
    "CCD_RP2350_KAI_16050",
    "CCD_RP2350_KAF_16801",
];

pub(crate) fn run(_: &[String]) -> Result {
    apt::require_program("/usr/bin/time", "time")?;
    let (python, toolchain) = (apt::python_with("numpy")?, lint_and_link()?);
    let target = root().join("target");
    command::run(
        cargo()
            .args(["build", "--release", "--package", "ccd-cli", "--target-dir"])
            .arg(&target),
    )?;
    command::run(
        cargo()
            .envs(firmware::build_images(IMAGES)?)
            .args(["run", "--quiet", "--package", "bench", "--"])
            .args([
                toolchain.artifact("camera"),
                toolchain.artifact("typestates"),
                toolchain.artifact("assembly"),
                target.join("release/ccd"),
            ])
            .arg(python),
    )
}

/// The programs link only if no panic can be reached from them.
pub(crate) fn lint_and_link() -> Result<Toolchain> {
    let toolchain = Toolchain::find("thumbv6m-none-eabi")?;
    command::run(
        cargo()
            .current_dir(root().join(PROGRAMS))
            .args(["fmt", "--check"]),
    )?;
    command::run(
        toolchain
            .cargo("clippy", PROGRAMS)
            .args(["--locked", "--", "--deny=warnings"]),
    )?;
    command::run(toolchain.cargo("build", PROGRAMS).arg("--locked"))?;
    Ok(toolchain)
}
