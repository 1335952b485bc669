//! Grades a linear sensor from scans, whose lines are averaged.

use crate::linear::{Row, Spec, Test};
use crate::{Channel, DefectKind, Mark};
use ccd_core::sensor::Filter;
use ccd_core::{Outputs, Time};

use super::findings::{Findings, Listed, Sheet, blank_warning, level_warnings};
use super::{Grading, explain, frames, seams};
use crate::image::{self, Image, Scale, midmean};

const CHANNELS: [Channel; 4] = [Channel::Red, Channel::Green, Channel::Blue, Channel::Luma];
/// More lines than this lower the noise by nothing that matters.
const MOST_LINES: usize = 1024;
const FEWEST_LINES: usize = 16;
/// The datasheet's operating conditions.
const USUAL_CELSIUS: f64 = 25.0;

/// The averaged line of each of `CHANNELS` that a set of files holds.
#[derive(Default)]
struct Scan {
    lines: [Option<Vec<f32>>; 4],
    /// The chroma is one plane, which may be any of the three rows or all of them.
    is_grey: bool,
    exposures: [Option<Time>; 4],
    celsius: Option<f64>,
    scales: Vec<Scale>,
}

pub(super) fn grade(
    grading: &Grading,
    spec: &'static Spec,
    [dark, flat, controlled, saturated]: [&[Image]; 4],
) -> Result<Findings, String> {
    if grading.mode.is_some() {
        return Err("--mode is for the KAI-08051 only; leave it out".into());
    }
    let mut warnings = Vec::new();
    let mut load = |images: &[Image]| Scan::load(grading, spec, images, &mut warnings);
    let (mut dark, mut flat) = (load(dark)?, load(flat)?);
    let mut controlled = load(controlled)?;
    let mut saturated = load(saturated)?;
    let scans = [&dark, &flat, &controlled, &saturated];
    let scales: Vec<_> = scans.iter().flat_map(|scan| &scan.scales).collect();
    if let Some(line) = dark.lines.iter().flatten().next() {
        warnings.extend(frames::check(
            grading,
            &scales,
            ("the dark scan", line),
            grading.offset,
        )?);
    }
    if flat.is_grey {
        (flat.lines[0], flat.lines[2]) = (None, None);
        warnings.push("the flat's chroma has one plane, which is taken as green".into());
    }
    let black_from = grading.offset.map_or("the dark frame", |_| "--offset");
    let mut conditions = vec![("black level", format!("from {black_from}"))];

    let celsius = grading
        .temperature
        .or(dark.celsius)
        .unwrap_or(USUAL_CELSIUS);
    conditions.push(("dark scan", format!("at {celsius} C")));

    // For each row: the dark line, the flat one, one under exposure control and a saturated one.
    // Those that were not given are empty.
    let mut tested = Vec::new();
    for (index, channel) in CHANNELS.into_iter().enumerate() {
        let name = channel.name();
        let Some(flat) = flat.lines[index].take() else {
            warnings.push(format!(
                "the flat has no {name} row, so that was not tested"
            ));
            continue;
        };
        let exposure = grading.exposure.or(dark.exposures[index]);
        let dark = dark.lines[index].take();
        let dark = dark.ok_or(format!("the flat has a {name} row and the dark has none"))?;
        let black = grading
            .offset
            .or(midmean(dark.iter().copied()))
            .unwrap_or(0.0);
        let dark_name = format!("the dark scan's {name} row");
        warnings.extend(frames::lit_dark((&dark_name, &dark), &flat, black as f32));
        let [dim, full] = [&mut controlled, &mut saturated].map(|scan| scan.lines[index].take());
        if let Some(line) = &full
            && line.iter().all(|&count| count == line[0])
        {
            warnings.push(format!(
                "every pixel of the saturated {name} row reads {}, which is the converter's limit; \
                 lower the gain to find the sensor's",
                line[0]
            ));
        }
        let mut lines = vec![
            dark,
            flat,
            dim.unwrap_or_default(),
            full.unwrap_or_default(),
        ];
        if channel == Channel::Luma && grading.outputs != Some(Outputs::Single) {
            conditions.push(("outputs", seams::level_luma(&mut lines)?));
        }
        let marks = vec![Mark::GOOD; lines[0].len()];
        tested.push((channel, lines, marks, exposure));
    }

    let mut test = Test::new(spec, grading.per_count);
    if grading
        .variant
        .is_some_and(|variant| variant.filter() == Filter::Monochrome)
    {
        test = test.monochrome();
    }
    let longest = tested.iter().map(|(_, lines, ..)| lines[0].len()).max();
    let rows = tested.iter_mut().map(|(channel, lines, marks, exposure)| {
        let mut row = Row::new(*channel, &lines[0], &lines[1], marks);
        if let Some(offset) = grading.offset {
            row = row.with_black(offset);
        }
        if let Some(exposure) = *exposure {
            row = row.with_dark_conditions(exposure, celsius);
        }
        if !lines[2].is_empty() {
            row = row.with_exposure_control(&lines[2]);
        }
        if !lines[3].is_empty() {
            row = row.with_saturated(&lines[3]);
        }
        row
    });
    let mut scratch = vec![0.0; longest.unwrap_or(0)];
    let report = test.run(&mut rows.collect::<Vec<_>>(), &mut scratch);
    let report = report.map_err(explain)?;
    warnings.extend(level_warnings(&report));

    let sheets = tested.into_iter().map(|(channel, lines, marks, _)| {
        let black = grading.offset.or(image::mean(lines[0].iter().copied()));
        let black = black.unwrap_or(0.0) as f32;
        Sheet {
            channel,
            width: marks.len(),
            origin: (1, 1),
            marks,
            flat: lines[1].iter().map(|count| count - black).collect(),
        }
    });
    let sheets: Vec<_> = sheets.collect();
    Ok(Findings {
        report,
        conditions,
        warnings,
        defects: sheets.iter().flat_map(list).collect(),
        sheets,
    })
}

