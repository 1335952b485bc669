//! A scene that a motor moves.

use ccd_core::Time;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Carries a scene past a linear sensor, for a caller that follows a motor step by step.
///
/// It is a handle: give a clone to [`Scene::carried_by`](crate::Scene::carried_by), and move it.
/// It starts at position 0, and remembers every move.
#[derive(Clone, Debug, Default)]
pub struct Carriage(Arc<Mutex<Vec<(u64, f64)>>>);

impl Carriage {
    /// From `at` on, the scene stands at `position`, in rows. A time before the last move counts as
    /// that move's.
    pub fn move_to(&self, at: Time, position: f64) {
        let mut moves = self.moves();
        let last = moves.last().map_or(0, |&(at, _)| at);
        moves.push((at.as_picos().max(last), position));
    }

    /// Each position from `start` to `end`, in picoseconds, with its share of that time.
    pub(crate) fn dwells(&self, start: u64, end: u64) -> Vec<(f64, f64)> {
        let moves = self.moves();
        let (before, after) = moves.split_at(moves.partition_point(|&(at, _)| at <= start));
        let mut last = (start, before.last().map_or(0.0, |&(_, position)| position));
        let during = after.iter().copied().take_while(|&(at, _)| at < end);
        let dwells = during.chain([(end, 0.0)]).map(|next| {
            let (since, position) = std::mem::replace(&mut last, next);
            (
                position,
                next.0.saturating_sub(since) as f64 / end.saturating_sub(start).max(1) as f64,
            )
        });
        dwells.collect()
    }

    fn moves(&self) -> MutexGuard<'_, Vec<(u64, f64)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
