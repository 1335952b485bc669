//! `cargo xtask compat`: today's crates against programs written for each release, or against each
//! release's interface.

use crate::command::{self, cargo};
use crate::toolchain::Toolchain;
use crate::{Result, root};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// A commit whose public interface is promised.
struct Release {
    commit: &'static str,
    /// What its own packages are renumbered to. Cargo would take two of one name and version for
    /// the same, in a lock file and in a target folder.
    version: &'static str,
    /// The folders of the libraries that were published in it.
    libraries: &'static [&'static str],
    /// Programs that check their own pictures, each a folder and a package. They are run.
    examples: &'static [(&'static str, &'static str)],
    /// Between them these use far more of the interface than the examples do, as another author's
    /// sensor, front end or tool would. They are only compiled, since their tests expect results
    /// that have been corrected since.
    callers: &'static [&'static str],
    firmware: &'static [Firmware],
}

struct Firmware {
    folder: &'static str,
    target: &'static str,
    /// Between them, these choices compile every line that uses the libraries.
    features: &'static [&'static str],
}

const LIBRARIES: &[&str] = &[
    "afe-drivers",
    "boards/ccd-link",
    "boards/ccd-rp2040",
    "boards/ccd-stm32",
    "ccd-core",
    "ccd-kaf",
    "ccd-kai",
    "ccd-kli",
    "tools/ccd-inspect",
    "tools/ccd-sim",
];

const HOST: (&str, &str) = ("examples/host", "host-examples");
const SIXTH_SENSOR: (&str, &str) = ("examples/sixth-sensor", "sixth-sensor");

const RP2040: Firmware = Firmware {
    folder: "examples/rp2040",
    target: "thumbv6m-none-eabi",
    features: &["", "kaf-16801,uart"],
};

const STM32: Firmware = Firmware {
    folder: "examples/stm32",
    target: "thumbv7em-none-eabihf",
    features: &["", "uart"],
};

const RELEASES: [Release; 2] = [
    Release {
        commit: "939008c756388dfa120f036404efc9c28447bb54",
        version: "0.0.1",
        libraries: LIBRARIES,
        examples: &[HOST, SIXTH_SENSOR],
        callers: &[
            "afe-drivers",
            "ccd-kaf",
            "ccd-kai",
            "ccd-kli",
            "tests",
            "tools/ccd-cli",
        ],
        firmware: &[RP2040, STM32],
    },
    Release {
        commit: "862ed62b76651be699f7849b2e23bc5134c4bf72",
        version: "0.0.2",
        libraries: LIBRARIES,
        examples: &[
            HOST,
            SIXTH_SENSOR,
            ("examples/command-loop", "command-loop"),
        ],
        callers: &[
            "afe-drivers",
            "ccd-kaf",
            "ccd-kai",
            "ccd-kli",
            "tests/faults",
            "tests/mock-board",
            "tests/system",
            "tools/ccd-cli",
        ],
        firmware: &[
            RP2040,
            STM32,
            Firmware {
                folder: "examples/rp2040/embassy",
                features: &[""],
                ..RP2040
            },
            Firmware {
                folder: "examples/rp2350",
                target: "thumbv8m.main-none-eabihf",
                features: &[""],
            },
        ],
    },
];

pub(crate) fn run(args: &[String]) -> Result {
    match args {
        [] => {
            RELEASES.iter().try_for_each(Release::check_programs)?;
            eprintln!(
                "The released programs work. The interfaces were NOT compared: \
                 `cargo xtask compat --interfaces` does that."
            );
            Ok(())
        }
        [choice] if choice == "--interfaces" => {
            if command::ask(cargo().args(["semver-checks", "--version"])).is_none() {
                command::run(cargo().args(["install", "--locked", "cargo-semver-checks"]))?;
            }
            RELEASES.iter().try_for_each(Release::compare_interfaces)
        }
        _ => Err(format!("`compat` takes --interfaces or nothing, and got {args:?}").into()),
    }
}

impl Release {
    /// Where it is unpacked, counted from the top folder.
    fn folder(&self) -> String {
        format!("target/compat/{}", &self.commit[..7])
    }

    fn path(&self) -> PathBuf {
        root().join(self.folder())
    }

    /// The files get the commit's time, so unpacking them again costs no rebuild.
    fn unpack(&self) -> Result {
        if self.path().exists() {
            fs::remove_dir_all(self.path())?;
        }
        fs::create_dir_all(self.path())?;
        let archive = self.path().with_extension("tar");
        command::run(
            command::git()
                .args(["archive", "--output"])
                .arg(&archive)
                .arg(self.commit),
        )
        .map_err(|error| {
            format!("{error}; in a shallow clone, run `git fetch --unshallow` first")
        })?;
        command::run(
            Command::new("tar")
                .current_dir(self.path())
                .arg("-xf")
                .arg(&archive),
        )
    }

