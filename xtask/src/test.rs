//! `cargo xtask test`: every check that CI runs.

use crate::command::{self, cargo};
use crate::{Result, apt, bench, compat, firmware, gateware, package, python, root, toolchain};
use std::process::Command;

/// Every feature that a crate of the workspace has.
const FEATURES: [&str; 4] = ["critical-section", "defmt", "std", "usb"];

const OTHER_HOSTS: [&str; 2] = ["x86_64-pc-windows-gnu", "aarch64-apple-darwin"];

/// A project of its own, as a user's would be.
pub(crate) const OUTSIDE_PROJECT: &str = "examples/sixth-sensor";

/// Another, which was written from the manual.
const COMMAND_LOOP: &str = "examples/command-loop";

pub(crate) fn run(args: &[String]) -> Result {
    if let Some(arg) = args.first() {
        return Err(format!("`test` takes no arguments, and got `{arg}`").into());
    }
    apt::require_program("fitsverify", "fitsverify")?;
    apt::require_program("sigrok-cli", "sigrok-cli")?;
    apt::require_program("ngspice", "ngspice")?;
    apt::require_program("siril-cli", "siril")?;
    apt::require_program("fpack", "libcfitsio-bin")?;
    apt::require(&["indi-bin", "iproute2"])?;
    let python = python::install()?;
    python::lint(&python)?;
    lint()?;
    command::run(
        cargo()
            .args(["test", "--locked", "--workspace", "--no-fail-fast"])
            .args(["--exclude", crate::circuits::PACKAGE])
            // Tests that need an outside program are ignored by plain `cargo test`.
            .args(["--tests", "--", "--include-ignored"])
            .env("PYTHON", python),
    )?;
    command::run(cargo().args(["test", "--locked", "--workspace", "--doc"]))?;
    for args in [
        &["fmt", "--check"][..],
        &["clippy", "--all-targets", "--", "--deny=warnings"],
        &["test"],
    ] {
        for project in [OUTSIDE_PROJECT, COMMAND_LOOP] {
            command::run(cargo_in(project).args(args))?;
        }
    }
    crate::circuits::run(&[])?;
    bench::check_budgets()?;
    firmware::run(&[])?;
    gateware::run(&[])?;
    check_other_hosts()?;
    compat::run(&[])
}

/// Only their types: nothing here can link or run a program for these.
fn check_other_hosts() -> Result {
    let crates = package::published("tools/")?;
    OTHER_HOSTS.into_iter().try_for_each(|target| {
        toolchain::require(target)?;
        command::run(
            cargo()
                .args(["check", "--locked", "--target", target])
                .args(crates.iter().flat_map(|name| ["--package", name])),
        )
    })
}

fn lint() -> Result {
    command::run(cargo().args(["fmt", "--all", "--check"]))?;

    for features in ["--no-default-features", "--all-features"] {
        command::run(cargo().args([
            "clippy",
            "--locked",
            "--workspace",
            "--all-targets",
            features,
            "--",
            "--deny=warnings",
        ]))?;
    }
    for feature in FEATURES {
        command::run(cargo().args(["check", "--locked", "--workspace", "--features", feature]))?;
    }
    command::run(
        cargo()
            .args([
                "doc",
                "--locked",
                "--workspace",
                "--all-features",
                "--no-deps",
            ])
            .env("RUSTDOCFLAGS", "--deny=warnings"),
    )
}

fn cargo_in(project: &str) -> Command {
    let mut cargo = cargo();
    cargo
        .current_dir(root().join(project))
        .env("CARGO_TARGET_DIR", root().join("target/outside"));
    cargo
}
