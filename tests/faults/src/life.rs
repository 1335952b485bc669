//! A camera's life from power-up to power-down, and what must hold along the way.

use crate::inject::{Device, Injector};
use crate::parts::{Frame, Part};
use ccd_core::{Clock, Levels, Stage};
use std::fmt::Debug;

pub(crate) const LIFTS: Levels = Levels::of(&[Clock::Sub, Clock::V1Third, Clock::V2Third]);

/// Where a life is cut short by dropping the camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DropAt {
    PoweredDown,
    Biased,
    Clocking,
    /// With a reader that has taken this many steps.
    Reading(usize),
    Stopped,
    /// After a power-down has stopped short, and the board has been mended.
    Faulted,
}

#[derive(Debug, Default)]
pub(crate) struct Story {
    /// The first error that the caller was given.
    pub(crate) cause: Option<String>,
    /// The frame that was read whole, if one was.
    pub(crate) frame: Option<Frame>,
    /// Whether that was the frame after a lost one.
    pub(crate) recovered: bool,
    /// Whether a power-down stopped short.
    pub(crate) faulted: bool,
    pub(crate) reader_steps: usize,
    /// The clocks that the plan moves.
    pub(crate) clocks: Levels,
}

pub(crate) struct Life<'a> {
    pub(crate) part: &'a Part,
    pub(crate) injector: &'a Injector,
    pub(crate) drop_at: Option<DropAt>,
    /// The step of the frame after which a run-time camera is told to abort.
    pub(crate) abort_at: Option<usize>,
    /// Called with every rail up, to break a supply.
    pub(crate) once_biased: &'a dyn Fn(),
    /// Called on a camera that is faulted, to mend the board.
    pub(crate) mend: &'a dyn Fn(),
}

impl Life<'_> {
    /// Gives `None` if the camera is to be dropped in `state`.
    pub(crate) fn passes(&self, state: DropAt) -> Option<()> {
        (self.drop_at != Some(state)).then_some(())
    }

    /// Forgives the timing of whatever was cut short, and nothing that can do harm.
    pub(crate) fn assert_unharmed(&self) {
        let bench = &self.injector.bench;
        let harm: Vec<_> = bench
            .take_violations()
            .into_iter()
            .filter(|violation| violation.is_damaging() || violation.message().contains("spliced"))
            .collect();
        assert_eq!(harm, []);
        let mut lifted = bench.levels() & LIFTS;
        if self.injector.strikes() > 1 {
            // One fault can hold such a pin high, and the other keep the rails from coming down.
            for clock in LIFTS
                .iter()
                .filter(|&it| self.injector.is_broken(Device::ClockPin(it)))
            {
                lifted = lifted.with(clock, false);
            }
        }
        assert!(
            lifted.is_empty() || self.part.is_down(bench),
            "{lifted:?} is left high with rails up"
        );
    }

    /// Whether `stage` only throws away what a fault left behind, such as half a row transfer.
    pub(crate) fn is_clearing_up(&self, stage: Stage) -> bool {
        // A linear sensor has no flush, and discards a line instead.
        let clears = if self.part.power.sensor().geometry().is_linear() {
            Stage::Expose
        } else {
            Stage::Flush
        };
        let had_mishap = self.injector.strikes() > 0 || self.abort_at.is_some();
        had_mishap && (stage == Stage::Prepare || stage == clears)
    }

    /// After a mishap, no rule is broken but for a maximum that the pause overran.
    pub(crate) fn assert_clean_but_for_a_pause(&self) {
        let mut broken = self.injector.bench.take_violations();
        broken.retain(|violation| violation.waiver().is_none());
        assert_eq!(broken, []);
    }

    /// No rule is broken at all, but for those that the settings waive.
    pub(crate) fn assert_flawless(&self) {
        let waives = ccd_core::Waiver::ALL
            .iter()
            .all(|&waiver| self.part.settings.waives(waiver));
        let mut broken = self.injector.bench.take_violations();
        broken.retain(|violation| !waives || violation.waiver().is_none());
        assert_eq!(broken, []);
    }
}

impl Story {
    pub(crate) fn blame(&mut self, cause: &impl Debug) {
        self.cause.get_or_insert_with(|| format!("{cause:?}"));
    }
}
