//! The light that falls on the sensor.

mod chart;
mod filter;
mod motion;

pub use filter::{Colour, Filter};
pub(crate) use motion::sweep;
pub use motion::{Leading, Motion};

use crate::BuildError;
use ccd_core::{Electrons, Time};
use chart::Chart;
use std::fmt;
use std::sync::Arc;

/// Fills a row from a column on, so that only whole rows cost a dynamic call.
type RowFunction = dyn Fn(usize, u32, [Colour; 4], &mut [f32]) + Send + Sync;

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
        let row = move |first: usize, y: u32, colours: [Colour; 4], cells: &mut [f32]| {
            for (x, cell) in (first..).zip(cells) {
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
        self.motion = Some(motion);
        self
    }

    fn new(source: Source, exposure: Time) -> Self {
        Self {
            source,
            exposure,
            motion: None,
        }
    }

    /// Lays the scene on a sensor `width` pixels wide; `height` is `None` for a linear one.
    pub(crate) fn project(self, width: u32, height: Option<u32>) -> Result<Projection, BuildError> {
        if self.exposure == Time::ZERO || self.motion.is_some_and(|m| m.row_time == Time::ZERO) {
            return Err(BuildError::ZeroTime);
        }
        let mut rows = height.unwrap_or(width / 4 * 3).max(1);
        if let Source::Grid {
            width: given,
            planes,
        } = &self.source
        {
            let wanted = height.filter(|_| self.motion.is_none());
            rows = wanted.unwrap_or((planes[0].len() / width as usize).max(1) as u32);
            let fits = |plane: &&Vec<f32>| {
                *given == width && plane.len() == width as usize * rows as usize
            };
            if let Some(plane) = planes.iter().find(|plane| !fits(plane)) {
                return Err(BuildError::SceneSize {
                    width: *given,
                    values: plane.len(),
                    needed: (width, rows),
                });
            }
        }
        let per_second = (1e12 / self.exposure.as_picos() as f64) as f32;
        Ok(Projection {
            chart: Chart::new(width, rows),
            rows,
            per_second,
            scene: self,
        })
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

/// A scene that fits its sensor.
pub(crate) struct Projection {
    scene: Scene,
    chart: Chart,
    rows: u32,
    per_second: f32,
}

impl Projection {
    pub(crate) fn motion(&self) -> Option<Motion> {
        self.scene.motion
    }

    /// Whether reading every row is cheap.
    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.scene.source, Source::Grid { .. })
    }

    /// Writes electrons a second from column `first` on. Column `x` has `colours[x % 4]`.
    pub(crate) fn flux(&self, first: usize, row: i64, colours: [Colour; 4], cells: &mut [f32]) {
        let rows = i64::from(self.rows);
        let y = match (self.scene.motion, &self.scene.source) {
            (None, _) => row.clamp(0, rows - 1),
            (Some(_), Source::Function(_)) => row.clamp(0, u32::MAX.into()),
            (Some(_), _) => row.rem_euclid(rows),
        } as u32;
        match &self.scene.source {
            Source::Flat(level) => cells.fill(*level),
            Source::Function(fill) => fill(first, y, colours, cells),
            Source::Chart(white) => {
                for (x, cell) in (first..).zip(&mut *cells) {
                    *cell = white * self.chart.at(x, y, colours[x % 4]);
                }
            }
            Source::Grid { width, planes } => {
                let start = y as usize * *width as usize;
                match planes.as_slice() {
                    [red, green, blue] => {
                        for (x, cell) in (first..).zip(&mut *cells) {
                            let at = start + x;
                            *cell = match colours[x % 4] {
                                Colour::Red => red[at],
                                Colour::Green => green[at],
                                Colour::Blue => blue[at],
                                Colour::Pan => (red[at] + green[at] + blue[at]) / 3.0,
                            };
                        }
                    }
                    planes => cells.copy_from_slice(&planes[0][start + first..][..cells.len()]),
                }
            }
        }
        for cell in cells {
            let flux = *cell * self.per_second;
            *cell = if flux > 0.0 { flux.min(BRIGHTEST) } else { 0.0 };
        }
    }
}

/// In electrons a second: it fills any well in a nanosecond, and keeps sums finite.
const BRIGHTEST: f32 = 1e15;
