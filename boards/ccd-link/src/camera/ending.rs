//! The end of a session.

use crate::Report;
use embedded_io::ErrorKind;

/// Why [`Camera::serve`](crate::Camera::serve) has powered the sensor down.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Ending {
    /// The host asked for it.
    Released,
    /// The host said nothing for three seconds.
    HostSilent,
    /// The port failed or closed, or took no byte for three seconds.
    Port(ErrorKind),
    /// The board failed. If that was on the way down, some rails may still be up.
    Hardware(Report),
}
