//! The pixels of one file that are measured.

use std::path::Path;

use crate::Region;
use ccd_core::{Colour, Time};

use super::Series;
use super::kinds::Kind;
use super::tail::Loss;
use crate::image::{self, Image, Scale, Shape};

/// The most pixels taken from a frame unless `--roi` asks: enough for 0.15 % in its variance.
const MOST_SIDE: usize = 1024;

pub(super) struct Shot {
    pub(super) name: String,
    /// What `IMAGETYP` and the file's own name say, in lower case.
    pub(super) labels: [String; 2],
    /// Known only once all the files are read.
    pub(super) kind: Option<Kind>,
    pub(super) exposure: Option<Time>,
    pub(super) black: Option<(f64, &'static str)>,
    pub(super) celsius: Option<f64>,
    /// What its lines lose on their way out, if it shows that.
    pub(super) loss: Option<Loss>,
    pub(super) samples: Vec<f32>,
    /// The samples that each row gave.
    pub(super) row_len: usize,
    pub(super) mean: f64,
    /// Which pixels those are, in words.
    pub(super) pixels: String,
    shape: Shape,
    pub(super) scale: Scale,
}

impl Shot {
    pub(super) fn of(frame: &Image, series: &Series, width: Option<usize>) -> Result<Self, String> {
        let shape = frame.shape;
        let is_luma = frame.text("EXTNAME") == Some("LUMA");
        let region = choose_region(frame, series, is_luma)?;
        let mosaic = frame.mosaic()?;
        let default = match mosaic.map(|mosaic| mosaic.bayer_name()) {
            Some(None) => Colour::Pan,
            Some(_) => Colour::Green,
            // A scan's first plane is the one that its cards describe.
            None => Colour::Red,
        };
        let colour = series.colour.unwrap_or(default);
        let is_colour = mosaic.is_some() || shape.planes > 1;
        let mut planes = [Colour::Red, Colour::Green, Colour::Blue].into_iter();
        let plane = match shape.planes {
            1 => Some(0).filter(|_| is_colour || series.colour.is_none()),
            _ => planes.position(|plane| plane == colour),
        };
        let colour_name = format!("{colour:?}").to_lowercase();
        let lacking = || {
            format!(
                "{} has no {colour_name} pixels that are known to be such",
                frame.name
            )
        };
        let plane = plane.ok_or_else(lacking)?;

        let is_taken = |&(x, y, _): &(usize, usize, f32)| match mosaic {
            Some(mosaic) if shape.planes == 1 => mosaic.colour_at(x as u32, y as u32) == colour,
            // Two outputs take turns along each half of a luma line.
            _ => !is_luma || (x - region.columns().start).is_multiple_of(2),
        };
        let samples: Vec<_> = frame
            .pixels(plane, region)
            .filter(is_taken)
            .map(|p| p.2)
            .collect();
        let mean =
            image::mean(samples.iter().copied()).ok_or_else(|| match samples.is_empty() {
                true => lacking(),
                false => format!("{} is blank where it is measured; move --roi", frame.name),
            })?;
        let (columns, rows) = (region.columns(), region.rows());
        let stated = frame.text("IMAGETYP").or(frame.text("FRAME"));
        let file_name = Path::new(frame.name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let mut taken_rows = frame
            .pixels(plane, region)
            .filter(is_taken)
            .map(|p| p.1)
            .peekable();
        let first_row = taken_rows.peek().copied();
        let row_len = taken_rows.take_while(|&y| Some(y) == first_row).count();
        Ok(Self {
            labels: [stated.unwrap_or_default(), &file_name].map(str::to_lowercase),
            kind: None,
            celsius: frame.number("CCD-TEMP"),
            loss: Loss::of(frame, plane, width),
            row_len,
            exposure: frame.exposure(plane),
            black: frame.black(plane)?,
            pixels: format!(
                "{} {}pixels in {} x {} from ({}, {})",
                samples.len(),
                if is_colour {
                    format!("{colour_name} ")
                } else {
                    String::new()
                },
                columns.len(),
                rows.len(),
                columns.start,
                rows.start
            ),
            samples,
            mean,
            shape,
            scale: frame.scale(),
            name: frame.name.into(),
        })
    }

    /// Refuses a frame that was not taken the way `first` was.
    pub(super) fn check_like(&self, first: &Self) -> Result<(), String> {
        let differ = |own: String, other: String| {
            let (name, first) = (&self.name, &first.name);
            Err(format!(
                "{name} has {own} and {first} has {other}; take every frame with the same settings"
            ))
        };
        if self.shape != first.shape {
            differ(self.shape.to_string(), first.shape.to_string())
        } else if self.pixels != first.pixels {
            differ(self.pixels.clone(), first.pixels.clone())
        } else {
            Ok(())
        }
    }

    /// The average distance of its pixels from their mean.
    pub(super) fn spread(&self) -> f64 {
        let distances = self.samples.iter().map(|v| (v - self.mean as f32).abs());
        image::mean(distances).unwrap_or(0.0)
    }
}

/// The region asked for, or else the middle of what the first output reads.
fn choose_region(frame: &Image, series: &Series, is_luma: bool) -> Result<Region, String> {
    let active = frame.active()?;
    let (left, first) = (active.columns().start, active.rows().start);
    let (mut width, mut height) = (active.columns().len(), active.rows().len());
    if let Some(roi) = series.window {
        let roi = Region::new(
            roi.x().into(),
            roi.y().into(),
            roi.width().into(),
            roi.height().into(),
        );
        let (columns, rows) = (roi.columns(), roi.rows());
        if columns.end > width || rows.end > height || columns.is_empty() || rows.is_empty() {
            let name = &frame.name;
            return Err(format!(
                "--roi must lie within the {width} x {height} active pixels of {name}"
            ));
        }
        return Ok(Region::new(
            left + columns.start,
            first + rows.start,
            columns.len(),
            rows.len(),
        ));
    }
    let (splits_line, splits_rows) = image::seams(frame.outputs().unwrap_or_default());
    if splits_line || is_luma {
        width = width.div_ceil(2);
    }
    if splits_rows {
        height = height.div_ceil(2);
    }
    let rows = height.min(MOST_SIDE);
    let columns = width.min(MOST_SIDE * MOST_SIDE / rows);
    // An even margin keeps to the same one of two outputs that take turns.
    let margin = (width - columns) / 4 * 2;
    Ok(Region::new(
        left + margin,
        first + (height - rows) / 2,
        columns,
        rows,
    ))
}
