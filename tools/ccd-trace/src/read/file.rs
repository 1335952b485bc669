//! One file of a trace, from its heading to its recorded signals.

use super::error::{Error, Problem};
use super::lines::Lines;
use super::numbers::Period;
use super::probes::Probes;
use super::signal::Signal;
use super::track::Track;
use super::{Event, Request, csv, raw, session, vcd};
use ccd_core::Time;
use flate2::read::MultiGzDecoder;
use std::io::{Cursor, Read};

/// The most lines of titles and comments that may come before the signals.
const MAX_PREAMBLE: u64 = 10_000;

/// A file whose heading has been read.
pub(super) struct File<'a> {
    pub(super) body: Body<'a>,
    pub(super) signals: Vec<Signal>,
    /// The time between samples, if it states that.
    pub(super) stated: Option<Period>,
    pub(super) warnings: Vec<String>,
}

pub(super) enum Body<'a> {
    Vcd(vcd::Reader, Lines<'a>),
    Table(csv::Heading, Lines<'a>),
    Session(session::Session),
    Raw(raw::Reader<'a>),
}

/// All that a file held for the probes.
#[derive(Default)]
pub(super) struct Recording {
    /// Each with the number of its lane.
    pub(super) tracks: Vec<(usize, Track)>,
    /// The first time and the last, unless there are no samples.
    pub(super) span: Option<(i128, i128)>,
    /// The step that its times are rounded to.
    pub(super) rounding: Time,
    /// It lists every sample, and not only changes.
    pub(super) is_sampled: bool,
}

/// A track for each lane, and the first and the last time of any.
type Joined = (Vec<Track>, Option<(i128, i128)>);

impl Recording {
    pub(super) fn join(recordings: Vec<Self>) -> Result<Joined, Problem> {
        let spans = || recordings.iter().filter_map(|it| it.span);
        let whole = spans().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        if spans().map(|it| it.0).max() > spans().map(|it| it.1).min() {
            return Err(Problem::of_file(
                "the files have no time in common; save every channel of one capture, or check each file alone",
            ));
        }
        let mut tracks = Vec::new();
        for recording in recordings {
            let ends = recording
                .span
                .zip(whole)
                .map(|(own, whole)| (own.1, whole.1));
            for (lane, mut track) in recording.tracks {
                // A list of changes holds its last level, but samples show nothing after their end.
                if let Some((end, _)) = ends.filter(|(own, last)| own < last)
                    && (track.tally.others > 0 || recording.is_sampled)
                {
                    track.push(end + 1, f32::NAN)?;
                }
                track.finish()?;
                tracks.push((lane, track));
            }
        }
        tracks.sort_by_key(|(lane, _)| *lane);
        Ok((tracks.into_iter().map(|(_, track)| track).collect(), whole))
    }
}

impl<'a> File<'a> {
    /// Tells the format by the content.
    pub(super) fn open(source: impl Read + 'a, request: Request<'_>) -> Result<Self, Error> {
        let of_file = |problem: Problem| problem.on_line(0);
        let (start, whole) = peek(source, 4).map_err(of_file)?;
        let unpacked: Box<dyn Read> = match start[..] {
            [b'P', b'K', 3, 4] => return session::open(whole, request).map_err(of_file),
            [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(whole)),
            _ => Box::new(whole),
        };
        let (start, whole) = peek(unpacked, raw::TELLING_BYTES).map_err(of_file)?;
        if raw::begins(&start) {
            let (reader, signals) = raw::Reader::open(&start, whole).map_err(of_file)?;
            return Ok(Self {
                body: Body::Raw(reader),
                signals,
                stated: None,
                warnings: Vec::new(),
            });
        }
        let lines = Lines::new(whole);
        let (mut lines, mut stated, mut warnings) = (lines.map_err(of_file)?, None, Vec::new());
        let table = find_start(&mut lines, &mut stated);
        let (body, signals) = match table.map_err(|it| it.on_line(lines.number()))? {
            Some(table) => {
                let heading = csv::Heading::new(&mut lines, table, stated, request, &mut warnings);
                let (heading, signals) = heading.map_err(|it| it.on_line(lines.number()))?;
                stated = heading.period().or(stated);
                (Body::Table(heading, lines), signals)
            }
            None => {
                let header = vcd::Reader::new(&mut lines);
                let (reader, signals, comment) = header.map_err(|it| it.on_line(lines.number()))?;
                stated = comment.or(stated);
                (Body::Vcd(reader, lines), signals)
            }
        };
        Ok(Self {
            body,
            signals,
            stated,
            warnings,
        })
    }

    /// Reads on to the end, for the lanes of `probes` that lie in the file with this `number`.
    /// Dates count from `epoch`, which the first of them sets.
    pub(super) fn record(
        self,
        number: usize,
        (probes, request): (&mut Probes, Request<'_>),
        epoch: &mut Option<i128>,
    ) -> Result<(Recording, Vec<String>), Error> {
        let mut warnings = self.warnings;
        let recording = match self.body {
            Body::Session(session) => session
                .record(probes.lanes_in(number))
                .map_err(|it| it.on_line(0)),
            Body::Raw(reader) => reader
                .record(probes.lanes_in(number), request.socket.is_some())
                .map_err(|it| it.on_line(0)),
            Body::Table(heading, mut lines) => {
                let lanes = probes.lanes_in(number);
                let read = heading.record(&mut lines, lanes, request, epoch, &mut warnings);
                read.map_err(|it| it.on_line(lines.number()))
            }
            Body::Vcd(mut reader, mut lines) => {
                let period = request.sample_period.or(self.stated);
                let rounding = period.map_or(Time::ZERO, |it| reader.rounding(it));
                let read = record_dump(&mut reader, &mut lines, number, probes);
                (read.map(|it| Recording { rounding, ..it }))
                    .map_err(|it| it.on_line(lines.number()))
            }
        };
        Ok((recording?, warnings))
    }
}

/// The first bytes of `source`, up to `count` of them, and all of it from its start.
fn peek(mut source: impl Read, count: u64) -> Result<(Vec<u8>, impl Read), Problem> {
    let mut start = Vec::new();
    source.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(source)))
}

fn record_dump(
    reader: &mut vcd::Reader,
    lines: &mut Lines<'_>,
    number: usize,
    probes: &mut Probes,
) -> Result<Recording, Problem> {
    let mut recording = Recording {
        tracks: probes
            .lanes_in(number)
            .map(|(lane, _)| (lane, Track::new(false)))
            .collect(),
        ..Recording::default()
    };
    loop {
        let event = reader.read(lines, number, probes)?;
        if let Some((_, now)) = recording.span {
            for (lane, track) in &mut recording.tracks {
                track.push(now, probes.level(*lane).map_or(f32::NAN, f32::from))?;
            }
        }
        recording.span = match (event, recording.span) {
            (Event::End, _) => return Ok(recording),
            (Event::Time(next), Some((_, now))) if next < now => return Err(Problem::backwards()),
            (Event::Time(next), span) => Some((span.map_or(next, |(first, _)| first), next)),
        };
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
