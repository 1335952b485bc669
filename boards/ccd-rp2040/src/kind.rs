//! What generic code can learn from the engine's errors.

use crate::Error;
use ccd_core::board::{DriverError, ErrorKind};

impl DriverError for Error {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::Memory { .. }
            | Self::Bursts { .. }
            | Self::Converters { .. }
            | Self::TooDense { .. }
            | Self::ResetPulse { .. }
            | Self::TooLong { .. }
            | Self::NotLoaded
            | Self::SharedBus { .. } => ErrorKind::Refused,
            Self::Late | Self::Stall => ErrorKind::Late,
            Self::Overrun { .. } => ErrorKind::Overrun,
        }
    }
}
