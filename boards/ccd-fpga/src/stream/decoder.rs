//! Follows the stream through pieces that may end anywhere.

use super::cell::{CELL_BYTES, Cell, HEADER_START, Header, PADDING, Trailer};
use super::error::Flaw;
use super::{Record, samples};
use crc32fast::Hasher;

/// What comes next.
#[derive(Clone, Copy, Debug)]
enum Part {
    /// What is left of older runs, which may have been cut at any byte.
    Stale,
    /// Padding, or a header.
    Gap,
    /// The samples from this tick on.
    Samples(Header, usize),
    Filler(Header),
    Trailer(Header),
    Failed(Flaw),
}

#[derive(Debug)]
pub(super) struct Decoder {
    run: u16,
    /// The number of the line that is due.
    line: u32,
    part: Part,
    crc: Hasher,
    /// How many of this line's words have been stored.
    stored: usize,
    /// The start of a cell or a tick whose end has yet to come.
    held: Cell,
    held_bytes: usize,
}

impl Decoder {
    pub(super) fn new(run: u16) -> Self {
        Self {
            run,
            line: 0,
            part: Part::Stale,
            crc: Hasher::new(),
            stored: 0,
            held: [0; _],
            held_bytes: 0,
        }
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        match self.part {
            Part::Failed(flaw) => Err(flaw),
            _ => Ok(()),
        }
    }

    /// Takes from the front of `bytes` until they or a line end.
    pub(super) fn feed(
        &mut self,
        bytes: &mut &[u8],
        words: &mut [u16],
    ) -> Result<Option<Record>, Flaw> {
        while !bytes.is_empty() {
            let record = self.step(bytes, words);
            if let Some(record) = record.inspect_err(|&flaw| self.part = Part::Failed(flaw))? {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    fn step(&mut self, bytes: &mut &[u8], words: &mut [u16]) -> Result<Option<Record>, Flaw> {
        match self.part {
            Part::Stale => self.seek(bytes)?,
            Part::Gap => {
                if self.gather(bytes, CELL_BYTES) && self.held != PADDING {
                    self.open(Header::parse(self.held, self.run).ok_or(self.damage())?)?;
                }
            }
            Part::Samples(header, tick) => self.take_samples(bytes, header, tick, words)?,
            Part::Filler(header) => {
                if self.gather(bytes, header.filler_bytes()) {
                    self.crc.update(&self.held[..header.filler_bytes()]);
                    self.part = Part::Trailer(header);
                }
            }
            Part::Trailer(header) => {
                if self.gather(bytes, CELL_BYTES) {
                    return self.close(header, words).map(Some);
                }
            }
            Part::Failed(flaw) => return Err(flaw),
        }
        Ok(None)
    }

    /// Adds to what is held, and says whether that is now `count` bytes.
    fn gather(&mut self, bytes: &mut &[u8], count: usize) -> bool {
        let (taken, rest) = bytes.split_at(bytes.len().min(count - self.held_bytes));
        self.held[self.held_bytes..][..taken.len()].copy_from_slice(taken);
        *bytes = rest;
        self.held_bytes += taken.len();
        let is_whole = self.held_bytes == count;
        if is_whole {
            self.held_bytes = 0;
        }
        is_whole
    }

    fn seek(&mut self, bytes: &mut &[u8]) -> Result<(), Flaw> {
        if self.held_bytes == 0 {
            *bytes = from_possible_header(bytes);
        }
        if !self.gather(bytes, CELL_BYTES) {
            return Ok(());
        }
        if let Some(header) = Header::parse(self.held, self.run) {
            return self.open(header);
        }
        self.held_bytes = from_possible_header(&self.held[1..]).len();
        self.held.copy_within(CELL_BYTES - self.held_bytes.., 0);
        Ok(())
    }

    /// Begins the line whose header is held.
    fn open(&mut self, header: Header) -> Result<(), Flaw> {
        let (expected, found) = (self.line, header.number);
        if found != expected {
            return Err(Flaw::OutOfOrder { expected, found });
        }
        self.crc.reset();
        self.crc.update(&self.held);
        self.stored = 0;
        self.reach(header, 0);
        Ok(())
    }

    fn reach(&mut self, header: Header, tick: usize) {
        self.part = if tick < header.words {
            Part::Samples(header, tick)
        } else {
            Part::Filler(header)
        };
    }

    fn take_samples(
        &mut self,
        bytes: &mut &[u8],
        header: Header,
        tick: usize,
        words: &mut [u16],
    ) -> Result<(), Flaw> {
        check_length(words, header.all_words())?;
        let tick_bytes = 2 * header.converters;
        let whole_ticks = (bytes.len() / tick_bytes).min(header.words - tick);
        let taken = if self.held_bytes == 0 && whole_ticks > 0 {
            (bytes.split_off(..whole_ticks * tick_bytes)).unwrap_or_default()
        } else if self.gather(bytes, tick_bytes) {
            &self.held[..tick_bytes]
        } else {
            return Ok(());
        };
        self.crc.update(taken);
        if !words.is_empty() {
            samples::sort(taken, header, tick, words);
            self.stored += taken.len() / 2;
        }
        self.reach(header, tick + taken.len() / tick_bytes);
        Ok(())
    }

    /// Ends the line whose trailer is held.
    fn close(&mut self, header: Header, words: &[u16]) -> Result<Record, Flaw> {
        let trailer = Trailer::parse(self.held, self.crc.clone()).ok_or(self.damage())?;
        if header.words > 0 {
            // The caller may have thrown the start of this line away.
            check_length(words, self.stored)?;
        }
        (self.line, self.part) = (self.line.wrapping_add(1), Part::Gap);
        Ok(Record { header, trailer })
    }

    fn damage(&self) -> Flaw {
        Flaw::Damaged { line: self.line }
    }
}

fn from_possible_header(bytes: &[u8]) -> &[u8] {
    let start = bytes.iter().position(|&byte| byte == HEADER_START);
    &bytes[start.unwrap_or(bytes.len())..]
}

fn check_length(words: &[u16], found: usize) -> Result<(), Flaw> {
    match words.len() {
        expected if expected == 0 || expected == found => Ok(()),
        expected => Err(Flaw::WrongLength { expected, found }),
    }
}
