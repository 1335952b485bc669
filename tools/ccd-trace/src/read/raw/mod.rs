//! Reads the raw files of ngspice and LTspice, binary or text.
//!
//! A file holds a plot for each analysis. Exactly one of them must be a transient.

mod plot;
mod source;

use super::error::{Problem, quoted};
use super::file::Recording;
use super::numbers::is_cut_short;
use super::probes::Lane;
use super::signal::Signal;
use super::track::{Track, lost};
use plot::{Plot, field};
use source::{Encoding, Source};
use std::io::{BufReader, BufWriter, Read, Seek, Write};

/// A raw file names its first plot within so many bytes of its start.
pub(super) const TELLING_BYTES: u64 = 8 << 10;
/// No time in seconds, and no voltage, is as large.
const HUGE: f64 = 1e9;

/// Whether a file with this `start` is a raw file. A table may have a title too.
pub(super) fn begins(start: &[u8]) -> bool {
    let (encoding, mark) = Encoding::of(start);
    let (mut source, mut line) = (Source::new(&start[mark..], encoding), String::new());
    let mut keys = std::iter::from_fn(|| {
        source.line(&mut line).ok()?;
        (!line.is_empty()).then(|| field(&line).0)
    });
    keys.next().is_some_and(|it| it == "title") && keys.any(|it| it == "plotname")
}

/// A raw file, at the first value of a plot.
pub(super) struct Reader<'a> {
    source: Source<'a>,
    plot: Plot,
    /// The latest number of a text file, and the one before.
    words: [String; 2],
}

fn cut_off() -> Problem {
    Problem::of_file(
        "it is cut off before its last point; let the simulation finish, and copy the whole file",
    )
}

impl<'a> Reader<'a> {
    /// Reads on to the values of the transient analysis, in a file that has this `start`.
    pub(super) fn open(
        start: &[u8],
        mut whole: impl Read + 'a,
    ) -> Result<(Self, Vec<Signal>), Problem> {
        let (encoding, mark) = Encoding::of(start);
        whole.read_exact(&mut [0; 3][..mark])?;
        let mut reader = Self {
            source: Source::new(whole, encoding),
            plot: Plot::default(),
            words: Default::default(),
        };
        if !reader.find_transient()? {
            return Err(Problem::of_file(format!(
                "it holds the analysis {}, which has no times; simulate with .tran",
                quoted(&reader.plot.name)
            )));
        }
        let signals = std::mem::take(&mut reader.plot.signals);
        Ok((reader, signals))
    }

    /// Goes through the plots that follow, and stops at a transient one if there is any.
    fn find_transient(&mut self) -> Result<bool, Problem> {
        let mut line = String::new();
        while self.source.line(&mut line)? || !line.is_empty() {
            if field(&line).0 != "title" {
                return Err(Problem::of_file(format!(
                    "it goes on after the {} points that its heading counts; the simulation did \
                     not finish, or the file is damaged",
                    self.plot.points
                )));
            }
            self.plot = Plot::read(&mut self.source)?;
            // The count is filled in at the end of a run.
            if self.plot.points == 0 && self.plot.is_transient() {
                return Err(Problem::of_file(match self.source.is_at_end()? {
                    true => "it has no points, so the simulation failed; see the simulator's log",
                    false => {
                        "its heading counts no points, so the simulation did not finish; run it again, into a plain file"
                    }
                }));
            }
            if self.plot.is_transient() {
                return Ok(true);
            }
            self.skip_values()?;
        }
        Ok(false)
    }

    fn skip_values(&mut self) -> Result<(), Problem> {
        let parts = 1 + u64::from(self.plot.is_binary && self.plot.has("complex"));
        for _ in 0..self.plot.points * parts {
            self.source.note_progress();
            for variable in 0..self.plot.variables {
                match self.plot.is_binary {
                    true => drop(self.binary(variable)?),
                    false => self.next_word(variable)?,
                }
            }
        }
        Ok(())
    }

    fn binary(&mut self, variable: usize) -> Result<f64, Problem> {
        let number = match self.plot.has_singles && variable > 0 {
            true => self.source.take()?.map(f32::from_le_bytes).map(f64::from),
            false => self.source.take()?.map(f64::from_le_bytes),
        };
        number.ok_or_else(cut_off)
    }

    /// Moves to the text of the next value. That of a point's first `variable` follows its index.
    fn next_word(&mut self, variable: usize) -> Result<(), Problem> {
        self.words.swap(0, 1);
        let [word, before] = &mut self.words;
        if variable == 0 && self.source.word(word)? && word.parse::<u64>().is_err() {
            return Err(Problem::of_file(format!(
                "{} stands where the number of a point should be; the file is damaged",
                quoted(word)
            )));
        }
        let is_whole = self.source.word(word)?;
        match is_whole
            || word.ends_with(|it: char| it.is_ascii_digit()) && !is_cut_short(word, before)
        {
            true => Ok(()),
            false => Err(cut_off()),
        }
    }

