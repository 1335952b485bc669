//! How many lines may be on their way at once.

/// Well within what a host's serial driver holds.
const WINDOW_BYTES: u32 = 32 * 1024;
const USUAL_HEAD_BYTES: u32 = 32;
/// Flow control may end at the host's driver. Linux queues 640 KiB for a terminal, and `ftdi_sio`
/// drops what comes after that.
const DEEP_WINDOW_BYTES: u32 = 512 * 1024;
/// That of a block with eight black levels, with its checksum and framing.
const LONGEST_HEAD_BYTES: u32 = 64;

/// For lines of `width` pixels.
pub(super) fn lines(width: u16, has_flow_control: bool) -> u32 {
    let bytes = 2 * u32::from(width);
    let lines = if has_flow_control {
        // In a packet, each 254 bytes may need one more.
        DEEP_WINDOW_BYTES / (bytes + bytes / 254 + LONGEST_HEAD_BYTES)
    } else {
        WINDOW_BYTES / (bytes + USUAL_HEAD_BYTES)
    };
    lines.max(2)
}