impl Scan {
    fn load(
        grading: &Grading,
        spec: &Spec,
        images: &[Image],
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let mut scan = Self::default();
        for frame in images {
            scan.add(grading, spec, frame, warnings)?;
        }
        Ok(scan)
    }

    /// The width of an image tells which rows it holds.
    fn add(
        &mut self,
        grading: &Grading,
        spec: &Spec,
        frame: &Image,
        warnings: &mut Vec<String>,
    ) -> Result<(), String> {
        let (name, shape) = (&frame.name, frame.shape);
        if grading.origin.is_some() {
            return Err("--origin is for area sensors; crop the scan to its active pixels".into());
        }
        let active = frame.active()?;
        let width = Some(active.columns().len());
        let (chroma, luma) = (spec.pixels(Channel::Green), spec.pixels(Channel::Luma));
        let targets = if width == chroma {
            self.is_grey = shape.planes == 1;
            0..3
        } else if width == luma && shape.planes == 1 {
            3..4
        } else {
            return Err(format!(
                "{name} is {shape}; a scan must be {} wide in three planes (chroma) or {} wide \
                 in one (luma), as read from the sensor",
                chroma.unwrap_or(0),
                luma.unwrap_or(0)
            ));
        };
        warnings.extend(frame.doubts());
        self.scales.push(frame.scale());
        self.celsius = self.celsius.or(frame.number("CCD-TEMP"));
        let rows = active.rows();
        if rows.len() < FEWEST_LINES {
            warnings.push(format!(
                "{name} has fewer than {FEWEST_LINES} lines to average, so noise counts against \
                 the sensor"
            ));
        }
        let rows = rows.clone().skip(rows.len().saturating_sub(MOST_LINES) / 2);
        for (plane, target) in targets.enumerate() {
            let plane = plane.min(shape.planes - 1);
            self.exposures[target] = frame.exposure(plane);
            let column = |x| {
                rows.clone()
                    .take(MOST_LINES)
                    .map(move |y| frame.row(plane, y)[x])
            };
            let level = |x| midmean(column(x)).map_or(f32::NAN, |level| level as f32);
            let line: Vec<_> = active.columns().map(level).collect();
            warnings.extend(blank_warning(name, &line));
            if self.lines[target].replace(line).is_some() {
                let row = CHANNELS[target].name();
                return Err(format!(
                    "{name} is a second scan of the {row} row; give one"
                ));
            }
        }
        Ok(())
    }
}

fn list(sheet: &Sheet) -> impl Iterator<Item = Listed> {
    sheet.faulty().map(|(place, mark)| Listed {
        kind: DefectKind::Point,
        channel: sheet.channel,
        first: place,
        last: place,
        pixels: 1,
        mark,
    })
}