    fn number(&mut self, variable: usize) -> Result<f64, Problem> {
        if self.plot.is_binary {
            return self.binary(variable);
        }
        self.next_word(variable)?;
        let word = &self.words[0];
        let why = || format!("{} is not a number; the file is damaged", quoted(word));
        word.parse().map_err(|_| Problem::of_file(why()))
    }

    /// The next point's time, in picoseconds. It extends `span`.
    fn time(&mut self, span: &mut Option<(i128, i128)>) -> Result<i128, Problem> {
        let stated = self.number(0)?;
        // LTspice keeps a mark of its own in the sign.
        let seconds = if self.plot.is_ltspice {
            stated.abs()
        } else {
            stated
        };
        if !(-HUGE..HUGE).contains(&seconds) {
            let why = format!("{seconds:e} is not a time; the file is damaged");
            return Err(Problem::of_file(why));
        }
        let at = (seconds * 1e12).round() as i128 + self.plot.offset;
        let (first, last) = span.unwrap_or((at, at));
        if at < last {
            return Err(match self.plot.has("stepped") || at == first {
                true => Problem::stepped(),
                false => Problem::backwards(),
            });
        }
        if at > last {
            self.source.note_progress();
        }
        *span = Some((first, at));
        Ok(at)
    }

    /// Reads to the end. At the socket, `are_volts` says that no signal is of logic levels.
    pub(super) fn record<'l>(
        mut self,
        lanes: impl Iterator<Item = (usize, &'l Lane)>,
        are_volts: bool,
    ) -> Result<Recording, Problem> {
        let mut columns: Vec<Vec<Column<'_>>> = Vec::new();
        columns.resize_with(self.plot.variables, Vec::new);
        for (number, lane) in lanes {
            let mut track = Track::new(true);
            track.is_volts = are_volts;
            columns[lane.source].push((number, lane, track));
        }
        let span = match self.plot.is_binary && self.plot.has("fastaccess") {
            true => self.read_columns(&mut columns)?,
            false => self.read_rows(&mut columns)?,
        };
        if self.find_transient()? {
            return Err(Problem::stepped());
        }
        let tracks = columns.into_iter().flatten();
        Ok(Recording {
            tracks: tracks.map(|(number, _, track)| (number, track)).collect(),
            span,
            is_sampled: true,
            ..Recording::default()
        })
    }

    fn read_rows(&mut self, columns: &mut [Vec<Column<'_>>]) -> Result<Span, Problem> {
        let mut span = None;
        for _ in 0..self.plot.points {
            let at = self.time(&mut span)?;
            for (variable, column) in columns.iter_mut().enumerate().skip(1) {
                push(column, at, self.number(variable)?)?;
            }
        }
        Ok(span)
    }

    /// The times come first, and wait in a temporary file for each variable in turn.
    fn read_columns(&mut self, columns: &mut [Vec<Column<'_>>]) -> Result<Span, Problem> {
        let (mut span, mut times) = (None, BufWriter::new(tempfile::spooled_tempfile(1 << 16)));
        for _ in 0..self.plot.points {
            let at = self.time(&mut span)?;
            times.write_all(&at.to_ne_bytes()).map_err(lost)?;
        }
        let mut times = BufReader::new(times.into_inner().map_err(|it| lost(it.into()))?);
        for (variable, column) in columns.iter_mut().enumerate().skip(1) {
            times.rewind().map_err(lost)?;
            for _ in 0..self.plot.points {
                let mut at = [0; size_of::<i128>()];
                times.read_exact(&mut at).map_err(lost)?;
                push(column, i128::from_ne_bytes(at), self.binary(variable)?)?;
                self.source.note_progress();
            }
        }
        Ok(span)
    }
}

/// A lane with its number, and its values so far.
type Column<'l> = (usize, &'l Lane, Track);
type Span = Option<(i128, i128)>;

fn push(columns: &mut [Column<'_>], at: i128, volts: f64) -> Result<(), Problem> {
    for (_, lane, track) in columns {
        if !(-HUGE..HUGE).contains(&volts) {
            return Err(Problem::of_file(format!(
                "{} goes to {volts:e} V; the simulation did not converge, or the file is damaged",
                quoted(&lane.name)
            )));
        }
        // To the microvolt, like a table's, so that a solver's last digits are no change.
        track.push(at, ((volts * 1e6).round() / 1e6) as f32 + 0.0)?;
    }
    Ok(())
}
