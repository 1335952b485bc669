use crate::stream::StreamError;
use ccd_core::board::{DriverError, ErrorKind};
use ccd_core::{Clock, Hertz, Time};
use core::fmt::{self, Debug};

/// Something that the gateware saw go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Fault {
    /// A seamless burst began late, so an exposure or a line period was longer than planned.
    Late,
    /// The converters did not put a line out at the same time.
    OutOfStep,
    /// They put out more or fewer words than a line has.
    LineLength,
    /// H1 did not move during a line, so the guard cannot tell when the register is clocked.
    NoH1,
    /// Samples did not fit in the FIFO.
    Overflow,
    /// A burst ran on beyond the steps that were loaded.
    MissingStep,
    /// The driver was silent for too long, so the clocks were parked.
    Silence,
    /// The guard refused a shutter pulse or a third level during a line.
    PulseInLine,
    /// The guard refused a third level that was out of place.
    MisplacedLevel,
    /// The guard cut a pulse short at its limit, or has been given no limit.
    LongPulse,
    /// The trigger of a scan came too soon after the one before, so a line is missing.
    MissedTrigger,
}

impl Fault {
    /// Each may be the result of one further down. Its bit is its discriminant.
    const ALL: [Self; 11] = [
        Self::MissedTrigger,
        Self::Late,
        Self::NoH1,
        Self::LineLength,
        Self::OutOfStep,
        Self::Overflow,
        Self::MissingStep,
        Self::Silence,
        Self::PulseInLine,
        Self::MisplacedLevel,
        Self::LongPulse,
    ];

    /// The one of `bits` that is most likely to have caused the others.
    pub(crate) fn worst(bits: u16) -> Option<Self> {
        let is_set = |fault: &Self| bits >> *fault as u16 & 1 != 0;
        Self::ALL.into_iter().rfind(is_set)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Late => {
                "the host held the clocks up, which lengthened an exposure or a line period"
            }
            Self::OutOfStep => "the converters are out of step; try another sampling phase",
            Self::LineLength => {
                "the converters' PBLK did not last a line; check GPO2 and the sampling phase"
            }
            Self::NoH1 => "H1 did not reach the FPGA during a line, so its guard is blind",
            Self::Overflow => "the FPGA's FIFO overflowed",
            Self::MissingStep => "the FPGA met a step that was not loaded",
            Self::Silence => "the FPGA heard nothing for too long, and parked the clocks",
            Self::PulseInLine => "the guard refused a high-voltage pulse during a line",
            Self::MisplacedLevel => "the guard refused a third level that was out of place",
            Self::LongPulse => "the guard cut a high-voltage pulse short at its limit",
            Self::MissedTrigger => {
                "a trigger came too soon after the last, so the scan lacks a line"
            }
        })
    }
}

/// Why a plan was refused, or did not run as written. `S` is the error of SPI, and `U` that of USB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<S, U> {
    /// The SPI device failed.
    Spi(S),
    /// A command or its answer was damaged every time that it was sent.
    NoAnswer,
    /// The gateware is not the one that this driver was written for.
    Version {
        /// Its version.
        found: u8,
        /// The driver's.
        needed: u8,
    },
    /// The gateware would not carry a command out. Its page in the manual explains the numbers.
    Rejected {
        /// The command.
        opcode: u8,
        /// The reason.
        outcome: u8,
    },
    /// The gateware stopped for no reason that it gives, as when the FPGA is configured again.
    Stopped,
    /// The gateware reports a fault.
    Fault(Fault),
    /// USB failed, or a line was lost, repeated or damaged on it.
    Stream(StreamError<U>),
    /// What was due did not come.
    TimedOut {
        /// How long it was waited for.
        after: Time,
    },
    /// The burst is not from the plan last loaded, or is not the one that was cued.
    NotLoaded,
    /// The converters do not make their own clocks from the FPGA's.
    PixelRate {
        /// The plan's rate.
        planned: Hertz,
        /// The FPGA's clock.
        clock: Hertz,
    },
    /// The plan reads more converters than the gateware was built for.
    Converters {
        /// How many the plan reads.
        needed: usize,
        /// How many the gateware has.
        limit: usize,
    },
    /// A line has more words than the gateware counts.
    Words {
        /// How many come from each converter.
        needed: usize,
        /// The most that may.
        limit: usize,
    },
    /// The plan has more steps than the gateware stores.
    Steps {
        /// How many it has.
        needed: usize,
        /// How many fit.
        limit: usize,
    },
    /// The guard would cut one of the plan's pulses short.
    Pulse {
        /// The clock that is pulsed.
        clock: Clock,
        /// For how long.
        time: Time,
        /// The guard's limit.
        limit: Time,
    },
    /// The [watchdog](crate::Config::with_watchdog) is too short for the driver to feed.
    Watchdog {
        /// What it is set to.
        time: Time,
        /// The least that it may be.
        least: Time,
    },
    /// A fixed trigger delay leaves the caller no time to open a shutter that is not on the FPGA.
    ShutterByHand,
}

