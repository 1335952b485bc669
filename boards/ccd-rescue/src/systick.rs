//! A watchdog for any Cortex-M with one core.

use crate::error::check_patience;
use crate::{Error, FAREWELL, Watchdog};
use ccd_core::{Hertz, Ticks, Time};
use core::sync::atomic::{AtomicU32, Ordering};
use cortex_m::peripheral::{SCB, SYST, syst::SystClkSource};

/// The counter has 24 bits.
const LONGEST_LAP: u64 = 1 << 24;
const MOST_PATIENCE: Time = Time::from_secs(60);

/// How many more exceptions make a hang.
static LAPS_LEFT: AtomicU32 = AtomicU32::new(0);

/// Counts an exception.
#[cfg(target_os = "none")]
pub(crate) fn has_run_out() -> bool {
    let left = LAPS_LEFT.load(Ordering::Relaxed).saturating_sub(1);
    LAPS_LEFT.store(left, Ordering::Relaxed);
    left == 0
}

/// The core's own timer, on a chip with one core. It cannot reach a hang with interrupts off, or in
/// an interrupt of the highest priority.
///
/// A time of more than 2²⁴ counts is cut into equal laps. A step that outlasts a lap is interrupted
/// for a moment as that ends.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SysTick {
    core_clock: Hertz,
    reference: Option<Hertz>,
    patience: Time,
    laps: u32,
}

impl SysTick {
    /// One that takes `patience` without a [`feed`](crate::feed) for a hang. That may be from 1 ms
    /// to a minute.
    pub fn new(_timer: SYST, core_clock: Hertz, patience: Time) -> Self {
        Self::counting(core_clock, None, patience)
    }

    /// Counts the chip's slower reference clock, which has this `rate`, so that laps are longer. On
    /// an STM32 it is an eighth of the core's clock.
    #[must_use]
    pub fn with_reference_clock(self, rate: Hertz) -> Self {
        Self::counting(self.core_clock, Some(rate), self.patience)
    }

    fn counting(core_clock: Hertz, reference: Option<Hertz>, patience: Time) -> Self {
        let ticks = reference.unwrap_or(core_clock).ticks_at_least(patience);
        Self {
            core_clock,
            reference,
            patience,
            laps: ticks.get().div_ceil(LONGEST_LAP).max(1) as u32,
        }
    }

    fn lap(&self) -> Ticks {
        let rate = self.reference.unwrap_or(self.core_clock);
        Ticks::new(
            rate.ticks_at_least(self.patience)
                .get()
                .div_ceil(self.laps.into()),
        )
    }

    fn timer(&self) -> SYST {
        // SAFETY: `new` was given the right to it.
        unsafe { cortex_m::Peripherals::steal() }.SYST
    }
}

// SAFETY: there is one core, whose interrupts are off.
unsafe impl Watchdog for SysTick {
    fn start(&self) -> Result<(), Error> {
        check_patience(self.patience, MOST_PATIENCE)?;
        // A reload of zero stops the counter.
        let reload = self.lap().get().saturating_sub(1) as u32;
        if reload == 0 {
            return Err(Error::TimerStopped);
        }
        let mut timer = self.timer();
        timer.set_clock_source(match self.reference {
            Some(_) => SystClkSource::External,
            None => SystClkSource::Core,
        });
        timer.set_reload(reload);
        self.feed();
        timer.enable_interrupt();
        timer.enable_counter();
        Ok(())
    }

    fn feed(&self) {
        self.timer().clear_current();
        LAPS_LEFT.store(self.laps, Ordering::Relaxed);
    }

    fn take_over(&self) {}

    fn restart(&self) -> ! {
        cortex_m::asm::delay(self.core_clock.ticks_at_least(FAREWELL).get() as u32);
        SCB::sys_reset()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn laps_fit_the_counter_and_add_up_to_the_time() {
        let laps = |millis| {
            let timer = SysTick::counting(Hertz::from_mhz(64), None, Time::from_millis(millis));
            (timer.laps, timer.lap().get())
        };
        assert_eq!(laps(262), (1, 16_768_000));
        assert_eq!(laps(263), (2, 8_416_000));
        assert_eq!(laps(60_000), (229, 16_768_559));
    }

    #[test]
    fn a_time_out_of_range_is_refused_before_a_register_is_touched() {
        for time in [Time::ZERO, Time::from_secs(61)] {
            let refusal = SysTick::counting(Hertz::from_mhz(64), None, time).start();
            assert!(matches!(refusal, Err(Error::Patience { .. })));
        }
    }
}
