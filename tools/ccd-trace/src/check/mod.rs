//! Judges a trace by a part's rules.

mod findings;
mod glitches;
mod pixel;
mod places;
mod socket;

pub use findings::Findings;
pub use socket::Measured;

use crate::pins::Pinout;
use crate::read::{Error, Mapping, Period, Request, Trace};
use ccd_core::sensor::Datasheet;
use ccd_core::{Hertz, Levels, Millivolts, Time, Waiver};
use ccd_sim::rules::{Judge, RuleBook, Violation};
use glitches::Glitches;
use pixel::PixelCycle;
use socket::{Socket, Times};
use std::io::Read;

/// How a trace is to be read, and the rules to judge it by.
#[derive(Clone, Debug)]
#[must_use]
pub struct Check<'a> {
    book: &'a RuleBook,
    mappings: Vec<Mapping>,
    sample_period: Option<Period>,
    threshold: Option<Millivolts>,
    socket: Option<&'a Datasheet>,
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
            socket: None,
            gate_edge: Time::ZERO,
            waivers: Vec::new(),
        }
    }

    /// Reads one more clock or pin from a signal of another name.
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

    /// The volts were taken at the sensor's socket, so they are judged too. The `datasheet` gives
    /// the names of its pins.
    pub fn at_socket(mut self, datasheet: &'a Datasheet) -> Self {
        self.socket = Some(datasheet);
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

    /// Reads `files` to their ends and judges them. Each comes with its name.
    ///
    /// Several files are the channels of one capture, and their times must count from one trigger.
    pub fn run<'n>(
        &self,
        files: impl IntoIterator<Item = (&'n str, impl Read)>,
    ) -> Result<Findings, Error> {
        if self.socket.is_some() && self.mappings.iter().any(Mapping::is_inverted) {
            return Err(Error::misuse(
                "a clock at the socket is not inverted; take the ! out of --map",
            ));
        }
        if self.socket.is_some() && self.threshold.is_some() {
            return Err(Error::misuse(
                "volts at the socket are cut by their own levels; leave --threshold out",
            ));
        }
        let mut trace = self.open(files)?;
        let has_volts = trace
            .volts()
            .is_some_and(|it| !it.waves.is_empty() || !it.unseen.is_empty());
        if self.socket.is_some() && !has_volts {
            return Err(Error::misuse(
                "--socket judges volts, and the trace has only logic levels; leave it out",
            ));
        }
        let mut judge = Judge::for_trace(self.book, trace.uncertainty())
            .with_gate_edge(self.gate_edge)
            .with_dump_edge(
                trace
                    .volts()
                    .and_then(socket::dump_edge)
                    .unwrap_or_default(),
            );
        let mut glitches = Glitches::new(self.book.clocks(), trace.sample_period());
        let (mut pixel, mut known) = (PixelCycle::default(), Levels::NONE);
        while let Some(sample) = trace.next()? {
            // A pulse may be too long already when it goes out of sight.
            if !std::mem::replace(&mut known, sample.known)
                .without(sample.known)
                .is_empty()
            {
                judge.finish(sample.at);
            }
            glitches.push(sample);
            pixel.push(sample);
            judge.watch(sample.known);
            judge.clocks(sample.at, sample.levels);
        }
        judge.finish(trace.now());

        let times = Times {
            origin: trace.origin(),
            uncertainty: trace.uncertainty(),
            pixel_period: pixel.shortest.map(|(period, _)| period),
        };
        let volts = trace.volts().filter(|_| self.socket.is_some());
        let socket = volts.map_or_else(Socket::default, |volts| {
            socket::judge(self.book, volts, times)
        });
        trace.check_volts()?;
        let is_waived = |violation: &Violation| {
            Findings::waiver_of(violation).is_some_and(|it| self.waivers.contains(&it))
        };
        let mut findings = Findings::new(self.book, &trace, &judge, socket, pixel, is_waived);
        if !findings.violations().is_empty() {
            let hints = glitches.hints(|at| findings.time(at));
            findings.warnings.extend(hints);
        }
        Ok(findings)
    }

    /// An SVG page of the first place of each violation, or of the whole trace if there is none.
    /// It reads the files of the `findings` again.
    pub fn draw<'n>(
        &self,
        findings: &Findings,
        title: &str,
        files: impl IntoIterator<Item = (&'n str, impl Read)>,
    ) -> Result<String, Error> {
        let mut diagram = places::diagram(findings, self.book, title);
        let ends = diagram.panels.iter().map(|panel| panel.end());
        let last = ends.max().unwrap_or_default();
        let mut trace = self.open(files)?;
        while let Some(sample) = trace.next()?
            && sample.at < last
        {
            for panel in &mut diagram.panels {
                panel.push(sample.at, sample.levels, sample.known);
            }
        }
        Ok(diagram.to_string())
    }

    fn open<'n, 'f>(
        &self,
        files: impl IntoIterator<Item = (&'n str, impl Read + 'f)>,
    ) -> Result<Trace<'f>, Error> {
        let request = Request {
            clocks: self.book.clocks(),
            mappings: &self.mappings,
            sample_period: self.sample_period,
            threshold: self.threshold.map(|it| it.get() as f32 / 1e3),
            socket: self.socket.map(|datasheet| Pinout {
                book: self.book,
                datasheet,
            }),
        };
        Trace::open(files, request)
    }
}
