//! A delay and a millisecond count that need no interrupt and no debugger.

use crate::TIMER_CLOCK;
use embedded_hal::delay::DelayNs;
use stm32f4xx_hal::pac::TIM7;
use stm32f4xx_hal::rcc::{Enable, Rcc};

const COUNTS_PER_SECOND: u32 = 2_000;

fn count() -> u16 {
    // SAFETY: reading the counter changes nothing.
    unsafe { TIM7::steal() }.cnt().read().cnt().bits()
}

/// Waits on the timer that [`Uptime::start`] has started, in a panic handler too.
pub struct Delay;

impl DelayNs for Delay {
    fn delay_ns(&mut self, nanos: u32) {
        let (start, counts) = (count(), nanos.div_ceil(1_000_000_000 / COUNTS_PER_SECOND));
        // One more, as the first may be nearly over.
        while u32::from(count().wrapping_sub(start)) <= counts {}
    }
}

/// Must be read at least every 32 s, as the watchdog sees to.
pub struct Uptime {
    half_millis: u64,
}

impl Uptime {
    pub fn start(timer: TIM7, rcc: &mut Rcc) -> Self {
        TIM7::enable(rcc);
        timer.psc().write(|w| {
            w.psc()
                .set((TIMER_CLOCK.get() / COUNTS_PER_SECOND - 1) as u16)
        });
        timer.arr().write(|w| w.arr().set(u16::MAX));
        timer.egr().write(|w| w.ug().update());
        timer.cr1().write(|w| w.cen().enabled());
        Self { half_millis: 0 }
    }

    pub fn millis(&mut self) -> u32 {
        self.half_millis += u64::from(count().wrapping_sub(self.half_millis as u16));
        (self.half_millis / 2) as u32
    }
}
