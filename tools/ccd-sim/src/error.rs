//! What a bench can refuse.

use crate::{Defect, Output};
use ccd_core::Time;
use ccd_core::board::{DriverError, ErrorKind};
use std::fmt;
use std::ops::RangeInclusive;

/// Why a bench could not be built.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting lies outside its limits.
    OutOfRange {
        /// Which setting.
        what: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        limits: RangeInclusive<f64>,
    },
    /// A grid is not the size of the sensor.
    SceneSize {
        /// The width given.
        width: u32,
        /// How many values were given.
        values: usize,
        /// The width and height needed.
        needed: (u32, u32),
    },
    /// A scene's exposure or row time is zero.
    ZeroTime,
    /// A defect is not on the sensor's active pixels, or has a value outside 0 to 10¹².
    Defect(Defect),
    /// The sensor has no such output.
    NoSuchOutput(Output),
    /// The sensor cannot have this.
    Unsupported(&'static str),
}

impl BuildError {
    pub(crate) fn check(
        what: &'static str,
        value: f64,
        limits: RangeInclusive<f64>,
    ) -> Result<(), Self> {
        if limits.contains(&value) {
            Ok(())
        } else {
            Err(Self::OutOfRange {
                what,
                value,
                limits,
            })
        }
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfRange {
                what,
                value,
                limits,
            } => {
                write!(
                    f,
                    "{what} is {value}, outside {} to {}",
                    limits.start(),
                    limits.end()
                )
            }
            Self::SceneSize {
                width,
                values,
                needed: (columns, rows),
            } => {
                write!(
                    f,
                    "the scene has {values} values in rows of {width}, but must be {columns} x {rows}"
                )
            }
            Self::ZeroTime => f.write_str("a scene's exposure and row time must be more than zero"),
            Self::Defect(defect) => {
                write!(
                    f,
                    "{defect:?} must lie on the active pixels and have values from 0 to 1e12"
                )
            }
            Self::NoSuchOutput(output) => write!(f, "the sensor has no output {output:?}"),
            Self::Unsupported(what) => write!(f, "this sensor cannot have {what}"),
        }
    }
}

impl std::error::Error for BuildError {}

/// Why a part of a bench refused a call. Nothing has moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BenchError {
    /// A seamless burst came this long after the previous hold ended.
    Late(Time),
    /// The buffer of a capture is too short.
    ShortBuffer {
        /// The words that the burst makes.
        needed: usize,
        /// The words that the buffer holds.
        given: usize,
    },
    /// The bench has no converter with this number, or none of the kind needed.
    NoSuchChip(usize),
}

impl DriverError for BenchError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Late(_) => ErrorKind::Late,
            _ => ErrorKind::Refused,
        }
    }
}

impl fmt::Display for BenchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Late(by) => write!(f, "a seamless burst came {by} late"),
            Self::ShortBuffer { needed, given } => write!(
                f,
                "the capture needs {needed} words, but the buffer holds {given}"
            ),
            Self::NoSuchChip(chip) => {
                write!(f, "the bench has no converter {chip} of the kind needed")
            }
        }
    }
}

impl std::error::Error for BenchError {}

impl embedded_hal::spi::Error for BenchError {
    fn kind(&self) -> embedded_hal::spi::ErrorKind {
        embedded_hal::spi::ErrorKind::Other
    }
}

impl embedded_hal::digital::Error for BenchError {
    fn kind(&self) -> embedded_hal::digital::ErrorKind {
        embedded_hal::digital::ErrorKind::Other
    }
}
