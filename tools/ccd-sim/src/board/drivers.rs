//! The drivers between the controller's pins and the sensor. Times are in picoseconds.
//!
//! They delay every clock of the sensor, but not the converter's strobes. The delay of the video
//! buffer is counted here too, since only the sum shows.

use crate::afe::STROBES;
use crate::die::PIXEL_CLOCKS;
use crate::rules::Violation;
use ccd_core::{Clock, Levels, Time};
use std::collections::{BTreeMap, VecDeque};

/// Rounding to picoseconds may shorten a pulse by this much.
const ROUNDING: u64 = 2;

pub(crate) struct Drivers {
    delay: u64,
    shortest_pulse: u64,
    /// The edges that have yet to arrive, in order.
    on_the_way: VecDeque<(u64, Clock)>,
    /// When the pin of each fast clock last moved.
    moved: BTreeMap<Clock, u64>,
}

impl Drivers {
    pub(crate) fn new(delay: Time, shortest_pulse: Time) -> Self {
        Self {
            delay: delay.as_picos(),
            shortest_pulse: shortest_pulse.as_picos(),
            on_the_way: VecDeque::new(),
            moved: BTreeMap::new(),
        }
    }

    /// The longest that an edge is on its way.
    pub(super) fn lag(&self) -> u64 {
        self.delay.max(self.shortest_pulse)
    }

    /// The pins go from `before` to `after`. A pulse that is too short is lost, unless its first
    /// edge has arrived already.
    pub(super) fn send(
        &mut self,
        at: u64,
        (before, after): (Levels, Levels),
        faults: &mut Vec<Violation>,
    ) {
        for clock in (before ^ after).without(STROBES).iter() {
            if let Some(width) = self.ends_runt(at, clock) {
                let [at, width, least] = [at, width, self.shortest_pulse].map(Time::from_picos);
                let what = format!("a pulse into the driver of {clock}");
                faults.push(Violation::too_short("driver", at, &what, width, least));
                if let Some(first) = self.on_the_way.iter().rposition(|edge| edge.1 == clock) {
                    self.on_the_way.remove(first);
                    continue;
                }
            }
            // The reset does nothing until it has lasted long enough to pass.
            let passing = match clock == Clock::R && after.contains(clock) {
                true => self.shortest_pulse.saturating_sub(ROUNDING + 1),
                false => 0,
            };
            let due = at + self.delay.max(passing);
            let place = self.on_the_way.partition_point(|edge| edge.0 <= due);
            self.on_the_way.insert(place, (due, clock));
        }
    }

    /// Notes an edge of `clock`, and gives the width of the pulse that it ends if that is too short.
    fn ends_runt(&mut self, at: u64, clock: Clock) -> Option<u64> {
        if !PIXEL_CLOCKS.contains(clock) {
            return None;
        }
        let width = at - self.moved.insert(clock, at)?;
        (width + ROUNDING < self.shortest_pulse).then_some(width)
    }

    /// When the next edge arrives.
    pub(super) fn next_due(&self) -> Option<u64> {
        self.on_the_way.front().map(|edge| edge.0)
    }

    /// The clocks that turn round at the sensor by `at`.
    pub(super) fn take_due(&mut self, at: u64) -> Levels {
        let mut turned = Levels::NONE;
        while let Some((_, clock)) = self.on_the_way.pop_front_if(|edge| edge.0 <= at) {
            turned = turned ^ clock.into();
        }
        turned
    }

    /// The pass that began at `start` is made again and again for `time`.
    pub(super) fn skip(&mut self, start: u64, time: u64) {
        let edges = self.on_the_way.iter_mut().map(|edge| &mut edge.0);
        for at in edges.chain(self.moved.values_mut()) {
            *at += if *at >= start { time } else { 0 };
        }
    }
}
