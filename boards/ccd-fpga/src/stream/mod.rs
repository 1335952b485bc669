//! The source of pixels: bytes from USB in, checked lines out.
//!
//! Every line has a number and a CRC, so a block that was lost, repeated or damaged gives an error.
//! The samples go straight from the USB buffers to the caller's, and nothing is allocated.

mod cell;
mod decoder;
mod error;
mod samples;
#[cfg(test)]
mod tests;

pub use error::StreamError;

use crate::Fault;
use ccd_core::Ticks;
use core::fmt::Debug;
use decoder::Decoder;

/// The bytes that the FT601 has sent, in pieces of any size.
pub trait Blocks {
    /// Why no more can come.
    type Error: Debug;

    /// The oldest bytes that have not been consumed. It may wait a little, and gives none if none
    /// have come.
    fn fill(&mut self) -> Result<&[u8], Self::Error>;

    /// Drops the first `bytes` of those that [`fill`](Self::fill) gave.
    fn consume(&mut self, bytes: usize);
}

impl<B: Blocks + ?Sized> Blocks for &mut B {
    type Error = B::Error;

    fn fill(&mut self) -> Result<&[u8], Self::Error> {
        B::fill(self)
    }

    fn consume(&mut self, bytes: usize) {
        B::consume(self, bytes);
    }
}

/// What the gateware says about a line that arrived whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Record {
    header: cell::Header,
    trailer: cell::Trailer,
}

impl Record {
    /// Its place in the run, from 0.
    pub const fn number(&self) -> u32 {
        self.header.number
    }

    /// The number of the queue's entry that played it.
    pub(crate) const fn entry(&self) -> u16 {
        self.header.entry
    }

    /// How many words it has from all converters. One that only dates a burst has none.
    pub const fn words(&self) -> usize {
        self.header.all_words()
    }

    /// When its burst began.
    pub const fn started_at(&self) -> Ticks {
        self.trailer.started_at
    }

    /// Whether its burst began after the hold before it had ended.
    pub const fn waited(&self) -> bool {
        self.trailer.waited
    }

    /// What had gone wrong in the run by the end of this line. Of several faults, it is the likeliest cause.
    pub fn fault(&self) -> Option<Fault> {
        Fault::worst(self.trailer.faults)
    }
}

/// Reads the lines of a run from [`Blocks`].
#[derive(Debug)]
pub struct PixelSource<B> {
    blocks: B,
    decoder: Decoder,
}

impl<B> PixelSource<B> {
    /// A source that expects run 0.
    pub fn new(blocks: B) -> Self {
        Self {
            blocks,
            decoder: Decoder::new(0),
        }
    }

    /// Expects the first line of `run`, and skips all that comes before that run.
    pub fn begin(&mut self, run: u16) {
        self.decoder = Decoder::new(run);
    }

    /// Where the bytes come from.
    pub fn blocks_mut(&mut self) -> &mut B {
        &mut self.blocks
    }

    /// Gives that back.
    pub fn release(self) -> B {
        self.blocks
    }
}

impl<B: Blocks> PixelSource<B> {
    /// Reads on to the end of the next line. Gives `None` if the bytes run out first: call it again
    /// with the same `words`.
    ///
    /// `words` gets all of the first converter's, then all of the next one's. They count only once
    /// their [`Record`] is given. If it is empty, the line is checked and thrown away.
    ///
    /// An error in the stream comes again with each call, until the next [`begin`](Self::begin).
    pub fn poll(&mut self, words: &mut [u16]) -> Result<Option<Record>, StreamError<B::Error>> {
        self.decoder.check().map_err(StreamError::widen)?;
        loop {
            let mut bytes = self.blocks.fill().map_err(StreamError::Blocks)?;
            let given = bytes.len();
            if given == 0 {
                return Ok(None);
            }
            let outcome = self.decoder.feed(&mut bytes, words);
            let used = given - bytes.len();
            self.blocks.consume(used);
            if let Some(record) = outcome.map_err(StreamError::widen)? {
                return Ok(Some(record));
            }
        }
    }
}
