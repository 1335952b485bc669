//! `cargo xtask compat`: today's crates against the release's interface, and against programs
//! written for it.

use crate::command::{self, cargo};
use crate::toolchain::Toolchain;
use crate::{Result, root};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// The commit whose public interface is promised.
const RELEASE: &str = "939008c756388dfa120f036404efc9c28447bb54";

/// Where it is unpacked, counted from the top folder.
const UNPACKED: &str = "target/compat/release";

/// The libraries that were published in it.
const LIBRARIES: [&str; 10] = [
    "afe-drivers",
    "ccd-core",
    "ccd-inspect",
    "ccd-kaf",
    "ccd-kai",
    "ccd-kli",
    "ccd-link",
    "ccd-rp2040",
    "ccd-sim",
    "ccd-stm32",
];

/// Programs that check their own pictures, each a folder and a package. They are run.
const EXAMPLES: [(&str, &str); 2] = [
    ("examples/host", "host-examples"),
    ("examples/sixth-sensor", "sixth-sensor"),
];

/// Between them these use far more of the interface than the examples do, as another author's
/// sensor, front end or tool would. They are only compiled, since their tests expect results that
/// have been corrected since.
const CALLERS: [&str; 6] = [
    "afe-drivers",
    "ccd-kaf",
    "ccd-kai",
    "ccd-kli",
    "tests",
    "tools/ccd-cli",
];

struct Firmware {
    folder: &'static str,
    target: &'static str,
    /// Between them, these choices compile every line.
    features: [&'static str; 2],
}

const FIRMWARE: [Firmware; 2] = [
    Firmware {
        folder: "examples/rp2040",
        target: "thumbv6m-none-eabi",
        features: ["", "kaf-16801,uart"],
    },
    Firmware {
        folder: "examples/stm32",
        target: "thumbv7em-none-eabihf",
        features: ["", "uart"],
    },
];

pub(crate) fn run(args: &[String]) -> Result {
    if let Some(arg) = args.first() {
        return Err(format!("`compat` takes no arguments, and got `{arg}`").into());
    }
    unpack()?;
    compare_interfaces()?;
    check_host()?;
    FIRMWARE.iter().try_for_each(Firmware::check)
}

fn unpacked() -> PathBuf {
    root().join(UNPACKED)
}

fn unpack() -> Result {
    if unpacked().exists() {
        fs::remove_dir_all(unpacked())?;
    }
    fs::create_dir_all(unpacked())?;
    let archive = unpacked().with_extension("tar");
    let mut git = Command::new("git");
    git.current_dir(root()).args(["archive", "--output"]);
    command::run(git.arg(&archive).arg(RELEASE)).map_err(|error| {
        format!("{error}; in a shallow clone, run `git fetch --unshallow` first")
    })?;
    command::run(
        Command::new("tar")
            .current_dir(unpacked())
            .arg("-xf")
            .arg(&archive),
    )
}

/// This must come before the release's manifests are edited.
fn compare_interfaces() -> Result {
    if command::ask(cargo().args(["semver-checks", "--version"])).is_none() {
        command::run(cargo().args(["install", "--locked", "cargo-semver-checks"]))?;
    }
    // The tool cannot follow a re-export into another crate, and takes these two for removed.
    // `afe-drivers/tests/released.rs` holds them instead.
    edit("afe-drivers/src/lib.rs", |source| {
        source.replace(
            "pub use units::{Counts, Decibels, Gain, Picovolts};",
            "pub use units::{Counts, Decibels}; #[doc(hidden)] pub use units::{Gain, Picovolts};",
        )
    })?;
    command::run(
        cargo()
            // Whatever the version numbers say, nothing may break.
            .args(["semver-checks", "--release-type=minor", "--all-features"])
            .args(["--baseline-root", UNPACKED])
            .args(LIBRARIES.iter().flat_map(|name| ["--package", name])),
    )
}

fn check_host() -> Result {
    let members: Vec<_> = EXAMPLES.iter().map(|it| it.0).chain(CALLERS).collect();
    for folder in &members {
        edit_manifest(folder, |manifest| {
            repoint(manifest, folder).replace("[workspace]\n", "")
        })?;
    }
    edit_manifest(".", |manifest| workspace(manifest, &members))?;
    fs::copy(root().join("Cargo.lock"), unpacked().join("Cargo.lock"))?;

    let host = |subcommand: &str| {
        let mut cargo = cargo();
        cargo.current_dir(unpacked()).arg(subcommand);
        cargo.env("CARGO_TARGET_DIR", root().join("target/compat"));
        cargo
    };
    command::run(host("check").args(["--workspace", "--all-targets", "--keep-going"]))?;
    let examples = EXAMPLES.iter().flat_map(|it| ["--package", it.1]);
    command::run(host("test").arg("--no-fail-fast").args(examples))
}

impl Firmware {
    fn check(&self) -> Result {
        edit_manifest(self.folder, |manifest| repoint(manifest, self.folder))?;
        let toolchain = Toolchain::find(self.target)?;
        self.features.iter().try_for_each(|features| {
            command::run(
                toolchain
                    .cargo("check", &format!("{UNPACKED}/{}", self.folder))
                    .arg(format!("--features={features}"))
                    .env("CCD_VAB_MILLIVOLTS", "10000"),
            )
        })
    }
}

fn edit_manifest(folder: &str, change: impl FnOnce(&str) -> String) -> Result {
    edit(&format!("{folder}/Cargo.toml"), change)
}

/// Changes a file of the unpacked release.
fn edit(file: &str, change: impl FnOnce(&str) -> String) -> Result {
    let path = unpacked().join(file);
    Ok(fs::write(&path, change(&fs::read_to_string(&path)?))?)
}

/// The way from the unpacked release to the top of today's checkout.
fn to_today() -> String {
    "../".repeat(UNPACKED.split('/').count())
}

/// Leads the path dependencies of the manifest in `folder` to today's crates of the same folders.
fn repoint(manifest: &str, folder: &str) -> String {
    let to_top = "../".repeat(folder.split('/').count());
    manifest.replace(
        &format!("path = \"{to_top}"),
        &format!("path = \"{to_top}{}", to_today()),
    )
}

/// The release's top manifest, with only `members`, which depend on today's crates.
fn workspace(manifest: &str, members: &[&str]) -> String {
    let shared = manifest.find("[workspace.package]").unwrap_or_default();
    let shared = manifest[shared..]
        .replace(
            "version = \"0.1.0\", path = \"",
            &format!("path = \"{}", to_today()),
        )
        // One lock file cannot hold two local packages of the same name and version.
        .replace("\nversion = \"0.1.0\"", "\nversion = \"0.0.0\"");
    // Only the simulator needs optimising, and the other packages named there are gone.
    let shared = shared.split("[profile.dev.package]").next().unwrap_or("");
    format!(
        "[workspace]\nresolver = \"3\"\nmembers = {members:?}\n\n\
         {shared}[profile.dev.package]\nccd-sim.opt-level = 3\n"
    )
}
