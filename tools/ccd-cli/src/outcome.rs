//! What a command prints, and its exit status.

use ccd_core::PlanError;
use ccd_host::ErrorKind;
use serde_json::{Value, json};
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

pub(crate) type Outcome = Result<Report, Failure>;

/// Why a command failed. The message names the cause and the mend.
#[derive(Debug)]
pub(crate) struct Failure {
    status: u8,
    message: String,
    kind: Option<ErrorKind>,
}

impl Failure {
    /// A datasheet rule is broken, or a capture failed.
    pub(crate) fn broken(message: impl Display) -> Self {
        Self {
            status: 1,
            message: message.to_string(),
            kind: None,
        }
    }

    /// Bad usage, or a file that cannot be read or written.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self {
            status: 2,
            message: message.to_string(),
            kind: None,
        }
    }

    pub(crate) fn is_of_spoilt_frame(&self) -> bool {
        self.kind == Some(ErrorKind::Spoilt)
    }

    pub(crate) fn is_of_lost_camera(&self) -> bool {
        self.kind == Some(ErrorKind::Lost)
    }

    /// The same, said of a `place` or a moment.
    pub(crate) fn at(mut self, place: &str) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<ccd_host::Error> for Failure {
    fn from(error: ccd_host::Error) -> Self {
        let option = match error.plan_error() {
            Some(PlanError::OverMaximum { waiver, .. }) => format!(" (--waive {})", waiver.name()),
            Some(PlanError::FrontEndCannotBin { .. }) => {
                " (--afe ad9826, at 12.5 MHz or less)".into()
            }
            _ => String::new(),
        };
        let failure = match error.kind() {
            ErrorKind::Invalid | ErrorKind::File => Self::usage(format!("{error}{option}")),
            _ => Self::broken(format!("{error}{option}")),
        };
        Self {
            kind: Some(error.kind()),
            ..failure
        }
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        ccd_host::Error::from(error).into()
    }
}

/// A result, for people and for programs.
pub(crate) struct Report {
    text: String,
    json: Value,
    failure: Option<Failure>,
}

impl Report {
    pub(crate) fn new(text: impl Into<String>, json: Value) -> Self {
        Self {
            text: text.into(),
            json,
            failure: None,
        }
    }

    /// The report is printed all the same, and the command then fails.
    pub(crate) fn failing(self, failure: impl Into<Option<Failure>>) -> Self {
        Self {
            failure: failure.into(),
            ..self
        }
    }
}

pub(crate) fn finish(outcome: Outcome, as_json: bool) -> ExitCode {
    let Report {
        text,
        json,
        mut failure,
    } = outcome.unwrap_or_else(|failure| {
        Report::new("", json!({ "error": failure.message })).failing(failure)
    });
    let text = if as_json { format!("{json:#}") } else { text };
    if !text.is_empty()
        && let Err(error) = writeln!(io::stdout(), "{}", text.trim_end())
        // A reader such as `head` may leave early.
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        failure.get_or_insert(Failure::usage(format!("cannot print the result: {error}")));
    }
    failure.map_or(ExitCode::SUCCESS, |failure| {
        tell("error", &failure.message);
        ExitCode::from(failure.status)
    })
}

/// Tells the user of a doubt that does not stop the command.
pub(crate) fn warn(message: impl Display) {
    tell("warning", message);
}

fn tell(kind: &str, message: impl Display) {
    // If nobody is listening, the exit status still tells.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// Rows of cells as indented, aligned columns.
pub(crate) fn columns<const N: usize>(rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = rows.into_iter().collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}
