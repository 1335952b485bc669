//! Grades an area sensor from two files.

use crate::area::{DarkTest, Spec, Test, Threshold};
use crate::{Channel, Defect, Frame, Mark, Region};
use ccd_core::{Mosaic, Outputs, Time};

use super::findings::{Findings, Listed, Sheet, blank_warning, level_warnings};
use super::seams::{self, Grid};
use super::{Grading, explain, filter, frames};
use crate::image::{Image, Scale};
use crate::units::seconds;

const SHORT_FOR_CURRENTS: Time = Time::from_secs(10);

/// The active pixels of a file, and what else the tests need from it.
struct Loaded {
    name: String,
    grid: Grid,
    /// The black level, and where it came from.
    black: Option<(f64, &'static str)>,
    exposure: Option<Time>,
    readout_seconds: Option<f64>,
    celsius: Option<f64>,
    outputs: Option<Outputs>,
    mosaic: Option<Mosaic>,
    row_order: Option<String>,
    scale: Scale,
    doubts: Vec<String>,
}

pub(super) fn grade(
    grading: &Grading,
    spec: &'static Spec,
    [dark, flat]: [&Image; 2],
) -> Result<Findings, String> {
    let variant = grading.variant;
    let (mut dark, mut flat) = (load(grading, spec, dark)?, load(grading, spec, flat)?);
    if let (Some(one), Some(other)) = (&dark.row_order, &flat.row_order)
        && !one.eq_ignore_ascii_case(other)
    {
        return Err(format!(
            "{} has ROWORDER {one} and {} has {other}; save both as the camera read them",
            dark.name, flat.name
        ));
    }
    let mut warnings = [&dark.doubts[..], &flat.doubts].concat();
    let (scales, black) = (
        [&dark.scale, &flat.scale],
        flat.black.map(|(level, _)| level),
    );
    let doubts = frames::check(grading, &scales, (&dark.name, &dark.grid.values), black)?;
    warnings.extend(doubts);
    let black_from = remove_black(&mut dark, &mut flat)?;
    warnings.extend(frames::lit_dark(
        (&dark.name, &dark.grid.values),
        &flat.grid.values,
        0.0,
    ));
    let mut conditions = vec![("black level", format!("from {black_from}"))];
    let outputs = grading.outputs.or(flat.outputs).unwrap_or_default();
    if let Some(trims) = seams::level_area(outputs, &mut dark.grid, &mut flat.grid)? {
        conditions.push(("outputs", trims));
    }

    let exposure = grading.exposure.or(dark.exposure);
    let dark_test = choose_dark_test(grading, spec, dark.celsius, exposure)?;
    conditions.push(("dark test", describe(&dark_test)));
    warnings.extend(exposure_warning(&dark_test, exposure));
    let mut test = Test::new(spec, grading.per_count).with_dark_test(dark_test);
    if let Some(exposure) = exposure {
        test = test.with_dark_exposure(exposure);
    }
    if let Some(variant) = variant {
        test = test.with_microlens(variant.microlens());
    }
    if let Some((mosaic, how)) = filter::choose(variant, flat.mosaic, &flat.grid)? {
        test = test.with_mosaic(mosaic);
        let pattern = mosaic.bayer_name().map_or(mosaic.to_string(), String::from);
        conditions.push(("colour filter", format!("{pattern}, {how}")));
    } else if filter::shows_in(&flat.grid) {
        warnings.push(
            "the flat has the pattern of a colour filter; for a colour part, give its ordering code"
                .into(),
        );
    }

    let (width, height) = spec.size();
    let mut dark_frame = Frame::new(&dark.grid.values, width, height).map_err(explain)?;
    let flat_frame = Frame::new(&flat.grid.values, width, height).map_err(explain)?;
    if shows_dark_current(&dark, exposure) {
        dark_frame = dark_frame.with_black(0.0);
    }
    let mut marks = vec![Mark::GOOD; width * height];
    let mut scratch = vec![0.0; spec.scratch_len()];
    let mut found = Vec::new();
    let keep = |defect| found.push(defect);
    let report = test.run(
        dark_frame,
        flat_frame.with_black(0.0),
        &mut marks,
        &mut scratch,
        keep,
    );
    let report = report.map_err(explain)?;

    warnings.extend(level_warnings(&report));
    warnings.extend(blank_warning(&dark.name, &dark.grid.values));
    warnings.extend(blank_warning(&flat.name, &flat.grid.values));
    Ok(Findings {
        report,
        conditions,
        warnings,
        defects: found.iter().map(|d| list(d, spec, &marks)).collect(),
        sheets: vec![Sheet {
            channel: Channel::All,
            width,
            origin: spec.coordinates(0, 0),
            marks,
            flat: flat.grid.values,
        }],
    })
}

fn load(grading: &Grading, spec: &Spec, frame: &Image) -> Result<Loaded, String> {
    let active = find_active(grading, spec, frame)?;
    let black = match grading.offset {
        Some(offset) => Some((offset, "--offset")),
        None => frame.black(0)?,
    };
    let (width, height) = spec.size();
    let mut values = Vec::with_capacity(width * height);
    for y in active.rows() {
        values.extend(&frame.row(0, y)[active.columns()]);
    }
    let (x, y) = (active.columns().start as u32, active.rows().start as u32);
    Ok(Loaded {
        grid: Grid { values, width },
        black,
        exposure: frame.exposure(0),
        readout_seconds: frame.number("LINETIME").map(|line| line * height as f64),
        celsius: frame.number("CCD-TEMP"),
        outputs: frame.outputs(),
        mosaic: frame.mosaic()?.map(|mosaic| mosaic.shifted(x, y)),
        row_order: frame.text("ROWORDER").map(String::from),
        scale: frame.scale(),
        doubts: frame.doubts(),
        name: frame.name.into(),
    })
}

fn find_active(grading: &Grading, spec: &Spec, frame: &Image) -> Result<Region, String> {
    let (name, shape) = (&frame.name, frame.shape);
    let (width, height) = spec.size();
    if shape.planes > 1 {
        return Err(format!(
            "{name} is a colour picture; grading needs raw pixels, before they are demosaiced"
        ));
    }
    let active = match grading.origin {
        Some((x, y)) => Region::new(x, y, width, height),
        None if (shape.width, shape.height) == (width, height) => frame.whole(),
        None => frame.active()?,
    };
    if frame.contains(active) && (active.columns().len(), active.rows().len()) == (width, height) {
        return Ok(active);
    }
    let mend = match shape.width >= width && shape.height >= height {
        true => format!(
            "give its first active pixel with --origin X,Y, at most {},{}",
            shape.width - width,
            shape.height - height
        ),
        false => "take the whole frame, unbinned".into(),
    };
    Err(format!(
        "{name} is {shape} and the sensor has {width} x {height} active ones; {mend}"
    ))
}

/// Takes the black level off both frames, and says where it came from.
///
/// A frame that gives none borrows the other's. If neither does, the dark frame stands in.
fn remove_black(dark: &mut Loaded, flat: &mut Loaded) -> Result<&'static str, String> {
    let shared = flat.black.or(dark.black);
    let shared = shared.or_else(|| Some((dark.grid.first_quadrant_level()?, "the dark frame")));
    let (shared, from) = shared.ok_or_else(|| format!("{} is blank", dark.name))?;
    for frame in [dark, flat] {
        let level = frame.black.map_or(shared, |(own, _)| own) as f32;
        frame
            .grid
            .values
            .iter_mut()
            .for_each(|value| *value -= level);
    }
    Ok(from)
}