impl<S: Debug, U: Debug> DriverError for Error<S, U> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Fault(Fault::Late | Fault::Silence | Fault::MissedTrigger) => ErrorKind::Late,
            Self::Spi(_)
            | Self::NoAnswer
            | Self::Rejected { .. }
            | Self::Stopped
            | Self::Stream(StreamError::Blocks(_)) => ErrorKind::Hardware,
            Self::Fault(Fault::Overflow) | Self::Stream(_) | Self::TimedOut { .. } => {
                ErrorKind::Overrun
            }
            Self::Fault(_) => ErrorKind::Hardware,
            Self::Version { .. }
            | Self::NotLoaded
            | Self::PixelRate { .. }
            | Self::Converters { .. }
            | Self::Words { .. }
            | Self::Steps { .. }
            | Self::Pulse { .. }
            | Self::Watchdog { .. }
            | Self::ShutterByHand => ErrorKind::Refused,
        }
    }
}

impl<S: Debug, U: Debug> fmt::Display for Error<S, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(error) => write!(f, "SPI to the FPGA failed: {error:?}"),
            Self::NoAnswer => f.write_str(
                "the FPGA does not answer; check that it is configured and has its clock, \
                 and that SPI runs at no more than a sixth of that",
            ),
            Self::Version { found, needed } => {
                write!(f, "the gateware is version {found}, and must be {needed}")
            }
            Self::Rejected { opcode, outcome } => {
                write!(
                    f,
                    "the FPGA refused command {opcode} with outcome {outcome}"
                )
            }
            Self::Stopped => f.write_str("the FPGA has stopped, or has been configured again"),
            Self::Fault(fault) => fmt::Display::fmt(fault, f),
            Self::Stream(error) => fmt::Display::fmt(error, f),
            Self::TimedOut { after } => {
                write!(
                    f,
                    "nothing came from the FPGA for {after}; check the USB cable"
                )
            }
            Self::NotLoaded => f.write_str("the burst is not one that the FPGA was given"),
            Self::PixelRate { planned, clock } => write!(
                f,
                "the pixel rate is {planned}, and must come from AD9979s on the FPGA's {clock}"
            ),
            Self::Converters { needed, limit } => write!(
                f,
                "the plan reads {needed} converters, and the gateware is built for {limit}"
            ),
            Self::Words { needed, limit } => {
                write!(f, "a line has {needed} words, and the limit is {limit}")
            }
            Self::Steps { needed, limit } => {
                write!(f, "the plan has {needed} steps, and the limit is {limit}")
            }
            Self::Pulse { clock, time, limit } => write!(
                f,
                "{clock} is pulsed for {time}, and the guard's limit is {limit}; if that was set \
                 for another part or gate edge, configure the FPGA again; board.sv sets its ceiling"
            ),
            Self::Watchdog { time, least } => {
                write!(f, "the watchdog is {time}, and must be at least {least}")
            }
            Self::ShutterByHand => {
                f.write_str("a fixed trigger delay needs the shutter on the FPGA's own pin")
            }
        }
    }
}

impl<S: Debug, U: Debug> core::error::Error for Error<S, U> {}
