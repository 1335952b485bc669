//! `ccd grade`.

mod drawing;
mod mask;
mod tables;

use std::path::PathBuf;

use ccd_core::Outputs;
use ccd_core::Time;
use ccd_inspect::grading::{Findings, Grading};
use ccd_inspect::{Signal, area, linear};

use self::mask::Map;
use super::images::Files;
use crate::formats::chart;
use crate::outcome::{Failure, Outcome, Report, warn};
use crate::output::{self, Output};
use crate::part;
use crate::readout::choice;
use crate::value;
use ccd_host::Part;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A part number such as kai-08051, or a full ordering code
    #[arg(value_parser = part::parse)]
    sensor: Part,
    /// A frame taken without light: FITS, PNG or TIFF
    #[arg(long, value_name = "FILE", required = true)]
    dark: Vec<PathBuf>,
    /// A frame under even light, at 70 % of saturation (KAI-2020: 32,000 electrons)
    #[arg(long, value_name = "FILE", required = true)]
    flat: Vec<PathBuf>,
    /// Millivolts at the sensor's output for one count
    #[arg(long, value_name = "X", value_parser = per_count, allow_hyphen_values = true)]
    mv_per_count: Signal,
    /// The count of no charge [default: from BIASSEC, BLACKLVL or the dark frame]
    #[arg(long, value_name = "COUNTS", value_parser = value::number, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// The dark frame's exposure, such as 237ms [default: EXPTIME]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    exposure: Option<Time>,
    /// Use the dark thresholds for this temperature, 27 or 40 [default: nearest to CCD-TEMP, or 27].
    /// KLI-4104: the temperature of the dark scan [default: CCD-TEMP, or 25]
    #[arg(long, value_name = "CELSIUS", value_parser = celsius, allow_hyphen_values = true)]
    temperature: Option<f64>,
    /// Use the KAI-08051's dark thresholds for timing A or B [default: nearest to the exposure]
    #[arg(long, value_name = "A|B")]
    mode: Option<char>,
    /// Match these outputs in gain and offset first [default: OUTPUTS, or single]
    #[arg(long, ignore_case = true, value_parser = choice(Outputs::ALL, Outputs::name))]
    outputs: Option<Outputs>,
    /// The first active pixel of a larger frame, counted from 0 [default: DATASEC]
    #[arg(long, value_name = "X,Y", value_parser = origin, allow_hyphen_values = true)]
    origin: Option<(usize, usize)>,
    /// KLI-4104: a scan at 100 mV with exposure control draining half of each line
    #[arg(long, value_name = "FILE")]
    exposure_control: Vec<PathBuf>,
    /// KLI-4104: a scan with too much light, for the saturation voltage
    #[arg(long, value_name = "FILE")]
    saturated: Vec<PathBuf>,
    /// Write each defective pixel to a CSV file, in the datasheet's coordinates, or to a FITS mask
    #[arg(long, value_name = "F.csv|F.fits", value_parser = Map::parse)]
    map: Option<Map>,
    /// Draw the flat and its defects
    #[arg(long, value_name = "F.svg", value_parser = chart::path)]
    picture: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let inputs = args
        .dark
        .iter()
        .chain(&args.flat)
        .chain(&args.exposure_control)
        .chain(&args.saturated);
    output::check_apart(
        args.map.iter().map(|map| &map.path).chain(&args.picture),
        inputs,
    )?;
    let findings = inspect(args)?;
    for warning in findings.warnings() {
        warn(warning);
    }
    let name = args.sensor.name();
    if let Some(map) = &args.map {
        let file = Output::create(&map.path)?;
        let written = match map.is_mask {
            true => mask::write(&findings, file.file()),
            false => tables::write_map(&findings, file.file()),
        };
        written.map_err(|cause| file.error(cause))?;
        file.commit()?;
    }
    if let Some(path) = &args.picture {
        output::write(path, drawing::draw(&name, &findings))?;
    }
    let shortfall = shortfall(&args.sensor, findings.report());
    let json = tables::json(&name, &findings, shortfall.is_none());
    let report = Report::new(tables::text(&name, &findings), json);
    Ok(report.failing(shortfall.map(Failure::broken)))
}

