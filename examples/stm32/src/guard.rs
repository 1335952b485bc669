//! Powers the sensor down in order after a panic, a fault or a hang.
//!
//! A reset would drop every rail at once. So SysTick is the first watchdog, and its exception
//! powers down; the independent watchdog resets the chip only later.

use crate::{Board, POWER};
use core::cell::Cell;
use core::panic::PanicInfo;
use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_rt::{ExceptionFrame, exception};
use stm32f4xx_hal::{pac::IWDG, prelude::*, watchdog::IndependentWatchdog};

/// 0.8 s, at an eighth of 168 MHz. No step of the camera loop may take longer.
const HANG_TICKS: u32 = 0xFF_FFFF;
const RESET_MILLIS: u32 = 4_000;

static SPARE: Mutex<Cell<Option<Board>>> = Mutex::new(Cell::new(None));

pub struct Guard(SYST, IndependentWatchdog);

impl Guard {
    pub fn start(board: &Board, mut systick: SYST, iwdg: IWDG) -> Self {
        // SAFETY: a board holds no pointer into RAM and frees nothing. The copy is used only by
        // handlers that never return to the original.
        let spare = unsafe { core::ptr::read(board) };
        interrupt::free(|cs| SPARE.borrow(cs).set(Some(spare)));

        systick.set_clock_source(SystClkSource::External);
        systick.set_reload(HANG_TICKS);
        systick.clear_current();
        systick.enable_interrupt();
        systick.enable_counter();
        let mut iwdg = IndependentWatchdog::new(iwdg);
        iwdg.start(RESET_MILLIS.millis());
        Self(systick, iwdg)
    }

    pub fn feed(&mut self) {
        self.0.clear_current();
        self.1.feed();
    }
}

/// Logs last, since the logger may be what failed.
fn power_down_and_await_reset(cause: &dyn core::fmt::Display) -> ! {
    interrupt::disable();
    if let Some(mut board) = interrupt::free(|cs| SPARE.borrow(cs).take()) {
        let is_down = ccd_core::shut_down(&mut board, &POWER).is_ok();
        defmt::error!(
            "{}; powered down: {}",
            defmt::Display2Format(cause),
            is_down
        );
    }
    loop {
        cortex_m::asm::nop();
    }
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    power_down_and_await_reset(info)
}

#[exception]
fn SysTick() -> ! {
    power_down_and_await_reset(&"the camera loop hangs")
}

#[exception]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    power_down_and_await_reset(&format_args!("hard fault at {:#010x}", frame.pc()))
}
