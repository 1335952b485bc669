//! Keeping the vertical registers empty while the photodiodes are exposed.
//!
//! They gather many times the photodiodes' dark current. Left alone they fill within minutes, and
//! within a second they hold more between them than one clear of the horizontal register removes.
//! So every slice of a long wait shifts some rows out and clears the register.

use crate::sequencer::area::Area;
use crate::sequencer::sequence::{SLICE, Sequence};
use crate::{Ticks, Time};

/// A slice shifts no more rows than this, as the vertical clocks warm the sensor.
const MOST_ROWS: u32 = 128;

/// A slice clears the register no more often than this, to keep the program small.
const MOST_CLEARS: u32 = 4;

/// What a slice of a long wait begins with: `clears` times over, `rows` and a clear.
#[derive(Clone, Copy)]
pub(super) struct IdleFlush {
    rows: u32,
    clears: u32,
}

impl IdleFlush {
    pub(super) fn new(area: &Area, sequence: &mut Sequence<'_>) -> Self {
        if area.dumps() {
            return Self {
                rows: MOST_ROWS,
                clears: 1,
            };
        }
        // Rows move no faster than in the flush. They would else bring the dark charge of that
        // slower journey to the register sooner than it is cleared.
        let row = sequence.rehearse(|sequence| area.discard(sequence, 1));
        let rows = sequence.ticks(SLICE).holds(row).clamp(1, MOST_ROWS);
        let interval = sequence
            .sensor()
            .capacity
            .map(|capacity| capacity.time_between_clears(area.all_rows()));
        let clears = interval.map_or(MOST_CLEARS, |interval| {
            let fit = sequence.ticks(SLICE).holds(sequence.ticks(interval));
            fit.saturating_add(1).min(MOST_CLEARS)
        });
        Self {
            rows: (rows / clears).max(1),
            clears,
        }
    }

    /// Whether a `wait` is to be flushed through.
    ///
    /// A driver that is not exact takes longer over a flush than planned, which lengthens the
    /// exposure. It therefore flushes only where the registers might otherwise overflow.
    pub(super) fn is_needed(sequence: &Sequence<'_>, wait: Ticks) -> bool {
        let bearable = match sequence.sensor().capacity {
            _ if sequence.engine().is_exact() => Time::ZERO,
            Some(capacity) => capacity.longest_rest(),
            None => Time::MAX,
        };
        wait > sequence.ticks(bearable)
    }

    /// Adds it to the pending burst.
    pub(super) fn add(self, area: &Area, sequence: &mut Sequence<'_>) {
        for _ in 0..self.clears {
            area.discard(sequence, self.rows);
        }
    }
}
