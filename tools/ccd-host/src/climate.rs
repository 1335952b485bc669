//! Temperatures as people give them, and when a cooler has done its work.

use ccd_link::{Climate, Millicelsius};

/// A sensor this close to the cooler's set point has arrived.
pub(crate) const TOLERANCE: Millicelsius = Millicelsius::new(500);

/// A temperature in degrees.
pub fn celsius(temperature: Millicelsius) -> f64 {
    f64::from(temperature.get()) / 1e3
}

/// Degrees as the link carries them.
pub fn millicelsius(celsius: f64) -> Millicelsius {
    Millicelsius::new((celsius * 1e3).round() as i32)
}

/// Whether the sensor is within half a degree of the cooler's set point.
pub fn has_arrived(climate: &Climate) -> bool {
    let both = climate.temperature().zip(climate.cooler().set_point());
    both.is_some_and(|(now, goal)| now.get().abs_diff(goal.get()) <= TOLERANCE.get().unsigned_abs())
}
