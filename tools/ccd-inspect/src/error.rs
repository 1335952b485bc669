//! Why a test could not be run.

use core::fmt;

use crate::{Channel, Signal};

/// Why a test could not be run. A sensor that fails its tests is a report, not an error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// A buffer is too short.
    Buffer {
        /// Its length.
        got: usize,
        /// The length it must have at least.
        needed: usize,
    },
    /// A frame or line is not the size that the test is defined on.
    Size {
        /// Its columns and rows.
        got: (usize, usize),
        /// The columns and rows it must have.
        needed: (usize, usize),
    },
    /// A region is empty, or reaches outside its frame.
    Region,
    /// The signal of one count is not above zero.
    Scale(Signal),
    /// The part's thresholds are dark currents, and the dark frame's exposure is unknown or zero.
    NoExposure,
    /// The flat frame holds next to no light.
    Unlit {
        /// The channel that is too dim.
        channel: Channel,
        /// Its average signal.
        got: Signal,
        /// The signal that the datasheet tests at.
        wanted: Signal,
    },
    /// Too few pixels have a value.
    Blank,
    /// The specification lacks a dark test or this channel, has regions of no size, or has too many limits.
    Specification,
    /// Fewer than two unsaturated levels have noise that grows with signal.
    NoSlope,
}

impl Error {
    pub(crate) fn check_buffer(got: usize, needed: usize) -> Result<(), Self> {
        if got < needed {
            return Err(Self::Buffer { got, needed });
        }
        Ok(())
    }

    pub(crate) fn check_size(got: (usize, usize), needed: (usize, usize)) -> Result<(), Self> {
        if got != needed {
            return Err(Self::Size { got, needed });
        }
        Ok(())
    }

    /// The millivolts of one count, if that is a usable number.
    pub(crate) fn check_scale(per_count: Signal) -> Result<f64, Self> {
        let millivolts = per_count.as_millivolts();
        let usable = millivolts > 0.0 && millivolts.is_finite();
        usable.then_some(millivolts).ok_or(Self::Scale(per_count))
    }

    /// Refuses a flat so dim that it must be a dark frame, or its scale a slip.
    pub(crate) fn check_lit(channel: Channel, got: Signal, wanted: Signal) -> Result<(), Self> {
        let is_lit = got.as_millivolts() > wanted.as_millivolts() / 50.0;
        is_lit.then_some(()).ok_or(Self::Unlit {
            channel,
            got,
            wanted,
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Buffer { got, needed } => {
                write!(f, "a buffer holds {got} items and needs {needed}")
            }
            Self::Size { got, needed } => write!(
                f,
                "the frame is {} x {} pixels and must be {} x {}",
                got.0, got.1, needed.0, needed.1
            ),
            Self::Region => f.write_str("the region is empty or reaches outside the frame"),
            Self::Scale(per_count) => write!(
                f,
                "one count is given as {} mV and must be above 0",
                per_count.as_millivolts()
            ),
            Self::NoExposure => {
                f.write_str("the dark frame's exposure must be known and above zero")
            }
            Self::Unlit {
                channel,
                got,
                wanted,
            } => write!(
                f,
                "the flat frame's {} signal is {:.1} mV, under 2 % of the {:.0} mV that is tested",
                channel.name(),
                got.as_millivolts(),
                wanted.as_millivolts()
            ),
            Self::Blank => f.write_str("too few pixels have a value"),
            Self::Specification => f.write_str("the specification does not define this test"),
            Self::NoSlope => f.write_str(
                "fewer than two levels below saturation have noise that grows with signal",
            ),
        }
    }
}

impl core::error::Error for Error {}
