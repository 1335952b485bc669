//! Measures the pixel cycle, for which the datasheets have figures but few limits.

use crate::read::Sample;
use ccd_core::{Clock, Levels, Time};

const PHASES: Levels = Levels::of(&[Clock::H1, Clock::H2]);

#[derive(Clone, Debug, Default)]
pub(super) struct PixelCycle {
    last: Option<Sample>,
    /// When H1 last fell, or H2 rose in a trace without H1.
    began: Option<Time>,
    /// The first rise of R since.
    reset: Option<Time>,
    /// Since when H1 and H2 have been alike, and which of them moved then.
    alike: Option<(Time, Levels)>,
    /// The shortest pixel, and the delay to its reset.
    pub(super) shortest: Option<(Time, Option<Time>)>,
    /// The longest time from an edge of H1 or H2 to the edge of the other that answers it.
    pub(super) skew: Option<Time>,
}

impl PixelCycle {
    pub(super) fn push(&mut self, sample: Sample) {
        let Some(last) = self
            .last
            .replace(sample)
            .filter(|it| it.known == sample.known)
        else {
            (self.began, self.alike) = (None, None);
            return;
        };
        let (at, moved) = (sample.at, last.levels ^ sample.levels);
        let rose = |clock| (moved & sample.levels).contains(clock);
        let begins = match sample.known.contains(Clock::H1) {
            true => moved.contains(Clock::H1) && !rose(Clock::H1),
            false => rose(Clock::H2),
        };
        if begins {
            let reset = self.reset.take();
            if let Some(began) = self.began.replace(at) {
                let pixel = (at - began, reset.map(|reset| reset - began));
                // Binned pixels have no reset, and are as short.
                let rank = |(period, reset): &(Time, Option<Time>)| (reset.is_none(), *period);
                self.shortest = self.shortest.into_iter().chain([pixel]).min_by_key(rank);
            }
        }
        if rose(Clock::R) {
            self.reset.get_or_insert(at);
        }
        let moved = moved & PHASES;
        if sample.known & PHASES == PHASES && !moved.is_empty() {
            let since = self.alike.take().filter(|&(_, first)| first != moved);
            match sample.levels.contains(Clock::H1) == sample.levels.contains(Clock::H2) {
                true => self.alike = Some((at, moved)),
                false if moved == PHASES => self.skew = self.skew.max(Some(Time::ZERO)),
                false => self.skew = self.skew.max(since.map(|(since, _)| at - since)),
            }
        }
    }
}
