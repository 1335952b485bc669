//! What a grading found, in the datasheet's coordinates.

use ccd_inspect::{Channel, DefectKind, Mark, Report};

pub(super) struct Findings {
    pub(super) report: Report<'static>,
    /// Which thresholds were used and how the frames were taken: a name and a value each.
    pub(super) conditions: Vec<(&'static str, String)>,
    /// What may make the verdict differ from the maker's.
    pub(super) warnings: Vec<String>,
    pub(super) defects: Vec<Listed>,
    pub(super) sheets: Vec<Sheet>,
}

/// A point, cluster or column.
pub(super) struct Listed {
    pub(super) kind: DefectKind,
    pub(super) channel: Channel,
    pub(super) first: (usize, usize),
    pub(super) last: (usize, usize),
    pub(super) pixels: usize,
    /// That of its first pixel.
    pub(super) mark: Mark,
}

/// An area sensor's pixels, or one row of a linear sensor.
pub(super) struct Sheet {
    pub(super) channel: Channel,
    pub(super) width: usize,
    /// The datasheet's coordinates of the first pixel.
    pub(super) origin: (usize, usize),
    pub(super) marks: Vec<Mark>,
    /// The flat frame, above black.
    pub(super) flat: Vec<f32>,
}

impl Sheet {
    pub(super) fn height(&self) -> usize {
        self.marks.len() / self.width
    }

    /// The pixels that have a fault, with their coordinates.
    pub(super) fn faulty(&self) -> impl Iterator<Item = ((usize, usize), Mark)> {
        let (left, first) = self.origin;
        let faulty = self
            .marks
            .iter()
            .enumerate()
            .filter(|(_, m)| **m != Mark::GOOD);
        faulty.map(move |(i, &mark)| ((left + i % self.width, first + i / self.width), mark))
    }
}

pub(super) fn class_name(kind: Option<DefectKind>) -> &'static str {
    match kind {
        Some(DefectKind::Column) => "column",
        Some(DefectKind::Cluster) => "cluster",
        _ => "point",
    }
}

/// What is wrong with a pixel, in words.
pub(super) fn faults(mark: Mark) -> String {
    let all = [
        (mark.is_hot(), "hot"),
        (mark.is_saturated(), "saturated"),
        (mark.is_dark(), "dark"),
        (mark.is_dead(), "dead"),
        (mark.is_bright(), "bright"),
        (mark.fails_exposure_control(), "exposure-control"),
    ];
    let words: Vec<_> = all.iter().filter(|f| f.0).map(|f| f.1).collect();
    words.join(" ")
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