    fn compare_interfaces(&self) -> Result {
        self.unpack()?;
        // The tool cannot follow a re-export into another crate, and takes these two for removed.
        // `afe-drivers/tests/released.rs` holds them instead.
        self.edit("afe-drivers/src/lib.rs", |source| {
            source.replace(
                "pub use units::{Counts, Decibels, Gain, Picovolts};",
                "pub use units::{Counts, Decibels}; #[doc(hidden)] pub use units::{Gain, Picovolts};",
            )
        })?;
        let names = self.libraries.iter().flat_map(|it| it.rsplit('/').next());
        command::run(
            cargo()
                // Whatever the version numbers say, nothing may break.
                .args(["semver-checks", "--release-type=minor", "--all-features"])
                .args(["--baseline-root", &self.folder()])
                .args(names.flat_map(|name| ["--package", name])),
        )
    }

    fn check_programs(&self) -> Result {
        self.unpack()?;
        let listing = ["ls-tree", "-r", "--name-only", self.commit];
        let files =
            command::ask(command::git().args(listing)).ok_or("git cannot list a release")?;
        for folder in files.lines().flat_map(|it| it.strip_suffix("/Cargo.toml")) {
            self.edit(&format!("{folder}/Cargo.toml"), |manifest| {
                self.repoint(manifest, &"../".repeat(folder.split('/').count()))
            })?;
        }
        self.check_host()?;
        self.firmware.iter().try_for_each(|firmware| {
            let toolchain = Toolchain::find(firmware.target)?;
            firmware.features.iter().try_for_each(|features| {
                command::run(
                    toolchain
                        .cargo("check", &format!("{}/{}", self.folder(), firmware.folder))
                        .arg(format!("--features={features}"))
                        .env("CCD_VAB_MILLIVOLTS", "10000"),
                )
            })
        })
    }

    fn check_host(&self) -> Result {
        for (folder, _) in self.examples {
            self.edit(&format!("{folder}/Cargo.toml"), |manifest| {
                manifest.replace("[workspace]\n", "")
            })?;
        }
        self.edit("Cargo.toml", |manifest| self.workspace(manifest))?;
        // With today's lock file and target folder, other people's crates are built already.
        fs::copy(root().join("Cargo.lock"), self.path().join("Cargo.lock"))?;
        let host = |subcommand: &str| {
            let mut cargo = cargo();
            cargo.current_dir(self.path()).arg(subcommand);
            cargo.env("CARGO_TARGET_DIR", root().join("target"));
            cargo
        };
        command::run(host("check").args(["--workspace", "--all-targets", "--keep-going"]))?;
        let examples = self.examples.iter().flat_map(|it| ["--package", it.1]);
        command::run(host("test").arg("--no-fail-fast").args(examples))
    }

    /// Changes a file of the unpacked release.
    fn edit(&self, file: &str, change: impl FnOnce(&str) -> String) -> Result {
        let path = self.path().join(file);
        Ok(fs::write(&path, change(&fs::read_to_string(&path)?))?)
    }

    /// Renumbers a manifest that lies `to_top` below the release's top, and leads its dependencies
    /// on the libraries to today's.
    fn repoint(&self, manifest: &str, to_top: &str) -> String {
        let to_today = "../".repeat(self.folder().split('/').count());
        let version = format!("\nversion = \"{}\"", self.version);
        let renumbered = manifest.replace("\nversion = \"0.1.0\"", &version);
        self.libraries.iter().fold(renumbered, |manifest, library| {
            manifest.replace(
                &format!("path = \"{to_top}{library}\""),
                &format!("path = \"{to_top}{to_today}{library}\""),
            )
        })
    }

    /// The release's top manifest, with only the examples and the callers as members.
    fn workspace(&self, manifest: &str) -> String {
        let examples = self.examples.iter().map(|it| &it.0);
        let members = Vec::from_iter(examples.chain(self.callers));
        let shared = &manifest[manifest.find("[workspace.package]").unwrap_or_default()..];
        let shared = self.repoint(&shared.replace("version = \"0.1.0\", path", "path"), "");
        // Only the simulator needs optimising, and the other packages named there are gone.
        let shared = shared.split("[profile.dev.package]").next().unwrap_or("");
        format!(
            "[workspace]\nresolver = \"3\"\nmembers = {members:?}\n\n\
             {shared}[profile.dev.package]\nccd-sim.opt-level = 3\n"
        )
    }
}
