//! Turns the cooler off and powers the sensor down in order after a panic, a fault or a hang, and
//! then restarts.
//!
//! The chip's watchdog would let go of every rail at once, so it is only the last resort. A timer
//! alarm comes first, as the non-maskable interrupt: that reaches a hang with interrupts off too.

use crate::board::SETTLING;
use ccd_core::board::BlockingBoard;
use ccd_core::{PowerPlan, Time};
use core::fmt::Display;
use core::sync::atomic::{AtomicBool, Ordering};
use cortex_m_rt::{ExceptionFrame, exception};
use embassy_rp::Peri;
use embassy_rp::gpio::{Level, Output};
use embassy_rp::pac::{self, EPPB, TIMER0};
use embassy_rp::peripherals::{PIN_41, WATCHDOG};
use embassy_rp::watchdog::Watchdog;
use embassy_time::Duration;

/// A call to the engine lasts for up to two of these.
pub const LONGEST_BURST: Time = Time::from_millis(200);
/// The time to lower or raise all three supplies.
const RAMP_MICROS: u32 = 3 * (SETTLING.as_nanos() / 1_000) as u32;
/// No step of the camera loop may take this long. Power-up is one, and begins with a power-down.
const HANG_MICROS: u32 = 2 * (RAMP_MICROS + (LONGEST_BURST.as_nanos() / 1_000) as u32);
/// Counted from the same moment, so it leaves time for the supplies to fall.
const RESET_MICROS: u32 = HANG_MICROS + RAMP_MICROS + 1_000_000;
/// Time for a debug probe to fetch the last words.
const FAREWELL: Duration = Duration::from_millis(50);
/// Alarm 0 is embassy's.
const ALARM: usize = 1;

/// A board of any type.
trait ShutDown {
    fn shut_down(&mut self, power: &PowerPlan) -> bool;
}

impl<B: BlockingBoard> ShutDown for B {
    fn shut_down(&mut self, power: &PowerPlan) -> bool {
        ccd_core::shut_down(self, power).is_ok()
    }
}

static mut GUARDED: Option<(*mut dyn ShutDown, &PowerPlan)> = None;
static RESCUING: AtomicBool = AtomicBool::new(false);

/// Keeps `board` where the handlers can find it, and lends it back.
pub fn start<B: BlockingBoard>(
    board: &'static mut B,
    power: &'static PowerPlan,
    watchdog: Peri<'static, WATCHDOG>,
) -> &'static mut B {
    let board = core::ptr::from_mut(board);
    // SAFETY: the only reader is `rescue`, which nothing here can reach.
    unsafe { GUARDED = Some((board, power)) };
    Watchdog::new(watchdog).start(Duration::from_micros(RESET_MICROS.into()));
    feed();
    TIMER0.inte().modify(|w| w.set_alarm(ALARM, true));
    EPPB.nmi_mask0()
        .write_value(1 << pac::Interrupt::TIMER0_IRQ_1 as u32);
    // SAFETY: the only other user is `rescue`, which never returns to this one.
    unsafe { &mut *board }
}

pub fn feed() {
    let due = TIMER0.timerawl().read().wrapping_add(HANG_MICROS);
    TIMER0.alarm(ALARM).write_value(due);
    pac::WATCHDOG.load().write(|w| w.set_load(RESET_MICROS));
}

/// Logs only once the sensor is safe, since the logger may be what failed.
fn rescue(cause: &dyn Display) -> ! {
    cortex_m::interrupt::disable();
    EPPB.nmi_mask0().write_value(0);
    // SAFETY: whatever owned these, or borrowed the board, will never run again.
    let (cooler, watchdog, guarded) = unsafe { (PIN_41::steal(), WATCHDOG::steal(), GUARDED) };
    // A scanner has its lamp on this pin.
    let _off = Output::new(cooler, Level::Low);
    // If this function panics in its turn, it must not start over on the board or the logger.
    if !RESCUING.swap(true, Ordering::Relaxed) {
        // SAFETY: as above.
        let is_down = guarded.is_none_or(|(board, power)| unsafe { &mut *board }.shut_down(power));
        defmt::error!(
            "{}; powered down: {}",
            defmt::Display2Format(cause),
            is_down
        );
    }
    Watchdog::new(watchdog).start(FAREWELL);
    loop {
        cortex_m::asm::wfe();
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    rescue(info)
}

#[exception]
unsafe fn NonMaskableInt() -> ! {
    rescue(&"the camera loop hangs")
}

#[exception]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    rescue(&format_args!("hard fault at {:#010x}", frame.pc()))
}
