//! A board of embedded-hal-mock pins, for the sensor crates' tests.
//!
//! A mock pin knows its own writes, but not when they come among those of other pins, and that order
//! is what a CCD cares about. So a test writes a [`Script`] of edges and waits, as a timing diagram
//! would show them. [`MockBoard`] gives each pin its share of the script, and checks the order and
//! the waits when the test is [done](MockBoard::done).

mod board;
mod pinout;
mod probe;
mod ratings;
mod script;
#[cfg(test)]
mod tests;

pub use board::{MockBoard, MockParts, NoConverter, SETTLING, delivered_line};
pub use pinout::assert_pinout;
pub use probe::{Probe, Timer};
pub use ratings::{Row, assert_maxima, assert_ranges};
pub use script::{PixelCycle, Regulator, Script, Signal};

use ccd_core::{Millivolts, Time};

/// Millivolts.
pub const fn mv(millivolts: i32) -> Millivolts {
    Millivolts::new(millivolts)
}

/// Nanoseconds.
pub const fn ns(nanos: u32) -> Time {
    Time::from_nanos(nanos)
}

/// Microseconds.
pub const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}