fn inspect(args: &Args) -> Result<Findings, Failure> {
    let grading = Grading::new(args.mv_per_count)
        .with_variant(args.sensor.variant())
        .with_offset(args.offset)
        .with_exposure(args.exposure)
        .with_temperature(args.temperature)
        .with_mode(args.mode)
        .with_outputs(args.outputs)
        .with_origin(args.origin);
    match (args.sensor.area_spec(), args.sensor.linear_spec()) {
        (Some(spec), _) => grade_area(args, &grading, spec),
        (_, Some(spec)) => grade_linear(args, &grading, spec),
        _ => Err(Failure::usage(format!(
            "no tests are defined for the {}",
            args.sensor.sensor().name()
        ))),
    }
}

fn grade_area(
    args: &Args,
    grading: &Grading,
    spec: &'static area::Spec,
) -> Result<Findings, Failure> {
    if !args.exposure_control.is_empty() || !args.saturated.is_empty() {
        return Err(Failure::usage(
            "--exposure-control and --saturated are tests of linear sensors; leave them out",
        ));
    }
    let ([dark], [flat]) = (&args.dark[..], &args.flat[..]) else {
        return Err(Failure::usage(
            "an area sensor takes one --dark and one --flat",
        ));
    };
    let files = Files::read([dark, flat], false)?;
    let images = files.images()?;
    Ok(grading.area(spec, &images[0], &images[1])?)
}

fn grade_linear(
    args: &Args,
    grading: &Grading,
    spec: &'static linear::Spec,
) -> Result<Findings, Failure> {
    let scans = [
        &args.dark,
        &args.flat,
        &args.exposure_control,
        &args.saturated,
    ];
    let [dark, flat, controlled, saturated] = scans.map(|paths| Files::read(paths, true));
    Ok(grading.linear(
        spec,
        &dark?.images()?,
        &flat?.images()?,
        &controlled?.images()?,
        &saturated?.images()?,
    )?)
}

/// Why the sensor misses the grade it was sold as, or the lowest if that is not known.
fn shortfall(part: &Part, report: &ccd_inspect::Report) -> Option<String> {
    let grades = report.grades();
    // An ordering code ends as the name of its grade does, or in A for the standard one.
    let promised = match part.variant().and_then(|it| it.code().chars().last()) {
        Some('A') => grades.first(),
        Some(letter) => grades.iter().find(|grade| grade.name().ends_with(letter)),
        None => None,
    };
    let promised = promised.or(grades.last())?;
    let figures = report.measurements().iter().filter(|m| m.fails());
    let figures = figures.filter_map(|m| {
        let (name, channel, unit) = (m.figure().name(), m.channel().name(), m.figure().unit());
        let (value, limit) = (m.value()?.min(tables::MOST_SHOWN), m.limit()?);
        Some(format!(
            "{name} ({channel}) {value:.2} {unit}, limit {limit}"
        ))
    });
    let counts = promised.allowances().iter().filter_map(|&(count, max)| {
        let found = report.count(count).filter(|&found| found > max)?;
        Some(format!("{} {found}, limit {max}", count.name()))
    });
    let causes: Vec<_> = figures.chain(counts).collect();
    let name = promised.name();
    (!causes.is_empty()).then(|| format!("outside the limits of {name}: {}", causes.join("; ")))
}

fn per_count(text: &str) -> Result<Signal, String> {
    let lower = text.trim().to_lowercase();
    match value::number(lower.strip_suffix("mv").unwrap_or(text))? {
        millivolts if millivolts > 0.0 => Ok(Signal::from_millivolts(millivolts)),
        _ => Err(format!("'{text}' must be above 0")),
    }
}

fn celsius(text: &str) -> Result<f64, String> {
    value::number(text.trim_end_matches(['c', 'C', '°', ' ']))
}

fn origin(text: &str) -> Result<(usize, usize), String> {
    match value::counts(text, &[',', ';'])?[..] {
        [x, y] => Ok((x.into(), y.into())),
        _ => Err(format!("'{text}' is not X,Y, such as 34,24")),
    }
}
