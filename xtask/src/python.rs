//! The Python that tests use, and its linter.

use crate::command::{self, git};
use crate::{Result, apt, root};
use std::path::{Path, PathBuf};
use std::process::Command;

const FROM_PYPI: [&str; 6] = [
    "alpyca==3.1.3",
    "enum-tools==0.13.0",
    "ifaddr==0.2.0",
    "requests==2.34.2",
    "ruff==0.17.8",
    "typing-extensions==4.16.0",
];

/// A Python that has those packages, and the system's ccdproc, astropy and NumPy.
pub(crate) fn install() -> Result<PathBuf> {
    let (system, folder) = (apt::python_with("ccdproc")?, root().join("target/python"));
    if command::ask(Command::new(system).args(["-c", "import ensurepip"])).is_none() {
        apt::require(&["python3-venv"])?;
    }
    if !folder.join("bin/pip").exists() {
        let venv = ["-m", "venv", "--system-site-packages"];
        command::run(Command::new(system).args(venv).arg(&folder))?;
    }
    let (python, pip) = (
        folder.join("bin/python"),
        ["-m", "pip", "install", "--quiet"],
    );
    command::run(Command::new(&python).args(pip).args(FROM_PYPI))?;
    Ok(python)
}

pub(crate) fn lint(python: &Path) -> Result {
    let files =
        command::ask(git().args(["ls-files", "*.py"])).ok_or("git cannot list the files")?;
    command::run(
        Command::new(python)
            .current_dir(root())
            .args(["-m", "ruff", "check", "--no-cache"])
            .args(files.lines()),
    )
}
