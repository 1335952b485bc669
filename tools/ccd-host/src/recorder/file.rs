//! The kinds of file that a capture can go to.

use super::preview::Preview;
use super::ser::Ser;
use super::tiff::Tiff;
use crate::Error;
use crate::cards;
use crate::output::Output;
use crate::picture::{FitsWriter, Header, RowOrder, Shape};
use std::fs;
use std::path::Path;
use std::time::SystemTime;

/// The kinds of file that a picture can be written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Raw counts, with cards that say how they were taken.
    Fits,
    /// Scaled for viewing.
    Png,
    /// Linear from black, for a photo editor.
    Tiff,
    /// Raw counts of a [`Series`](crate::Series) of frames, as a video.
    Ser,
}

impl Format {
    /// The one that the end of a file's name asks for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_lowercase()
            .as_str()
        {
            "fits" | "fit" | "fts" => Ok(Self::Fits),
            "png" => Ok(Self::Png),
            "tif" | "tiff" => Ok(Self::Tiff),
            "ser" => Ok(Self::Ser),
            _ => Err(Error::invalid(format!(
                "cannot tell what to write to {}; end its name in .fits or .png, .ser for a series, or .tiff for a scan",
                path.display()
            ))),
        }
    }
}

pub(super) enum File<'a> {
    Fits(FitsWriter<fs::File>, Output),
    /// Holds the first image only.
    Png(Box<Preview>),
    /// The same.
    Tiff(Tiff),
    /// One frame of it.
    Ser(&'a mut Ser),
}

impl File<'_> {
    pub(super) fn create(
        path: &Path,
        images: Vec<(Shape, Header)>,
        order: RowOrder,
        pixel_microns: [u32; 2],
    ) -> Result<Self, Error> {
        Ok(match Format::of(path)? {
            Format::Fits => {
                let output = Output::create(path)?;
                let writer =
                    (output.file().try_clone()).and_then(|file| FitsWriter::new(file, images));
                Self::Fits(writer.map_err(|cause| output.error(cause))?, output)
            }
            Format::Tiff => Self::Tiff(Tiff::create(path, images[0].0, order, pixel_microns)?),
            Format::Ser => return Err(Error::invalid("a SER file is written by a Series")),
            Format::Png => Self::Png(Box::new(Preview::create(path, images[0].0, order)?)),
        })
    }

    pub(super) fn write_row(
        &mut self,
        image: usize,
        plane: usize,
        row: usize,
        pixels: &[u16],
    ) -> Result<(), Error> {
        match self {
            Self::Fits(writer, output) => {
                (writer.write_row(image, plane, row, pixels)).map_err(|cause| output.error(cause))
            }
            Self::Png(preview) if image == 0 => preview.write_row(plane, row, pixels),
            Self::Tiff(tiff) if image == 0 => tiff.write_row(plane, row, pixels),
            Self::Ser(ser) => ser.write_row(row, pixels),
            Self::Png(_) | Self::Tiff(_) => Ok(()),
        }
    }

    /// Puts the file in place, with each image's last header, and its black level if that is known.
    pub(super) fn finish(
        self,
        mut images: Vec<(Header, Option<f64>)>,
        started: SystemTime,
    ) -> Result<(), Error> {
        match self {
            Self::Fits(mut writer, output) => {
                for (image, (mut header, black)) in images.into_iter().enumerate() {
                    if let Some(level) = black {
                        cards::set_black(&mut header, level);
                    }
                    *writer.header_mut(image) = header;
                }
                writer.finish().map_err(|cause| output.error(cause))?;
                output.commit()
            }
            Self::Png(preview) => {
                let (header, black) = images.swap_remove(0);
                preview.finish(header, black)
            }
            Self::Ser(ser) => ser.end_frame(&images[0].0, started),
            Self::Tiff(tiff) => tiff.finish(images[0].1.unwrap_or(0.0) as u16),
        }
    }
}
