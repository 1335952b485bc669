//! Logic analyser captures: VCD, and CSV as sigrok and Saleae export it.
//!
//! A trace is read one change at a time, so its length costs no memory.

mod csv;
mod error;
mod lines;
mod numbers;
mod probes;
#[cfg(test)]
mod tests;
mod vcd;
pub(crate) mod write;

pub(crate) use error::Error;
pub(crate) use numbers::Period;
pub(crate) use probes::Mapping;

use ccd_core::{Clock, Levels, Time};
use error::Problem;
use lines::Lines;

use probes::Probes;
use std::io::Read;

/// The most lines of titles and comments that may come before the signals.
const MAX_PREAMBLE: u64 = 10_000;

/// What to look for in a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub(crate) clocks: Levels,
    pub(crate) mappings: &'a [Mapping],
    /// Overrides what the file states.
    pub(crate) sample_period: Option<Period>,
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

enum Format {
    Vcd(vcd::Reader),
    Csv(csv::Reader),
}

/// A trace being read.
pub(crate) struct Trace<'a> {
    lines: Lines<'a>,
    format: Format,
    probes: Probes,
    sample_period: Option<Time>,
    /// The step that the file rounds its times to, if that is not a part of the sample period.
    rounding: Time,
    origin: Option<i128>,
    now: Time,
    last: Option<(Levels, Levels)>,
    ended: bool,
}

impl<'a> Trace<'a> {
    /// Reads the header, telling the format by its content.
    pub(crate) fn open(source: impl Read + 'a, request: Request<'_>) -> Result<Self, Error> {
        let mut lines = Lines::new(source).map_err(|problem| problem.on_line(0))?;
        let (format, probes, period) = Self::read_header(&mut lines, request)
            .map_err(|problem| problem.on_line(lines.number()))?;
        let rounding = match (&format, period) {
            (Format::Vcd(reader), Some(period)) => reader.rounding(period),
            _ => Time::ZERO,
        };
        let sample_period = period.map(Period::time);
        let (origin, now, last, ended) = (None, Time::ZERO, None, false);
        Ok(Self {
            lines,
            format,
            probes,
            sample_period,
            rounding,
            origin,
            now,
            last,
            ended,
        })
    }

    fn read_header(
        lines: &mut Lines<'_>,
        request: Request<'_>,
    ) -> Result<(Format, Probes, Option<Period>), Problem> {
        let given = request.sample_period;
        let (mut stated, mut preamble) = (None, csv::Preamble::default());
        while lines.advance()? {
            let line = lines.text();
            if vcd::begins(line) {
                let (reader, signals, comment) = vcd::Reader::new(lines)?;
                let probes = Probes::new(&signals, request)?;
                return Ok((Format::Vcd(reader), probes, given.or(comment).or(stated)));
            }
            stated = Period::stated_in(line).or(stated);
            if let Some(table) = preamble.offer(line) {
                let (reader, signals) = csv::Reader::new(table, stated, given)?;
                let probes = Probes::new(&signals, request)?;
                return Ok((Format::Csv(reader), probes, given.or(stated)));
            }
            if lines.number() >= MAX_PREAMBLE {
                break;
            }
        }
        Err(Problem::of_file(format!(
            "it has neither a VCD header nor, in its first {MAX_PREAMBLE} lines, a row of names \
             followed by rows of levels; export the capture as VCD or CSV"
        )))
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
        self.read_change()
            .map_err(|problem| problem.on_line(self.lines.number()))
    }

    fn read_change(&mut self) -> Result<Option<Sample>, Problem> {
        while !self.ended {
            let event = match &mut self.format {
                Format::Vcd(reader) => reader.read(&mut self.lines, &mut self.probes)?,
                Format::Csv(reader) => reader.read(&mut self.lines, &mut self.probes)?,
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
            return Err(Problem::new(
                "the time goes backwards; the file is truncated, out of order, or several captures joined",
            ));
        }
        let too_long =
            |_| Problem::new("the trace lasts over 213 days, the limit; check its unit of time");
        self.now = Time::from_picos(since.try_into().map_err(too_long)?);
        Ok(())
    }
}
