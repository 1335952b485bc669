//! Powers the sensor down in order after a panic, a fault or a hang, and then restarts.
//!
//! The chip's watchdog would let go of every rail at once, so it is only the last resort. A timer
//! alarm comes first, as the non-maskable interrupt: that reaches a hang with interrupts off too.
//! Each firmware's `guard.rs` sets those two timers with its own HAL.

use ccd_core::board::BlockingBoard;
use ccd_core::{PowerPlan, Time};
use core::fmt::Display;
use core::sync::atomic::{AtomicBool, Ordering, compiler_fence};

/// A call to the engine lasts for up to two of these.
pub const LONGEST_BURST: Time = Time::from_millis(200);

/// What the two timers are set to, in the microseconds that they count.
pub struct Timeouts {
    /// The alarm. No step of the camera loop may take this long.
    pub hang_micros: u32,
    /// The watchdog. It is fed with the alarm, and leaves the supplies time to fall after that.
    pub reset_micros: u32,
    /// The watchdog after a rescue: time for a debug probe to fetch the last words.
    pub farewell_micros: u32,
}

impl Timeouts {
    /// For three supplies that each take `settling` to rise or to fall.
    pub const fn new(settling: Time) -> Self {
        let ramp = 3 * micros(settling);
        // Power-up is one step, and begins with a power-down.
        let hang_micros = 2 * (ramp + micros(LONGEST_BURST));
        Self {
            hang_micros,
            reset_micros: hang_micros + ramp + 1_000_000,
            farewell_micros: 50_000,
        }
    }
}

const fn micros(time: Time) -> u32 {
    (time.as_nanos() / 1_000) as u32
}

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
pub fn register<B: BlockingBoard>(
    board: &'static mut B,
    power: &'static PowerPlan,
) -> &'static mut B {
    let board = core::ptr::from_mut(board);
    // SAFETY: the only reader is `run`, which nothing here can reach.
    unsafe { GUARDED = Some((board, power)) };
    compiler_fence(Ordering::Release);
    // SAFETY: the only other user is `run`, which never returns to this one.
    unsafe { &mut *board }
}

/// The body of each of the [`handlers`](crate::handlers). It logs only once the sensor is safe,
/// since the logger may be what failed.
pub fn run(cause: &dyn Display, disarm: fn(), restart: fn()) -> ! {
    cortex_m::interrupt::disable();
    disarm();
    // If this function panics in its turn, it must not start over on the board or the logger.
    if !RESCUING.load(Ordering::Relaxed) {
        RESCUING.store(true, Ordering::Relaxed);
        // SAFETY: whatever borrowed the board will never run again.
        let is_down = unsafe { GUARDED.is_none_or(|(board, power)| (*board).shut_down(power)) };
        defmt::error!(
            "{}; powered down: {}",
            defmt::Display2Format(cause),
            is_down
        );
    }
    restart();
    loop {
        cortex_m::asm::wfe();
    }
}

/// Defines the handlers of a panic, a hard fault and the non-maskable interrupt.
///
/// `disarm` takes the alarm off that interrupt before the power-down, and `restart` sets the
/// watchdog after it. Both may steal peripherals: no other code will run again.
#[macro_export]
macro_rules! handlers {
    ($disarm:path, $restart:path) => {
        #[panic_handler]
        fn panic(info: &core::panic::PanicInfo) -> ! {
            $crate::rescue::run(info, $disarm, $restart)
        }

        #[cortex_m_rt::exception]
        unsafe fn NonMaskableInt() -> ! {
            $crate::rescue::run(&"the camera loop hangs", $disarm, $restart)
        }

        #[cortex_m_rt::exception]
        unsafe fn HardFault(frame: &cortex_m_rt::ExceptionFrame) -> ! {
            let cause = format_args!("hard fault at {:#010x}", frame.pc());
            $crate::rescue::run(&cause, $disarm, $restart)
        }
    };
}
