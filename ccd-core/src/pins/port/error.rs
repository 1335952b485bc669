use crate::board::{DriverError, ErrorKind};
use crate::{Clock, Time};
use core::fmt;

/// Why [`PortClocks`](super::PortClocks) refused its wiring or a plan. Nothing was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PortError {
    /// This clock was given a bit beyond the 32 of a port word.
    NoSuchBit(Clock, u8),
    /// This bit was given more than once.
    BitTwice(u8),
    /// A write is said to take this long, which is not from 1 ns to 1 s.
    WriteTime(Time),
    /// The plan does not read just one converter that runs from `AdcClk`.
    FrontEnd,
    /// The plan has a step of this length, which is more than one `delay_ns` can wait.
    TooLong(Time),
    /// The burst is not from the plan last loaded, or that was compiled for another clock driver.
    NotLoaded,
    /// The engine that [`with_engine`](super::PortClocks::with_engine) gave claims too much.
    Overstated,
}

impl fmt::Display for PortError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchBit(clock, bit) => {
                write!(f, "{clock} is on bit {bit}, but a port has bits 0 to 31")
            }
            Self::BitTwice(bit) => write!(f, "bit {bit} of the port is listed more than once"),
            Self::WriteTime(time) => {
                write!(f, "a write is said to take {time}; give from 1 ns to 1 s")
            }
            Self::FrontEnd => {
                f.write_str("a port reads one converter that runs from AdcClk, such as an AD9826")
            }
            Self::TooLong(time) => write!(f, "a step lasts {time}, but a delay 4.29 s at most"),
            Self::NotLoaded => {
                f.write_str("the burst is not from a plan that this port has loaded")
            }
            Self::Overstated => f.write_str(crate::pins::OVERSTATED),
        }
    }
}

impl core::error::Error for PortError {}

impl DriverError for PortError {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Refused
    }
}
