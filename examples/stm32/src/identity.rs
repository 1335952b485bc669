//! What the camera says of itself, on USB and in its pictures.

use core::fmt::Write;
use heapless::String;

/// As on the sensor's container. It tells the host of a colour filter.
pub const ORDERING_CODE: Option<&str> = option_env!("CCD_ORDERING_CODE");
/// The 96 bits that ST makes different in every chip.
const UNIQUE_ID: *const [u32; 3] = 0x1FFF_7A10 as _;

/// The number given to the build, or else the chip's own. Call it once.
pub fn serial_number() -> &'static str {
    option_env!("CCD_SERIAL_NUMBER").unwrap_or_else(|| {
        let digits = cortex_m::singleton!(: String<24> = String::new()).unwrap();
        // SAFETY: the address is in the chip's read-only system memory.
        let [low, middle, high] = unsafe { UNIQUE_ID.read_volatile() };
        write!(digits, "{high:08X}{middle:08X}{low:08X}").unwrap();
        digits
    })
}
