//! The size of an image, and the limits on it.

use std::fmt;

use super::Problem;

/// The most values read from one image: 64 KAF-16801 frames, or 131,000 lines of KLI-4104 luma.
const MAX_VALUES: u64 = 1 << 30;

/// Columns, rows and planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) planes: usize,
}

impl Shape {
    /// One plane.
    pub fn grey(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            planes: 1,
        }
    }

    /// Three planes.
    pub fn rgb(width: usize, height: usize) -> Self {
        Self {
            planes: 3,
            ..Self::grey(width, height)
        }
    }

    /// Its columns.
    pub fn width(self) -> usize {
        self.width
    }

    /// Its rows.
    pub fn height(self) -> usize {
        self.height
    }

    /// 1 for grey, or 3 for red, green and blue.
    pub fn planes(self) -> usize {
        self.planes
    }

    /// The pixels of one plane.
    pub(crate) fn pixels(self) -> usize {
        self.width * self.height
    }

    /// The values of all planes.
    pub(super) fn values(self) -> usize {
        self.pixels() * self.planes
    }

    /// Holds the images that are read from one file to the limit of one.
    pub(super) fn check_together(shapes: &[Self]) -> Result<(), Problem> {
        match shapes.iter().map(|shape| shape.values() as u64).sum() {
            ..=MAX_VALUES => Ok(()),
            values => Err(Problem::Refused(format!(
                "its images have {values} values; together they may have {MAX_VALUES}"
            ))),
        }
    }

    /// The shape that a header claims, if it is within the limit.
    pub(super) fn claimed(width: u64, height: u64, planes: u64) -> Result<Self, Problem> {
        let values = width.saturating_mul(height).saturating_mul(planes);
        if !(1..=MAX_VALUES).contains(&values) {
            return Err(Problem::Refused(format!(
                "its header gives {width} x {height} x {planes} values; \
                 an image may have from 1 to {MAX_VALUES}"
            )));
        }
        Ok(Self {
            width: width as usize,
            height: height as usize,
            planes: planes as usize,
        })
    }

    /// Refuses a compressed file that is too short to expand to this shape, before memory is spent.
    pub(super) fn check_fits_in(self, file_bytes: u64, bits_per_pixel: u64) -> Result<(), Problem> {
        /// Deflate reaches 1032 to 1, and TIFF's LZW under 1400 to 1.
        const BEST_COMPRESSION: u64 = 2048;
        if self.pixels() as u64 * bits_per_pixel / 8 / BEST_COMPRESSION > file_bytes {
            return Err(Problem::Damaged(format!(
                "its header gives {self}, which {file_bytes} bytes cannot hold"
            )));
        }
        Ok(())
    }

    /// Empty room for `count` items, to hold an image of this shape or to decode it.
    pub(super) fn reserve<T>(self, count: usize) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        (items.try_reserve_exact(count)).map_err(|_| self.out_of_memory())?;
        Ok(items)
    }

    /// Tries for the memory that a decoder will take, since the decoder would abort without it.
    pub(super) fn check_room(self, bytes: usize) -> Result<(), Problem> {
        const SMALL_NEEDS: usize = 16 << 20;
        let room = self.reserve::<u8>(bytes.saturating_add(SMALL_NEEDS))?;
        drop(std::hint::black_box(room));
        Ok(())
    }

    pub(super) fn out_of_memory(self) -> Problem {
        Problem::Refused(format!("there is not enough memory for {self}"))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} x {} pixels", self.width, self.height)?;
        if self.planes > 1 {
            write!(f, " in {} planes", self.planes)?;
        }
        Ok(())
    }
}
