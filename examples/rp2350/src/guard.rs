//! The alarm and the watchdog behind [`rescue`], which here turns the cooler off too.

use crate::board::SETTLING;
use camera_common::rescue::{self, Timeouts};
use ccd_core::PowerPlan;
use ccd_core::board::BlockingBoard;
use embassy_rp::Peri;
use embassy_rp::gpio::{Level, Output};
use embassy_rp::pac::{self, EPPB, TIMER0};
use embassy_rp::peripherals::{PIN_41, WATCHDOG};
use embassy_rp::watchdog::Watchdog;
use embassy_time::Duration;

const TIMEOUTS: Timeouts = Timeouts::new(SETTLING);
/// Alarm 0 is embassy's.
const ALARM: usize = 1;

/// Keeps `board` where the handlers can find it, and lends it back.
pub fn start<B: BlockingBoard>(
    board: &'static mut B,
    power: &'static PowerPlan,
    watchdog: Peri<'static, WATCHDOG>,
) -> &'static mut B {
    let board = rescue::register(board, power);
    Watchdog::new(watchdog).start(Duration::from_micros(TIMEOUTS.reset_micros.into()));
    feed();
    TIMER0.inte().modify(|w| w.set_alarm(ALARM, true));
    EPPB.nmi_mask0()
        .write_value(1 << pac::Interrupt::TIMER0_IRQ_1 as u32);
    board
}

pub fn feed() {
    let due = TIMER0.timerawl().read().wrapping_add(TIMEOUTS.hang_micros);
    TIMER0.alarm(ALARM).write_value(due);
    pac::WATCHDOG
        .load()
        .write(|w| w.set_load(TIMEOUTS.reset_micros));
}

camera_common::handlers!(disarm, restart);

fn disarm() {
    EPPB.nmi_mask0().write_value(0);
    // SAFETY: whatever owned it will never run again.
    let cooler_or_lamp = unsafe { PIN_41::steal() };
    // Dropping the output would let go of the pin.
    core::mem::forget(Output::new(cooler_or_lamp, Level::Low));
}

fn restart() {
    // SAFETY: as above.
    let mut watchdog = Watchdog::new(unsafe { WATCHDOG::steal() });
    watchdog.start(Duration::from_micros(TIMEOUTS.farewell_micros.into()));
}
