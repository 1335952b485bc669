//! Why rails could not be made from the DAC.

use super::Channel;
use ccd_core::Millivolts;
use ccd_core::board::{DriverError, ErrorKind};
use ccd_core::pins::WiringError;
use core::fmt;

/// Why [`DacRails`](super::DacRails) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RailsError<E> {
    /// The SPI device failed.
    Spi(E),
    /// The plan was refused.
    Wiring(WiringError),
    /// Two outputs name this channel.
    ChannelTwice(Channel),
    /// A channel cannot bring its rails to their level, or to 0 V.
    OutOfReach {
        /// The channel.
        channel: Channel,
        /// The level that it cannot give.
        level: Millivolts,
        /// What its lowest code gives.
        first: Millivolts,
        /// What its highest code gives.
        last: Millivolts,
    },
    /// A channel's rails would be live from power-on, before any firmware runs.
    WakesLive {
        /// The channel.
        channel: Channel,
        /// Their level then.
        level: Millivolts,
    },
    /// The reference is not above 0 V, or is more than the grade allows with its supply.
    Reference {
        /// The reference.
        level: Millivolts,
        /// The most that is allowed.
        limit: Millivolts,
    },
    /// The DAC's supply is outside its range of 2.7 V to 5.5 V.
    Supply(Millivolts),
}

impl<E: fmt::Debug> fmt::Display for RailsError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(error) => write!(f, "the DAC's SPI device failed: {error:?}"),
            Self::Wiring(error) => error.fmt(f),
            Self::ChannelTwice(channel) => {
                write!(f, "DAC channel {channel:?} is listed more than once")
            }
            Self::OutOfReach {
                channel,
                level,
                first,
                last,
            } => {
                write!(
                    f,
                    "DAC channel {channel:?} must give {level}, but spans {first} to {last}"
                )
            }
            Self::WakesLive { channel, level } => write!(
                f,
                "DAC channel {channel:?} wakes with its rails at {level}; change the grade or the offset, or hold them off"
            ),
            Self::Reference { level, limit } => write!(
                f,
                "the DAC's reference is {level}; with this grade and supply it must be above 0 V and at most {limit}"
            ),
            Self::Supply(level) => {
                write!(
                    f,
                    "the DAC's supply is {level}; it must be from 2.7 V to 5.5 V"
                )
            }
        }
    }
}

impl<E: fmt::Debug> core::error::Error for RailsError<E> {}

impl<E: fmt::Debug> DriverError for RailsError<E> {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Spi(_) => ErrorKind::Hardware,
            Self::Wiring(_)
            | Self::ChannelTwice(_)
            | Self::OutOfReach { .. }
            | Self::WakesLive { .. }
            | Self::Reference { .. }
            | Self::Supply(_) => ErrorKind::Refused,
        }
    }
}
