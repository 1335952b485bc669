#![doc = include_str!("../README.md")]

/// Runs the code in this page of the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/firmware/unit-tests.md")]
struct Manual;

mod board;
mod bus;
mod expect;
mod pinout;
mod probe;
mod ratings;
mod script;
mod stand_in;
#[cfg(test)]
mod tests;

pub use board::{MockBoard, MockParts, SETTLING, delivered_line};
pub use bus::MockAfe;
pub use expect::Expect;
pub use pinout::assert_pinout;
pub use probe::{Probe, Timer};
pub use ratings::{Row, assert_maxima, assert_ranges};
pub use script::{PixelCycle, Regulator, Script, Signal};
pub use stand_in::{BLACK, CLOCKS, POWER, REGULATORS, SETTINGS, STAND_IN};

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
