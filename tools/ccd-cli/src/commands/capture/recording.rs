//! A picture on its way to its file, and what the user is told of it.

use crate::outcome::{Failure, warn};
use ccd_core::Line;
use ccd_host::{Error, Recorder, Shot};
use indicatif::{ProgressBar, ProgressStyle};

pub(super) struct Recording<'a> {
    recorder: Recorder<'a>,
    zeros: ZeroCount,
    progress: ProgressBar,
}

impl<'a> Recording<'a> {
    pub(super) fn new(recorder: Recorder<'a>, shot: &Shot) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} lines, {eta} left")
            .unwrap_or(ProgressStyle::default_bar());
        Self {
            recorder,
            zeros: ZeroCount::default(),
            progress: ProgressBar::new(shot.lines()).with_style(style),
        }
    }

    pub(super) fn record(&mut self, line: &Line<'_>) -> Result<(), Error> {
        self.progress.inc(1);
        self.zeros.add(line);
        self.recorder.record(line)
    }

    pub(super) fn finish(self, shot: &Shot) -> Result<(), Failure> {
        self.progress.finish_and_clear();
        self.recorder.finish(shot)?;
        self.zeros.warn();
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
