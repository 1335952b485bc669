//! What a grading found, in the datasheet's coordinates.

use crate::{Channel, DefectKind, Mark, Report};

/// The verdict on a sensor, and what it rests on.
#[derive(Clone, Debug)]
pub struct Findings {
    pub(super) report: Report<'static>,
    pub(super) conditions: Vec<(&'static str, String)>,
    pub(super) warnings: Vec<String>,
    pub(super) defects: Vec<Listed>,
    pub(super) sheets: Vec<Sheet>,
}

impl Findings {
    /// The figures, the counts and the grade.
    pub fn report(&self) -> &Report<'static> {
        &self.report
    }

    /// Which thresholds were used and how the frames were taken: a name and a value each.
    pub fn conditions(&self) -> &[(&'static str, String)] {
        &self.conditions
    }

    /// What may make the verdict differ from the maker's.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every defect.
    pub fn defects(&self) -> &[Listed] {
        &self.defects
    }

    /// The pixels that were tested.
    pub fn sheets(&self) -> &[Sheet] {
        &self.sheets
    }
}

/// A point, cluster or column.
#[derive(Clone, Copy, Debug)]
pub struct Listed {
    pub(super) kind: DefectKind,
    pub(super) channel: Channel,
    pub(super) first: (usize, usize),
    pub(super) last: (usize, usize),
    pub(super) pixels: usize,
    pub(super) mark: Mark,
}

impl Listed {
    /// Which of the three it is.
    pub fn kind(&self) -> DefectKind {
        self.kind
    }

    /// The row of a linear sensor that it lies in.
    pub fn channel(&self) -> Channel {
        self.channel
    }

    /// The lowest column and row that it touches.
    pub fn first(&self) -> (usize, usize) {
        self.first
    }

    /// The highest.
    pub fn last(&self) -> (usize, usize) {
        self.last
    }

    /// How many pixels it has.
    pub fn pixels(&self) -> usize {
        self.pixels
    }

    /// What is wrong with its first pixel.
    pub fn mark(&self) -> Mark {
        self.mark
    }
}

/// An area sensor's pixels, or one row of a linear sensor.
#[derive(Clone, Debug)]
pub struct Sheet {
    pub(super) channel: Channel,
    pub(super) width: usize,
    pub(super) origin: (usize, usize),
    pub(super) marks: Vec<Mark>,
    pub(super) flat: Vec<f32>,
}

impl Sheet {
    /// Which row of a linear sensor it is.
    pub fn channel(&self) -> Channel {
        self.channel
    }

    /// The datasheet's coordinates of the first pixel.
    pub fn origin(&self) -> (usize, usize) {
        self.origin
    }

    /// The flat frame in counts above black, row after row.
    pub fn flat(&self) -> &[f32] {
        &self.flat
    }

    /// Its columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Its rows.
    pub fn height(&self) -> usize {
        self.marks.len() / self.width
    }

    /// The pixels that have a fault, with their coordinates.
    pub fn faulty(&self) -> impl Iterator<Item = ((usize, usize), Mark)> {
        let (left, first) = self.origin;
        let faulty = self
            .marks
            .iter()
            .enumerate()
            .filter(|(_, m)| **m != Mark::GOOD);
        faulty.map(move |(i, &mark)| ((left + i % self.width, first + i / self.width), mark))
    }
}

/// A warning if some pixels have no value.
pub(super) fn blank_warning(name: &str, pixels: &[f32]) -> Option<String> {
    let blanks = pixels.iter().filter(|value| value.is_nan()).count();
    (blanks > 0).then(|| format!("{name} has {blanks} blank pixels, which were not tested"))
}

/// Warnings for a flat that is far from the datasheet's level.
pub(super) fn level_warnings(report: &Report) -> impl Iterator<Item = String> {
    report.illumination().iter().filter_map(|light| {
        let (got, wanted) = (
            light.signal().as_millivolts(),
            light.wanted().as_millivolts(),
        );
        let risk = match got / wanted {
            ..0.5 => "noise counts against the sensor",
            1.2.. => "saturation can hide defects",
            _ => return None,
        };
        let channel = light.channel().name();
        Some(format!(
            "the flat is at {got:.0} mV ({channel} pixels) and the datasheet tests at \
             {wanted:.0} mV, so {risk}"
        ))
    })
}
