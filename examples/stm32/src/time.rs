//! A delay and a millisecond count that need no interrupt and no debugger.

use crate::{CORE_CLOCK, TIMER_CLOCK};
use embedded_hal::delay::DelayNs;
use stm32f4xx_hal::pac::TIM7;
use stm32f4xx_hal::rcc::{Enable, Rcc};

/// Counts processor cycles, and so works in a panic handler too.
pub struct Spin;

impl DelayNs for Spin {
    fn delay_ns(&mut self, nanos: u32) {
        cortex_m::asm::delay(nanos.div_ceil(1_000) * (CORE_CLOCK.get() / 1_000_000));
    }
}

/// Must be read at least every 32 s, as the watchdog sees to.
pub struct Uptime {
    timer: TIM7,
    half_millis: u64,
}

impl Uptime {
    pub fn start(timer: TIM7, rcc: &mut Rcc) -> Self {
        TIM7::enable(rcc);
        timer
            .psc()
            .write(|w| w.psc().set((TIMER_CLOCK.get() / 2_000 - 1) as u16));
        timer.arr().write(|w| w.arr().set(u16::MAX));
        timer.egr().write(|w| w.ug().update());
        timer.cr1().write(|w| w.cen().enabled());
        Self {
            timer,
            half_millis: 0,
        }
    }

    pub fn millis(&mut self) -> u32 {
        let count = self.timer.cnt().read().cnt().bits();
        self.half_millis += u64::from(count.wrapping_sub(self.half_millis as u16));
        (self.half_millis / 2) as u32
    }
}
