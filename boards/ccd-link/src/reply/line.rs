//! Pixels.

use crate::Readout;
use crate::breach::{Breach, Flaw};
use crate::checksum::crc32;
use crate::fields::{END_OF_FIELDS, Head, Message};
use crate::protocol::{LINES, Listed, reply};
use ccd_core::{Channel, Settings};
use heapless::Vec;

/// One row of a [`Picture`](crate::Picture), checked against its checksum, number and size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Line<'a> {
    channel: Channel,
    row: u32,
    pixels: &'a [[u8; 2]],
    black_levels: &'a [[u8; 2]],
    is_late: bool,
}

impl<'a> Line<'a> {
    const CHANNEL: u8 = 2;
    const ROW: u8 = 3;
    const BLACK_LEVELS: u8 = 4;
    const LATE: u8 = 7;

    /// The array that it comes from.
    pub const fn channel(&self) -> Channel {
        self.channel
    }

    /// Its row in that channel's picture. Rows need not come in order.
    pub const fn row(&self) -> u32 {
        self.row
    }

    /// Its pixels in converter counts, column 0 first.
    pub fn pixels(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        words(self.pixels)
    }

    /// See [`ccd_core::Line::black_levels`].
    pub fn black_levels(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        words(self.black_levels)
    }

    /// See [`ccd_core::Line::is_late`].
    pub const fn is_late(&self) -> bool {
        self.is_late
    }

    /// The head of a line's message, which the pixels follow: inside the packet, or as `block`.
    pub(crate) fn write(
        tag: u16,
        number: u32,
        line: &ccd_core::Line<'_>,
        block: Option<Block>,
    ) -> Head {
        let mut head = Head::new(block.map_or(reply::LINE, |_| reply::BLOCK), tag);
        let levels = line.black_levels().iter().take(8);
        let black: Vec<u8, 16> = levels.flat_map(|level| level.to_le_bytes()).collect();
        head.number(LINES, number)
            .number(Self::CHANNEL, line.channel().code())
            .number(Self::ROW, line.row())
            .bytes(Self::BLACK_LEVELS, &black)
            .optional(Block::LENGTH, block.map(|block| block.length as u64))
            .optional(Block::CRC, block.map(|block| block.crc))
            .switch(Self::LATE, line.is_late())
            .bytes(END_OF_FIELDS, &[]);
        head
    }

    pub(crate) fn read(message: &Message<'a>, readout: &Readout) -> Result<Self, Breach> {
        let channel = message.value(Self::CHANNEL, Channel::read)?;
        let row = message.number(Self::ROW)?;
        let picture = (readout.pictures().iter())
            .find(|picture| picture.channel() == channel)
            .ok_or(message.breach(Self::CHANNEL, Flaw::BadValue))?;
        if row >= picture.height() && picture.height() != Settings::ENDLESS {
            return Err(message.breach(Self::ROW, Flaw::BadValue));
        }
        if message.tail.len() != 2 * usize::from(picture.width()) {
            return Err(message.breach(END_OF_FIELDS, Flaw::PixelCount));
        }
        Ok(Self {
            channel,
            row,
            is_late: message.switch(Self::LATE),
            pixels: message.tail.as_chunks().0,
            black_levels: message
                .bytes(Self::BLACK_LEVELS)
                .unwrap_or_default()
                .as_chunks()
                .0,
        })
    }
}

fn words(pairs: &[[u8; 2]]) -> impl ExactSizeIterator<Item = u16> {
    pairs.iter().map(|&bytes| u16::from_le_bytes(bytes))
}

/// Pixels that follow their packet just as they lie in memory, so that DMA can send them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) length: usize,
    crc: u32,
}

impl Block {
    pub(crate) const LENGTH: u8 = 5;
    const CRC: u8 = 6;

    /// The wire has the low byte first, so only such a processor can send its memory as it is.
    pub(crate) const POSSIBLE: bool = cfg!(target_endian = "little");

    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self {
            length: bytes.len(),
            crc: crc32(bytes),
        }
    }

    pub(crate) fn read(message: &Message<'_>) -> Result<Self, Breach> {
        Ok(Self {
            length: message.number(Self::LENGTH)?,
            crc: message.number(Self::CRC)?,
        })
    }
}
