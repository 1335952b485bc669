//! Takes a frame apart into what each output delivered, in the order that it came.

use std::ops::Range;

use crate::Region;
use ccd_core::sensor::{Geometry, Region as Kind, Span};

use super::{Setup, quantile};
use crate::image::{self, Image};

/// Every colour filter repeats within this many pixels.
pub(super) const TILE: usize = 4;
/// An output must deliver this many active columns and rows.
const FEWEST: usize = 2 * TILE;

pub(super) struct Layout {
    pub(super) outputs: Vec<Output>,
    /// The first column and the first row of the sensor's far halves, unless it is linear.
    pub(super) seams: Option<(usize, usize)>,
    /// The column and row that the sensor's first active pixel would have, within a tile.
    pub(super) origin: (usize, usize),
}

/// The active rows of one output. A place counts the samples of a line from its first.
pub(super) struct Output {
    pub(super) name: &'static str,
    /// The frame's column at each place, and its row for each line.
    pub(super) columns: Vec<usize>,
    pub(super) rows: Vec<usize>,
    /// Those rows with the margins around them, and the plane that holds them.
    pub(super) all_rows: Vec<usize>,
    pub(super) plane: usize,
    pub(super) counts: Vec<u16>,
    /// The places of the usable dark pixels, of all that see light, and of the active ones.
    pub(super) dark: Range<usize>,
    pub(super) lit: Range<usize>,
    pub(super) active: Range<usize>,
    /// How many places late its picture lies, once that is known.
    pub(super) shift: Option<isize>,
}

impl Layout {
    pub(super) fn of(frame: &Image, setup: &Setup) -> Result<Self, String> {
        let (name, sensor) = (&frame.name, setup.sensor);
        if let Some(other) = frame.text("SENSOR").filter(|other| *other != sensor.name()) {
            return Err(format!(
                "{name} is from a {other:?}, not a {}",
                sensor.name()
            ));
        }
        if frame.is_binned() {
            return Err(format!("{name} is binned; take the frame with no --bin"));
        }
        if !frame.scale().is_words() {
            return Err(format!(
                "{name} does not hold whole counts from 0 to 65535; give the frame as the camera read it"
            ));
        }
        let layout = match sensor.geometry().is_linear() {
            true => Self::of_scan(frame, sensor.geometry()),
            false => Self::of_area(frame, setup)?,
        };
        layout
            .filter(|layout| !layout.outputs.is_empty())
            .ok_or_else(|| {
                format!(
                    "{name} is {}, which is not a {}'s frame with its dark pixels and at least \
                 {FEWEST} x {FEWEST} active ones; take it with --full",
                    frame.shape,
                    sensor.name()
                )
            })
    }

    fn of_area(frame: &Image, setup: &Setup) -> Result<Option<Self>, String> {
        let (geometry, shape) = (setup.sensor.geometry(), frame.shape);
        let mode = setup.outputs.or(frame.outputs()).unwrap_or_default();
        if !geometry.supports(mode) {
            return Err(format!(
                "the {} has no {mode} mode; check --outputs",
                setup.sensor.name()
            ));
        }
        if !ccd_core::Outputs::ALL.contains(&mode) {
            return Err(format!(
                "a {mode} frame cannot be diagnosed; take one with --outputs single or dual"
            ));
        }
        let ((lead, width), (below, height)) = (find(geometry.columns()), find(geometry.rows()));
        let active = match frame.active()? {
            stated if stated != frame.whole() => stated,
            _ => Region::new(
                lead,
                if shape.height > height { below } else { 0 },
                width,
                height,
            ),
        };
        let (columns, rows) = (active.columns(), active.rows());
        let (splits_line, splits_rows) = image::seams(mode);
        let end = columns.end + if splits_line { lead } else { 0 };
        if columns.start != lead || end > shape.width || !frame.contains(active) || shape.planes > 1
        {
            return Ok(None);
        }
        let [left, first] =
            ["XORGSUBF", "YORGSUBF"].map(|key| frame.number(key).unwrap_or(0.0) as usize);
        let seam = |span: &Range<usize>, size: usize, from| {
            span.end.min(span.start + (size / 2).saturating_sub(from))
        };
        let seams = (seam(&columns, width, left), seam(&rows, height, first));

        let overscan = end.midpoint(shape.width);
        let far_spans: Vec<_> = geometry.columns().iter().rev().copied().collect();
        let sides = match splits_line {
            false => vec![(
                (0..shape.width).collect(),
                geometry.columns(),
                columns.len(),
            )],
            true => vec![
                (
                    (0..seams.0).chain(end..overscan).collect(),
                    geometry.columns(),
                    seams.0 - lead,
                ),
                (
                    (seams.0..end)
                        .rev()
                        .chain(overscan..shape.width)
                        .collect::<Vec<_>>(),
                    &far_spans[..],
                    columns.end - seams.0,
                ),
            ],
        };
        let halves = match splits_rows {
            false => vec![rows.clone().collect()],
            true => vec![
                (rows.start..seams.1).collect(),
                (seams.1..rows.end).rev().collect::<Vec<_>>(),
            ],
        };
        let mut outputs = Vec::new();
        for (half, rows) in halves.iter().enumerate() {
            for (side, (columns, spans, active)) in sides.iter().enumerate() {
                let name = geometry.outputs()[2 * half + side];
                let mut output =
                    Output::new(frame, 0, name, (columns.clone(), rows.clone()), spans, 1);
                output.all_rows = match (splits_rows, half) {
                    (false, _) => (0..shape.height).collect(),
                    (true, 0) => (0..seams.1).collect(),
                    (true, _) => (seams.1..shape.height).rev().collect(),
                };
                output.active.end = output.active.start + active;
                let buffer = if splits_line { 0 } else { buffer_after(spans) };
                output.lit.end = (output.active.end + buffer).min(columns.len());
                outputs.extend(Some(output).filter(Output::is_large_enough));
            }
        }
        let origin = (
            columns.start + TILE - left % TILE,
            rows.start + TILE - first % TILE,
        );
        Ok(Some(Self {
            outputs,
            seams: Some(seams),
            origin,
        }))
    }

