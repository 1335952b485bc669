//! From an ADC's reading to a temperature.

use crate::Millicelsius;
use ccd_core::Ohms;
use core::ops::RangeInclusive;

const ZERO_CELSIUS_MILLIKELVIN: i64 = 273_150;
const RATED_MILLIKELVIN: i64 = ZERO_CELSIUS_MILLIKELVIN + 25_000;
/// Logarithms have this many binary places.
const PLACES: u32 = 16;
/// ln 2, in those places.
const LN_2: i64 = 45_426;
/// A broken lead reads colder than this, and a short circuit warmer.
const BELIEVABLE_MILLICELSIUS: RangeInclusive<i64> = -50_000..=70_000;

/// An NTC thermistor from an ADC's input to ground, under a resistor to the ADC's reference.
///
/// It follows the beta equation, which is usually right to a degree or two when cold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Thermistor {
    at_25_celsius: Ohms,
    beta_kelvin: u16,
    series: Ohms,
}

impl Thermistor {
    /// The first two values are in the thermistor's datasheet, and `series` is the resistor.
    pub const fn new(at_25_celsius: Ohms, beta_kelvin: u16, series: Ohms) -> Self {
        Self {
            at_25_celsius,
            beta_kelvin,
            series,
        }
    }

    /// What `reading` means on an ADC that would read `full_scale` at its reference.
    ///
    /// Outside -50 to 70 C it gives `None`, as a broken thermistor is the likelier cause.
    pub fn temperature(&self, reading: u32, full_scale: u32) -> Option<Millicelsius> {
        let above = full_scale.checked_sub(reading)?;
        let log2_ratio = log2(reading)? + log2(self.series.get())?
            - log2(above)?
            - log2(self.at_25_celsius.get())?;
        // 1/T = 1/T25 + ln(R/R25)/beta, with both sides multiplied by beta T T25.
        let beta = i64::from(self.beta_kelvin) * 1000;
        let divisor = beta + ((log2_ratio * LN_2 * RATED_MILLIKELVIN) >> (2 * PLACES));
        let millicelsius =
            (beta * RATED_MILLIKELVIN).checked_div(divisor)? - ZERO_CELSIUS_MILLIKELVIN;
        BELIEVABLE_MILLICELSIUS
            .contains(&millicelsius)
            .then_some(Millicelsius::new(millicelsius as i32))
    }
}

/// Squaring a number from 1 to 2 doubles its logarithm, which shows the next binary place.
fn log2(value: u32) -> Option<i64> {
    const ONE: u64 = 1 << 31;
    let whole = value.checked_ilog2()?;
    let (mut rest, mut log) = (u64::from(value) << (31 - whole), i64::from(whole));
    for _ in 0..PLACES {
        rest = rest * rest / ONE;
        let is_set = rest >= 2 * ONE;
        (rest, log) = (rest >> u32::from(is_set), 2 * log + i64::from(is_set));
    }
    Some(log)
}
