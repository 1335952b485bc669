//! How long things take on the wire, in bits.

pub(crate) const MILLISECOND: u64 = crate::BITS_PER_SECOND / 1_000;
pub(crate) const LONGEST_PACKET: usize = 64;
/// Sync, identifiers, checksums, the token, the handshake and the gaps between them.
const OVERHEAD: u64 = 13 * 8;
/// The part of that which is left when a token gets a handshake and no data.
pub(crate) const REFUSED_INPUT: u64 = 9 * 8;
pub(crate) const START_OF_FRAME: u64 = 6 * 8;
/// No transaction starts this near the end of a frame: a full one must end 32 bits before it.
pub(crate) const END_OF_FRAME: u64 = OVERHEAD + 8 * LONGEST_PACKET as u64 + 32;

/// A transaction that carries `bytes`, with the bit that is stuffed in after every six ones.
pub(crate) fn transaction(bytes: &[u8]) -> u64 {
    let bits = bytes
        .iter()
        .flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
    let (mut length, mut ones) = (OVERHEAD, 0);
    for bit in bits {
        ones = if bit { ones % 6 + 1 } else { 0 };
        length += 1 + u64::from(ones == 6);
    }
    length
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_holds_nineteen_full_packets_unless_they_are_all_ones() {
        let per_frame = |byte| {
            let starts = (START_OF_FRAME..MILLISECOND - END_OF_FRAME)
                .step_by(transaction(&[byte; LONGEST_PACKET]) as usize);
            starts.count()
        };
        assert_eq!([0x55, 0xFF].map(per_frame), [19, 17]);
    }
}
