//! The kinds of file that a capture can go to.

use super::preview::Preview;
use super::tiff::Tiff;
use crate::cards;
use crate::formats::picture::{FitsWriter, Header, RowOrder, Shape};
use crate::outcome::Failure;
use crate::output::Output;
use std::fs;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Fits,
    Png,
    Tiff,
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self, Failure> {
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
            _ => Err(Failure::usage(format!(
                "cannot tell what to write to {}; end its name in .fits or .png, or .tiff for a scan",
                path.display()
            ))),
        }
    }
}

pub(super) enum File {
    Fits(FitsWriter<fs::File>, Output),
    /// Holds the first image only.
    Png(Box<Preview>),
    /// The same.
    Tiff(Tiff),
}

impl File {
    pub(super) fn create(
        path: &Path,
        mut images: Vec<(Shape, Header)>,
        order: RowOrder,
        pixel_microns: [u32; 2],
    ) -> Result<Self, Failure> {
        Ok(match Format::of(path)? {
            Format::Fits => {
                let output = Output::create(path)?;
                let writer =
                    (output.file().try_clone()).and_then(|file| FitsWriter::new(file, images));
                Self::Fits(writer.map_err(|cause| output.error(cause))?, output)
            }
            Format::Tiff => Self::Tiff(Tiff::create(path, images[0].0, order, pixel_microns)?),
            Format::Png => {
                let (shape, header) = images.swap_remove(0);
                Self::Png(Box::new(Preview::create(path, shape, header, order)?))
            }
        })
    }

    pub(super) fn header_mut(&mut self, image: usize) -> Option<&mut Header> {
        match self {
            Self::Fits(writer, _) => Some(writer.header_mut(image)),
            Self::Png(preview) => (image == 0).then_some(&mut preview.header),
            Self::Tiff(_) => None,
        }
    }

    pub(super) fn write_row(
        &mut self,
        image: usize,
        plane: usize,
        row: usize,
        pixels: &[u16],
    ) -> Result<(), Failure> {
        match self {
            Self::Fits(writer, output) => (writer.write_row(image, plane, row, pixels))
                .map_err(|cause| output.error(cause).into()),
            Self::Png(preview) if image == 0 => preview.write_row(plane, row, pixels),
            Self::Tiff(tiff) if image == 0 => tiff.write_row(plane, row, pixels),
            Self::Png(_) | Self::Tiff(_) => Ok(()),
        }
    }

    /// Puts the file in place. `black` is each image's black level, where it is known.
    pub(super) fn finish(self, black: &[Option<f64>]) -> Result<(), Failure> {
        match self {
            Self::Fits(mut writer, output) => {
                for (image, level) in black.iter().enumerate() {
                    if let Some(level) = *level {
                        cards::set_black(writer.header_mut(image), level);
                    }
                }
                writer.finish().map_err(|cause| output.error(cause))?;
                Ok(output.commit()?)
            }
            Self::Png(preview) => preview.finish(black[0]),
            Self::Tiff(tiff) => tiff.finish(black[0].unwrap_or(0.0) as u16),
        }
    }
}
