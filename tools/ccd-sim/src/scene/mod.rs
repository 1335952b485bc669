//! The light that falls on the sensor.

mod carriage;
mod chart;
mod filter;
mod lamp;
mod motion;
mod projection;

pub use carriage::Carriage;
pub use filter::{Colour, Filter};
pub use lamp::Lamp;
pub(crate) use motion::sweep;
pub use motion::{Leading, Motion};
pub(crate) use projection::Projection;

use ccd_core::{Electrons, Time};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// Fills a row, so that only whole rows cost a dynamic call.
type RowFunction = dyn Fn(u32, [Colour; 4], &mut [f32]) + Send + Sync;

#[derive(Clone)]
enum Source {
    Flat(f32),
    /// One plane, or red, green and blue.
    Grid {
        width: u32,
        planes: Arc<Vec<Vec<f32>>>,
    },
    Function(Arc<RowFunction>),
    Chart(f32),
}

/// Light, given as the electrons that each active pixel collects in a stated exposure.
///
/// That is a flux: the sensor integrates it for as long as the clocks say. Row 0 is the active row
/// next to the bottom register and column 0 is next to output a. Lit pixels outside the picture see
/// its nearest edge. A value that is negative or not a number counts as darkness.
///
/// On a linear sensor a scene is as wide as the luma row and of any height, and a chroma pixel
/// collects the mean of the 2 x 2 cells that it covers. Unless the scene [moves](Self::moving),
/// every row of the sensor sees its first rows.
///
/// Clones share their pixels.
#[derive(Clone)]
pub struct Scene {
    source: Source,
    exposure: Time,
    pub(crate) motion: Option<Motion>,
    pub(crate) carriage: Option<Carriage>,
    pub(crate) lamp: Option<Lamp>,
    slit: Option<Range<u32>>,
}

impl Scene {
    /// No light.
    pub fn dark() -> Self {
        Self::flat(Electrons::new(0), Time::from_secs(1))
    }

    /// The same light everywhere.
    pub fn flat(level: Electrons, exposure: Time) -> Self {
        Self::new(Source::Flat(level.get() as f32), exposure)
    }

    /// Rows of `width` values, from row 0. Every colour of pixel collects them in full.
    pub fn grid(width: u32, electrons: Vec<f32>, exposure: Time) -> Self {
        Self::new(
            Source::Grid {
                width,
                planes: Arc::new(vec![electrons]),
            },
            exposure,
        )
    }

    /// A [`grid`](Self::grid) each for red, green and blue. Unfiltered pixels collect their mean.
    pub fn rgb(width: u32, planes: [Vec<f32>; 3], exposure: Time) -> Self {
        Self::new(
            Source::Grid {
                width,
                planes: Arc::new(planes.into()),
            },
            exposure,
        )
    }

    /// The value of a function at each column and row. It is asked as pixels are read, in any
    /// order and more than once.
    pub fn from_fn(at: impl Fn(u32, u32) -> f32 + Send + Sync + 'static, exposure: Time) -> Self {
        Self::from_colour_fn(move |x, y, _| at(x, y), exposure)
    }

    /// Like [`from_fn`](Self::from_fn), for the colour of the pixel that asks.
    pub fn from_colour_fn(
        at: impl Fn(u32, u32, Colour) -> f32 + Send + Sync + 'static,
        exposure: Time,
    ) -> Self {
        let row = move |y: u32, colours: [Colour; 4], cells: &mut [f32]| {
            for (x, cell) in cells.iter_mut().enumerate() {
                *cell = at(x as u32, y, colours[x % 4]);
            }
        };
        Self::new(Source::Function(Arc::new(row)), exposure)
    }

    /// A chart drawn to fit the sensor, whose white is `white`: a Siemens star, bars, grey steps,
    /// colour patches, and an F that reads properly with row 0 at the bottom.
    pub fn test_chart(white: Electrons, exposure: Time) -> Self {
        Self::new(Source::Chart(white.get() as f32), exposure)
    }

    /// Sets the scene moving, for a linear sensor or for drift scan.
    ///
    /// A grid may then have any height. It repeats without end, as the chart does; a function is
    /// asked for row 0 in place of any row before it.
    #[must_use]
    pub fn moving(mut self, motion: Motion) -> Self {
        (self.motion, self.carriage) = (Some(motion), None);
        self
    }

    /// Lets `carriage` move it past a linear sensor, in place of a steady [`Motion`]. Positions mean
    /// what they do there, and a line collects light from each for as long as it lasts.
    #[must_use]
    pub fn carried_by(mut self, carriage: Carriage, leading: Leading) -> Self {
        self = self.moving(Motion::new(Time::from_picos(u64::MAX)).leading(leading));
        self.carriage = Some(carriage);
        self
    }

    /// Makes its brightness follow `lamp`.
    #[must_use]
    pub fn lit_by(mut self, lamp: Lamp) -> Self {
        self.lamp = Some(lamp);
        self
    }

    /// Masks all but `rows` of a scene that stands still, and so the sensor's buffer rows too.
    #[must_use]
    pub fn through_slit(mut self, rows: Range<u32>) -> Self {
        self.slit = Some(rows);
        self
    }

    fn new(source: Source, exposure: Time) -> Self {
        Self {
            source,
            exposure,
            motion: None,
            carriage: None,
            lamp: None,
            slit: None,
        }
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.source {
            Source::Flat(_) => "flat",
            Source::Grid { .. } => "grid",
            Source::Function(_) => "function",
            Source::Chart(_) => "test chart",
        };
        let Self {
            exposure, motion, ..
        } = self;
        write!(f, "Scene({kind}, {exposure}, {motion:?})")
    }
}