/// Whether the dark frame's level above black is the dark current of its exposure.
fn shows_dark_current(dark: &Loaded, exposure: Option<Time>) -> bool {
    // Dark columns gather dark current too, so a level from them would hide it.
    let is_true_black = |(_, from)| !matches!(from, "BLACKLVL" | "DARKSEC");
    // A full-frame sensor goes on gathering while it is read.
    let is_swamped = |(readout, exposure)| 4.0 * readout > seconds(exposure);
    dark.black.is_some_and(is_true_black)
        && !dark.readout_seconds.zip(exposure).is_some_and(is_swamped)
}

/// The conditions that were asked for, or else the nearest to those of the dark frame.
fn choose_dark_test(
    grading: &Grading,
    spec: &Spec,
    celsius: Option<f64>,
    exposure: Option<Time>,
) -> Result<DarkTest, String> {
    let is_asked = |test: &&DarkTest| {
        let mode = grading.mode.map(|mode| mode.to_ascii_uppercase());
        grading
            .temperature
            .is_none_or(|asked| asked == f64::from(test.celsius()))
            && mode.is_none_or(|asked| test.mode().unwrap_or('A') == asked)
    };
    let first = spec
        .dark_tests()
        .first()
        .map(|test| f64::from(test.celsius()));
    let distance = |test: &DarkTest| {
        let degrees = celsius
            .or(first)
            .map_or(0.0, |c| c - f64::from(test.celsius()));
        let picos = |time: Time| time.as_picos().max(1) as f64;
        let times = exposure.zip(test.integration());
        let ratio = times.map_or(1.0, |(taken, meant)| picos(taken) / picos(meant));
        (degrees.abs(), ratio.ln().abs())
    };
    let asked = spec.dark_tests().iter().filter(is_asked).copied();
    let nearest = asked.reduce(|best, test| match distance(&test) < distance(&best) {
        true => test,
        false => best,
    });
    nearest.ok_or_else(|| {
        let known: Vec<_> = spec.dark_tests().iter().map(name_of).collect();
        format!(
            "the datasheet has no dark test for that --temperature and --mode; it has {}",
            known.join(", ")
        )
    })
}

