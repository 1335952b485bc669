//! A scene laid on a sensor.

use super::chart::Chart;
use super::{Carriage, Colour, Motion, Scene, Source};
use crate::BuildError;
use ccd_core::Time;
use std::cell::RefCell;
use std::collections::VecDeque;

/// In electrons a second: it fills any well in a nanosecond, and keeps sums finite.
const BRIGHTEST: f32 = 1e15;
/// Enough rows of a moving scene for four apertures, each of which sees a row several times.
const REMEMBERED_ROWS: usize = 24;

type RowKey = (u32, [Colour; 4]);

pub(crate) struct Projection {
    scene: Scene,
    chart: Chart,
    rows: u32,
    per_second: f32,
    remembered: RefCell<VecDeque<(RowKey, Vec<f32>)>>,
}

impl Projection {
    /// Lays `scene` on a sensor `width` pixels wide; `height` is `None` for a linear one.
    pub(crate) fn new(scene: Scene, width: u32, height: Option<u32>) -> Result<Self, BuildError> {
        if scene.exposure == Time::ZERO
            || scene
                .motion
                .is_some_and(|motion| motion.row_time == Time::ZERO)
        {
            return Err(BuildError::ZeroTime);
        }
        let mut rows = height.unwrap_or(width / 4 * 3);
        if let Source::Grid {
            width: given,
            planes,
        } = &scene.source
        {
            let wanted = height.filter(|_| scene.motion.is_none());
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
        Ok(Self {
            chart: Chart::new(width, rows),
            rows,
            per_second: (1e12 / scene.exposure.as_picos() as f64) as f32,
            scene,
            remembered: RefCell::default(),
        })
    }

    pub(crate) fn carriage(&self) -> Option<&Carriage> {
        self.scene.carriage.as_ref()
    }

    pub(crate) fn motion(&self) -> Option<Motion> {
        self.scene.motion
    }

    /// Whether reading every row is cheap.
    pub(crate) fn is_stored(&self) -> bool {
        matches!(self.scene.source, Source::Grid { .. })
    }

    /// The highest flux, if that is known without reading the scene.
    pub(crate) fn peak(&self) -> Option<f32> {
        match self.scene.source {
            Source::Flat(peak) | Source::Chart(peak) => Some(peak * self.per_second),
            Source::Grid { .. } | Source::Function(_) => None,
        }
    }

    pub(crate) fn is_masked(&self, row: i64) -> bool {
        (self.scene.slit.as_ref())
            .is_some_and(|slit| !(slit.start.into()..slit.end.into()).contains(&row))
    }

    /// Writes the electrons a second of a whole row. Column `x` has `colours[x % 4]`.
    pub(crate) fn flux(&self, row: i64, colours: [Colour; 4], cells: &mut [f32]) {
        if self.is_masked(row) {
            return cells.fill(0.0);
        }
        let rows = i64::from(self.rows);
        let y = match (self.scene.motion, &self.scene.source) {
            (None, _) => return self.draw(row.clamp(0, rows - 1) as u32, colours, cells),
            (Some(_), Source::Function(_)) => row.clamp(0, u32::MAX.into()),
            (Some(_), _) => row.rem_euclid(rows),
        } as u32;
        let mut remembered = self.remembered.borrow_mut();
        if let Some((_, known)) = remembered.iter().find(|(key, _)| *key == (y, colours)) {
            return cells.copy_from_slice(known);
        }
        self.draw(y, colours, cells);
        remembered.truncate(REMEMBERED_ROWS - 1);
        remembered.push_front(((y, colours), cells.to_vec()));
    }

    fn draw(&self, y: u32, colours: [Colour; 4], cells: &mut [f32]) {
        match &self.scene.source {
            Source::Flat(level) => cells.fill(*level),
            Source::Function(fill) => fill(y, colours, cells),
            Source::Chart(white) => {
                for (x, cell) in cells.iter_mut().enumerate() {
                    *cell = white * self.chart.at(x, y, colours[x % 4]);
                }
            }
            Source::Grid { planes, .. } => {
                copy_row(planes, y as usize * cells.len(), colours, cells)
            }
        }
        for cell in cells {
            let flux = *cell * self.per_second;
            *cell = if flux > 0.0 { flux.min(BRIGHTEST) } else { 0.0 };
        }
    }
}

fn copy_row(planes: &[Vec<f32>], start: usize, colours: [Colour; 4], cells: &mut [f32]) {
    let [red, green, blue] = planes else {
        return cells.copy_from_slice(&planes[0][start..][..cells.len()]);
    };
    for (x, cell) in cells.iter_mut().enumerate() {
        let at = start + x;
        *cell = match colours[x % 4] {
            Colour::Red => red[at],
            Colour::Green => green[at],
            Colour::Blue => blue[at],
            Colour::Pan => (red[at] + green[at] + blue[at]) / 3.0,
        };
    }
}
