//! How a column's times step: evenly, in pairs, or in segments with gaps between them.

use crate::read::error::Problem;
use crate::read::track::Sampling;

/// A segment has this many rows at least, on average.
const SHORTEST_SEGMENT: u64 = 16;
const MAX_SEGMENTS: usize = 100_000;

#[derive(Default)]
pub(super) struct Pace {
    last: Option<i128>,
    rows: u64,
    /// The rows that have the time of the one before.
    twins: u64,
    /// Whether those are other than every second row.
    is_unpaired: bool,
    /// The shortest and the longest step that is no gap.
    steps: Option<(i128, i128)>,
    is_uneven: bool,
    /// The long steps, and the rows before each.
    gaps: Vec<((i128, i128), u64)>,
    /// Whether any value changed across one.
    has_jumped: bool,
    /// The steps at which the file's times started again.
    restarts: Vec<(i128, i128)>,
}

impl Pace {
    /// Whether the times may start again after the rows so far.
    pub(super) fn may_restart(&self) -> bool {
        self.rows >= SHORTEST_SEGMENT * (self.restarts.len() as u64 + 1)
            && self.restarts.len() < MAX_SEGMENTS
    }

    /// Returns the time at which a segment that starts again is put.
    pub(super) fn restart(&mut self, last: i128) -> i128 {
        let next = last + self.steps.map_or(2, |(_, longest)| longest.max(2));
        self.restarts.push((last, next));
        next
    }

    /// The next row is `at` this time, and `is_repeat` if it has the values of the one before.
    pub(super) fn note(&mut self, at: i128, is_repeat: bool) {
        self.rows += 1;
        let Some(last) = self.last.replace(at) else {
            return;
        };
        let step = at - last;
        self.is_unpaired |= (step == 0) != self.rows.is_multiple_of(2);
        self.twins += u64::from(step == 0);
        if step == 0 || self.is_uneven {
            return;
        }
        let (shortest, longest) = self.steps.unwrap_or((step, step));
        if step > 2 * shortest {
            self.has_jumped |= !is_repeat;
            if self.gaps.len() < MAX_SEGMENTS {
                self.gaps.push(((last, at), self.rows - 1));
            }
            self.is_uneven = self.rows <= SHORTEST_SEGMENT * self.gaps.len() as u64;
        } else {
            self.steps = Some((shortest.min(step), longest.max(step)));
            self.is_uneven = longest > 2 * step;
        }
    }

    /// `has_volts` if any column does, and `is_sampled` if a row is written whether or not
    /// anything has changed.
    pub(super) fn sampling(self, has_volts: bool, is_sampled: bool) -> Result<Sampling, Problem> {
        let is_paired = has_volts && self.twins >= 2 && !self.is_unpaired;
        // A file may leave out the rows of a quiet stretch. Those are no gaps.
        let length = self.gaps.first().map_or(0, |&(_, rows)| rows);
        let ends = self.gaps.iter().map(|&(_, rows)| rows).chain([self.rows]);
        let are_equal = ends.zip(1..).all(|(end, count)| end == count * length);
        let is_segmented = (has_volts || is_sampled)
            && (self.twins == 0 || is_paired)
            && (are_equal || self.has_jumped);
        let is_even = !self.is_uneven && (self.gaps.is_empty() || is_segmented);
        if is_even && self.gaps.len() == MAX_SEGMENTS {
            return Err(Problem::of_file(format!(
                "it has more than {MAX_SEGMENTS} segments, the limit; export fewer"
            )));
        }
        let mut gaps = self.restarts;
        gaps.extend(self.gaps.iter().filter(|_| is_even).map(|&(gap, _)| gap));
        gaps.sort_unstable();
        let period = self.steps.filter(|_| is_even).map(|(_, longest)| longest);
        Ok(Sampling {
            period,
            gaps,
            is_paired,
        })
    }
}
