//! Clock programs, as a clock driver sees them.
//!
//! A [`Plan`](crate::Plan) is a script of [`Burst`]s, a burst is a few [`Run`]s, and a run repeats
//! a short table of [`Step`]s. A driver may pause between bursts and nowhere else.

mod burst;
mod cue;
pub(crate) mod steps;
pub(crate) mod store;

pub use burst::{Burst, ResetPulse, Run, RunKind, Step};
pub use cue::{Cue, CuedBurst, Repeat};
