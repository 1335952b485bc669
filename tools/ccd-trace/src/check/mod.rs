//! Judges a trace by a part's rules.

mod findings;
mod glitches;
mod places;
mod socket;

pub use findings::Findings;
pub use socket::Measured;

use crate::read::{Error, Mapping, Period, Request, Trace};
use ccd_core::{Hertz, Millivolts, Time, Waiver};
use ccd_sim::rules::{Judge, RuleBook, Violation};
use glitches::Glitches;
use std::io::Read;

/// How a trace is to be read, and the rules to judge it by.
#[derive(Clone, Debug)]
#[must_use]
pub struct Check<'a> {
    book: &'a RuleBook,
    mappings: Vec<Mapping>,
    sample_period: Option<Period>,
    threshold: Option<Millivolts>,
    at_socket: bool,
    gate_edge: Time,
    waivers: Vec<Waiver>,
}

impl<'a> Check<'a> {
    /// A check of the clocks' timing and order, on signals that bear the clocks' names.
    pub fn new(book: &'a RuleBook) -> Self {
        Self {
            book,
            mappings: Vec::new(),
            sample_period: None,
            threshold: None,
            at_socket: false,
            gate_edge: Time::ZERO,
            waivers: Vec::new(),
        }
    }

    /// Reads one more clock from a signal of another name.
    pub fn with_mapping(mut self, mapping: Mapping) -> Self {
        self.mappings.push(mapping);
        self
    }

    /// The instrument's time between samples, in place of what the file states.
    pub fn with_sample_period(mut self, period: Time) -> Self {
        self.sample_period = Some(period.into());
        self
    }

    /// The same as a rate.
    pub fn with_sample_rate(mut self, rate: Hertz) -> Self {
        self.sample_period = Some(rate.into());
        self
    }

    /// Cuts volts into levels here, and not at the middle of each signal's swing.
    pub fn with_threshold(mut self, threshold: Millivolts) -> Self {
        self.threshold = Some(threshold);
        self
    }

    /// The volts were taken at the sensor's socket, so they are judged too.
    pub fn at_socket(mut self) -> Self {
        self.at_socket = true;
        self
    }

    /// How long the board's vertical and transfer gates take to move.
    pub fn with_gate_edge(mut self, edge: Time) -> Self {
        self.gate_edge = edge;
        self
    }

    /// Lists the violations that `waiver` lifts as [waived](Findings::waived).
    pub fn with_waiver(mut self, waiver: Waiver) -> Self {
        self.waivers.push(waiver);
        self
    }

    /// Reads `file` to its end and judges it. Messages call it `name`.
    pub fn run(&self, name: &str, file: impl Read) -> Result<Findings, Error> {
        let mut trace = self.open(name, file)?;
        if self.at_socket && trace.waves().is_empty() {
            return Err(Error::misuse(
                "--socket judges volts, and the trace has only logic levels; leave it out",
            ));
        }
        if self.at_socket && (trace.sources().iter()).any(|(_, name)| name.starts_with('!')) {
            return Err(Error::misuse(
                "a clock at the socket is not inverted; take the ! out of --map",
            ));
        }
        let mut judge =
            Judge::for_trace(self.book, trace.uncertainty()).with_gate_edge(self.gate_edge);
        let mut glitches = Glitches::new(self.book.clocks(), trace.sample_period());
        while let Some(sample) = trace.next().map_err(|error| error.in_file(name))? {
            glitches.push(sample);
            judge.watch(sample.known);
            judge.clocks(sample.at, sample.levels);
        }
        judge.finish(trace.now());

        let socket = self.at_socket.then(|| socket::judge(self.book, &trace));
        let is_waived = |violation: &Violation| {
            Findings::waiver_of(violation).is_some_and(|it| self.waivers.contains(&it))
        };
        let mut findings = Findings::new(self.book, &trace, &judge, socket, is_waived);
        if !findings.violations().is_empty() {
            let hints = glitches.hints(|at| findings.time(at));
            findings.warnings.extend(hints);
        }
        Ok(findings)
    }

    /// An SVG page of the first place of each violation, or of the whole trace if there is none.
    /// It reads the file of the `findings` again.
    pub fn draw(
        &self,
        findings: &Findings,
        title: &str,
        name: &str,
        file: impl Read,
    ) -> Result<String, Error> {
        let mut diagram = places::diagram(findings, self.book, title);
        let ends = diagram.panels.iter().map(|panel| panel.end());
        let last = ends.max().unwrap_or_default();
        let mut trace = self.open(name, file)?;
        while let Some(sample) = trace.next().map_err(|error| error.in_file(name))?
            && sample.at < last
        {
            for panel in &mut diagram.panels {
                panel.push(sample.at, sample.levels, sample.known);
            }
        }
        Ok(diagram.to_string())
    }

    fn open<'f>(&self, name: &str, file: impl Read + 'f) -> Result<Trace<'f>, Error> {
        let pins = match self.at_socket {
            true => socket::pins(self.book),
            false => Vec::new(),
        };
        let request = Request {
            clocks: self.book.clocks(),
            mappings: &self.mappings,
            sample_period: self.sample_period,
            threshold: self.threshold.map(|it| it.get() as f32 / 1e3),
            socket: &pins,
        };
        Trace::open(file, request).map_err(|error| error.in_file(name))
    }
}
