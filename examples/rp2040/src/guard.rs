//! Powers the sensor down in order after a panic, a fault or a hang, and then restarts.
//!
//! The chip's watchdog would let go of every rail at once, so it is only the last resort. A timer
//! alarm comes first, as the non-maskable interrupt: that reaches a hang with interrupts off too.

use crate::{Board, SETTLING, sensor::POWER};
use ccd_core::Time;
use core::fmt::Display;
use core::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use cortex_m_rt::{ExceptionFrame, exception};
use rp2040_hal::fugit::MicrosDurationU32;
use rp2040_hal::pac::{self, Interrupt, RESETS, SYSCFG};
use rp2040_hal::timer::{Alarm, Alarm0};
use rp2040_hal::{Timer, Watchdog};

/// The engine blocks for up to two of these.
pub const LONGEST_BURST: Time = Time::from_millis(200);
/// The time to lower or raise all three supplies.
const RAMP_MICROS: u32 = 3 * micros(SETTLING);
/// No step of the camera loop may take this long. Power-up is one, and begins with a power-down.
const HANG: MicrosDurationU32 =
    MicrosDurationU32::micros(2 * (RAMP_MICROS + micros(LONGEST_BURST)));
/// Counted from the same moment, so it leaves time for the supplies to fall.
const RESET: MicrosDurationU32 =
    MicrosDurationU32::micros(HANG.to_micros() + RAMP_MICROS + 1_000_000);
/// Time for a debug probe to fetch the last words.
const FAREWELL: MicrosDurationU32 = MicrosDurationU32::millis(50);

static BOARD: AtomicPtr<Board> = AtomicPtr::new(core::ptr::null_mut());
static RESCUING: AtomicBool = AtomicBool::new(false);

const fn micros(time: Time) -> u32 {
    (time.as_nanos() / 1_000) as u32
}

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
        let board = core::ptr::from_mut(cortex_m::singleton!(: Board = board).unwrap());
        BOARD.store(board, Ordering::Release);

        let mut alarm = timer.alarm_0().unwrap();
        alarm.enable_interrupt();
        // SYSCFG starts in reset, where it ignores writes, and the HAL leaves it there.
        resets.reset().modify(|_, w| w.syscfg().clear_bit());
        while resets.reset_done().read().syscfg().bit_is_clear() {}
        let (mask, alarm_bit) = (syscfg.proc0_nmi_mask(), 1 << Interrupt::TIMER_IRQ_0 as u32);
        // SAFETY: the register takes any set of interrupts.
        mask.write(|w| unsafe { w.bits(alarm_bit) });
        assert!(mask.read().bits() == alarm_bit, "the hang guard is not set");
        watchdog.start(RESET);
        let mut guard = Self(alarm, watchdog);
        guard.feed();
        // SAFETY: the only other user is `rescue`, which never returns to this one.
        (guard, unsafe { &mut *board })
    }

    pub fn feed(&mut self) {
        self.0.schedule(HANG).unwrap();
        self.1.feed();
    }
}

/// Logs only once the sensor is safe, since the logger may be what failed.
fn rescue(cause: &dyn Display) -> ! {
    cortex_m::interrupt::disable();
    // SAFETY: whatever owned the peripherals or borrowed the board will never run again.
    let chip = unsafe { pac::Peripherals::steal() };
    chip.SYSCFG.proc0_nmi_mask().reset();
    // SAFETY: as above.
    let board = unsafe { BOARD.load(Ordering::Acquire).as_mut() };
    // If this function panics in its turn, it must not start over on the board or the logger.
    if !RESCUING.load(Ordering::Relaxed) {
        RESCUING.store(true, Ordering::Relaxed);
        let is_down = board.is_none_or(|board| ccd_core::shut_down(board, &POWER).is_ok());
        defmt::error!(
            "{}; powered down: {}",
            defmt::Display2Format(cause),
            is_down
        );
    }
    Watchdog::new(chip.WATCHDOG).start(FAREWELL);
    loop {
        cortex_m::asm::nop();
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
