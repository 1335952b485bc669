//! Debian packages that a task needs.

use crate::Result;
use crate::command::{ask, run};
use std::process::Command;

/// Installs those of `packages` that are missing. Without root or apt, fails and names them.
pub(crate) fn require(packages: &[&str]) -> Result {
    let mut missing = packages.to_vec();
    missing.retain(|package| !is_installed(package));
    if missing.is_empty() {
        return Ok(());
    }
    let is_root = ask(Command::new("id").arg("-u")).is_some_and(|id| id == "0");
    if !is_root || ask(apt_get().arg("--version")).is_none() {
        let names = missing.join(" ");
        return Err(format!("Debian packages are missing: sudo apt-get install {names}").into());
    }
    run(apt_get().arg("update"))?;
    run(apt_get()
        .args(["install", "--yes", "--no-install-recommends"])
        .args(missing))
}

/// Installs `package` unless `program` can be started already.
pub(crate) fn require_program(program: &str, package: &str) -> Result {
    match Command::new(program).arg("--version").output() {
        Ok(_) => Ok(()),
        Err(_) => require(&[package]),
    }
}

/// A Python that can import `module`, from Debian's package if there is none yet.
pub(crate) fn python_with(module: &str) -> Result<&'static str> {
    const DEBIAN: &str = "/usr/bin/python3";
    let imports = |python: &&str| {
        ask(Command::new(python).args(["-c", &format!("import {module}")])).is_some()
    };
    match [DEBIAN, "python3"].into_iter().find(imports) {
        Some(python) => Ok(python),
        None => require(&[&format!("python3-{module}")]).map(|()| DEBIAN),
    }
}

/// Whether Debian's `package` is installed.
pub(crate) fn is_installed(package: &str) -> bool {
    let query = ["--show", "--showformat=${db:Status-Status}", package];
    ask(Command::new("dpkg-query").args(query)).is_some_and(|status| status == "installed")
}

fn apt_get() -> Command {
    let mut command = Command::new("apt-get");
    command.arg("-qq").env("DEBIAN_FRONTEND", "noninteractive");
    command
}
