//! Numbering frames, and dating their exposures.

use crate::program::store::{Mark, StoredBurst};
use crate::{Plan, Ticks, Time};

/// Which frame this is, and when it was exposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Stamp {
    number: u32,
    start: Ticks,
    exposure: Time,
    counts_pauses: bool,
    is_second_shot: bool,
}

impl Stamp {
    /// How many frames this camera had begun to read before, so a gap shows that one was lost.
    pub const fn number(&self) -> u32 {
        self.number
    }

    /// When its exposure started, in [ticks of the clock driver](crate::board::Engine::tick) from
    /// a moment of the driver's choice. For a scan it is when the first line was read.
    pub const fn start(&self) -> Ticks {
        self.start
    }

    /// How long it was exposed for.
    pub const fn exposure(&self) -> Time {
        self.exposure
    }

    /// Whether the clock driver [has a counter](crate::board::ClocksBase::started_at). If not,
    /// [`start`](Self::start) is the sum of all that was played, and leaves out any time for which
    /// the clocks waited for the caller.
    pub const fn counts_pauses(&self) -> bool {
        self.counts_pauses
    }

    /// Whether it is the second frame of a [double shot](crate::Settings::with_double_shot).
    pub const fn is_second_shot(&self) -> bool {
        self.is_second_shot
    }
}

/// What a camera has done since it was made.
#[derive(Default)]
pub(super) struct Tally {
    frames: u32,
    played: Ticks,
}

/// An exposure. It is in ticks, since there is no time to divide between two lines.
#[derive(Clone, Copy, Default)]
struct Shot {
    start: Ticks,
    /// How much longer than planned it is.
    longer: i64,
}

/// The exposures of the frame that is being read, and of the next.
#[derive(Default)]
// In this order it is cleared as whole words.
#[repr(C)]
pub(super) struct Shots {
    next: Shot,
    current: Shot,
    /// What dated each, if anything did.
    next_mark: Option<Mark>,
    current_mark: Option<Mark>,
    /// The number of the current one, once there is one.
    number: Option<u32>,
    counts_pauses: bool,
}

/// A burst that has just been played.
pub(super) struct Played<'a> {
    pub(super) burst: &'a StoredBurst,
    /// When it began, if the clock driver knows.
    pub(super) at: Option<Ticks>,
    pub(super) is_first_line: bool,
    /// Whether it lengthens a bulb exposure.
    pub(super) prolongs: bool,
    /// By how many lines an exposure that it starts is longer than planned.
    pub(super) exposure_lines: i32,
}

impl Shots {
    pub(super) fn note(&mut self, played: &Played<'_>, plan: &Plan, tally: &mut Tally) {
        let (start, length) = (played.at.unwrap_or(tally.played), played.burst.length);
        tally.played = start.saturating_add(length);
        if played.prolongs {
            self.next.longer = self.next.longer.wrapping_add_unsigned(length.get());
        }
        if played.is_first_line {
            (self.current, self.current_mark) = (self.next, self.next_mark.take());
            if self.current_mark.is_none() {
                self.current.start = start;
            }
            (self.number, self.counts_pauses) = (Some(tally.frames), played.at.is_some());
            tally.frames = tally.frames.wrapping_add(1);
        }
        let Some(mark @ (Mark::Start(offset) | Mark::End(offset))) = played.burst.mark else {
            return;
        };
        self.next_mark = Some(mark);
        self.next.start = start.saturating_add(Ticks::new(offset.into()));
        self.next.longer = plan.lines_ticks(played.exposure_lines);
        if let Mark::End(_) = mark {
            let (length, planned) = (plan.summary.between_transfers, plan.summary.exposure);
            self.next.start = self.next.start.saturating_sub(length);
            self.next.longer = length.get().wrapping_sub(planned.get()).cast_signed();
        }
    }

    /// An exposure is about to begin, so the last bulb's length is no longer news.
    pub(super) fn begin(&mut self) {
        self.next.longer = 0;
    }

    /// A bulb exposure has turned out to be `ticks` longer than the shortest.
    pub(super) fn set_prolonged(&mut self, ticks: Ticks) {
        self.next.longer = ticks.get().cast_signed();
    }

    /// The length of the exposure that began last.
    pub(super) fn latest_exposure(&self, plan: &Plan) -> Time {
        plan.exposure_longer_by(self.next.longer)
    }

    /// That of the frame that is being read, unless a bulb has begun since.
    pub(super) fn exposure(&self, plan: &Plan) -> Time {
        match plan.settings.bulb() {
            true => self.latest_exposure(plan),
            false => plan.exposure_longer_by(self.current.longer),
        }
    }

    pub(super) fn stamp(&self, plan: &Plan) -> Option<Stamp> {
        let ends_a_pair = matches!(self.current_mark, Some(Mark::End(_)));
        Some(Stamp {
            number: self.number?,
            start: self.current.start,
            exposure: plan.exposure_longer_by(self.current.longer),
            counts_pauses: self.counts_pauses,
            is_second_shot: ends_a_pair && !plan.settings.shutterless(),
        })
    }
}
