//! The one error of this crate.

use ccd_core::PlanError;
use std::fmt::{self, Display};
use std::io;
use std::path::Path;

/// What kind of thing went wrong, for a program that must decide what to do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name, a value or a setting cannot be used.
    Invalid,
    /// A file or a port cannot be opened, read or written.
    File,
    /// A datasheet's rule would be broken, or the camera refused or failed. It is still connected.
    Failed,
    /// The frame was damaged on the way, or the camera was reset. Take it again.
    Spoilt,
    /// What was waited for has not come about. The camera is still connected.
    TimedOut,
    /// The camera cannot be reached. If it still runs, it will power down by itself.
    Lost,
}

/// Why a call failed. Its text names the cause and the mend.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    plan: Option<Box<PlanError>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            plan: None,
        }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    pub(crate) fn takes_no_frames(sensor: &str) -> Self {
        Self::invalid(format!(
            "the {sensor} scans lines, and takes no frames; use `ccd capture`"
        ))
    }

    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        let path = path.display();
        Self::new(ErrorKind::File, format!("cannot write {path}: {cause}"))
    }

    /// The same, said of `place`.
    pub(crate) fn at(mut self, place: &str) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The planner's own refusal, if that is the cause.
    pub fn plan_error(&self) -> Option<PlanError> {
        self.plan.as_deref().copied()
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<PlanError> for Error {
    fn from(error: PlanError) -> Self {
        let kind = match error {
            PlanError::RateTooLow { .. }
            | PlanError::RateTooHigh { .. }
            | PlanError::TooShort { .. }
            | PlanError::OverMaximum { .. } => ErrorKind::Failed,
            _ => ErrorKind::Invalid,
        };
        Self {
            plan: Some(Box::new(error)),
            ..Self::new(kind, error)
        }
    }
}

impl From<ccd_link::Error> for Error {
    fn from(error: ccd_link::Error) -> Self {
        use ccd_link::{Cause, Error as Link};
        let kind = match &error {
            Link::Silent | Link::Port(_) => ErrorKind::Lost,
            Link::Damaged | Link::LineCount { .. } | Link::Interrupted => ErrorKind::Spoilt,
            Link::Camera(report) if report.cause() == Cause::NotConfigured => ErrorKind::Spoilt,
            _ => ErrorKind::Failed,
        };
        Self::new(kind, error)
    }
}
