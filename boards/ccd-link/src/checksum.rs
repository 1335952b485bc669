//! CRC-32 as in zlib, four bytes at a step.

pub(crate) const CRC_START: u32 = u32::MAX;
const REFLECTED_POLYNOMIAL: u32 = 0xEDB8_8320;

/// `TABLES[n][byte]` is what `byte` adds to the remainder when `n` more bytes follow it.
static TABLES: [[u32; 256]; 4] = {
    let mut tables = [[0; 256]; 4];
    let mut byte = 0;
    while byte < 256 {
        let (mut crc, mut bits) = (byte as u32, 0);
        while bits < 32 {
            crc = (crc >> 1) ^ ((crc & 1) * REFLECTED_POLYNOMIAL);
            tables[bits / 8][byte] = crc;
            bits += 1;
        }
        byte += 1;
    }
    tables
};

pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    let (before, words, after) = bytemuck::pod_align_to::<u8, u32>(bytes);
    let crc = before.iter().copied().fold(CRC_START, crc_step);
    let crc = words.iter().fold(crc, add_word);
    !after.iter().copied().fold(crc, crc_step)
}

#[inline(always)]
pub(crate) fn crc_step(crc: u32, byte: u8) -> u32 {
    TABLES[0][usize::from(crc as u8 ^ byte)] ^ (crc >> 8)
}

#[inline(always)]
fn add_word(crc: u32, &word: &u32) -> u32 {
    let sum = crc ^ u32::from_le(word);
    let byte = |shift: u32| usize::from((sum >> shift) as u8);
    TABLES[3][byte(0)] ^ TABLES[2][byte(8)] ^ TABLES[1][byte(16)] ^ TABLES[0][byte(24)]
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_another_crc_at_every_length_and_alignment() {
        let bytes: [u8; 1_100] = core::array::from_fn(|index| (index * index / 3) as u8);
        for start in 0..4 {
            for end in start..bytes.len() {
                let part = &bytes[start..end];
                assert_eq!(super::crc32(part), crc32fast::hash(part));
            }
        }
    }
}
