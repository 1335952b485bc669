//! Hiding the periods that an AD9979 adds to a line under the row transfers.
//!
//! ```text
//! planned   |rows      |lead|pixels        |pipeline|parking|
//! tight     |rows   |lead|pixels        |rows of the next line, if that is ready
//!                                       |pipeline|parking|, if it is not
//! ```

use crate::program::steps_of;
use crate::protocol::Step;
use ccd_core::program::Burst;
use ccd_core::{Clock, Levels, Plan, Ticks};
use core::iter;

/// The guard lets none of these come so soon after a line.
const LIFTS: Levels = Levels::of(&[Clock::Sub, Clock::V1Third, Clock::V2Third]);

/// A timing core's first pixel may come this many periods before its lead is over.
const LEAD_TOLERANCE: u32 = 2;

/// How a burst of rows and then one line becomes its tight twin.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// The step in which HD falls.
    sync: usize,
    /// For how long after that the register is sure to rest, which the step before may give up.
    still: u32,
    /// How long the pipeline takes to empty, at the end of the step after.
    pipeline: u32,
}

impl Cut {
    /// Gives nothing for a burst of any other shape.
    pub(crate) fn find(burst: Burst<'_>, plan: &Plan) -> Option<Self> {
        let (lead, words) = (u32::from(plan.converter().lead()?), burst.words() as u32);
        let steps = || steps_of(burst);
        let starts_line =
            |it: &Step| !it.levels.contains(Clock::Hd) && it.levels.contains(Clock::Vd);
        let cut = Self {
            sync: steps().position(|it| starts_line(&it))?,
            still: lead.checked_sub(LEAD_TOLERANCE)?,
            pipeline: words.checked_sub(plan.line_clocks().pixels().into())?,
        };
        let mut line = steps().skip(cut.sync.checked_sub(1)?);
        let (settle, sync, wait) = (line.next()?, line.next()?, line.next()?);
        let rows: u64 = steps().take(cut.sync).map(|it| u64::from(it.ticks)).sum();

        let is_one_line = sync.ticks.checked_add(wait.ticks) == Some(lead + words)
            && wait.ticks > cut.pipeline
            && line.all(|it| !starts_line(&it))
            && burst.hold() == Ticks::ZERO;
        let can_settle_in_lead =
            settle.levels == wait.levels && settle.again == 0 && settle.ticks > cut.still;
        let hides_pipeline = rows > u64::from(lead + cut.pipeline) && cut.pipeline > 0;
        let has_lift = steps().any(|it| !(it.levels & LIFTS).is_empty());
        (is_one_line && can_settle_in_lead && hides_pipeline && !has_lift).then_some(cut)
    }

    pub(crate) fn apply(self, steps: impl Iterator<Item = Step>) -> impl Iterator<Item = Step> {
        steps.enumerate().flat_map(move |(index, mut step)| {
            let mut tail = None;
            if index + 1 == self.sync {
                step.ticks -= self.still;
            } else if index == self.sync + 1 {
                tail = Some(Step {
                    ticks: self.pipeline,
                    ..step
                });
                step.ticks -= self.pipeline;
                (step.may_end_burst, step.ends_burst) = (true, false);
            }
            iter::once(step).chain(tail)
        })
    }
}
