//! Lines of text, whatever their encoding and line ends.

use super::error::Problem;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read};

/// The longest line, in bytes.
pub(super) const MAX_LINE: usize = 1 << 20;

/// The most bytes that may go by without the time moving on. A small gzip file can hold gigabytes.
pub(super) const MAX_IDLE: usize = 32 << 20;

pub(super) struct Lines<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    text: String,
    /// The lines after the current one that have been read.
    ahead: VecDeque<String>,
    number: u64,
    after_return: bool,
    /// The number of the last line, if it has no end.
    unended: Option<u64>,
    /// The bytes since the time last moved on.
    idle: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(mut source: impl Read + 'a) -> Result<Self, Problem> {
        let mut start = Vec::new();
        source.by_ref().take(8).read_to_end(&mut start)?;
        let refuse = |what: &str| Err(Problem::of_file(format!("it is {what}")));
        let (mark, big_endian) = match start[..] {
            [] => return refuse("empty"),
            [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => return refuse("packed twice; unpack it"),
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return refuse("UTF-32; save it as UTF-8");
            }
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, ..] => (2, Some(false)),
            [0xfe, 0xff, ..] => (2, Some(true)),
            [1..=255, 0, 1..=255, 0, ..] => (0, Some(false)),
            [0, 1..=255, 0, 1..=255, ..] => (0, Some(true)),
            _ => (0, None),
        };
        let bytes = Cursor::new(start.split_off(mark)).chain(source);
        let source: Box<dyn Read> = match big_endian {
            None => Box::new(bytes),
            Some(big_endian) => Box::new(Utf16 {
                bytes: BufReader::new(bytes),
                big_endian,
            }),
        };
        let source = BufReader::with_capacity(1 << 16, source);
        Ok(Self {
            source,
            text: String::new(),
            ahead: VecDeque::new(),
            number: 0,
            after_return: false,
            unended: None,
            idle: 0,
        })
    }

    /// The current line, without its end.
    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn number(&self) -> u64 {
        self.number
    }

    /// Whether the file stops within the current line.
    pub(super) fn is_unended(&self) -> bool {
        self.unended == Some(self.number)
    }

    /// The current line has a later time than any before it.
    pub(super) fn note_progress(&mut self) {
        self.idle = 0;
    }

    /// Up to `count` of the lines to come.
    pub(super) fn ahead(&mut self, count: usize) -> Result<&VecDeque<String>, Problem> {
        let (text, number) = (std::mem::take(&mut self.text), self.number);
        self.number += self.ahead.len() as u64;
        while self.ahead.len() < count && self.read_line()? {
            self.ahead.push_back(std::mem::take(&mut self.text));
        }
        (self.text, self.number) = (text, number);
        Ok(&self.ahead)
    }

    /// Moves to the next line; false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool, Problem> {
        let Some(text) = self.ahead.pop_front() else {
            return self.read_line();
        };
        (self.text, self.number) = (text, self.number + 1);
        Ok(true)
    }

    fn read_line(&mut self) -> Result<bool, Problem> {
        let mut line = std::mem::take(&mut self.text).into_bytes();
        line.clear();
        self.number += 1;
        loop {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() && line.is_empty() {
                self.number -= 1;
                return Ok(false);
            }
            if std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n") {
                self.source.consume(1);
                continue;
            }
            let end = buffer
                .iter()
                .position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let (length, ender) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            line.extend_from_slice(&buffer[..length]);
            self.source.consume(length + usize::from(ender.is_some()));
            self.after_return = ender == Some(b'\r');
            if ender == Some(0) {
                return Err(Problem::new(
                    "the file is not text; export the capture as VCD or CSV",
                ));
            }
            if line.len() > MAX_LINE {
                return Err(Problem::new(format!(
                    "it is longer than {MAX_LINE} bytes, the limit"
                )));
            }
            if ender.is_some() || length == 0 {
                self.unended = ender.is_none().then_some(self.number);
                break;
            }
        }
        self.idle += line.len() + 1;
        if self.idle > MAX_IDLE {
            return Err(Problem::idle());
        }
        // Only names and comments can be other than ASCII, so a wrong code page does no harm.
        self.text = String::from_utf8(line)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
        Ok(true)
    }
}

/// Turns UTF-16 into UTF-8.
struct Utf16<R> {
    bytes: R,
    big_endian: bool,
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while out.len() - filled >= char::MAX.len_utf8() && !self.bytes.fill_buf()?.is_empty() {
            let mut pair = [0; 2];
            let cut = |_| io::Error::other("it ends in the middle of a character; copy it again");
            self.bytes.read_exact(&mut pair).map_err(cut)?;
            let unit = if self.big_endian {
                u16::from_be_bytes(pair)
            } else {
                u16::from_le_bytes(pair)
            };
            let character = char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER);
            filled += character.encode_utf8(&mut out[filled..]).len();
        }
        Ok(filled)
    }
}
