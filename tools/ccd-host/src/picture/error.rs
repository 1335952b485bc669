//! Why an image could not be read.

use std::path::PathBuf;
use std::{fmt, io};

/// An image file that could not be read.
#[derive(Debug)]
pub(super) struct Error {
    pub(super) path: PathBuf,
    pub(super) problem: Problem,
}

#[derive(Debug)]
pub(super) enum Problem {
    Io(io::Error),
    /// Cut short, or at odds with its own header.
    Damaged(String),
    /// Possibly sound, but ambiguous, too large or of a kind that is not read.
    Refused(String),
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Damaged("it ends early".into()),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                Self::Damaged(error.to_string())
            }
            _ => Self::Io(error),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot read {}: ", self.path.display())?;
        match &self.problem {
            Problem::Io(error) => error.fmt(f),
            Problem::Damaged(why) => write!(
                f,
                "the file is truncated or damaged ({why}); copy or save it again"
            ),
            Problem::Refused(why) => f.write_str(why),
        }
    }
}

impl From<Error> for crate::Error {
    fn from(error: Error) -> Self {
        Self::new(crate::ErrorKind::File, error)
    }
}
