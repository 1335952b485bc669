//! The log of the wires.

use ccd_core::{Levels, Millivolts, Rail, Time};

/// One thing that the controller did to the board; see [`Bench::take_log`](crate::Bench::take_log).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Traffic {
    /// A rail was set.
    Rail(Rail, Millivolts),
    /// The clocks changed to these levels, as they are after any inverting drivers.
    Clocks(Levels),
    /// A pattern of pixel clocks and strobes was repeated.
    Pattern {
        /// The levels of one pass, each with its time from the start of the pass.
        steps: Vec<(Time, Levels)>,
        /// The length of a pass.
        period: Time,
        /// The number of passes.
        times: u64,
    },
    /// The converter with this number was sent a frame, first bit highest.
    Spi(usize, Vec<u8>),
    /// Likewise a DAC, numbered in the order in which they were added.
    Dac(usize, Vec<u8>),
}
