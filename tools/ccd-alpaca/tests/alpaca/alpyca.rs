//! ASCOM's own Python client. Its discovery broadcasts, and the server takes its usual ports, so
//! both run in a network namespace that has only loopback.

use crate::server::PROGRAM;
use crate::{camera, cooled};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// Runs a function of `night.py`.
fn run(args: &[&str]) {
    let python = env::var("PYTHON").unwrap_or("python3".into());
    let (folder, programs) = (
        tempfile::tempdir().unwrap(),
        Path::new(PROGRAM).parent().unwrap(),
    );
    // Anybody but root needs a user namespace to make a network one.
    let is_root = fs::metadata(&folder).unwrap().uid() == 0;
    let output = Command::new("unshare")
        .args((!is_root).then_some("--map-root-user"))
        .args([
            "--net",
            "sh",
            "-c",
            "ip link set lo up && exec \"$@\"",
            "sh",
            &python,
        ])
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/alpaca/night.py"))
        .arg(programs)
        .args(args)
        .env("no_proxy", "*")
        .current_dir(&folder)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{said}");
}

#[test]
#[ignore = "needs alpyca, astropy, and a build of ccd"]
fn a_nights_frames_equal_those_of_ccd_capture() {
    camera().run(&cooled(), |port| run(&["night", port]));
}

#[test]
#[ignore = "needs alpyca and astropy"]
fn the_manuals_lines_save_the_chart_upright_and_in_its_colours() {
    run(&["manual"]);
}

#[test]
#[ignore = "needs alpyca and astropy"]
fn discovery_is_as_wide_as_the_address_and_a_wide_one_warns() {
    run(&["discover"]);
}
