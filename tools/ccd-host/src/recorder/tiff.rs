//! A scan as a linear 16-bit TIFF, for a photo editor.

use crate::Error;
use crate::output::Output;
use crate::picture::{Coverage, RowOrder, Shape};
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use tiff::encoder::colortype::{ColorType, Gray16, RGB16};
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::ResolutionUnit;

/// A classic TIFF has 32-bit offsets. This leaves room for its tables.
const MOST_BYTES: usize = 4_000_000_000;
const MICRONS_PER_CENTIMETRE: u32 = 10_000;

/// Rows may come in any order, so they wait in a temporary file.
pub(super) struct Tiff {
    output: Output,
    rows: File,
    coverage: Coverage,
    shape: Shape,
    order: RowOrder,
    /// The width and height of a pixel at the sensor.
    microns: [u32; 2],
}

impl Tiff {
    pub(super) fn create(
        path: &Path,
        shape: Shape,
        order: RowOrder,
        microns: [u32; 2],
    ) -> Result<Self, Error> {
        let most_rows = MOST_BYTES / (2 * shape.planes * shape.width);
        if shape.height > most_rows {
            return Err(Error::invalid(format!(
                "a TIFF of this width holds {most_rows} rows, and the scan has {}; take fewer lines, or write FITS",
                shape.height
            )));
        }
        let output = Output::create(path)?;
        let folder = path.parent().filter(|folder| folder.is_dir());
        let rows = tempfile::tempfile_in(folder.unwrap_or(Path::new(".")));
        let rows = rows.map_err(|cause| output.error(cause))?;
        Ok(Self {
            output,
            rows,
            coverage: Coverage::new(0, shape),
            shape,
            order,
            microns,
        })
    }

    pub(super) fn write_row(
        &mut self,
        plane: usize,
        row: usize,
        pixels: &[u16],
    ) -> Result<(), Error> {
        let bytes: Vec<u8> = pixels
            .iter()
            .flat_map(|pixel| pixel.to_ne_bytes())
            .collect();
        let written = (self.coverage.require(plane, row, pixels.len()))
            .and_then(|()| self.seek(row, plane))
            .and_then(|()| self.rows.write_all(&bytes));
        written.map_err(|cause| self.output.error(cause))?;
        self.coverage.add(plane, row);
        Ok(())
    }

    /// Puts the file in place, with `black` taken off every value.
    pub(super) fn finish(mut self, black: u16) -> Result<(), Error> {
        let whole = self.coverage.require_whole();
        whole.map_err(|cause| self.output.error(cause))?;
        let encoded = match self.shape.planes {
            1 => self.encode::<Gray16>(black),
            _ => self.encode::<RGB16>(black),
        };
        encoded.map_err(|cause| self.output.error(io::Error::other(cause)))?;
        self.output.commit()
    }

    fn encode<C: ColorType<Inner = u16>>(&mut self, black: u16) -> tiff::TiffResult<()> {
        let Shape {
            width,
            height,
            planes,
        } = self.shape;
        let mut file = BufWriter::new(self.output.file().try_clone()?);
        let mut encoder = TiffEncoder::new(&mut file)?;
        let mut image = encoder.new_image::<C>(width as u32, height as u32)?;
        let [across, down] = self.microns.map(|d| Rational {
            n: MICRONS_PER_CENTIMETRE,
            d,
        });
        image.resolution_unit(ResolutionUnit::Centimeter);
        image.x_resolution(across);
        image.y_resolution(down);
        image.rows_per_strip(1)?;
        let mut bytes = vec![0; 2 * planes * width];
        for row in 0..height {
            self.seek(
                if self.order == RowOrder::BottomUp {
                    height - 1 - row
                } else {
                    row
                },
                0,
            )?;
            self.rows.read_exact(&mut bytes)?;
            let values = bytes.as_chunks().0;
            let value = |index| u16::from_ne_bytes(values[index % planes * width + index / planes]);
            let strip = (0..values.len()).map(|index| value(index).saturating_sub(black));
            image.write_strip(&strip.collect::<Vec<_>>())?;
        }
        image.finish()?;
        Ok(file.flush()?)
    }

    fn seek(&mut self, row: usize, plane: usize) -> io::Result<()> {
        let place = 2 * (row * self.shape.planes + plane) * self.shape.width;
        self.rows.seek(SeekFrom::Start(place as u64)).map(drop)
    }
}
