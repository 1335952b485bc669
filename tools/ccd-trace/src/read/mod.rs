//! Captures of logic analysers and oscilloscopes: VCD, CSV and sigrok's sessions.
//!
//! A trace's length costs no memory. A VCD is read one change at a time. The others are first
//! recorded in temporary files, since their thresholds and their order come from the whole.

mod csv;
mod error;
mod lines;
mod numbers;
mod playback;
mod probes;
mod session;
mod swing;
#[cfg(test)]
mod tests;
mod track;
mod vcd;

pub use error::Error;
pub(crate) use numbers::Period;
pub(crate) use playback::{Pin, Wave};
pub use probes::Mapping;
pub(crate) use swing::Swing;
pub(crate) use track::Point;

use ccd_core::{Clock, Levels, Time};
use error::Problem;
use flate2::read::MultiGzDecoder;
use lines::Lines;
use playback::{Playback, Recording};
use probes::Probes;
use std::io::{Cursor, Read};

/// The most lines of titles and comments that may come before the signals.
const MAX_PREAMBLE: u64 = 10_000;

/// What to look for in a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub(crate) clocks: Levels,
    pub(crate) mappings: &'a [Mapping],
    /// Overrides what the file states.
    pub(crate) sample_period: Option<Period>,
    /// Where volts are cut into levels, if not at the middle of their swing.
    pub(crate) threshold: Option<f32>,
    /// The datasheet's levels, if the volts were taken at the socket.
    pub(crate) socket: &'a [Pin],
}

/// The clocks from one moment on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sample {
    /// From the [origin](Trace::origin).
    pub(crate) at: Time,
    pub(crate) levels: Levels,
    /// The clocks that have a level: neither missing, nor x or z.
    pub(crate) known: Levels,
}

/// What reading a little further came to.
enum Event {
    /// The levels read so far hold until this time, in picoseconds on the file's own axis.
    Time(i128),
    End,
}

enum Format<'a> {
    Vcd(vcd::Reader, Lines<'a>),
    Recorded(Playback),
}

/// A trace being read.
pub(crate) struct Trace<'a> {
    format: Format<'a>,
    probes: Probes,
    sample_period: Option<Time>,
    /// The step that the file rounds its times to, if that is not a part of the sample period.
    rounding: Time,
    warnings: Vec<String>,
    origin: Option<i128>,
    now: Time,
    last: Option<(Levels, Levels)>,
    ended: bool,
}

impl<'a> Trace<'a> {
    /// Reads the header, telling the format by its content.
    pub(crate) fn open(mut source: impl Read + 'a, request: Request<'_>) -> Result<Self, Error> {
        let of_file = |problem: Problem| problem.on_line(0);
        let mut start = Vec::new();
        let read = source.by_ref().take(4).read_to_end(&mut start);
        read.map_err(|error| of_file(error.into()))?;
        let whole = Cursor::new(start.clone()).chain(source);
        let lines = match start[..] {
            [b'P', b'K', 3, 4] => return Self::of_session(whole, request).map_err(of_file),
            [0x1f, 0x8b, ..] => Lines::new(MultiGzDecoder::new(whole)),
            _ => Lines::new(whole),
        };
        let mut lines = lines.map_err(of_file)?;
        let mut stated = None;
        let table = find_start(&mut lines, &mut stated);
        match table.map_err(|problem| problem.on_line(lines.number()))? {
            Some(table) => Self::of_table(&mut lines, table, stated, request)
                .map_err(|problem| problem.on_line(lines.number())),
            None => Self::of_vcd(lines, stated, request),
        }
    }

    fn new(format: Format<'a>, probes: Probes, period: Option<Period>) -> Self {
        Self {
            format,
            probes,
            sample_period: period.map(Period::time),
            rounding: Time::ZERO,
            warnings: Vec::new(),
            origin: None,
            now: Time::ZERO,
            last: None,
            ended: false,
        }
    }

    fn of_vcd(
        mut lines: Lines<'a>,
        stated: Option<Period>,
        request: Request<'_>,
    ) -> Result<Self, Error> {
        let header = vcd::Reader::new(&mut lines);
        let (reader, signals, comment) = header.map_err(|it| it.on_line(lines.number()))?;
        let probes = Probes::new(&signals, request).map_err(|it| it.on_line(0))?;
        let period = request.sample_period.or(comment).or(stated);
        Ok(Self {
            rounding: period.map_or(Time::ZERO, |period| reader.rounding(period)),
            ..Self::new(Format::Vcd(reader, lines), probes, period)
        })
    }

    fn of_session(source: impl Read, request: Request<'_>) -> Result<Self, Problem> {
        let (recording, probes, stated) = session::read(source, request)?;
        Self::of_recording(recording, probes, stated, request, Vec::new())
    }

