//! Every way in which firmware stops leads to the rescue.

use crate::rescue;
use cortex_m_rt::{ExceptionFrame, exception};

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    rescue(info)
}

#[exception]
unsafe fn HardFault(frame: &ExceptionFrame) -> ! {
    rescue(&format_args!("hard fault at {:#010x}", frame.pc()))
}

#[cfg(any(feature = "rp2040", feature = "rp2350"))]
#[exception]
unsafe fn NonMaskableInt() -> ! {
    rescue(&"the camera loop hangs, or core 1 has failed")
}

#[cfg(feature = "systick")]
#[exception]
fn SysTick() {
    if crate::systick::has_run_out() {
        rescue(&"the camera loop hangs")
    }
}
