//! Skipping the middle of a long exposure.
//!
//! A driver may flush an interline sensor with one burst, over and over, for an hour. After a minute
//! of that, nothing changes from one burst to the next but the charge in the photodiodes. Further
//! repeats are then cut out of the circuit's time, and only the photodiodes are told of them.

use super::Board;
use crate::rules::Violation;
use ccd_core::Time;

/// Long enough for the slowest thing on the board, the drift of a coupling capacitor, to end.
const STEADY_AFTER: u64 = Time::from_secs(60).as_picos();

#[derive(Default)]
pub(super) struct Steady {
    repeats: Option<Repeats>,
    /// Where time was cut out of the circuit's, and how much by then in all.
    cuts: Vec<(u64, u64)>,
}

/// The latest burst, and the same ones just before it. Times are the circuit's.
#[derive(Clone, Copy)]
struct Repeats {
    fingerprint: u64,
    since: u64,
    /// When its hold began and ends, and how long after the hold before that is.
    hold: (u64, Option<u64>),
    period: u64,
    breaches: u64,
}

impl Steady {
    /// Something other than a burst has happened.
    pub(super) fn disturb(&mut self) {
        self.repeats = None;
    }

    fn cut_before(&self, at: u64) -> u64 {
        let cut = self.cuts.iter().rfind(|&&(place, _)| place < at);
        cut.map_or(0, |&(_, total)| total)
    }
}

impl Board {
    /// The time by the caller's clock, which counts what was skipped.
    pub(crate) fn elapsed(&self) -> Time {
        Time::from_picos(self.now.saturating_add(self.steady.cut_before(u64::MAX)))
    }

    /// Lets time pass until `at` by the caller's clock.
    pub(crate) fn advance_to(&mut self, at: Time) {
        self.wait((at - self.elapsed()).as_picos());
    }

    /// Puts `violation` at its time by the caller's clock.
    pub(crate) fn date(&self, violation: Violation) -> Violation {
        let cut = self.steady.cut_before(violation.at().as_picos());
        violation.delayed(Time::from_picos(cut))
    }

    /// Skips a burst if playing it would change nothing else, and says whether it did.
    pub(crate) fn skip_burst(&mut self, fingerprint: Option<u64>) -> bool {
        let untouched = |repeats: &Repeats| {
            Some(repeats.fingerprint) == fingerprint && repeats.hold == (self.now, self.hold_end)
        };
        self.steady.repeats = self.steady.repeats.filter(untouched);
        let Some(Repeats { since, period, .. }) = self.steady.repeats else {
            return false;
        };
        let may_skip = self.now - since >= STEADY_AFTER && self.log.is_none() && self.circuit.bulk;
        if !(may_skip && self.circuit.die.expose_unseen(period)) {
            return false;
        }
        let total = self.steady.cut_before(u64::MAX).saturating_add(period);
        self.steady.cuts.pop_if(|(place, _)| *place == self.now);
        self.steady.cuts.push((self.now, total));
        true
    }

    /// A burst has been played up to its hold. It has a `fingerprint` if it could be skipped.
    pub(crate) fn note_burst(&mut self, fingerprint: Option<u64>) {
        let breaches = (self.circuit.judge.violations().iter())
            .fold(0u64, |sum, violation| sum.saturating_add(violation.count()));
        // Breaches are counted, so a burst that has one is always played.
        let before = self
            .steady
            .repeats
            .filter(|before| before.breaches == breaches);
        self.steady.repeats = fingerprint.map(|fingerprint| Repeats {
            fingerprint,
            since: before.map_or(self.now, |before| before.since),
            hold: (self.now, self.hold_end),
            period: before.map_or(0, |before| self.now - before.hold.0),
            breaches,
        });
    }
}
