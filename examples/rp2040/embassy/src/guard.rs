//! The alarm and the watchdog behind [`rescue`].

use crate::board::SETTLING;
use crate::{Board, sensor::POWER};
use camera_common::rescue::{self, Timeouts};
use embassy_rp::Peri;
use embassy_rp::pac::{Interrupt, SYSCFG, TIMER};
use embassy_rp::peripherals::WATCHDOG;
use embassy_rp::watchdog::Watchdog;
use embassy_time::Duration;

const TIMEOUTS: Timeouts = Timeouts::new(SETTLING);
const RESET: Duration = Duration::from_micros(TIMEOUTS.reset_micros as u64);
/// Alarm 0 is embassy's.
const ALARM: usize = 1;

/// Keeps `board` where the handlers can find it, and lends it back.
pub fn start(board: Board, _: Peri<'static, WATCHDOG>) -> &'static mut Board {
    let board = rescue::register(cortex_m::singleton!(: Board = board).unwrap(), &POWER);
    watchdog().start(RESET);
    feed();
    TIMER.inte().modify(|w| w.set_alarm(ALARM, true));
    SYSCFG
        .proc0_nmi_mask()
        .write_value(1 << Interrupt::TIMER_IRQ_1 as u32);
    board
}

pub fn feed() {
    let due = TIMER.timerawl().read().wrapping_add(TIMEOUTS.hang_micros);
    TIMER.alarm(ALARM).write_value(due);
    watchdog().feed(RESET);
}

fn watchdog() -> Watchdog {
    // SAFETY: `start` takes the only other right to it.
    Watchdog::new(unsafe { WATCHDOG::steal() })
}

camera_common::handlers!(disarm, restart);

fn disarm() {
    SYSCFG.proc0_nmi_mask().write_value(0);
}

fn restart() {
    watchdog().start(Duration::from_micros(TIMEOUTS.farewell_micros.into()));
}
