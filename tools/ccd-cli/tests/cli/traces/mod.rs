//! `ccd wave` and `ccd check`.

mod check;
mod wave;

use serde_json::Value;
use std::fs;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder to run commands in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn command(&self, program: &str, args: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).args(args.split_whitespace());
        command
    }

    fn ccd(&self, args: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_ccd"), args)
    }

    /// Runs `ccd --json`, which must exit with `status`.
    #[track_caller]
    fn json(&self, args: &str, status: i32) -> Value {
        let output = self.ccd(args).arg("--json").output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(status),
            "{args}: {}",
            printed(&output)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }
}

fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

fn broken_rules(report: &Value) -> Vec<String> {
    let violations = report["violations"].as_array().unwrap();
    violations
        .iter()
        .map(|it| it["rule"].as_str().unwrap().into())
        .collect()
}
