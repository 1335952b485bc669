//! What instruments and simulators save: VCD, CSV, sigrok's sessions and SPICE raw files.
//!
//! A trace's length costs no memory. A lone VCD is read one change at a time. The others are first
//! recorded in temporary files, since their thresholds and their order come from the whole.

mod claims;
mod csv;
mod error;
mod file;
mod lines;
mod numbers;
mod playback;
mod probes;
mod raw;
mod session;
mod signal;
#[cfg(test)]
mod tests;
mod track;
mod vcd;
pub(crate) mod volts;

pub use claims::Mapping;
pub use error::Error;
pub(crate) use numbers::Period;
pub(crate) use playback::Volts;
pub(crate) use track::{Point, Track};

use crate::pins::Pinout;
use ccd_core::{Clock, Levels, Time};
use error::Problem;
use file::{Body, File, Recording};
use lines::Lines;
use playback::Playback;
use probes::Probes;
use signal::Signal;
use std::io::Read;

/// What to look for in a trace.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub(crate) clocks: Levels,
    pub(crate) mappings: &'a [Mapping],
    /// Overrides what the file states.
    pub(crate) sample_period: Option<Period>,
    /// Where volts are cut into levels, if not at the middle of their swing.
    pub(crate) threshold: Option<f32>,
    /// The part's pins, if the volts were taken at the socket.
    pub(crate) socket: Option<Pinout<'a>>,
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
    /// Its files, for messages.
    name: String,
    probes: Probes,
    sample_period: Option<Time>,
    /// By how much a duration may be off, apart from the sample period.
    rounding: Time,
    warnings: Vec<String>,
    origin: Option<i128>,
    now: Time,
    last: Option<(Levels, Levels)>,
    ended: bool,
}

impl<'a> Trace<'a> {
    /// Reads the headings of `files`, each of which comes with its name. Their signals are taken
    /// together, on their own times.
    pub(crate) fn open<'n>(
        files: impl IntoIterator<Item = (&'n str, impl Read + 'a)>,
        request: Request<'_>,
    ) -> Result<Self, Error> {
        let open = |(name, file)| {
            Ok((
                name,
                File::open(file, request).map_err(|it| it.in_file(name))?,
            ))
        };
        let files: Result<(Vec<&str>, Vec<_>), Error> = files.into_iter().map(open).collect();
        let (names, mut files) = files?;
        let name = names.join(", ");
        if let [_, _, ..] = names[..] {
            for (file, named) in files.iter_mut().zip(names.iter().copied().enumerate()) {
                Signal::gather(&mut file.signals, named, |it| request.knows(it));
            }
        }
        let signals: Vec<_> = files.iter().flat_map(|it| it.signals.clone()).collect();
        let probes = Probes::new(&signals, request).map_err(|it| it.on_line(0).in_file(&name))?;
        for (file, name) in files.iter_mut().zip(&names) {
            let unused = probes.check_use(&file.signals, request);
            file.warnings
                .extend(unused.map_err(|it| it.on_line(0).in_file(name))?);
        }
        let last = files.pop().ok_or(Error::misuse("no file was given"))?;
        let trace = match last.body {
            Body::Vcd(reader, lines) if files.is_empty() => {
                let period = request.sample_period.or(last.stated);
                Self {
                    sample_period: period.map(Period::time),
                    rounding: period.map_or(Time::ZERO, |period| reader.rounding(period)),
                    ..Self::new(Format::Vcd(reader, lines), probes, last.warnings)
                }
            }
            _ => Self::record(
                names
                    .into_iter()
                    .zip(files.into_iter().chain([last]))
                    .collect(),
                probes,
                request,
            )?,
        };
        Ok(Self { name, ..trace })
    }

    fn new(format: Format<'a>, probes: Probes, warnings: Vec<String>) -> Self {
        Self {
            format,
            name: String::new(),
            probes,
            sample_period: None,
            rounding: Time::ZERO,
            warnings,
            origin: None,
            now: Time::ZERO,
            last: None,
            ended: false,
        }
    }

    fn record(
        files: Vec<(&str, File<'_>)>,
        mut probes: Probes,
        request: Request<'_>,
    ) -> Result<Self, Error> {
        let (given, is_lone) = (request.sample_period.map(Period::time), files.len() == 1);
        let (mut recordings, mut warnings, mut epoch, mut period) =
            (Vec::new(), Vec::new(), None, None);
        for (number, (name, file)) in files.into_iter().enumerate() {
            let stated = file.stated.map(Period::time);
            let read = file.record(number, (&mut probes, request), &mut epoch);
            let (recording, mut doubts) = read.map_err(|it| it.in_file(name))?;
            if let Some((given, stated)) = given.zip(stated)
                && given.as_picos().abs_diff(stated.as_picos()) > stated.as_picos() / 100
            {
                doubts.push(format!(
                    "it states a sample every {stated}, and {given} was given"
                ));
            }
            let named = |doubt| {
                if is_lone {
                    doubt
                } else {
                    format!("{name}: {doubt}")
                }
            };
            warnings.extend(doubts.into_iter().map(named));
            period = period.max(given.or(stated));
            recordings.push(recording);
        }
        let rounding = recordings
            .iter()
            .map(|it| it.rounding)
            .max()
            .unwrap_or_default();
        let (tracks, span) = Recording::join(recordings).map_err(|it| it.on_line(0))?;
        let playback = Playback::new(tracks, span, &mut probes, request, &mut warnings);
        let playback = playback.map_err(|it| it.on_line(0))?;
        let time = |picos: Option<i128>| Some(Time::from_picos(picos?.try_into().ok()?));
        // An oscilloscope may save fewer samples than it takes.
        let sample_period = period.max(time(playback.volts.period));
        // Samples that fall on the digits kept have lost nothing.
        let period = sample_period.unwrap_or(Time::from_picos(1));
        let is_lossless = period.as_picos().is_multiple_of(rounding.as_picos().max(1));
        if !is_lossless && rounding > period.max(Time::from_nanos(1)) {
            warnings.push(format!(
                "its times are too coarse to show a limit missed by less than {rounding}; export \
                 them with more digits"
            ));
        }
        let lost = if is_lossless { Time::ZERO } else { rounding };
        Ok(Self {
            sample_period,
            rounding: lost.saturating_add(time(playback.volts.doubt).unwrap_or_default()),
            ..Self::new(Format::Recorded(playback), probes, warnings)
        })
    }

    /// What is in doubt about the way that the file was read.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The signals that were recorded in volts, if any can have been.
    pub(crate) fn volts(&self) -> Option<&Volts> {
        match &self.format {
            Format::Recorded(playback) => Some(&playback.volts),
            Format::Vcd(..) => None,
        }
    }

    /// Fails if any reading of the volts so far was cut short.
    pub(crate) fn check_volts(&self) -> Result<(), Error> {
        match &self.format {
            Format::Recorded(playback) => playback.check().map_err(|it| it.on_line(0)),
            Format::Vcd(..) => Ok(()),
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
        self.read_change().map_err(|problem| {
            let line = match &self.format {
                Format::Vcd(_, lines) => lines.number(),
                Format::Recorded(_) => 0,
            };
            problem.on_line(line).in_file(&self.name)
        })
    }

    fn read_change(&mut self) -> Result<Option<Sample>, Problem> {
        while !self.ended {
            let event = match &mut self.format {
                Format::Vcd(reader, lines) => reader.read(lines, 0, &mut self.probes)?,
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
