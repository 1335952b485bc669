//! Runs commands as a user would.

use serde_json::Value;
use std::fs;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder to run commands in.
pub(crate) struct Desk(pub(crate) TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn command(&self, program: &str, args: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).args(args.split_whitespace());
        command
    }

    pub(crate) fn ccd(&self, args: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_ccd"), args)
    }

    /// Runs `ccd` in a shell, after a command such as `ulimit`.
    #[cfg(unix)]
    pub(crate) fn ccd_under(&self, limit: &str, args: &str) -> Output {
        let mut shell = self.command("sh", "-c");
        shell.arg(format!("{limit}; exec \"$0\" {args}"));
        shell.arg(env!("CARGO_BIN_EXE_ccd")).output().unwrap()
    }

    /// Runs `ccd --json`, which must exit with `status`.
    #[track_caller]
    pub(crate) fn json(&self, args: &str, status: i32) -> Value {
        let output = self.ccd(args).arg("--json").output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(status),
            "{args}: {}",
            printed(&output)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }
}

pub(crate) fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}
