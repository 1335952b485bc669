//! Image files: FITS, PNG and TIFF in; 16-bit FITS and PNG out.

mod choice;
mod coverage;
mod error;
mod fits;
mod gzip;
mod header;
mod open;
mod png;
mod shape;
#[cfg(test)]
mod tests;
mod tiff;

pub(crate) use self::coverage::Coverage;
pub use self::fits::FitsWriter;
pub use self::header::{Header, Value};
pub use self::open::{read, read_all};
pub(crate) use self::png::PngWriter;
pub use self::shape::Shape;

use self::error::{Error, Problem};
use ccd_core::Mosaic;
use ccd_inspect::image::{Image, Refusal, Storage};

/// Which edge of the picture a file's first row is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowOrder {
    /// The top, as in a PNG.
    TopDown,
    /// The bottom, as is usual in FITS.
    BottomUp,
}

impl RowOrder {
    /// The value of the `ROWORDER` card.
    pub(crate) fn card_value(self) -> &'static str {
        match self {
            Self::TopDown => "TOP-DOWN",
            Self::BottomUp => "BOTTOM-UP",
        }
    }

    /// Takes a Bayer pattern from a picture's first row to its top row, or back.
    pub fn turn(self, bayer: Mosaic, height: usize) -> Mosaic {
        let is_odd_row = self == Self::BottomUp && height.is_multiple_of(2);
        bayer.shifted(0, is_odd_row.into())
    }
}

/// An image as its file holds it: rows in file order, values after the file's own scaling.
///
/// A pixel with no value (`BLANK`, not finite, or wholly transparent) is NaN.
#[derive(Clone, Debug)]
pub struct Picture {
    shape: Shape,
    row_order: RowOrder,
    storage: Storage,
    header: Header,
    /// Plane after plane.
    values: Vec<f32>,
}

impl Picture {
    /// Its size.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Which edge its first row is.
    pub fn row_order(&self) -> RowOrder {
        self.row_order
    }

    /// What the file can have done to its values.
    pub fn storage(&self) -> Storage {
        self.storage
    }

    /// FITS cards (an extension's, then the primary header's), or a PNG's text fields.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Only FITS values can be physical ones; other files hold shades of grey.
    pub fn is_fits(&self) -> bool {
        self.header.get("BITPIX").is_some()
    }

    /// One plane, row after row. Colour planes are red, green and blue.
    ///
    /// # Panics
    ///
    /// If its [`shape`](Self::shape) has no such plane.
    pub fn plane(&self, plane: usize) -> &[f32] {
        &self.values[plane * self.shape.pixels()..][..self.shape.pixels()]
    }

    /// Row `y` of a plane, counted in file order.
    ///
    /// # Panics
    ///
    /// If its [`shape`](Self::shape) has no such row.
    pub fn row(&self, plane: usize, y: usize) -> &[f32] {
        &self.plane(plane)[y * self.shape.width..][..self.shape.width]
    }

    /// The picture as [`ccd_inspect`] measures it. Messages call it by `name`.
    pub fn image<'a>(&'a self, name: &'a str) -> Result<Image<'a>, Refusal> {
        let planes: Vec<_> = (0..self.shape.planes).map(|n| self.plane(n)).collect();
        Image::new(name, self.shape.width, &planes)?
            .with_storage(self.storage)
            .with_bottom_row_first(self.row_order == RowOrder::BottomUp)
            .with_cards(&self.header)
    }

    /// Gives every blank a value, and says how many there were.
    pub fn fill_blanks(&mut self, value: f32) -> usize {
        let blanks = self.values.iter_mut().filter(|value| value.is_nan());
        blanks.map(|blank| *blank = value).count()
    }

    /// Splits pixels of `channels` samples into planes. An even count ends in alpha.
    fn from_interleaved(
        shape: Shape,
        (channels, bits): (usize, u8),
        sample: impl Fn(usize) -> f32,
    ) -> Result<Self, Problem> {
        let has_alpha = channels > shape.planes;
        let mut values = shape.reserve(shape.values())?;
        for plane in 0..shape.planes {
            values.extend((0..shape.pixels()).map(|pixel| {
                let first = pixel * channels;
                if has_alpha && sample(first + shape.planes) == 0.0 {
                    return f32::NAN;
                }
                finite_or_blank(sample(first + plane))
            }));
        }
        Ok(Self::from_planes(shape, bits, values))
    }

    fn from_planes(shape: Shape, bits: u8, values: Vec<f32>) -> Self {
        Self {
            shape,
            row_order: RowOrder::TopDown,
            storage: if bits <= 8 {
                Storage::Bytes
            } else {
                Storage::Ample
            },
            header: Header::new(),
            values,
        }
    }

    /// Editors often save a grey picture as three equal planes.
    fn without_repeated_planes(mut self) -> Self {
        let repeats_first = |plane| {
            let mut pairs = self.plane(0).iter().zip(self.plane(plane));
            pairs.all(|(a, b)| a.to_bits() == b.to_bits())
        };
        if (1..self.shape.planes).all(repeats_first) {
            self.shape.planes = 1;
            self.values.truncate(self.shape.pixels());
            self.values.shrink_to_fit();
        }
        self
    }
}

fn finite_or_blank(value: f32) -> f32 {
    if value.is_finite() { value } else { f32::NAN }
}
