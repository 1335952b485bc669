//! The cells of 16 bytes that the stream is made of.

use ccd_core::Ticks;

pub(super) const CELL_BYTES: usize = 16;
pub(super) type Cell = [u8; CELL_BYTES];

pub(super) const PADDING: Cell = 0x8000_8000_8000_8000_8000_8000_8000_8000_u128.to_le_bytes();
/// The first byte of every header.
pub(super) const HEADER_START: u8 = HEADER_MARK.to_le_bytes()[0];

const HEADER_MARK: u16 = 0xCCD1;
const TRAILER_MARK: u16 = 0xCCD2;
const MOST_WORDS: u16 = 8191;
const MOST_CONVERTERS: u16 = 7;
const WAITED: u16 = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Header {
    pub(super) number: u32,
    /// From each converter.
    pub(super) words: usize,
    pub(super) converters: usize,
    pub(super) entry: u16,
}

impl Header {
    /// Reads `cell`, if it is a header of `run`.
    pub(super) fn parse(cell: Cell, run: u16) -> Option<Self> {
        let bits = u128::from_le_bytes(cell);
        let field = |byte: u32| (bits >> (8 * byte)) as u16;
        let (words, converters) = (field(8), field(10));
        let is_sound = (field(0), field(2), field(14)) == (HEADER_MARK, run, 0)
            && words <= MOST_WORDS
            && (1..=MOST_CONVERTERS).contains(&converters);
        is_sound.then_some(Self {
            number: (bits >> 32) as u32,
            words: words.into(),
            converters: converters.into(),
            entry: field(12),
        })
    }

    pub(super) const fn all_words(self) -> usize {
        self.words * self.converters
    }

    /// The bytes that fill the last cell of samples.
    pub(super) const fn filler_bytes(self) -> usize {
        (2 * self.all_words()).wrapping_neg() % CELL_BYTES
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Trailer {
    pub(super) faults: u16,
    pub(super) waited: bool,
    pub(super) started_at: Ticks,
}

impl Trailer {
    /// Reads `cell`, if it is the trailer of a line whose other cells `crc` has seen.
    pub(super) fn parse(cell: Cell, mut crc: crc32fast::Hasher) -> Option<Self> {
        let bits = u128::from_le_bytes(cell);
        crc.update(&(bits << 32 >> 32).to_le_bytes());
        let flags = (bits >> 16) as u16;
        (bits as u16 == TRAILER_MARK && (bits >> 96) as u32 == crc.finalize()).then_some(Self {
            faults: flags & !WAITED,
            waited: flags & WAITED != 0,
            started_at: Ticks::new((bits >> 32) as u64),
        })
    }
}
