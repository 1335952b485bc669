//! Times and pixel periods, in ticks of the clock driver.

use crate::plan::PixelPeriod;
use crate::units::scale_up;
use crate::{Hertz, Ticks, Time};

#[derive(Clone, Copy)]
pub(super) struct Timebase {
    pub(super) tick: Hertz,
    pub(super) pixel: PixelPeriod,
}

impl Timebase {
    /// The fewest ticks that last `time`.
    pub(super) fn ticks(self, time: Time) -> Ticks {
        self.tick.ticks_at_least(time)
    }

    /// The fewest ticks that last `count` pixel periods.
    pub(super) fn periods(self, count: u32) -> Ticks {
        let cycles = u64::from(count) * u64::from(self.pixel.cycles);
        Ticks::new(scale_up(
            cycles,
            self.tick.get().into(),
            self.pixel.clock.get().into(),
        ))
    }
}
