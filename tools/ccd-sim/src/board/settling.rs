//! Whether the video has arrived when a converter samples it. Times are in picoseconds.

use crate::Model;
use crate::afe::Event;
use crate::rules::Violation;
use ccd_core::{Clock, Levels, Time};

pub(crate) struct Settling {
    last_phase: Clock,
    /// From the reset's fall to the reference level, and from the last phase's to the signal.
    delays: [Time; 2],
    reset_fell: Option<u64>,
    /// When a packet reached the output, if one has since the reference was taken.
    delivered: Option<u64>,
    /// What was wrong with that reference. It matters only if a pixel is then sampled.
    early: Option<Early>,
}

#[derive(Clone, Copy)]
enum Early {
    DuringReset,
    AfterReset(Time),
}

impl Settling {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            last_phase: model.last_phase,
            delays: model.video_delays,
            reset_fell: None,
            delivered: None,
            early: None,
        }
    }

    /// The pins go from `before` to those of `event`. The video lags, so samples come first.
    pub(super) fn see(
        &mut self,
        at: u64,
        before: Levels,
        event: &Event,
        faults: &mut Vec<Violation>,
    ) {
        let fell = before.without(event.levels);
        if event.takes_signal(before)
            && let Some(delivered) = self.delivered.take()
        {
            self.judge_pixel(
                Time::from_picos(at),
                Time::from_picos(at - delivered),
                faults,
            );
        }
        if event.reference != 0 || fell.contains(Clock::CdsClk1) {
            let waited = self.reset_fell.map(|fell| Time::from_picos(at - fell));
            self.delivered = None;
            self.early = match before.contains(Clock::R) {
                true => Some(Early::DuringReset),
                false => waited
                    .filter(|&waited| waited < self.delays[0])
                    .map(Early::AfterReset),
            };
        }
        if fell.contains(Clock::R) {
            self.reset_fell = Some(at);
        }
        if fell.contains(self.last_phase) {
            self.delivered = Some(at);
        }
    }

    /// The fault of a signal sample that is taken while the falls of `falling` are in their drivers.
    pub(super) fn overtaken(&self, at: u64, falling: Levels) -> Option<Violation> {
        let message = "the signal is sampled before its pixel has reached the video";
        (self.delivered.is_none() && falling.contains(self.last_phase))
            .then(|| Violation::sequence("t_hv", Time::from_picos(at), message))
    }

    /// The pass that began at `start` is made again and again for `time`.
    pub(super) fn skip(&mut self, start: u64, time: u64) {
        for edge in [&mut self.reset_fell, &mut self.delivered] {
            *edge = edge.map(|at| if at >= start { at + time } else { at });
        }
    }

    fn judge_pixel(&self, at: Time, waited: Time, faults: &mut Vec<Violation>) {
        faults.extend(self.early.map(|early| match early {
            Early::DuringReset => Violation::sequence(
                "t_rv",
                at,
                "the reference is sampled during the reset pulse, which feeds through to the video",
            ),
            Early::AfterReset(waited) => {
                let what = "the delay from the reset to the reference sample";
                Violation::too_short("t_rv", at, what, waited, self.delays[0])
            }
        }));
        if waited < self.delays[1] {
            let what = "the delay from the last phase's fall to the signal sample";
            faults.push(Violation::too_short(
                "t_hv",
                at,
                what,
                waited,
                self.delays[1],
            ));
        }
    }
}
