//! The values of one signal, kept on disk so that they can be gone through more than once.

use super::error::Problem;
use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom, Write};
use tempfile::SpooledTempFile;

/// The most values kept of one signal. Of a run of equal ones, only the ends are kept.
pub(super) const MAX_POINTS: u64 = 1 << 28;
const POINT_BYTES: usize = 20;
const BATCH_BYTES: usize = 1024 * POINT_BYTES;

/// A value: volts, 0 or 1, or NaN for no known level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// In picoseconds on the file's own axis.
    pub(crate) at: i128,
    pub(crate) value: f32,
}

/// What was noticed about the values as they came.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub(super) zeros: u64,
    pub(super) ones: u64,
    /// The values that are not logic levels.
    pub(super) others: u64,
    /// How often it changed at the very time of its last change.
    pub(super) collisions: u64,
    /// The shortest and the longest time between two values.
    steps: Option<(i128, i128)>,
}

impl Tally {
    /// The time between samples, if that is regular.
    pub(super) fn period(&self) -> Option<i128> {
        let (shortest, longest) = self.steps?;
        (longest <= 2 * shortest).then_some(longest)
    }
}

#[derive(Debug)]
pub(crate) struct Track {
    file: RefCell<SpooledTempFile>,
    /// Points that are not in the file yet.
    batch: Vec<u8>,
    points: u64,
    /// The latest point, and whether it has been kept.
    last: Option<(Point, bool)>,
    changed_at: Option<i128>,
    pub(super) tally: Tally,
    failure: RefCell<Option<io::Error>>,
}

impl Track {
    pub(super) fn new() -> Self {
        Self {
            file: RefCell::new(SpooledTempFile::new(4 * BATCH_BYTES)),
            batch: Vec::new(),
            points: 0,
            last: None,
            changed_at: None,
            tally: Tally::default(),
            failure: RefCell::new(None),
        }
    }

    /// Adds a value that is no earlier than the last.
    pub(super) fn push(&mut self, at: i128, value: f32) -> Result<(), Problem> {
        let tally = &mut self.tally;
        match value {
            0.0 => tally.zeros += 1,
            1.0 => tally.ones += 1,
            _ => tally.others += u64::from(!value.is_nan()),
        }
        let point = Point { at, value };
        if let Some((last, is_kept)) = self.last {
            if let step @ 1.. = at - last.at {
                let (shortest, longest) = tally.steps.unwrap_or((step, step));
                tally.steps = Some((shortest.min(step), longest.max(step)));
            }
            if last.value.to_bits() == value.to_bits() {
                self.last = Some((point, false));
                return Ok(());
            }
            tally.collisions += u64::from(self.changed_at.replace(at) == Some(at));
            if !is_kept {
                self.keep(last)?;
            }
        }
        self.last = Some((point, true));
        self.keep(point)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.points == 0
    }

    /// Ends the recording.
    pub(super) fn finish(&mut self) -> Result<(), Problem> {
        if let Some((last, false)) = self.last.take() {
            self.keep(last)?;
        }
        self.flush()
    }

    fn keep(&mut self, point: Point) -> Result<(), Problem> {
        self.points += 1;
        if self.points > MAX_POINTS {
            return Err(Problem::of_file(format!(
                "a signal has more than {MAX_POINTS} changes, the limit; export a shorter stretch"
            )));
        }
        self.batch.extend(point.at.to_ne_bytes());
        self.batch.extend(point.value.to_ne_bytes());
        match self.batch.len() {
            BATCH_BYTES.. => self.flush(),
            _ => Ok(()),
        }
    }

    fn flush(&mut self) -> Result<(), Problem> {
        self.file.get_mut().write_all(&self.batch).map_err(lost)?;
        self.batch.clear();
        Ok(())
    }

    /// Fails if any reading of the points was cut short.
    pub(super) fn check(&self) -> Result<(), Problem> {
        self.failure.take().map_or(Ok(()), |error| Err(lost(error)))
    }

    /// The points of a finished track, in order of time.
    pub(crate) fn points(self: &std::rc::Rc<Self>) -> impl Iterator<Item = Point> + use<> {
        let track = std::rc::Rc::clone(self);
        let starts = (0..self.points * POINT_BYTES as u64).step_by(BATCH_BYTES);
        starts.flat_map(move |start| track.read_batch(start))
    }

    fn read_batch(&self, start: u64) -> Vec<Point> {
        let (mut file, mut bytes) = (self.file.borrow_mut(), Vec::with_capacity(BATCH_BYTES));
        let read = (file.seek(SeekFrom::Start(start))).and_then(|_| {
            (&mut *file)
                .take(BATCH_BYTES as u64)
                .read_to_end(&mut bytes)
        });
        if let Err(error) = read {
            self.failure.replace(Some(error));
        }
        let point = |&[at @ .., a, b, c, d]: &[u8; POINT_BYTES]| Point {
            at: i128::from_ne_bytes(at),
            value: f32::from_ne_bytes([a, b, c, d]),
        };
        bytes.as_chunks().0.iter().map(point).collect()
    }
}

pub(super) fn lost(error: io::Error) -> Problem {
    Problem::of_file(format!(
        "a temporary file failed ({error}); set TMPDIR to a folder with room"
    ))
}
