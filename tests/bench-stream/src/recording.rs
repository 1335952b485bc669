//! One frame as the gateware sends it, played over and over.

use ccd_fpga::stream::Blocks;
use std::convert::Infallible;

pub(crate) const TRANSFER_BYTES: usize = 32 * 1024;

/// Each converter's words count up from their own start, which differs from line to line.
pub(crate) fn sample(line: usize, converter: usize, tick: usize) -> u16 {
    ((line + 4_000 * converter + tick) % 0x4000) as u16
}

pub(crate) fn record(lines: usize, converters: usize, words: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in 0..lines {
        let start = bytes.len();
        let header = [0xCCD1, 0, line, 0, words, converters, 0, 0];
        bytes.extend(header.iter().flat_map(|&it| (it as u16).to_le_bytes()));
        for at in 0..words * converters {
            bytes.extend(sample(line, at % converters, at / converters).to_le_bytes());
        }
        bytes.resize(bytes.len().next_multiple_of(16), 0);
        bytes.extend(0xCCD2_u128.to_le_bytes());
        let (crc, end) = (crc32fast::hash(&bytes[start..]), bytes.len());
        bytes[end - 4..].copy_from_slice(&crc.to_le_bytes());
    }
    bytes
}

/// Hands the bytes out a USB transfer at a time.
pub(crate) struct Replay<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) place: usize,
}

impl Blocks for Replay<'_> {
    type Error = Infallible;

    fn fill(&mut self) -> Result<&[u8], Infallible> {
        let end = (self.place + 1).next_multiple_of(TRANSFER_BYTES);
        Ok(&self.bytes[self.place..end.min(self.bytes.len())])
    }

    fn consume(&mut self, bytes: usize) {
        self.place += bytes;
    }
}
