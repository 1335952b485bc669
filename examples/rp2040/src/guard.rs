//! The alarm and the watchdog behind [`rescue`].

use crate::board::SETTLING;
use crate::{Board, sensor::POWER};
use camera_common::rescue::{self, Timeouts};
use rp2040_hal::fugit::ExtU32;
use rp2040_hal::pac::{Interrupt, RESETS, SYSCFG, WATCHDOG};
use rp2040_hal::timer::{Alarm, Alarm0};
use rp2040_hal::{Timer, Watchdog};

const TIMEOUTS: Timeouts = Timeouts::new(SETTLING);

pub struct Guard(Alarm0, Watchdog);

impl Guard {
    /// Keeps `board` where the handlers can find it, and lends it back.
    pub fn start(
        board: Board,
        mut watchdog: Watchdog,
        mut timer: Timer,
        syscfg: SYSCFG,
        resets: &mut RESETS,
    ) -> (Self, &'static mut Board) {
        let board = rescue::register(cortex_m::singleton!(: Board = board).unwrap(), &POWER);

        let mut alarm = timer.alarm_0().unwrap();
        alarm.enable_interrupt();
        // SYSCFG starts in reset, where it ignores writes, and the HAL leaves it there.
        resets.reset().modify(|_, w| w.syscfg().clear_bit());
        while resets.reset_done().read().syscfg().bit_is_clear() {}
        let (mask, alarm_bit) = (syscfg.proc0_nmi_mask(), 1 << Interrupt::TIMER_IRQ_0 as u32);
        // SAFETY: the register takes any set of interrupts.
        mask.write(|w| unsafe { w.bits(alarm_bit) });
        assert!(mask.read().bits() == alarm_bit, "the hang guard is not set");
        watchdog.start(TIMEOUTS.reset_micros.micros());
        let mut guard = Self(alarm, watchdog);
        guard.feed();
        (guard, board)
    }

    pub fn feed(&mut self) {
        self.0.schedule(TIMEOUTS.hang_micros.micros()).unwrap();
        self.1.feed();
    }
}

camera_common::handlers!(disarm, restart);

fn disarm() {
    // SAFETY: whatever owned it will never run again.
    unsafe { SYSCFG::steal() }.proc0_nmi_mask().reset();
}

fn restart() {
    // SAFETY: as above.
    Watchdog::new(unsafe { WATCHDOG::steal() }).start(TIMEOUTS.farewell_micros.micros());
}
