//! SER video: a header, frames of one size from their top row, and the time of each.

use crate::interrupt::Drafts;
use crate::output::Output;
use crate::picture::{Header, RowOrder};
use crate::{Error, Shot};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const HEADER_BYTES: u64 = 178;
const FRAME_COUNT_AT: u64 = 38;
const TEXT_BYTES: usize = 40;
/// Times count tenths of a microsecond from the start of the year 1, which is this long before 1970.
const TICKS_TO_1970: u64 = 621_355_968_000_000_000;

/// What every frame of a file has in common.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Kind {
    colour: u32,
    width: u32,
    height: u32,
}

/// The file appears with its first frame, and is whole again after each that follows.
pub(super) struct Ser {
    path: PathBuf,
    file: File,
    /// There until the first frame is whole.
    draft: Option<Output>,
    kind: Option<Kind>,
    /// The bytes of the frame that is coming, and which of its rows have come.
    frame: Vec<u8>,
    has_row: Vec<bool>,
    order: RowOrder,
    /// The bytes of the times, which follow the last frame.
    trailer: Vec<u8>,
}

impl Ser {
    pub(super) fn create(path: &Path) -> Result<Self, Error> {
        let draft = Output::create(path)?;
        if path.exists() && !path.is_file() {
            return Err(draft.error(io::Error::other("SER cannot go to a pipe or a device")));
        }
        Ok(Self {
            path: path.to_owned(),
            file: draft.file().try_clone().map_err(|it| draft.error(it))?,
            draft: Some(draft),
            kind: None,
            frame: Vec::new(),
            has_row: Vec::new(),
            order: RowOrder::TopDown,
            trailer: Vec::new(),
        })
    }

    pub(super) fn begin_frame(&mut self, shot: &Shot) -> Result<(), Error> {
        let kind = Kind {
            colour: colour(&shot.header()),
            width: shot.width().into(),
            height: shot.height(),
        };
        if self.draft.is_none() && self.kind != Some(kind) {
            let (path, Kind { width, height, .. }) = (self.path.display(), kind);
            return Err(Error::invalid(format!(
                "this frame of {width} x {height} differs in size or colours from those in {path}; \
                 start another file"
            )));
        }
        (self.kind, self.order) = (Some(kind), shot.order);
        let (width, height) = (kind.width as usize, kind.height as usize);
        self.frame.resize(2 * width * height, 0);
        self.has_row = vec![false; height];
        Ok(())
    }

    pub(super) fn write_row(&mut self, row: usize, pixels: &[u16]) -> Result<(), Error> {
        let (height, length) = (self.has_row.len(), 2 * pixels.len());
        if row >= height || length * height != self.frame.len() {
            let cause = format!("a frame has no row {row} of {} pixels", pixels.len());
            return Err(Error::writing(&self.path, io::Error::other(cause)));
        }
        let from_top = match self.order {
            RowOrder::TopDown => row,
            RowOrder::BottomUp => height - 1 - row,
        };
        let (place, _) = self.frame[from_top * length..][..length].as_chunks_mut();
        for (bytes, pixel) in place.iter_mut().zip(pixels) {
            *bytes = pixel.to_le_bytes();
        }
        self.has_row[row] = true;
        Ok(())
    }

    pub(super) fn end_frame(&mut self, header: &Header, started: SystemTime) -> Result<(), Error> {
        let (Some(kind), false) = (self.kind, self.has_row.contains(&false)) else {
            let cause = io::Error::other("a frame lacks some of its rows");
            return Err(Error::writing(&self.path, cause));
        };
        let since_1970 = started.duration_since(SystemTime::UNIX_EPOCH);
        let ticks =
            TICKS_TO_1970.saturating_add((since_1970.unwrap_or_default().as_nanos() / 100) as u64);
        let head = self.draft.is_some().then(|| head(kind, header, ticks));

        let _uninterrupted = Drafts::lock();
        let before = self.trailer.len();
        if let Err(cause) = self.append(head, ticks) {
            self.trailer.truncate(before);
            let _ = self.seal();
            return Err(Error::writing(&self.path, cause));
        }
        self.draft.take().map_or(Ok(()), Output::commit)
    }

    pub(super) fn finish(&mut self) -> Result<(), Error> {
        let _uninterrupted = Drafts::lock();
        let sealed = self.seal().and_then(|()| self.file.sync_data());
        sealed.map_err(|cause| Error::writing(&self.path, cause))
    }

    fn append(&mut self, head: Option<Vec<u8>>, ticks: u64) -> io::Result<()> {
        if let Some(head) = head {
            self.write_at(0, &head)?;
        }
        self.write_at(self.frames_end(), &self.frame)?;
        self.trailer.extend(ticks.to_le_bytes());
        // The times may be left out. Where they outweigh a frame, they wait for the end.
        if self.trailer.len() <= self.frame.len() {
            self.write_at(self.frames_end(), &self.trailer)?;
        }
        self.write_count()
    }

    /// Ends the file after its last whole frame, with their times.
    fn seal(&self) -> io::Result<()> {
        self.file.set_len(self.frames_end())?;
        self.write_count()?;
        // Some of the times would be worse than none.
        let written = self.write_at(self.frames_end(), &self.trailer);
        written.inspect_err(|_| drop(self.file.set_len(self.frames_end())))
    }

    fn frames(&self) -> u64 {
        self.trailer.len() as u64 / 8
    }

    fn frames_end(&self) -> u64 {
        HEADER_BYTES + self.frames() * self.frame.len() as u64
    }

    fn write_count(&self) -> io::Result<()> {
        let count = i32::try_from(self.frames()).map_err(io::Error::other)?;
        self.write_at(FRAME_COUNT_AT, &count.to_le_bytes())
    }

    fn write_at(&self, place: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = &self.file;
        file.seek(SeekFrom::Start(place))?;
        file.write_all(bytes)
    }
}

/// The format's number for the pattern at the top left pixel. It has none for the Sparse filter.
fn colour(header: &Header) -> u32 {
    match header.text("BAYERPAT") {
        Some("RGGB") => 8,
        Some("GRBG") => 9,
        Some("GBRG") => 10,
        Some("BGGR") => 11,
        _ => 0,
    }
}

fn head(kind: Kind, header: &Header, ticks: u64) -> Vec<u8> {
    /// The format's own text has 1 for little-endian, but Siril and other programs read 0 so.
    const LITTLE_ENDIAN: u32 = 0;
    let Kind {
        colour,
        width,
        height,
    } = kind;
    let (camera, bits, frames) = (0, 16, 0);
    let numbers = [camera, colour, LITTLE_ENDIAN, width, height, bits, frames];
    let mut bytes = b"LUCAM-RECORDER".to_vec();
    bytes.extend(numbers.into_iter().flat_map(u32::to_le_bytes));
    for key in ["OBSERVER", "INSTRUME", "TELESCOP"] {
        let letters = header.text(key).unwrap_or_default().chars();
        let ascii = letters.map(|it| if it.is_ascii() { it as u8 } else { b'?' });
        bytes.extend(ascii.chain(std::iter::repeat(0)).take(TEXT_BYTES));
    }
    // The local time and UTC. No time zone is known here.
    bytes.extend([ticks; 2].into_iter().flat_map(u64::to_le_bytes));
    bytes
}
