//! Writes unsigned 16-bit FITS images row by row.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use super::{BLOCK, RECORD, card};
use crate::picture::{Coverage, Header, Shape};

/// Records kept free in each header, for cards whose values come with the pixels.
const SPARE_RECORDS: usize = 18;
/// Far more than any scan has, and few enough for a place in the file to fit 64 bits.
const MOST_PIXELS: u64 = 1 << 48;

/// FITS being written to a file, or to a `Cursor` in memory. Rows may come in any order.
pub struct FitsWriter<W: Write> {
    file: BufWriter<W>,
    images: Vec<Image>,
    position: u64,
    bytes: Vec<u8>,
}

struct Image {
    shape: Shape,
    header: Header,
    header_start: u64,
    header_bytes: usize,
    coverage: Coverage,
}

impl<W: Write + Seek> FitsWriter<W> {
    /// Starts a file whose first image is the primary one and whose others are extensions.
    ///
    /// The cards that describe the array are added here; `ROWORDER` is the caller's to give.
    pub fn new(empty: W, images: impl IntoIterator<Item = (Shape, Header)>) -> io::Result<Self> {
        Ok(Self {
            file: BufWriter::with_capacity(1 << 18, empty),
            images: lay_out(images)?,
            position: 0,
            bytes: Vec::new(),
        })
    }

    /// The cards of an image. Until `finish`, they may be changed and up to 18 records added.
    ///
    /// # Panics
    ///
    /// If there is no such image.
    pub fn header_mut(&mut self, image: usize) -> &mut Header {
        &mut self.images[image].header
    }

    /// Writes row `y`, counted in file order, of one plane of one image.
    pub fn write_row(
        &mut self,
        index: usize,
        plane: usize,
        y: usize,
        row: &[u16],
    ) -> io::Result<()> {
        let Some(image) = self.images.get_mut(index) else {
            return Err(io::Error::other(format!("there is no image {index}")));
        };
        image.coverage.require(plane, y, row.len())?;
        let number = plane * image.shape.height + y;
        let start = image.data_start() + number as u64 * 2 * row.len() as u64;
        self.bytes.resize(2 * row.len(), 0);
        for (bytes, sample) in self.bytes.as_chunks_mut().0.iter_mut().zip(row) {
            // FITS stores signed integers; BZERO takes them back.
            *bytes = (sample ^ 0x8000).to_be_bytes();
        }
        if start != self.position {
            self.file.seek(SeekFrom::Start(start))?;
        }
        self.file.write_all(&self.bytes)?;
        self.position = start + self.bytes.len() as u64;
        image.coverage.add(plane, y);
        Ok(())
    }

    /// Completes the file, if every row was written.
    pub fn finish(mut self) -> io::Result<W> {
        for (index, image) in self.images.iter().enumerate() {
            image.coverage.require_whole()?;
            let text = records(index, image.shape, &image.header)?.concat();
            let room = image.header_bytes - RECORD;
            if text.len() > room {
                return Err(io::Error::other("too many cards were added to a header"));
            }
            // END must be in the header's last block, so any blank block goes before it.
            let end_at = text.len().max(image.header_bytes - BLOCK);
            let mut bytes = text.into_bytes();
            bytes.resize(end_at, b' ');
            bytes.extend(b"END");
            bytes.resize(image.header_bytes, b' ');
            self.file.seek(SeekFrom::Start(image.header_start))?;
            self.file.write_all(&bytes)?;
            let padding = (image.end() - image.data_end()) as usize;
            self.file.seek(SeekFrom::Start(image.data_end()))?;
            self.file.write_all(&[0; BLOCK][..padding])?;
        }
        Ok(self.file.into_inner()?)
    }
}

impl Image {
    fn rows(&self) -> usize {
        self.shape.height * self.shape.planes
    }

    fn data_start(&self) -> u64 {
        self.header_start + self.header_bytes as u64
    }

    fn data_end(&self) -> u64 {
        self.data_start() + self.rows() as u64 * self.shape.width as u64 * 2
    }

    fn end(&self) -> u64 {
        self.data_end().next_multiple_of(BLOCK as u64)
    }
}

fn lay_out(wanted: impl IntoIterator<Item = (Shape, Header)>) -> io::Result<Vec<Image>> {
    let mut images: Vec<Image> = Vec::new();
    for (index, (shape, header)) in wanted.into_iter().enumerate() {
        let pixels = (shape.width as u64).saturating_mul(shape.height as u64);
        if !(1..=MOST_PIXELS).contains(&pixels) {
            return Err(io::Error::other(format!(
                "an image of {shape} cannot be written; it may have from 1 to {MOST_PIXELS}"
            )));
        }
        let count = records(index, shape, &header)?.len() + SPARE_RECORDS + 1;
        images.push(Image {
            shape,
            header,
            header_start: images.last().map_or(0, Image::end),
            header_bytes: (count * RECORD).next_multiple_of(BLOCK),
            coverage: Coverage::new(index, shape),
        });
    }
    match images.is_empty() {
        true => Err(io::Error::other("a file needs an image")),
        false => Ok(images),
    }
}

fn records(index: usize, shape: Shape, header: &Header) -> io::Result<Vec<String>> {
    let mut all = Header::new();
    match index {
        0 => all.set("SIMPLE", true, "conforms to the FITS standard"),
        _ => all.set("XTENSION", "IMAGE", "image extension"),
    };
    all.set("BITPIX", 16, "")
        .set("NAXIS", if shape.planes > 1 { 3 } else { 2 }, "")
        .set("NAXIS1", shape.width as i64, "columns")
        .set("NAXIS2", shape.height as i64, "rows");
    if shape.planes > 1 {
        all.set("NAXIS3", shape.planes as i64, "planes");
    }
    match index {
        0 => all.set("EXTEND", true, "extensions may follow"),
        _ => all.set("PCOUNT", 0, "").set("GCOUNT", 1, ""),
    };
    all.set("BSCALE", 1, "")
        .set("BZERO", 32768, "values are unsigned");

    let mut own = Vec::new();
    for card in &header.cards {
        card::check_key(&card.key)?;
        own.extend(card::format(card)?);
    }
    if own.iter().any(|record| record.starts_with("CONTINUE")) {
        all.set("LONGSTRN", "OGIP 1.0", "long strings go on in CONTINUE");
    }
    let first = all.cards.iter().map(card::format);
    Ok([first.collect::<io::Result<Vec<_>>>()?.concat(), own].concat())
}
