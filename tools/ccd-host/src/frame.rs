//! A whole frame in memory.

use crate::cards::{self, Black};
use crate::picture::{FitsWriter, Header, Shape};
use crate::{Error, Format, Shot, output};
use ccd_core::Line;
use std::io::Cursor;
use std::path::Path;
use std::{fmt, io};

/// A whole frame in memory, with its header.
#[derive(Clone)]
pub struct Frame {
    shot: Shot,
    header: Header,
    pixels: Vec<u16>,
}

impl Frame {
    /// What is known of it.
    pub fn shot(&self) -> &Shot {
        &self.shot
    }

    /// Its counts, row after row from the sensor's first. A row has [`Shot::width`] of them.
    pub fn pixels(&self) -> &[u16] {
        &self.pixels
    }

    /// The cards that its file will have.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The same, to add to.
    pub fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    /// The bytes of its FITS file.
    pub fn to_fits(&self) -> Result<Vec<u8>, Error> {
        let encode = || {
            let shape = Shape::grey(self.shot.width().into(), self.shot.height() as usize);
            let images = [(shape, self.header.clone())];
            let mut writer = FitsWriter::new(Cursor::new(Vec::new()), images)?;
            for (y, row) in self.pixels.chunks(shape.width).enumerate() {
                writer.write_row(0, 0, y, row)?;
            }
            io::Result::Ok(writer.finish()?.into_inner())
        };
        encode().map_err(Error::invalid)
    }

    /// Writes it as FITS. If that fails, whatever was at `path` is still there.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        if Format::of(path).ok() != Some(Format::Fits) {
            let path = path.display();
            return Err(Error::invalid(format!(
                "a frame is saved as FITS, so end {path} in .fits"
            )));
        }
        output::write(path, self.to_fits()?)
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Frame");
        fields.field("header", &self.header).finish_non_exhaustive()
    }
}

/// A frame whose rows are still coming.
pub(crate) struct Gathering {
    pixels: Vec<u16>,
    has_row: Vec<bool>,
    pub(crate) lines: u64,
    width: usize,
    black: Black,
}

impl Gathering {
    pub(crate) fn new(shot: &Shot) -> Result<Self, Error> {
        if shot.is_scan() {
            return Err(Error::invalid(
                "a scan is not a frame; give its lines to a Recorder",
            ));
        }
        let (width, height) = (usize::from(shot.width()), shot.height() as usize);
        Ok(Self {
            pixels: vec![0; width * height],
            has_row: vec![false; height],
            lines: 0,
            width,
            black: Black::default(),
        })
    }

    pub(crate) fn add(&mut self, line: &Line<'_>) -> Result<(), Error> {
        let (y, row) = (line.row() as usize, line.pixels());
        if y >= self.has_row.len() || row.len() != self.width {
            let width = row.len();
            return Err(Error::failed(format!(
                "the frame has no row {y} of {width} pixels"
            )));
        }
        self.pixels[y * self.width..][..self.width].copy_from_slice(row);
        self.has_row[y] = true;
        self.lines += 1;
        self.black.add(line);
        Ok(())
    }

    pub(crate) fn finish(self, shot: Shot) -> Result<Frame, Error> {
        if let Some(y) = self.has_row.iter().position(|&has| !has) {
            return Err(Error::failed(format!("the frame lacks row {y}")));
        }
        let mut header = shot.header();
        if let Some(level) = self.black.mean() {
            cards::set_black(&mut header, level);
        }
        Ok(Frame {
            shot,
            header,
            pixels: self.pixels,
        })
    }
}
