//! A PNG for looking at: the right way up, and scaled from black to the brightest pixels.

use crate::Error;
use crate::output::Output;
use crate::picture::{Coverage, Header, PngWriter, RowOrder, Shape};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// One pixel in this many may be brighter than white, so that a few stars do not darken the rest.
const CLIPPED_ONE_IN: u64 = 1_000;

/// Where anything is that much brighter, the median pixel is kept this far below white.
const SKY_TO_WHITE: u32 = 4;

/// Rows wait in a temporary file until the scale is known, so memory does not grow with a scan.
pub(super) struct Preview {
    path: PathBuf,
    shape: Shape,
    coverage: Coverage,
    order: RowOrder,
    spool: File,
    histogram: Vec<u64>,
    bytes: Vec<u8>,
}

impl Preview {
    pub(super) fn create(path: &Path, shape: Shape, order: RowOrder) -> Result<Self, Error> {
        // Finds a place that cannot be written to before the exposure, not after it.
        let spool = Output::create(path)
            .and_then(|draft| tempfile::tempfile().map_err(|cause| draft.error(cause)))?;
        let (histogram, bytes) = (vec![0; 1 << 16], vec![0; 2 * shape.width]);
        Ok(Self {
            path: path.to_owned(),
            shape,
            coverage: Coverage::new(0, shape),
            order,
            spool,
            histogram,
            bytes,
        })
    }

    pub(super) fn write_row(
        &mut self,
        plane: usize,
        row: usize,
        pixels: &[u16],
    ) -> Result<(), Error> {
        let fits = self.coverage.require(plane, row, pixels.len());
        fits.map_err(|cause| Error::writing(&self.path, cause))?;
        for (bytes, &pixel) in self.bytes.as_chunks_mut().0.iter_mut().zip(pixels) {
            *bytes = pixel.to_ne_bytes();
            self.histogram[usize::from(pixel)] += 1;
        }
        let written = self
            .seek(plane, row)
            .and_then(|_| self.spool.write_all(&self.bytes));
        written.map_err(|cause| Error::writing(&self.path, cause))?;
        self.coverage.add(plane, row);
        Ok(())
    }

    pub(super) fn finish(mut self, mut header: Header, black: Option<f64>) -> Result<(), Error> {
        let whole = self.coverage.require_whole();
        whole.map_err(|cause| Error::writing(&self.path, cause))?;
        let total: u64 = self.histogram.iter().sum();
        let black = black.map_or_else(
            || self.level_of(total / CLIPPED_ONE_IN),
            |level| level.round() as u32,
        );
        let sky = self.level_of(total / 2).saturating_sub(black);
        let white = self
            .level_of(total - 1 - total / CLIPPED_ONE_IN)
            .max(black + SKY_TO_WHITE * sky);
        let white = white.min(self.level_of(total - 1)).max(black + 1);
        header
            .set("STRETCH", format!("linear, {black} to {white} counts"), "")
            .set("ROWORDER", RowOrder::TopDown.card_value(), "");
        if self.order == RowOrder::BottomUp {
            // The pattern was given from the bottom row, which is now the last.
            header.remove("BAYERPAT");
        }
        let Shape {
            width,
            height,
            planes,
        } = self.shape;
        let mut writer = PngWriter::create(&self.path, self.shape, &header)?;
        let mut samples = vec![0; width * planes];
        for from_top in 0..height {
            let row = if self.order == RowOrder::TopDown {
                from_top
            } else {
                height - 1 - from_top
            };
            for plane in 0..planes {
                let read = self
                    .seek(plane, row)
                    .and_then(|_| self.spool.read_exact(&mut self.bytes));
                read.map_err(|cause| Error::writing(&self.path, cause))?;
                for (sample, &bytes) in samples[plane..]
                    .iter_mut()
                    .step_by(planes)
                    .zip(self.bytes.as_chunks().0)
                {
                    let level = u32::from(u16::from_ne_bytes(bytes)).clamp(black, white);
                    *sample = ((level - black) * 0xFFFF / (white - black)) as u16;
                }
            }
            writer.write_row(&samples)?;
        }
        writer.finish()
    }

    fn seek(&mut self, plane: usize, row: usize) -> io::Result<u64> {
        let line = row as u64 * self.shape.planes as u64 + plane as u64;
        self.spool
            .seek(SeekFrom::Start(line * self.bytes.len() as u64))
    }

    /// The level of the pixel that has `rank` darker ones.
    fn level_of(&self, rank: u64) -> u32 {
        let mut below = 0;
        let darker = self.histogram.iter().take_while(|&&count| {
            below += count;
            below <= rank
        });
        darker.count() as u32
    }
}