fn name_of(test: &DarkTest) -> String {
    let mode = test.mode().map(|mode| format!(" mode {mode}"));
    format!("{} C{}", test.celsius(), mode.unwrap_or_default())
}

fn describe(test: &DarkTest) -> String {
    let words = |threshold| match threshold {
        Threshold::AtLeast(signal) => format!("from {} mV", signal.as_millivolts()),
        Threshold::PerSecondOver(charge) => format!("over {} e-/s", charge.get()),
    };
    let thresholds = [
        ("major", Some(test.major())),
        ("minor", test.minor()),
        ("saturated", test.saturated()),
        ("column", test.column()),
    ];
    let stated = thresholds.into_iter().filter_map(|(name, threshold)| {
        threshold.map(|threshold| format!("{name} {}", words(threshold)))
    });
    format!(
        "{}: {}",
        name_of(test),
        stated.collect::<Vec<_>>().join(", ")
    )
}

fn exposure_warning(test: &DarkTest, exposure: Option<Time>) -> Option<String> {
    let Some(meant) = test.integration() else {
        let short = exposure.filter(|&taken| taken < SHORT_FOR_CURRENTS)?;
        return Some(format!(
            "the dark frame is of {short}; under {SHORT_FOR_CURRENTS}, noise and the charge \
             gathered during readout count against the sensor"
        ));
    };
    let Some(taken) = exposure else {
        return Some(format!(
            "the dark frame is taken to be of the datasheet's {meant}; --exposure gives another"
        ));
    };
    let ratio = taken.as_picos() as f64 / meant.as_picos() as f64;
    (!(0.8..=1.25).contains(&ratio))
        .then(|| format!("the dark frame is of {taken} and its thresholds are meant for {meant}"))
}

fn list(defect: &Defect, spec: &Spec, marks: &[Mark]) -> Listed {
    let (columns, rows) = (defect.bounds().columns(), defect.bounds().rows());
    let first_row = &marks[rows.start * spec.size().0..][columns.clone()];
    let own = first_row
        .iter()
        .find(|mark| mark.kind() == Some(defect.kind()));
    Listed {
        kind: defect.kind(),
        channel: Channel::All,
        first: spec.coordinates(columns.start, rows.start),
        last: spec.coordinates(columns.end - 1, rows.end - 1),
        pixels: defect.pixels(),
        mark: own.copied().unwrap_or_default(),
    }
}
