//! The simulated camera's cooler. It is far quicker than a real one, so that nobody waits for it.

use crate::climate::{celsius, millicelsius};
use ccd_link::{Accessories, Cooler, Millicelsius};
use std::ops::RangeInclusive;
use std::time::Instant;

pub(super) const AIR_CELSIUS: f64 = 25.0;
/// What full power reaches. Colder set points are taken, as a real camera's are on a warm night.
const COLDEST_CELSIUS: f64 = -20.0;
const LOWEST_SET_POINT: Millicelsius = Millicelsius::new(-40_000);
const CELSIUS_PER_SECOND: f64 = 2.0;

pub(super) struct Peltier {
    set_point: Option<Millicelsius>,
    celsius: f64,
    measured_at: Instant,
}

impl Peltier {
    pub(super) fn new() -> Self {
        Self {
            set_point: None,
            celsius: AIR_CELSIUS,
            measured_at: Instant::now(),
        }
    }

    fn measure(&mut self) -> f64 {
        let then = std::mem::replace(&mut self.measured_at, Instant::now());
        let way = CELSIUS_PER_SECOND * (self.measured_at - then).as_secs_f64();
        let goal = (self.set_point.map_or(AIR_CELSIUS, celsius)).max(COLDEST_CELSIUS);
        self.celsius = goal.clamp(self.celsius - way, self.celsius + way);
        self.celsius
    }
}

impl Accessories for Peltier {
    fn temperature(&mut self) -> Option<Millicelsius> {
        Some(millicelsius(self.measure()))
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        Some(LOWEST_SET_POINT..=millicelsius(AIR_CELSIUS))
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        self.measure();
        self.set_point = set_point;
    }

    fn cooler(&mut self) -> Cooler {
        let share = (AIR_CELSIUS - self.measure()) / (AIR_CELSIUS - COLDEST_CELSIUS);
        Cooler::new(self.set_point, (100.0 * share).ceil() as u8)
    }
}
