//! What generic code can learn from a driver's error.

use core::convert::Infallible;
use core::fmt::{self, Debug};
use embedded_hal::{digital, i2c, spi};

/// The kind of a [`DriverError`], by what a caller can do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// The plan, the wiring or the call will not do. Asking again gives the same answer.
    Refused,
    /// A step or a burst came too late. The frame is lost, but the next may succeed.
    Late,
    /// Samples were lost, and the frame with them. The next may succeed.
    Overrun,
    /// A pin, a bus, a supply or a chip has failed. Power down.
    Hardware,
    /// None of these.
    Other,
}

/// An error that knows its [kind](ErrorKind), as those of embedded-hal do.
///
/// The errors of every ready-made part have it. A camera's [`Error`](crate::Error) has it if those
/// of its board's three parts do. The board traits do not require it.
pub trait DriverError: Debug {
    /// Its kind.
    fn kind(&self) -> ErrorKind;
}

impl DriverError for ErrorKind {
    fn kind(&self) -> ErrorKind {
        *self
    }
}

impl DriverError for Infallible {
    fn kind(&self) -> ErrorKind {
        match *self {}
    }
}

macro_rules! hardware_faults {
    ($($error:ty),*) => {$(
        impl DriverError for $error {
            fn kind(&self) -> ErrorKind {
                ErrorKind::Hardware
            }
        }
    )*};
}

hardware_faults!(digital::ErrorKind, i2c::ErrorKind, spi::ErrorKind);

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Refused => "the request was refused",
            Self::Late => "the clocks came too late",
            Self::Overrun => "samples were lost",
            Self::Hardware => "the hardware failed",
            Self::Other => "the driver failed",
        })
    }
}

impl core::error::Error for ErrorKind {}