    /// The width of an image tells whether it holds the colours or the luma.
    fn of_scan(frame: &Image, geometry: &Geometry) -> Option<Self> {
        let (shape, names) = (frame.shape, geometry.outputs());
        let (width, rows) = (shape.width, || (0..shape.height).collect::<Vec<_>>());
        let mut outputs: Vec<_> = if width == usize::from(Span::total(geometry.columns())) {
            let colour = |plane| {
                Output::new(
                    frame,
                    plane,
                    names[plane],
                    ((0..width).collect(), rows()),
                    geometry.columns(),
                    1,
                )
            };
            (0..shape.planes).map(colour).collect()
        } else if width == usize::from(Span::total(geometry.luma())) {
            // Two outputs take turns at each end.
            let quarter = |(index, inset): (usize, usize)| {
                let from_end = (inset..width / 2).step_by(2);
                let columns = from_end.map(|x| if index < 2 { x } else { width - 1 - x });
                Output::new(
                    frame,
                    0,
                    names[3 + index],
                    (columns.collect(), rows()),
                    geometry.luma(),
                    2,
                )
            };
            [0, 1, 1, 0].into_iter().enumerate().map(quarter).collect()
        } else {
            return None;
        };
        outputs.retain(Output::is_large_enough);
        Some(Self {
            outputs,
            seams: None,
            origin: (0, 0),
        })
    }
}

fn find(spans: &[Span]) -> (usize, usize) {
    let (start, count) = Span::find(spans, Kind::Active);
    (start.into(), count.into())
}

/// The columns that see light after the active ones.
fn buffer_after(spans: &[Span]) -> usize {
    let after = spans
        .iter()
        .skip_while(|it| it.region() != Kind::Active)
        .skip(1);
    after
        .take_while(|it| it.region() == Kind::Buffer)
        .map(|it| usize::from(it.count()))
        .sum()
}

impl Output {
    /// It has one in `stride` of the columns that `spans` describe.
    fn new(
        frame: &Image,
        plane: usize,
        name: &'static str,
        (columns, rows): (Vec<usize>, Vec<usize>),
        spans: &[Span],
        stride: usize,
    ) -> Self {
        let places = |kind| {
            let (start, count) = Span::find(spans, kind);
            let [start, end] = [start, start + count].map(|it| usize::from(it) / stride);
            start.min(columns.len())..end.min(columns.len())
        };
        let lines = rows.iter().map(|&y| frame.row(plane, y));
        let active = places(Kind::Active);
        Self {
            name,
            counts: lines
                .flat_map(|line| columns.iter().map(|&x| line[x] as u16))
                .collect(),
            dark: places(Kind::UsableDark),
            lit: places(Kind::Buffer).start.min(active.start)..active.end,
            active,
            shift: None,
            all_rows: rows.clone(),
            plane,
            columns,
            rows,
        }
    }

    fn is_large_enough(&self) -> bool {
        self.active.len() >= FEWEST && self.rows.len() >= FEWEST
    }

    /// The places before the light starts, and the buffer columns between that and the active ones.
    pub(super) fn margin(&self) -> (usize, usize) {
        (self.lit.start, self.active.start - self.lit.start)
    }

    pub(super) fn lines(&self) -> std::slice::ChunksExact<'_, u16> {
        self.counts.chunks_exact(self.columns.len())
    }

    /// The mean of some `places` of some `lines`.
    pub(super) fn mean(&self, places: Range<usize>, lines: Range<usize>) -> f64 {
        let pixels = places.len() * lines.len();
        let lines = self.lines().skip(lines.start).take(lines.len());
        let counts = lines.flat_map(|line| &line[places.clone()]);
        counts.map(|&count| u64::from(count)).sum::<u64>() as f64 / pixels as f64
    }

    /// The first of the dark pixels, which are dark even if the picture is some columns early.
    pub(super) fn dark_samples(&self) -> Vec<u16> {
        let first = self
            .dark
            .start
            .saturating_add_signed(self.shift.unwrap_or(0));
        let places = self
            .lines()
            .map(|line| line.iter().skip(first).take(self.dark.len() / 3 + 1));
        places.flatten().copied().collect()
    }

    /// The level of black, and the noise of one pixel there.
    pub(super) fn black(&self) -> (f64, f64) {
        let dark = self.dark_samples();
        let level = image::midmean(dark.iter().map(|&count| count.into())).unwrap_or(0.0);
        // Two thirds of the values of normal noise lie within one deviation.
        let noise = quantile(
            dark.iter().map(|&count| (f64::from(count) - level).abs()),
            0.68,
        );
        (level, noise.unwrap_or(0.0))
    }
}
