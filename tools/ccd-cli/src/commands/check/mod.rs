//! `ccd check`.

mod glitches;
mod places;
mod report;
mod socket;

use crate::formats::chart;
use crate::formats::trace::{Mapping, Request, Sample, Trace};
use crate::outcome::{Failure, Outcome, warn};
use crate::output;
use crate::part::{self, Part};
use crate::readout::choice;
use crate::value;
use ccd_core::{Hertz, Millivolts, Ticks, Time, Waiver};
use ccd_sim::rules::{Judge, RuleBook, Violation, WaiverClass};
use glitches::Glitches;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::fmt::Display;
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

/// The waiver that would lift `violation`.
fn waiver(violation: &Violation) -> Option<Waiver> {
    match violation.waiver()? {
        WaiverClass::PixelPeriod => Some(Waiver::PixelPeriod),
        WaiverClass::GateMaxima => Some(Waiver::GateMaxima),
        WaiverClass::ContinuousReset => Some(Waiver::ContinuousReset),
        _ => None,
    }
}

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

    fn unreadable(&self, cause: impl Display) -> Failure {
        Failure::usage(format!("cannot read {}: {cause}", self.trace.display()))
    }

    fn open(&self, book: &RuleBook) -> Result<Trace<'static>, Failure> {
        let source: Box<dyn Read> = if self.reads_stdin() {
            Box::new(byte_counter(None).wrap_read(io::stdin()))
        } else {
            let file = File::open(&self.trace).map_err(|cause| self.unreadable(cause))?;
            let size = file
                .metadata()
                .ok()
                .filter(|it| it.is_file())
                .map(|it| it.len());
            Box::new(byte_counter(size).wrap_read(file))
        };
        let sample_period = match (self.sample_rate, self.sample_period) {
            (Some(rate), _) => Some(rate.into()),
            (_, period) => period.map(Into::into),
        };
        let pins = if self.socket {
            socket::pins(book)
        } else {
            Vec::new()
        };
        let request = Request {
            clocks: book.clocks(),
            mappings: &self.map,
            sample_period,
            threshold: self.threshold.map(|it| it.get() as f32 / 1e3),
            socket: &pins,
        };
        Trace::open(source, request).map_err(|cause| self.unreadable(cause))
    }

    fn next(&self, trace: &mut Trace<'_>) -> Result<Option<Sample>, Failure> {
        trace.next().map_err(|cause| self.unreadable(cause))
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

    let mut trace = args.open(&book)?;
    if args.socket && trace.waves().is_empty() {
        return Err(Failure::usage(
            "--socket judges volts, and the trace has only logic levels; leave it out",
        ));
    }
    if args.socket
        && trace
            .sources()
            .iter()
            .any(|(_, name)| name.starts_with('!'))
    {
        return Err(Failure::usage(
            "a clock at the socket is not inverted; take the ! out of --map",
        ));
    }
    let mut judge = Judge::for_trace(&book, trace.uncertainty())
        .with_gate_edge(args.gate_edge.unwrap_or_default());
    let mut glitches = Glitches::new(book.clocks(), trace.sample_period());
    while let Some(sample) = args.next(&mut trace)? {
        glitches.push(sample);
        judge.watch(sample.known);
        judge.clocks(sample.at, sample.levels);
    }
    judge.finish(trace.now());

    let socket = args.socket.then(|| socket::judge(&book, &trace));
    let mut violations = judge.take_violations();
    violations.extend(socket.iter().flat_map(|socket| socket.violations.clone()));
    violations.sort_by_key(Violation::at);
    let (waived, violations): (Vec<_>, Vec<_>) = violations
        .into_iter()
        .partition(|violation| waiver(violation).is_some_and(|it| args.waive.contains(&it)));
    let mut findings = report::Findings {
        sensor: part.name(),
        book: &book,
        trace: &trace,
        judge: &judge,
        violations,
        waived,
        socket,
        warnings: trace.warnings().to_vec(),
    };
    if !findings.violations.is_empty() {
        let hints = glitches.hints(|at| findings.time(at));
        findings.warnings.extend(hints);
    }
    findings.warnings.iter().for_each(warn);
    if let Some(path) = args.svg.as_ref().filter(|_| !findings.checked().is_empty()) {
        let mut diagram = places::diagram(&findings, &args.trace);
        let last = diagram
            .panels
            .iter()
            .map(|panel| panel.end())
            .max()
            .unwrap_or_default();
        let mut again = args.open(&book)?;
        while let Some(sample) = args.next(&mut again)?.filter(|sample| sample.at < last) {
            diagram
                .panels
                .iter_mut()
                .for_each(|panel| panel.push(sample.at, sample.levels, sample.known));
        }
        output::write(path, diagram.to_string())?;
    }
    Ok(findings.report())
}
