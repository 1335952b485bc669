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
