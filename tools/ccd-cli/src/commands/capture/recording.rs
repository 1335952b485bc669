//! The frames of a capture on their way to their files, and what the user is told of them.

use super::Args;
use crate::outcome::{Failure, warn};
use ccd_core::Line;
use ccd_host::{Error, Format, Recorder, Scan, Series, Shot, output};
use indicatif::{ProgressBar, ProgressStyle};
use std::path::PathBuf;

pub(super) struct Recording<'a> {
    args: &'a Args,
    scan: Option<Scan>,
    series: Option<Series>,
    tally: Tally,
}

struct Tally {
    saved: u32,
    zeros: ZeroCount,
    progress: ProgressBar,
}

/// One frame of a recording.
pub(super) struct Take<'a> {
    recorder: Recorder<'a>,
    tally: &'a mut Tally,
}

impl<'a> Recording<'a> {
    pub(super) fn new(args: &'a Args, scan: Option<Scan>) -> Result<Self, Failure> {
        let series = args.is_series()?.then(|| Series::create(&args.out));
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} lines, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        let recording = Self {
            args,
            scan,
            series: series.transpose()?,
            tally: Tally {
                saved: 0,
                zeros: ZeroCount::default(),
                progress: ProgressBar::no_length().with_style(style),
            },
        };
        let inputs = [&args.board.scene, &args.scanning.dark, &args.scanning.flat];
        let files = recording.files(args.frames());
        output::check_apart(&files, inputs.into_iter().flatten())?;
        Ok(recording)
    }

    pub(super) fn scan(&self) -> Option<&Scan> {
        self.scan.as_ref()
    }

    /// Starts the next frame, and adds the user's cards to `shot`.
    pub(super) fn take(&mut self, shot: &mut Shot) -> Result<Take<'_>, Failure> {
        self.args.notes.add_to(shot.notes_mut());
        if self.tally.saved == 0 {
            let dark = self.scan().and_then(|scan| scan.dark_warning(shot));
            shot.colour_warning().into_iter().chain(dark).for_each(warn);
            let lines = shot.lines().saturating_mul(self.args.frames().into());
            self.tally.progress.set_length(lines);
        }
        let recorder = match &mut self.series {
            Some(series) => series.recorder(shot)?,
            None => Recorder::create(&self.args.out, shot, self.scan.as_mut())?,
        };
        let tally = &mut self.tally;
        Ok(Take { recorder, tally })
    }

    pub(super) fn saved(&self) -> u32 {
        self.tally.saved
    }

    /// Makes way for the unfinished frame to be taken again. Says whether this is a series.
    pub(super) fn retake(&mut self) -> bool {
        self.series.as_mut().map(Series::retake).is_some()
    }

    /// Gives the files, or the failure with word of the frames that came before it.
    pub(super) fn finish<T>(
        mut self,
        taken: Result<T, Failure>,
    ) -> Result<(T, Vec<PathBuf>), Failure> {
        self.tally.progress.finish_and_clear();
        let (saved, wanted) = (self.tally.saved, self.args.frames());
        let files = self.files(saved);
        let finished = self.series.take().map_or(Ok(()), Series::finish);
        let taken = taken.map_err(|failure| match saved {
            0 => failure,
            _ => failure.at(&format!(
                "after {saved} of {wanted} frames, which are saved"
            )),
        })?;
        finished?;
        self.tally.zeros.warn();
        Ok((taken, files))
    }

    /// The files that hold the first so many `frames`.
    fn files(&self, frames: u32) -> Vec<PathBuf> {
        match &self.series {
            Some(series) if Format::of(&self.args.out).ok() != Some(Format::Ser) => {
                (1..=frames).map(|number| series.path_of(number)).collect()
            }
            _ => vec![self.args.out.clone()],
        }
    }
}

impl Take<'_> {
    pub(super) fn record(&mut self, line: &Line<'_>) -> Result<(), Error> {
        self.tally.progress.inc(1);
        self.tally.zeros.add(line);
        self.recorder.record(line)
    }

    pub(super) fn finish(self, shot: &Shot) -> Result<(), Failure> {
        self.recorder.finish(shot)?;
        self.tally.saved += 1;
        Ok(())
    }
}

/// Counts the pixels at code 0, where a converter cuts off whatever lies below.
#[derive(Default)]
struct ZeroCount {
    zeros: usize,
    pixels: usize,
}

impl ZeroCount {
    fn add(&mut self, line: &Line<'_>) {
        let pixels = line.pixels();
        // Once black has been subtracted, pixels that were cut off no longer read 0.
        self.zeros += if line.black_levels().contains(&0) {
            pixels.iter().min().map_or(0, |&least| count(pixels, least))
        } else {
            count(pixels, 0)
        };
        self.pixels += pixels.len();
    }

    fn warn(&self) {
        if self.zeros > 0 {
            warn(format_args!(
                "{} of {} pixels sit at 0, where the converter cuts them off; raise --afe-offset",
                self.zeros, self.pixels
            ));
        }
    }
}

fn count(pixels: &[u16], level: u16) -> usize {
    pixels.iter().filter(|&&pixel| pixel == level).count()
}
