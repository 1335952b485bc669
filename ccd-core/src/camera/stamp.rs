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
    /// How much longer than planned: in lines of an overlapped frame, and by a bulb.
    lines: i32,
    prolonged: Ticks,
    is_between_transfers: bool,
}

impl Shot {
    fn exposure(self, plan: &Plan) -> Time {
        if self.is_between_transfers {
            plan.engine.tick.time_of(plan.summary.between_transfers)
        } else if self.lines != 0 {
            plan.exposure_longer_by(self.lines)
        } else {
            plan.prolonged_exposure(self.prolonged)
        }
    }
}

/// The exposures of the frame that is being read, and of the next.
#[derive(Default)]
pub(super) struct Shots {
    next: Option<Shot>,
    current: Shot,
    /// The number of the current one, once there is one.
    number: Option<u32>,
    counts_pauses: bool,
    /// How much longer than the shortest the latest bulb exposure has become.
    pub(super) prolonged: Ticks,
}

/// A burst that has just been played.
pub(super) struct Played<'a> {
    pub(super) burst: &'a StoredBurst,
    /// When it began, if the clock driver knows.
    pub(super) at: Option<Ticks>,
    pub(super) is_first_line: bool,
    /// By how many lines an exposure that it starts is longer than planned.
    pub(super) exposure_lines: i32,
}

impl Shots {
    pub(super) fn note(&mut self, played: &Played<'_>, plan: &Plan, tally: &mut Tally) {
        let start = played.at.unwrap_or(tally.played);
        tally.played = start.saturating_add(played.burst.length);
        let mut shot = Shot {
            start,
            ..Shot::default()
        };
        if played.is_first_line {
            self.current = Shot {
                prolonged: self.prolonged,
                ..self.next.take().unwrap_or(shot)
            };
            (self.number, self.counts_pauses) = (Some(tally.frames), played.at.is_some());
            tally.frames = tally.frames.wrapping_add(1);
        }
        let Some(mark @ (Mark::Start(offset) | Mark::End(offset))) = played.burst.mark else {
            return;
        };
        shot.start = start.saturating_add(Ticks::new(offset.into()));
        shot.lines = played.exposure_lines;
        if let Mark::End(_) = mark {
            shot.start = shot.start.saturating_sub(plan.summary.between_transfers);
            shot.is_between_transfers = true;
        }
        self.next = Some(shot);
    }

    /// The length of the exposure that has just ended, and whose frame has yet to be read.
    pub(super) fn ended(&self, plan: &Plan) -> Time {
        self.with_bulb(self.next.unwrap_or_default(), plan)
    }

    pub(super) fn exposure(&self, plan: &Plan) -> Time {
        self.with_bulb(self.current, plan)
    }

    fn with_bulb(&self, shot: Shot, plan: &Plan) -> Time {
        let prolonged = self.prolonged;
        Shot { prolonged, ..shot }.exposure(plan)
    }

    pub(super) fn stamp(&self, plan: &Plan) -> Option<Stamp> {
        Some(Stamp {
            number: self.number?,
            start: self.current.start,
            exposure: self.current.exposure(plan),
            counts_pauses: self.counts_pauses,
            is_second_shot: self.current.is_between_transfers && !plan.settings.shutterless(),
        })
    }
}
