//! The thread that puts lines into files.

use ccd_core::{Line, Ticks};
use ccd_host::{Error, Recorder, Scan, Series, Shot};
use ccd_link::Stamp;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::time::{Duration, SystemTime};

/// What the camera hands to the writer.
pub(crate) enum Piece {
    /// All that a line says, and apart from that its pixels.
    Line(Line<'static>, Vec<u16>),
    End(Option<Stamp>),
}

impl From<&Line<'_>> for Piece {
    fn from(line: &Line<'_>) -> Self {
        Self::Line(with_pixels(line, &[]), line.pixels().to_vec())
    }
}

fn with_pixels<'a>(line: &Line<'_>, pixels: &'a [u16]) -> Line<'a> {
    Line::new(line.channel(), line.row(), pixels)
        .with_black_levels(line.black_levels().iter().copied())
}

pub(crate) enum Destination {
    Frames(Series),
    Scan(PathBuf, Box<Scan>),
}

/// The frames that are saved, and the time from the first to the last by the gateware's clock.
#[derive(Default)]
pub(crate) struct Tally {
    frames: u32,
    first: Option<Ticks>,
    span: Duration,
}

impl Destination {
    pub(crate) fn create(path: &Path, scan: Option<Scan>) -> Result<Self, Error> {
        Ok(match scan {
            Some(scan) => Self::Scan(path.to_owned(), Box::new(scan)),
            None => Self::Frames(Series::create(path)?),
        })
    }

    /// Writes frames like `shot` until the camera hangs up. One that is then unfinished is dropped.
    pub(crate) fn write(
        mut self,
        shot: Shot,
        pieces: Receiver<Piece>,
    ) -> (Tally, Result<(), Error>) {
        let mut tally = Tally::default();
        let written = self.write_frames(&shot, pieces, &mut tally);
        let finished = match self {
            Self::Frames(series) => series.finish(),
            Self::Scan(..) => Ok(()),
        };
        (tally, written.and(finished))
    }

    fn write_frames(
        &mut self,
        shot: &Shot,
        pieces: Receiver<Piece>,
        tally: &mut Tally,
    ) -> Result<(), Error> {
        let mut pieces = pieces.into_iter().peekable();
        let mut origin = None;
        while pieces.peek().is_some() {
            // The first line follows the first exposure. Later times are by the gateware's clock.
            let exposure = Duration::from(shot.exposure());
            let origin = *origin.get_or_insert_with(|| SystemTime::now() - exposure);
            let mut recorder = match self {
                Self::Frames(series) => series.recorder(shot)?,
                Self::Scan(path, scan) => Recorder::create(path, shot, Some(scan))?,
            };
            let stamp = loop {
                match pieces.next() {
                    Some(Piece::Line(line, pixels)) => {
                        recorder.record(&with_pixels(&line, &pixels))?
                    }
                    Some(Piece::End(stamp)) => break stamp,
                    None => return Ok(()),
                }
            };
            let (mut shot, mut since_first) = (shot.clone(), Duration::ZERO);
            if let Some(stamp) = stamp {
                let first = *tally.first.get_or_insert(stamp.start());
                let ticks = stamp.start().saturating_sub(first);
                since_first = stamp.tick().time_of(ticks).into();
                shot = shot.with_stamp(stamp);
            }
            recorder.finish(&shot.with_start(origin + since_first))?;
            (tally.frames, tally.span) = (tally.frames + 1, since_first);
        }
        Ok(())
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.frames == 1 { "" } else { "s" };
        write!(f, "saved {} frame{plural}", self.frames)?;
        if !self.span.is_zero() {
            let rate = f64::from(self.frames - 1) / self.span.as_secs_f64();
            write!(f, ", taken at {rate:.2} a second")?;
        }
        Ok(())
    }
}
