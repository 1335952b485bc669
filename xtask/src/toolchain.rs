//! Finding a Rust that can build for a Cortex-M, or for another host.

use crate::command::{self, ask, run};
use crate::{Result, apt, root};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Debian's Rust ships no Cortex-M library, but it has the source to build one.
const DEBIAN_RUST: &[&str] = &[
    "rustc-web",
    "cargo-web",
    "rust-web-src",
    "rust-web-clippy",
    "lld-22",
];

/// A compiler for one target.
pub(crate) struct Toolchain {
    target: &'static str,
    from_debian: bool,
}

impl Toolchain {
    /// Uses the installed `target`, else rustup's, else Debian's packages, and says which.
    pub(crate) fn find(target: &'static str) -> Result<Self> {
        let (from_debian, source) = if is_installed(target) {
            (false, "the installed target")
        } else if add_with_rustup(target) {
            (false, "the target that rustup added")
        } else {
            apt::require(DEBIAN_RUST).map_err(|error| {
                format!(
                    "no compiler for {target}: `rustup target add {target}` failed, and {error}"
                )
            })?;
            (true, "Debian's Rust, building `core` from source")
        };
        eprintln!("{target}: using {source}");
        Ok(Self {
            target,
            from_debian,
        })
    }

    /// `cargo SUBCOMMAND --release` for the crate in `folder`, counted from the top folder.
    pub(crate) fn cargo(&self, subcommand: &str, folder: &str) -> Command {
        let mut cargo = if self.from_debian {
            debian_cargo()
        } else {
            command::cargo()
        };
        cargo
            .current_dir(root().join(folder))
            .env("CARGO_TARGET_DIR", self.target_folder())
            // Flags meant for the host would displace the linker scripts.
            .env_remove("RUSTFLAGS")
            .env_remove("CARGO_ENCODED_RUSTFLAGS")
            .args([subcommand, "--release", "--target", self.target]);
        if self.from_debian {
            let triple = self.target.to_uppercase().replace(['-', '.'], "_");
            cargo.env(format!("CARGO_TARGET_{triple}_LINKER"), "ld.lld-22");
            cargo.arg("-Zbuild-std=core");
        }
        cargo
    }

    /// Where a build leaves the ELF file of `binary`.
    pub(crate) fn artifact(&self, binary: &str) -> PathBuf {
        self.target_folder()
            .join(self.target)
            .join("release")
            .join(binary)
    }

    /// One for all Cortex-M crates, so that they share their macros; one for each compiler.
    fn target_folder(&self) -> PathBuf {
        root().join("target").join(if self.from_debian {
            "cortex-m-debian"
        } else {
            "cortex-m"
        })
    }
}

/// Makes sure that rustup's Rust has the library for `target`.
pub(crate) fn require(target: &str) -> Result {
    if is_installed(target) || add_with_rustup(target) {
        Ok(())
    } else {
        Err(format!("no library for {target}: `rustup target add {target}` failed").into())
    }
}

fn is_installed(target: &str) -> bool {
    ask(Command::new("rustc").args(["--print", "target-libdir", "--target", target]))
        .is_some_and(|folder| Path::new(&folder).is_dir())
}

fn add_with_rustup(target: &str) -> bool {
    let mut rustup = Command::new("rustup");
    rustup
        .args(["target", "add", target])
        .env("RUSTUP_MAX_RETRIES", "0");
    run(&mut rustup).is_ok() && is_installed(target)
}

fn debian_cargo() -> Command {
    let mut cargo = Command::new("/usr/bin/cargo");
    let path = std::env::var("PATH").unwrap_or_default();
    cargo
        .env("PATH", format!("/usr/bin:{path}"))
        .env("CARGO", "/usr/bin/cargo")
        .env("RUSTC", "/usr/bin/rustc")
        .env("RUSTC_BOOTSTRAP", "1")
        .env_remove("RUSTUP_TOOLCHAIN")
        .env_remove("LD_LIBRARY_PATH");
    cargo
}
