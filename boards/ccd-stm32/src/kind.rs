//! What generic code can learn from the engine's errors.

use crate::Error;
use ccd_core::board::{DriverError, ErrorKind};

impl DriverError for Error {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::PixelRate { .. }
            | Self::PixelClocks
            | Self::Converters(_)
            | Self::OddLine(_)
            | Self::Buffer { .. } => ErrorKind::Refused,
            Self::Late => ErrorKind::Late,
            Self::Overrun => ErrorKind::Overrun,
            // The front end has stopped clocking its words out.
            Self::Timeout { .. } => ErrorKind::Hardware,
        }
    }
}
