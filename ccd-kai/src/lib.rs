#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod four_phase;
mod interline;
pub mod kai_08051;
pub mod kai_11002;
pub mod kai_16050;
pub mod kai_2020;
pub mod kai_4021;
mod two_phase;

pub use kai_2020::{KAI_2020, KAI_2020_40KE, KAI_2020_80KE};
pub use kai_4021::{KAI_4021, KAI_4021_40KE};
pub use kai_08051::{KAI_08051, KAI_08051_ASCENDING};
pub use kai_11002::KAI_11002;
pub use kai_16050::{KAI_16050, KAI_16050_ASCENDING};

use ccd_core::{Ohms, Sensor};

/// A caution that every interline part shares.
const INTENSE_LIGHT: &str = "A shutter pulse under the sun, a laser or other intense light can ruin the sensor, and a frame has one unless its settings leave it out. The datasheets refer to application note AND9183, which was not available; keep such light off the sensor.";

/// The part whose DevID resistor reads `resistance`, for a board that takes either.
/// The two-phase parts have no DevID.
///
/// ```
/// use ccd_core::Ohms;
///
/// let name = |ohms| ccd_kai::identify(Ohms::new(ohms)).map(|sensor| sensor.name());
/// assert_eq!([name(8_000), name(12_000)], [Some("KAI-08051"); 2]);
/// assert_eq!([name(144_000), name(216_000)], [Some("KAI-16050"); 2]);
/// assert_eq!([0, 7_999, 12_001, 143_999, 216_001].map(name), [None; 5]);
/// ```
pub fn identify(resistance: Ohms) -> Option<&'static Sensor> {
    [&KAI_08051, &KAI_16050].into_iter().find(|sensor| {
        sensor
            .dev_id()
            .is_some_and(|range| range.contains(&resistance))
    })
}
