//! The values of one signal, kept on disk so that they can be gone through more than once.

use super::error::Problem;
use super::volts::follower;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::rc::Rc;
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
    /// How many samples the instrument could not measure, and the time of the first.
    pub(super) unseen: Option<(u64, i128)>,
}

impl Tally {
    pub(super) fn samples(&self) -> u64 {
        self.zeros + self.ones + self.others
    }
}

/// When the instrument took its samples.
#[derive(Debug, Default)]
pub(super) struct Sampling {
    /// The time between samples, if that is regular.
    pub(super) period: Option<i128>,
    /// The last time of each segment, and the first of the next.
    pub(super) gaps: Vec<(i128, i128)>,
    /// Each time has a least and a greatest value, in no known order.
    pub(super) is_paired: bool,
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
    pub(super) sampling: Rc<Sampling>,
    /// Its file does not say that its values are logic levels.
    pub(super) may_be_volts: bool,
    /// They are known to be volts, even if all of them are 0 or 1.
    pub(super) is_volts: bool,
    failure: RefCell<Option<io::Error>>,
}

impl Track {
    pub(super) fn new(may_be_volts: bool) -> Self {
        Self {
            file: RefCell::new(SpooledTempFile::new(4 * BATCH_BYTES)),
            batch: Vec::new(),
            points: 0,
            last: None,
            changed_at: None,
            tally: Tally::default(),
            sampling: Rc::default(),
            may_be_volts,
            is_volts: false,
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

    /// Notes so many samples, from `at` on, that the instrument could not measure.
    pub(super) fn miss(&mut self, at: i128, count: u64) {
        self.tally.unseen.get_or_insert((0, at)).0 += count;
    }

    pub(super) fn period(&self) -> Option<i128> {
        self.sampling.period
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

    /// The points of a finished track, in order of time. A gap between segments has a NaN.
    pub(crate) fn points(self: &Rc<Self>) -> impl Iterator<Item = Point> + use<> {
        let (track, sampling) = (Rc::clone(self), Rc::clone(&self.sampling));
        let starts = (0..self.points * POINT_BYTES as u64).step_by(BATCH_BYTES);
        let mut kept = starts
            .flat_map(move |start| track.read_batch(start))
            .peekable();
        let (mut due, mut gap, mut last) = (VecDeque::new(), 0, f32::NAN);
        let is_plain = sampling.gaps.is_empty() && !sampling.is_paired;
        std::iter::from_fn(move || {
            if is_plain {
                return kept.next();
            }
            if due.is_empty() {
                let mut next = kept.next()?;
                // A run of equal values may have lost its points beside a gap.
                while let Some(&(from, to)) = sampling.gaps.get(gap).filter(|it| it.0 < next.at) {
                    let beside = [(from, last), (from + 1, f32::NAN), (to, last)].into_iter();
                    due.extend(
                        beside
                            .filter(|it| it.0 < next.at)
                            .map(|(at, value)| Point { at, value }),
                    );
                    gap += 1;
                }
                if let Some(mut twin) = kept.next_if(|it| sampling.is_paired && it.at == next.at) {
                    if (twin.value - last).abs() < (next.value - last).abs() {
                        std::mem::swap(&mut twin, &mut next);
                    }
                    due.push_back(std::mem::replace(&mut next, twin));
                }
                last = next.value;
                due.push_back(next);
            }
            due.pop_front()
        })
    }

    /// A copy that has values only within `spans`, which are in order and apart.
    pub(super) fn during(self: &Rc<Self>, spans: &[[i128; 2]]) -> Result<Self, Problem> {
        let (mut copy, mut value_at) = (Self::new(true), follower(self));
        let mut points = self.points().peekable();
        for &[from, to] in spans {
            copy.push(from, value_at(from))?;
            while let Some(point) = points.next_if(|it| it.at < to) {
                if point.at > from {
                    copy.push(point.at, point.value)?;
                }
            }
            copy.push(to, value_at(to))?;
            copy.push(to + 1, f32::NAN)?;
        }
        copy.finish()?;
        copy.tally = self.tally;
        copy.sampling = Rc::new(Sampling {
            period: self.period(),
            ..Sampling::default()
        });
        Ok(copy)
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
