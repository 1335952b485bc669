//! `ccd diagnose`.

mod bits;
mod filter;
mod halves;
mod layout;
mod shift;
mod steps;

use std::path::PathBuf;

use ccd_core::Outputs;
use serde_json::{Value, json};

use self::layout::{Layout, Output};
use crate::outcome::{Failure, Outcome, Report, columns, warn};
use crate::part::Part;
use crate::raw::RawFrame;
use crate::readout::choice;

/// Black is clipped if more than this share of the dark pixels read 0.
const CLIPPED_SHARE: f64 = 0.02;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A part number such as kai-08051, or a full ordering code
    #[arg(value_parser = Part::parse)]
    sensor: Part,
    /// An unbinned frame from `ccd capture --full`, lit right to its edges; red for a colour part
    frame: PathBuf,
    /// The outputs that it was read through [default: OUTPUTS, or single]
    #[arg(long, ignore_case = true, value_parser = choice(Outputs::ALL, Outputs::name))]
    outputs: Option<Outputs>,
}

/// Something that is wrong, and what to change.
struct Finding {
    symptom: &'static str,
    message: String,
}

#[derive(Default)]
struct Diagnosis {
    findings: Vec<Finding>,
    /// Each output's name, and how many columns late its picture lies.
    shifts: Vec<(&'static str, Option<isize>)>,
    /// The value of `--filter-phase` that a red target shows.
    filter_phase: Option<String>,
    /// What the frame could not show.
    warnings: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let mut diagnosis = Diagnosis::default();
    let frames = match args.sensor.sensor().geometry().is_linear() {
        true => RawFrame::read_all(&args.frame),
        false => RawFrame::read(&args.frame).map(|raw| vec![raw]),
    };
    for raw in frames.map_err(Failure::usage)? {
        let layout = Layout::of(&raw, args).map_err(Failure::usage)?;
        diagnosis
            .examine(&raw, layout, &args.sensor)
            .map_err(Failure::usage)?;
    }
    diagnosis.warnings.iter().for_each(warn);
    Ok(diagnosis.report(&args.sensor.name()))
}

impl Diagnosis {
    fn find(&mut self, symptom: &'static str, message: String) {
        self.findings.push(Finding { symptom, message });
    }

    /// Each step allows for what the ones before it found, so that one fault gives one finding.
    fn examine(&mut self, raw: &RawFrame, mut layout: Layout, part: &Part) -> Result<(), String> {
        let knows_converter = raw.text("AFE").is_some();
        let outputs = layout.outputs.iter_mut();
        let stuck = outputs
            .filter_map(|it| bits::examine(it, knows_converter, self))
            .max();
        // Light and dark cannot be told apart through a bit of such weight.
        if stuck >= Some(u8::BITS) {
            self.shifts
                .extend(layout.outputs.iter().map(|it| (it.name, None)));
            return Ok(());
        }
        let halves_are_right = halves::examine(&layout, part, self);
        for output in &mut layout.outputs {
            output.shift = halves_are_right
                .then(|| shift::examine(output, self))
                .flatten();
            self.shifts.push((output.name, output.shift));
            self.examine_black(output);
        }
        if stuck.is_none() && halves_are_right {
            steps::examine(&layout, self);
            filter::examine(raw, &layout, part, self)?;
        }
        Ok(())
    }

    fn examine_black(&mut self, output: &Output) {
        let dark = output.dark_samples();
        let share = dark.iter().filter(|&&count| count == 0).count() as f64 / dark.len() as f64;
        if share > CLIPPED_SHARE && output.counts.iter().any(|&count| count > 0) {
            let message = format!(
                "black is clipped on {}: {:.0} % of its dark pixels read 0, so faint signal is \
                 lost; raise the converter's offset with --afe-offset, the AD9826's `with_offset` \
                 or the AD9979's `with_clamp_level`",
                output.name,
                100.0 * share
            );
            self.find("black_clipped", message);
        }
    }

    fn report(&self, sensor: &str) -> Report {
        let place = |&(name, shift): &(&str, Option<isize>)| {
            let place = match shift {
                None => "its place cannot be told".into(),
                Some(0) => "in its place".into(),
                Some(shift) => shift::words(shift),
            };
            [name.into(), place]
        };
        let phase = (self.filter_phase.iter()).map(|it| ["Filter phase".into(), it.clone()]);
        let mut text = format!(
            "{sensor}\n{}\n",
            columns(self.shifts.iter().map(place).chain(phase))
        );
        for (number, finding) in (1..).zip(&self.findings) {
            text += &format!("{number}. {}\n", finding.message);
        }
        if self.findings.is_empty() {
            text += "Nothing was found wrong.";
        }
        let findings = (self.findings.iter())
            .map(|it| json!({ "symptom": it.symptom, "message": it.message }));
        let json = json!({
            "sensor": sensor,
            "findings": findings.collect::<Value>(),
            "outputs": self.shifts.iter().map(|it| it.0).collect::<Value>(),
            "column_shift": self.shifts.iter().map(|it| it.1).collect::<Value>(),
            "filter_phase": self.filter_phase,
            "warnings": self.warnings,
        });
        let mut symptoms: Vec<_> = self.findings.iter().map(|it| it.symptom).collect();
        symptoms.sort_unstable();
        symptoms.dedup();
        let failure = Failure::broken(format!("the frame shows {}", symptoms.join(", ")));
        Report::new(text, json).failing((!symptoms.is_empty()).then_some(failure))
    }
}

/// The value that has this share of `values` below it.
fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
