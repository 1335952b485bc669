//! Instructions that the emulator gets wrong, and what it is given to execute in their place.

/// The replacement for the instruction that begins with `first`, if it needs one.
pub(super) fn instruction([first, second]: [u16; 2]) -> Option<[u16; 2]> {
    if first & 0xFFEC == 0xB660 {
        // CPS: it takes the bit for PRIMASK as that for FAULTMASK, and the other way round.
        return Some([first & !3 | first >> 1 & 1 | (first & 1) << 1, second]);
    } else if first & 0xFFE0 != 0xE8C0 || second & 0x0F80 != 0x0F80 {
        return None;
    }
    // It faults on load-acquire and store-release. With one core and no reordering, each equals a
    // plain or an exclusive access.
    let (is_load, base, target) = (first & 0x10, first & 0xF, second & 0xF000);
    let (is_exclusive, size, status) = (second & 0x40 != 0, second >> 4 & 3, second & 0xF);
    Some(match (is_exclusive, size) {
        (false, _) => [0xF880 | size << 5 | is_load | base, target],
        (true, 2) => [0xE840 | is_load | base, target | status << 8],
        (true, _) => [first, second & !0x80],
    })
}
