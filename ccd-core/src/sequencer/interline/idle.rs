//! Keeping the vertical registers empty while the photodiodes are exposed.
//!
//! They gather many times the photodiodes' dark current. Left alone they fill within minutes, and
//! within a second they hold more between them than one clear of the horizontal register removes.
//! So every slice of a long wait shifts some rows out, and a sweep at its end shifts them all.

use crate::plan::script::Pace;
use crate::sequencer::area::Area;
use crate::sequencer::sequence::{SLICE, Sequence};
use crate::{Ticks, Time};

/// A slice shifts no more rows than this, as the vertical clocks warm the sensor.
const MOST_ROWS: u32 = 64;

/// A slice clears the register no more often than this, to keep the program small.
const MOST_CLEARS: u32 = 4;

/// Shifts `rows` and clears the register, `clears` times over.
#[derive(Clone, Copy)]
pub(super) struct Discard {
    rows: u32,
    clears: u32,
}

/// Whether a `wait` is to be flushed through.
///
/// A driver that is not exact takes longer over a flush than planned, which lengthens the
/// exposure. It therefore only sweeps at the end, and only where the registers might overflow.
pub(super) fn needs_flushing(sequence: &Sequence<'_>, wait: Ticks) -> bool {
    let bearable = match sequence.sensor().capacity {
        _ if sequence.engine().is_exact() => Time::ZERO,
        Some(capacity) => capacity.longest_rest(),
        None => Time::MAX,
    };
    wait > sequence.ticks(bearable)
}

/// Whether each slice of a long wait shifts some rows. A bulb's do even on a driver that is not
/// exact, so that its end is not held up by a sweep of one row at a time.
pub(super) fn flushes_in_slices(sequence: &Sequence<'_>) -> bool {
    sequence.engine().is_exact() || sequence.settings().bulb()
}

impl Discard {
    /// What each slice of a long wait begins with.
    pub(super) fn for_slice(area: &Area, sequence: &mut Sequence<'_>) -> Self {
        if area.dumps() {
            return Self {
                rows: MOST_ROWS,
                clears: 1,
            };
        }
        // Rows move no faster than in the flush. They would else bring the dark charge of that
        // slower journey to the register sooner than it is cleared.
        let slice = sequence.ticks(SLICE);
        let rows = slice.holds(row_ticks(area, sequence)).min(MOST_ROWS);
        let fit = slice.holds(time_between_clears(area, sequence));
        let clears = fit.saturating_add(1).clamp(1, MOST_CLEARS);
        Self {
            rows: (rows / clears).max(1),
            clears,
        }
    }

    /// The sweep that ends a `wait` whose slices each do this.
    pub(super) fn sweep_after(self, wait: Ticks, area: &Area, sequence: &mut Sequence<'_>) -> Self {
        let all = area.all_rows();
        if area.dumps() {
            return Self {
                rows: all,
                clears: 1,
            };
        }
        let flush = row_ticks(area, sequence).scaled(all, 1);
        let journey = sequence.ticks(SLICE).scaled(all, self.rows * self.clears);
        let oldest = flush.saturating_add(if flushes_in_slices(sequence) {
            wait.min(journey)
        } else {
            wait
        });
        let fit = time_between_clears(area, sequence)
            .scaled(all, 1)
            .holds(oldest);
        let rows = fit.min(all).max(1);
        Self {
            rows,
            clears: all.div_ceil(rows),
        }
    }

    /// Adds it to the pending burst.
    pub(super) fn add(self, area: &Area, sequence: &mut Sequence<'_>) {
        for _ in 0..self.clears {
            area.discard(sequence, self.rows);
        }
    }

    /// Plays all but its last clear, which is left in the pending burst. That must be empty.
    pub(super) fn play(self, area: &Area, sequence: &mut Sequence<'_>) {
        if self.clears > 1 {
            area.discard(sequence, self.rows);
            let pass = sequence.end_burst(sequence.brief_hold());
            sequence.set_pace(Pace::Unbroken);
            sequence.play(pass, self.clears - 1);
            sequence.set_pace(Pace::Joined);
        }
        area.discard(sequence, self.rows);
    }
}

/// How long a row of the flush takes, at most.
fn row_ticks(area: &Area, sequence: &mut Sequence<'_>) -> Ticks {
    sequence.rehearse(&|sequence| area.discard(sequence, 1))
}

/// How long the whole array may gather dark charge for one clear; no time if that is not known.
fn time_between_clears(area: &Area, sequence: &Sequence<'_>) -> Ticks {
    let capacity = sequence.sensor().capacity;
    sequence.ticks(capacity.map_or(Time::ZERO, |capacity| {
        capacity.time_between_clears(area.all_rows())
    }))
}
