//! From captured words to lines in the sensor's order.

mod copy;
mod layout;
mod plane;
mod sample;
mod scaling;
#[cfg(test)]
mod tests;

pub(crate) use layout::{Layout, RowSource, Segment};
pub use plane::Plane;
pub use sample::Sample;
pub use scaling::{Scaling, ScalingError};

use crate::Channel;

/// One row of a picture, borrowed from the caller's buffer.
///
/// With top and bottom outputs, rows arrive from both ends in turn and meet in the middle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line<'a> {
    channel: Channel,
    row: u32,
    pixels: &'a [u16],
    black: [u16; 4],
    outputs: u8,
    is_late: bool,
}

impl<'a> Line<'a> {
    /// A line from elsewhere, such as a camera link. It has no black levels.
    pub const fn new(channel: Channel, row: u32, pixels: &'a [u16]) -> Self {
        Self {
            channel,
            row,
            pixels,
            black: [0; 4],
            outputs: 0,
            is_late: false,
        }
    }

    /// The same, with the first four of `levels` as its [black levels](Self::black_levels).
    #[must_use]
    pub fn with_black_levels(mut self, levels: impl IntoIterator<Item = u16>) -> Self {
        self.outputs = 0;
        for (place, level) in self.black.iter_mut().zip(levels) {
            *place = level;
            self.outputs += 1;
        }
        self
    }

    /// The same, marked as [late](Self::is_late) or not.
    #[must_use]
    pub const fn with_lateness(mut self, is_late: bool) -> Self {
        self.is_late = is_late;
        self
    }

    /// Whether it started late, in a drift scan that [allows that](crate::Settings::with_late_lines).
    /// The scene has then slipped against every row that was on the sensor.
    pub const fn is_late(&self) -> bool {
        self.is_late
    }

    /// The array that it comes from.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// Its row in that channel's [`Plane`]. An endless scan's count wraps around.
    pub const fn row(&self) -> u32 {
        self.row
    }

    /// Its pixels in converter counts, column 0 first.
    pub const fn pixels(&self) -> &'a [u16] {
        self.pixels
    }

    /// For each output that fed it, the mean of the usable dark columns, as converted.
    pub fn black_levels(&self) -> &[u16] {
        self.black.get(..self.outputs.into()).unwrap_or_default()
    }
}
