//! How far a frame has come.

use crate::protocol::Listed;

/// What a camera is doing towards a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Phase {
    /// It is powering up or flushing, or has not said.
    #[default]
    Preparing,
    /// It is waiting for a trigger.
    Armed,
    /// It is exposing.
    Exposing,
    /// It is reading lines.
    Reading,
}

impl Listed for Phase {
    const LIST: &'static [Self] = &[Self::Preparing, Self::Armed, Self::Exposing, Self::Reading];
}
