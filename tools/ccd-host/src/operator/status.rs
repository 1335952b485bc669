//! What a camera is doing, at one moment.

use super::cooling::{Cooling, Steering};
use crate::{Error, Frame};
use ccd_link::{Climate, Details, Millicelsius};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How far a frame has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// None is under way.
    #[default]
    Idle,
    /// The camera is powering up or flushing.
    Preparing,
    /// It is exposing.
    Exposing,
    /// Its lines are coming.
    Reading,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Progress {
    pub(super) activity: Activity,
    pub(super) length: Duration,
    pub(super) exposing_since: Option<Instant>,
    pub(super) percent_read: u8,
}

/// What an [`Operator`](super::Operator) knew at one moment.
#[derive(Clone, Debug)]
pub struct Status {
    pub(super) progress: Progress,
    pub(super) outcome: Option<Result<Arc<Frame>, Error>>,
    pub(super) cooler: Steering,
    pub(super) complaint: Option<Error>,
    pub(super) lost: Option<Error>,
}

impl Status {
    pub(super) fn new(climate: Option<Climate>, details: &Details) -> Self {
        Self {
            progress: Progress::default(),
            outcome: None,
            cooler: Steering::new(climate, details.cooler_range(), Instant::now()),
            complaint: None,
            lost: None,
        }
    }

    /// How far the frame has come.
    pub fn activity(&self) -> Activity {
        self.progress.activity
    }

    /// What remains of the exposure.
    pub fn time_left(&self) -> Duration {
        let gone = self.progress.exposing_since.map(|since| since.elapsed());
        match self.activity() {
            Activity::Idle | Activity::Reading => Duration::ZERO,
            _ => (self.progress.length).saturating_sub(gone.unwrap_or_default()),
        }
    }

    /// From 0 to 100, and never falling during a frame. The exposure counts for 90 and the readout
    /// for the rest. An idle camera has 100 if its outcome is a frame.
    pub fn percent_done(&self) -> u8 {
        match self.activity() {
            Activity::Idle if matches!(self.outcome, Some(Ok(_))) => 100,
            Activity::Idle | Activity::Preparing => 0,
            Activity::Exposing => {
                let length = self.progress.length.max(Duration::from_nanos(1));
                (90.0 * (1.0 - self.time_left().div_duration_f64(length))) as u8
            }
            Activity::Reading => 90 + self.progress.percent_read.min(99) / 10,
        }
    }

    /// The last frame, or why it failed. It outlasts the connection.
    pub fn outcome(&self) -> Option<Result<&Arc<Frame>, &Error>> {
        self.outcome.as_ref().map(Result::as_ref)
    }

    /// Why the camera cannot be reached any more, if it cannot. It then needs a new operator.
    pub fn lost(&self) -> Option<&Error> {
        self.lost.as_ref()
    }

    /// The camera's latest word on its temperature and its cooler, if it has either.
    pub fn climate(&self) -> Option<Climate> {
        self.cooler.climate
    }

    /// The temperature that the cooler is to hold, unless it is off. Its set point may still be on
    /// the ramp.
    pub fn goal(&self) -> Option<Millicelsius> {
        self.cooler.goal
    }

    /// How the cooler is getting on.
    pub fn cooling(&self) -> Cooling {
        self.cooler.state
    }
}
