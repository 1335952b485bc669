//! The bytes of a raw file, in which text and binary numbers take turns.

use crate::read::error::Problem;
use crate::read::lines::{MAX_IDLE, MAX_LINE};
use std::io::{BufRead, BufReader, ErrorKind, Read};

/// How the text is stored. It has no mark, unless an editor has saved it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Bytes,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// Of the file that has this `start`, and the length of its mark.
    pub(super) fn of(start: &[u8]) -> (Self, usize) {
        match start {
            [0xef, 0xbb, 0xbf, ..] => (Self::Bytes, 3),
            [0xff, 0xfe, ..] => (Self::Utf16Le, 2),
            [0xfe, 0xff, ..] => (Self::Utf16Be, 2),
            [_, 0, ..] => (Self::Utf16Le, 0),
            [0, _, ..] => (Self::Utf16Be, 0),
            _ => (Self::Bytes, 0),
        }
    }
}

pub(super) struct Source<'a> {
    bytes: BufReader<Box<dyn Read + 'a>>,
    pub(super) encoding: Encoding,
    /// The bytes since the time last moved on.
    idle: usize,
}

impl<'a> Source<'a> {
    pub(super) fn new(bytes: impl Read + 'a, encoding: Encoding) -> Self {
        Self {
            bytes: BufReader::with_capacity(1 << 16, Box::new(bytes)),
            encoding,
            idle: 0,
        }
    }

    pub(super) fn note_progress(&mut self) {
        self.idle = 0;
    }

    pub(super) fn is_at_end(&mut self) -> Result<bool, Problem> {
        Ok(self.bytes.fill_buf()?.is_empty())
    }

    /// The next bytes, unless the file ends first.
    pub(super) fn take<const N: usize>(&mut self) -> Result<Option<[u8; N]>, Problem> {
        self.idle += N;
        if self.idle > MAX_IDLE {
            return Err(Problem::idle());
        }
        let mut bytes = [0; N];
        match self.bytes.read_exact(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            read => Ok(read.map(|()| Some(bytes))?),
        }
    }

    /// Only titles and names can be other than ASCII, so a wrong code page does no harm.
    fn character(&mut self) -> Result<Option<char>, Problem> {
        let unit = match self.encoding {
            Encoding::Bytes => self.take::<1>()?.map(|[byte]| byte.into()),
            Encoding::Utf16Le => self.take()?.map(u16::from_le_bytes),
            Encoding::Utf16Be => self.take()?.map(u16::from_be_bytes),
        };
        Ok(unit.map(|it| char::from_u32(it.into()).unwrap_or(char::REPLACEMENT_CHARACTER)))
    }

    /// Puts in `text` what lies between any white space and the next character that `ends` it.
    /// Returns false if the file ends first.
    fn read(&mut self, text: &mut String, ends: impl Fn(char) -> bool) -> Result<bool, Problem> {
        text.clear();
        while let Some(next) = self.character()? {
            match text.is_empty() {
                true if next.is_ascii_whitespace() => {}
                false if ends(next) => return Ok(true),
                _ => text.push(next),
            }
            if text.len() > MAX_LINE {
                return Err(Problem::of_file(format!(
                    "a line of it is longer than {MAX_LINE} bytes, the limit"
                )));
            }
        }
        Ok(false)
    }

    /// The next line that is not blank, and whether it has its end.
    pub(super) fn line(&mut self, text: &mut String) -> Result<bool, Problem> {
        self.read(text, |next| next == '\n')
    }

    /// The next word, and whether anything follows it.
    pub(super) fn word(&mut self, text: &mut String) -> Result<bool, Problem> {
        self.read(text, |next| next.is_ascii_whitespace())
    }
}
