//! `cargo xtask kstars`: has KStars take a sequence through the INDI driver. It is not part of CI.

use crate::command::{self, ask, cargo};
use crate::{Result, apt, root};
use std::env;
use std::process::Command;

pub(crate) fn run(args: &[String]) -> Result {
    let screenshot = match args {
        [] => None,
        [flag, path] if flag == "--screenshot" => Some(std::path::absolute(path)?),
        _ => return Err("usage: cargo xtask kstars [--screenshot FILE.png]".into()),
    };
    apt::require(&[
        "kstars",
        "indi-bin",
        "iproute2",
        "dbus-daemon",
        "libglib2.0-bin",
        "python3-astropy",
    ])?;
    if screenshot.is_some() {
        apt::require(&[
            "xvfb",
            "xauth",
            "xdotool",
            "python3-pil",
            "breeze-icon-theme",
        ])?;
    }
    let target = root().join("target");
    command::run(
        cargo()
            .args([
                "build",
                "--package",
                "ccd-cli",
                "--bin",
                "indi_ccd_link",
                "--target-dir",
            ])
            .arg(&target),
    )?;
    let path = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(
        [target.join("debug")]
            .into_iter()
            .chain(env::split_paths(&path)),
    )?;

    // INDI's server listens on every interface, so it gets a network that has only loopback.
    let mut isolated = Command::new("unshare");
    if ask(Command::new("id").arg("-u")).is_none_or(|id| id != "0") {
        isolated.arg("--map-root-user");
    }
    isolated.args([
        "--net",
        "sh",
        "-c",
        "ip link set lo up && exec \"$@\"",
        "sh",
    ]);
    if screenshot.is_some() {
        isolated.args([
            "xvfb-run",
            "--auto-servernum",
            "--server-args=-screen 0 1200x900x24",
        ]);
    }
    isolated.arg("/usr/bin/python3");
    command::run(
        isolated
            .arg(root().join("xtask/src/kstars.py"))
            .args(screenshot)
            .env("PATH", path),
    )
}
