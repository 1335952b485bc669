//! `ccd check`.

mod report;

use crate::formats::chart;
use crate::outcome::{Failure, Outcome, warn};
use crate::output;
use crate::part::{self, Part};
use crate::readout::choice;
use crate::value;
use ccd_core::{Hertz, Millivolts, Ticks, Time, Waiver};
use ccd_sim::rules::RuleBook;
use ccd_trace::{Check, Mapping};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    sensor: part::Args,
    /// A VCD, a sigrok session, or the CSV of a logic analyser or oscilloscope; - reads standard input
    trace: PathBuf,
    /// Read a clock from a signal of another name: V1=D0, V1=PORT[5], or H1=!D3 to invert it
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
    /// The volts were taken at the sensor's socket: judge levels, overshoot, edges and cross-over too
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
    let (name, pixel) = (part.sensor().name(), part.sensor().pixel_timing());
    let book = RuleBook::for_part(name)
        .ok_or_else(|| Failure::usage(format!("there are no rules for the {name}")))?;
    let mut book = book.clone();
    if part.is_ascending() {
        book = book.ascending();
    }
    // The points for larger signals differ only in a bias, so the first has the clocks of all.
    let deeper = book.other_operating_points().next();
    for range in deeper.filter(|_| part.is_deeper()).unwrap_or_default() {
        book = book.with_range(range.rail(), range.min(), range.max());
    }
    Ok(match book.timing("t_H") {
        Some(_) => book.with_minimum("t_H", pixel.fastest().time_of(Ticks::new(1))),
        None => book,
    })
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

impl Args {
    fn reads_stdin(&self) -> bool {
        self.trace == Path::new("-")
    }

    fn open(&self) -> Result<Box<dyn Read>, Failure> {
        if self.reads_stdin() {
            return Ok(Box::new(byte_counter(None).wrap_read(io::stdin())));
        }
        let file = File::open(&self.trace).map_err(|cause| {
            Failure::usage(format!("cannot read {}: {cause}", self.trace.display()))
        })?;
        let size = file.metadata().ok().filter(|it| it.is_file());
        Ok(Box::new(
            byte_counter(size.map(|it| it.len())).wrap_read(file),
        ))
    }

    fn check<'a>(&self, book: &'a RuleBook) -> Check<'a> {
        let mut check = Check::new(book).with_gate_edge(self.gate_edge.unwrap_or_default());
        check = (self.map.iter().cloned()).fold(check, Check::with_mapping);
        check = (self.waive.iter().copied()).fold(check, Check::with_waiver);
        check = (self.sample_period.into_iter()).fold(check, Check::with_sample_period);
        check = (self.sample_rate.into_iter()).fold(check, Check::with_sample_rate);
        check = (self.threshold.into_iter()).fold(check, Check::with_threshold);
        if self.socket {
            check.at_socket()
        } else {
            check
        }
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let part = args.sensor.part()?;
    let book = rule_book(&part)?;
    output::check_apart(&args.svg, [&args.trace])?;
    if args.svg.is_some() && (args.reads_stdin() || args.trace.exists() && !args.trace.is_file()) {
        return Err(Failure::usage(
            "--svg reads the trace twice, so it must be a plain file; save it first",
        ));
    }
    let (check, name) = (args.check(&book), args.trace.to_string_lossy());
    let findings = check.run(&name, args.open()?).map_err(Failure::usage)?;
    findings.warnings().iter().for_each(warn);
    if let Some(path) = args.svg.as_ref().filter(|_| !findings.checked().is_empty()) {
        let file = args.trace.file_name().unwrap_or_default().display();
        let title = format!("{file} against the {}", part.name());
        let svg = check.draw(&findings, &title, &name, args.open()?);
        output::write(path, svg.map_err(Failure::usage)?)?;
    }
    Ok(report::report(&part.name(), &findings, args.socket))
}
