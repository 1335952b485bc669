//! Why a trace could not be read.

use super::lines::MAX_IDLE;
use std::{error, fmt, io};

/// A trace that could not be read, or not in the way that was asked. The message names the mend.
#[derive(Debug)]
pub struct Error {
    file: Option<String>,
    /// From 1; 0 if no one line is at fault.
    line: u64,
    message: String,
}

impl Error {
    pub(crate) fn misuse(message: impl Into<String>) -> Self {
        Problem::of_file(message).on_line(0)
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        let file = Some(name.into());
        Self { file, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "cannot read {file}: ")?;
        }
        match self.line {
            0 => f.write_str(&self.message),
            line => write!(f, "line {line}: {}", self.message),
        }
    }
}

impl error::Error for Error {}

/// An [`Error`] that has yet to learn its line.
#[derive(Debug)]
pub(super) struct Problem {
    message: String,
    /// As in an `Error`; `None` for the current line.
    line: Option<u64>,
}

impl Problem {
    /// Something wrong with the current line.
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            line: None,
        }
    }

    /// Something wrong with the file as a whole.
    pub(super) fn of_file(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            line: Some(0),
        }
    }

    pub(super) fn backwards() -> Self {
        Self::new(
            "the time goes backwards; the file is truncated, out of order, or several captures joined",
        )
    }

    pub(super) fn idle() -> Self {
        Self::new(format!(
            "its time has not moved on for {MAX_IDLE} bytes, the limit; export it again"
        ))
    }

    pub(super) fn stepped() -> Self {
        Self::of_file(
            "it holds several runs, as .step makes them; simulate or export one run at a time",
        )
    }

    /// The fault is on an earlier line.
    pub(super) fn at_line(self, line: u64) -> Self {
        let line = Some(line);
        Self { line, ..self }
    }

    pub(super) fn on_line(self, line: u64) -> Error {
        Error {
            file: None,
            line: self.line.unwrap_or(line),
            message: self.message,
        }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::of_file(error.to_string())
    }
}

/// Text from a file, made short and harmless enough for a terminal.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = text.chars().take(SHOWN).collect();
    let more = if start.len() < text.len() { "..." } else { "" };
    format!("{start:?}{more}")
}
