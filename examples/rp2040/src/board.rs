//! What the board has for every sensor, whichever HAL drives it.

use crate::sensor;
use afe_drivers::ad9826::{self, Inputs};
use ccd_core::{Clock, Millivolts, Outputs, Rail, Time};
use ccd_rp2040::Wiring;

/// How long each supply takes to rise or to fall, whichever is longer.
pub const SETTLING: Time = Time::from_millis(80);
/// From the pin of `R` to its pulse in the video at the converter. Put your own board's figure here.
pub const VIDEO_DELAY: Time = Time::from_nanos(25);
pub const FRONT_END: ad9826::Config = ad9826::Config::new(Inputs::Red);

/// What every sensor has. Use `inverted` in place of `clock` for a driver that inverts.
pub const COMMON_WIRING: Wiring = Wiring::with_data_from(2)
    .clock(Clock::AdcClk, 10)
    .clock(Clock::CdsClk1, 11)
    .clock(Clock::CdsClk2, 12)
    .clock(Clock::R, 13)
    .clock(Clock::H1, 14)
    .clock(Clock::H2, 15)
    .clock(Clock::V1, 16)
    .clock(Clock::V2, 17)
    // On a Pico this is the LED, and test point 5.
    .clock(Clock::Strobe, 25)
    .wired_for(Outputs::Single);

/// Pairs `rails` with their levels in the power plan, which must be what the supplies give.
pub const fn supply<const N: usize>(rails: [Rail; N]) -> [(Rail, Millivolts); N] {
    let (mut levels, mut index) = ([(Rail::Vdd, Millivolts::ZERO); N], 0);
    while index < N {
        levels[index] = (rails[index], sensor::POWER.level(rails[index]));
        index += 1;
    }
    levels
}