    fn of_table(
        lines: &mut Lines<'_>,
        table: csv::Table,
        stated: Option<Period>,
        request: Request<'_>,
    ) -> Result<Self, Problem> {
        let mut warnings = Vec::new();
        let table = csv::read(lines, table, stated, request, &mut warnings)?;
        let (stated, rounding) = (table.period.or(stated), table.rounding);
        let mut trace =
            Self::of_recording(table.recording, table.probes, stated, request, warnings)?;
        // Samples that fall on the digits kept have lost nothing.
        let period = trace.sample_period.unwrap_or(Time::from_picos(1));
        if !period.as_picos().is_multiple_of(rounding.as_picos().max(1)) {
            trace.rounding = rounding;
        }
        if trace.rounding > period.max(Time::from_nanos(1)) {
            trace.warnings.push(format!(
                "its times are too coarse to show a limit missed by less than {rounding}; export \
                 them with more digits"
            ));
        }
        Ok(trace)
    }

    fn of_recording(
        recording: Recording,
        mut probes: Probes,
        stated: Option<Period>,
        request: Request<'_>,
        mut warnings: Vec<String>,
    ) -> Result<Self, Problem> {
        let periods = [request.sample_period, stated].map(|it| it.map(Period::time));
        if let [Some(given), Some(stated)] = periods
            && given.as_picos().abs_diff(stated.as_picos()) > stated.as_picos() / 100
        {
            warnings.push(format!(
                "it states a sample every {stated}, and {given} was given"
            ));
        }
        let playback = Playback::new(recording, &mut probes, request, &mut warnings)?;
        // An oscilloscope may save fewer samples than it takes.
        let seen = playback.period().and_then(|picos| picos.try_into().ok());
        let sample_period = periods[0].or(periods[1]).max(seen.map(Time::from_picos));
        Ok(Self {
            sample_period,
            warnings,
            ..Self::new(Format::Recorded(playback), probes, None)
        })
    }

    /// What is in doubt about the way that the file was read.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The clocks that were recorded in volts.
    pub(crate) fn waves(&self) -> &[Wave] {
        match &self.format {
            Format::Recorded(playback) => &playback.waves,
            Format::Vcd(..) => &[],
        }
    }

    /// The time between samples, as given or as the file states it.
    pub(crate) fn sample_period(&self) -> Option<Time> {
        self.sample_period
    }

    /// A duration in the file is off by less than this; zero if its times are exact.
    pub(crate) fn uncertainty(&self) -> Time {
        let period = self.sample_period.unwrap_or_default();
        Time::from_picos(period.as_picos().saturating_add(self.rounding.as_picos()))
    }

    /// Each clock that was found, with the signal that it is read from.
    pub(crate) fn sources(&self) -> &[(Clock, String)] {
        self.probes.sources()
    }

    /// The file's first time, in picoseconds. It is negative for a capture with a pre-trigger.
    pub(crate) fn origin(&self) -> i128 {
        self.origin.unwrap_or(0)
    }

    /// The latest time read; after the last sample, the end of the trace.
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    /// The next change, or `None` at the end. Changes at one time are one change.
    pub(crate) fn next(&mut self) -> Result<Option<Sample>, Error> {
        self.read_change().map_err(|problem| match &self.format {
            Format::Vcd(_, lines) => problem.on_line(lines.number()),
            Format::Recorded(_) => problem.on_line(0),
        })
    }

    fn read_change(&mut self) -> Result<Option<Sample>, Problem> {
        while !self.ended {
            let event = match &mut self.format {
                Format::Vcd(reader, lines) => reader.read(lines, &mut self.probes)?,
                Format::Recorded(playback) => playback.read(&mut self.probes)?,
            };
            let (at, started) = (self.now, self.origin.is_some());
            match event {
                Event::Time(time) => self.advance(time)?,
                Event::End => self.ended = true,
            }
            let (levels, known) = self.probes.state();
            if (self.ended || started && self.now > at)
                && self.last.replace((levels, known)) != Some((levels, known))
            {
                return Ok(Some(Sample { at, levels, known }));
            }
        }
        Ok(None)
    }

    fn advance(&mut self, time: i128) -> Result<(), Problem> {
        let since = time - *self.origin.get_or_insert(time);
        if since < self.now.as_picos().into() {
            return Err(Problem::backwards());
        }
        let too_long =
            |_| Problem::new("the trace lasts over 213 days, the limit; check its unit of time");
        self.now = Time::from_picos(since.try_into().map_err(too_long)?);
        Ok(())
    }
}

/// Moves to the start of a VCD header, or to the first row of a table, whose layout it returns.
fn find_start(
    lines: &mut Lines<'_>,
    stated: &mut Option<Period>,
) -> Result<Option<csv::Table>, Problem> {
    let mut preamble = csv::Preamble::default();
    while lines.number() < MAX_PREAMBLE && lines.advance()? {
        if vcd::begins(lines.text()) {
            return Ok(None);
        }
        *stated = Period::stated_in(lines.text()).or(*stated);
        if let Some(table) = preamble.offer(lines)? {
            return Ok(Some(table));
        }
    }
    Err(Problem::of_file(format!(
        "it has neither a VCD header nor, in its first {MAX_PREAMBLE} lines, a row of names \
         followed by rows of levels or volts; export the capture as VCD or CSV"
    )))
}
