//! `ccd diagnose`.

use std::path::PathBuf;

use ccd_core::Outputs;
use ccd_inspect::diagnosis::{Diagnosis, Setup};
use serde_json::{Value, json};

use super::images::Files;
use crate::outcome::{Failure, Outcome, Report, columns, warn};
use crate::part;
use crate::readout::choice;
use ccd_host::Part;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A part number such as kai-08051, or a full ordering code
    #[arg(value_parser = part::parse)]
    sensor: Part,
    /// An unbinned frame from `ccd capture --full`, lit right to its edges; red for a colour part
    frame: PathBuf,
    /// The outputs that it was read through [default: OUTPUTS, or single]
    #[arg(long, ignore_case = true, value_parser = choice(Outputs::ALL, Outputs::name))]
    outputs: Option<Outputs>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let sensor = args.sensor.sensor();
    let files = Files::read([&args.frame], sensor.geometry().is_linear())?;
    let setup = Setup::new(sensor).with_outputs(args.outputs);
    let diagnosis = setup
        .with_mosaic(args.sensor.mosaic())
        .diagnose(&files.images()?)?;
    diagnosis.warnings().iter().for_each(warn);
    Ok(report(&diagnosis, &args.sensor.name()))
}

fn report(diagnosis: &Diagnosis, sensor: &str) -> Report {
    let place = |&(name, shift): &(&str, Option<isize>)| {
        let place = match shift {
            None => "its place cannot be told".into(),
            Some(0) => "in its place".into(),
            Some(shift) => {
                let plural = if shift.abs() == 1 { "" } else { "s" };
                let side = if shift > 0 { "late" } else { "early" };
                format!("{} column{plural} {side}", shift.abs())
            }
        };
        [name.into(), place]
    };
    let phase = (diagnosis.filter_phase()).map(|it| ["Filter phase".into(), it.into()]);
    let mut text = format!(
        "{sensor}\n{}\n",
        columns(diagnosis.column_shifts().iter().map(place).chain(phase))
    );
    for (number, finding) in (1..).zip(diagnosis.findings()) {
        text += &format!("{number}. {finding}\n");
    }
    if diagnosis.findings().is_empty() {
        text += "Nothing was found wrong.";
    }
    let findings = (diagnosis.findings().iter())
        .map(|it| json!({ "symptom": it.symptom(), "message": it.to_string() }));
    let json = json!({
        "sensor": sensor,
        "findings": findings.collect::<Value>(),
        "outputs": diagnosis.column_shifts().iter().map(|it| it.0).collect::<Value>(),
        "column_shift": diagnosis.column_shifts().iter().map(|it| it.1).collect::<Value>(),
        "filter_phase": diagnosis.filter_phase(),
        "warnings": diagnosis.warnings(),
    });
    let mut symptoms: Vec<_> = diagnosis.findings().iter().map(|it| it.symptom()).collect();
    symptoms.sort_unstable();
    symptoms.dedup();
    let failure = Failure::broken(format!("the frame shows {}", symptoms.join(", ")));
    Report::new(text, json).failing((!symptoms.is_empty()).then_some(failure))
}
