//! Light that changes in time.

use ccd_core::Time;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Dims a whole scene in steps, at times on the bench's clock.
///
/// It is a handle: give a clone to [`Scene::lit_by`](crate::Scene::lit_by), and set it, ahead of
/// time or as the frame goes on. It starts dark.
#[derive(Clone, Debug, Default)]
pub struct Lamp(Arc<Mutex<Vec<(u64, f64)>>>);

impl Lamp {
    /// From `at` on, the scene has this `share` of its light, from 0 to 1. A time before the last
    /// change counts as that change's.
    pub fn set(&self, at: Time, share: f64) {
        let mut changes = self.changes();
        let last = changes.last().map_or(0, |&(at, _)| at);
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        changes.push((at.as_picos().max(last), share));
    }

    /// Lights the scene with `share` for `length`, from `at` on.
    pub fn flash(&self, at: Time, length: Time, share: f64) {
        self.set(at, share);
        self.set(at + length, 0.0);
    }

    /// The time from `start` to `end`, in picoseconds, cut wherever the share changes.
    pub(crate) fn spans(&self, start: u64, end: u64) -> Vec<(u64, f64)> {
        let changes = self.changes();
        let (before, after) = changes.split_at(changes.partition_point(|&(at, _)| at <= start));
        let mut last = (start, before.last().map_or(0.0, |&(_, share)| share));
        let during = after.iter().copied().take_while(|&(at, _)| at < end);
        let spans = during.chain([(end, 0.0)]).map(|next| {
            let (since, share) = std::mem::replace(&mut last, next);
            (next.0 - since, share)
        });
        spans.collect()
    }

    fn changes(&self) -> MutexGuard<'_, Vec<(u64, f64)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
