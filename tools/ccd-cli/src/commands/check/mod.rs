//! `ccd check`.

mod report;

use crate::formats::chart;
use crate::outcome::{Failure, Outcome, warn};
use crate::output;
use crate::part;
use crate::readout::choice;
use crate::value;
use ccd_core::sensor::Datasheet;
use ccd_core::{Hertz, Millivolts, Time, Waiver};
use ccd_host::Part;
use ccd_sim::rules::RuleBook;
use ccd_trace::{Check, Mapping};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// A VCD, a sigrok session, a SPICE raw file, or the CSV of a logic analyser or oscilloscope; - reads standard input.
    /// Give several if each channel has a file of its own
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<PathBuf>,
    /// Read a clock from a signal of another name: V1=D0, V1=PORT[5], or H1=!D3 to invert it. With --socket, any pin: ESD=CH4
    #[arg(long, value_name = "CLOCK=SIGNAL")]
    map: Vec<Mapping>,
    /// The analyser's time between samples, such as 10ns [default: what the file states]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    sample_period: Option<Time>,
    /// The same as a rate, such as 100MHz
    #[arg(long, value_name = "RATE", value_parser = value::rate, conflicts_with = "sample_period")]
    sample_rate: Option<Hertz>,
    /// Cut volts into levels here [default: the middle of each signal's swing]
    #[arg(long, value_name = "VOLTS", value_parser = value::volts, allow_hyphen_values = true)]
    threshold: Option<Millivolts>,
    /// The volts were taken at the sensor's socket: judge levels, limits between pins, overshoot, edges, cross-over and the order of the supplies too
    #[arg(long, conflicts_with = "threshold")]
    socket: bool,
    /// How long the board's vertical and transfer gates take to move [default: 0]
    #[arg(long, value_name = "TIME", value_parser = value::time, allow_hyphen_values = true)]
    gate_edge: Option<Time>,
    /// Report this kind of violation without failing
    #[arg(long, value_name = "WAIVER", ignore_case = true, value_parser = choice(WAIVERS, Waiver::name))]
    waive: Vec<Waiver>,
    /// Draw the places where rules are broken
    #[arg(long, value_name = "FILE.svg", value_parser = chart::path)]
    svg: Option<PathBuf>,
}

const WAIVERS: &[Waiver] = &[
    Waiver::PixelPeriod,
    Waiver::GateMaxima,
    Waiver::ContinuousReset,
];

/// The rules of `part` at its operating point, which a logic trace cannot show.
pub(crate) fn rule_book(part: &Part) -> Result<RuleBook, Failure> {
    let none = || {
        Failure::usage(format!(
            "the {} has no simulator model, and so no rules",
            part.name()
        ))
    };
    part.rules().ok_or_else(none)
}

/// Shows on a terminal how many bytes of a `total` are done.
pub(crate) fn byte_counter(total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() {
        "{wide_bar} {bytes}/{total_bytes}"
    } else {
        "{spinner} {bytes}"
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    match is_stdin(path) {
        true => Ok(Box::new(io::stdin())),
        false => match File::open(path) {
            Ok(file) => Ok(Box::new(file)),
            Err(cause) => Err(Failure::usage(format!(
                "cannot read {}: {cause}",
                path.display()
            ))),
        },
    }
}

impl Args {
    /// Each trace with one of `names`, under one progress bar.
    fn open<'n>(
        &self,
        names: &'n [Cow<'_, str>],
    ) -> Result<Vec<(&'n str, impl Read + use<>)>, Failure> {
        let size = |path: &PathBuf| Some(path.metadata().ok().filter(|it| it.is_file())?.len());
        let progress = byte_counter(self.traces.iter().map(size).sum());
        let files = self.traces.iter().zip(names);
        files
            .map(|(path, name)| Ok((&**name, progress.wrap_read(open(path)?))))
            .collect()
    }

    fn check<'a>(&self, book: &'a RuleBook, datasheet: &'a Datasheet) -> Check<'a> {
        let mut check = Check::new(book).with_gate_edge(self.gate_edge.unwrap_or_default());
        check = (self.map.iter().cloned()).fold(check, Check::with_mapping);
        check = (self.waive.iter().copied()).fold(check, Check::with_waiver);
        check = (self.sample_period.into_iter()).fold(check, Check::with_sample_period);
        check = (self.sample_rate.into_iter()).fold(check, Check::with_sample_rate);
        check = (self.threshold.into_iter()).fold(check, Check::with_threshold);
        if self.socket {
            check.at_socket(datasheet)
        } else {
            check
        }
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let book = rule_book(&part)?;
    output::check_apart(&args.svg, &args.traces)?;
    if args.traces.iter().filter(|it| is_stdin(it)).count() > 1 {
        return Err(Failure::usage(
            "standard input can be only one of the traces",
        ));
    }
    let is_stream = |path: &PathBuf| is_stdin(path) || path.exists() && !path.is_file();
    if args.svg.is_some() && args.traces.iter().any(is_stream) {
        return Err(Failure::usage(
            "--svg reads the trace twice, so it must be a plain file; save it first",
        ));
    }
    let check = args.check(&book, part.datasheet());
    let names: Vec<_> = args.traces.iter().map(|it| it.to_string_lossy()).collect();
    let findings = check.run(args.open(&names)?).map_err(Failure::usage)?;
    findings.warnings().iter().for_each(warn);
    if let Some(path) = args.svg.as_ref().filter(|_| !findings.checked().is_empty()) {
        let files = args.traces.iter().filter_map(|it| it.file_name());
        let files: Vec<_> = files.map(|it| it.to_string_lossy()).collect();
        let title = format!("{} against the {}", files.join(", "), part.name());
        let svg = check.draw(&findings, &title, args.open(&names)?);
        output::write(path, svg.map_err(Failure::usage)?)?;
    }
    Ok(report::report(&part.name(), &findings, args.socket))
}
