//! Why a line could not be read.

use core::convert::Infallible;
use core::fmt;

/// Why a line could not be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StreamError<E> {
    /// USB failed.
    Blocks(E),
    /// Lines were lost or repeated.
    OutOfOrder {
        /// The number of the line that was due.
        expected: u32,
        /// The number of the one that came.
        found: u32,
    },
    /// Bytes were changed, lost or repeated.
    Damaged {
        /// The number of the line that was due.
        line: u32,
    },
    /// The line and the buffer differ in length.
    WrongLength {
        /// The words that the buffer holds.
        expected: usize,
        /// The words that there are for it.
        found: usize,
    },
}

/// An error in the bytes themselves.
pub(super) type Flaw = StreamError<Infallible>;

impl<E> StreamError<E> {
    pub(super) fn widen(flaw: Flaw) -> Self {
        match flaw {
            Flaw::OutOfOrder { expected, found } => Self::OutOfOrder { expected, found },
            Flaw::Damaged { line } => Self::Damaged { line },
            Flaw::WrongLength { expected, found } => Self::WrongLength { expected, found },
        }
    }
}

impl<E: fmt::Debug> fmt::Display for StreamError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blocks(error) => write!(f, "USB failed: {error:?}"),
            Self::OutOfOrder { expected, found } => {
                write!(
                    f,
                    "line {found} came over USB where line {expected} was due"
                )
            }
            Self::Damaged { line } => write!(f, "line {line} was damaged on its way over USB"),
            Self::WrongLength { expected, found } => {
                write!(f, "a line has {found} words where {expected} were expected")
            }
        }
    }
}

impl<E: fmt::Debug> core::error::Error for StreamError<E> {}
