//! Telling a cooler that is merely at its limit from one whose power does no good.
//!
//! Temperatures are in millionths of a degree.

use super::MILLIS_PER_MINUTE;

/// Any cooler that works does this much in that time.
const LEAST_DROP: i64 = 3_000_000;
const PATIENCE_MILLIS: i64 = 5 * MILLIS_PER_MINUTE;
/// The most that the cold side may lose again, as the heat sink warms up or the sensor is powered.
const MOST_RISE: i64 = 5_000_000;
/// A rise that is no quicker than this is the weather's.
const DRIFT_PER_MINUTE: i64 = 250_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Strain {
    /// Since the cooler was turned on. It stands for the room's temperature.
    warmest: i64,
    /// In the present stretch at full power, and how long that has lasted.
    coldest: i64,
    millis: i64,
}

impl Strain {
    pub(super) const NONE: Self = Self {
        warmest: i64::MIN,
        coldest: i64::MAX,
        millis: 0,
    };

    /// Takes the `temperature` after `millis` more, at full power or not.
    pub(super) fn is_in_vain(&mut self, temperature: i64, is_full: bool, millis: i64) -> bool {
        self.warmest = self.warmest.max(temperature);
        if !is_full {
            (self.coldest, self.millis) = (temperature, 0);
            return false;
        }
        let drift = DRIFT_PER_MINUTE * millis / MILLIS_PER_MINUTE;
        self.coldest = self.coldest.saturating_add(drift).min(temperature);
        self.millis += millis;
        temperature - self.coldest > MOST_RISE
            || self.millis > PATIENCE_MILLIS && self.warmest - temperature < LEAST_DROP
    }
}
