//! What a clock driver can do.

use crate::{Hertz, Levels, Outputs, Ticks, Time};

/// What a clock driver can do. A plan that needs more is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Engine {
    pub(crate) tick: Hertz,
    pub(crate) drives: Levels,
    pub(crate) turnaround: Ticks,
    pub(crate) shortest_gate: Ticks,
    pub(crate) exact: bool,
    pub(crate) keeps_reset: bool,
    pub(crate) wired_for: Option<Outputs>,
}

impl Engine {
    /// A driver of the clocks in `drives` that counts time in `tick`s and may overstay any step.
    pub const fn new(tick: Hertz, drives: Levels) -> Self {
        Self {
            tick,
            drives,
            turnaround: Ticks::ZERO,
            shortest_gate: Ticks::ZERO,
            exact: false,
            keeps_reset: false,
            wired_for: None,
        }
    }

    /// It ends every step on time, so it can hold a maximum. `turnaround` is the hold that it
    /// needs between two bursts to join them seamlessly, if the caller does nothing else.
    #[must_use]
    pub const fn exact(mut self, turnaround: Time) -> Self {
        self.exact = true;
        self.turnaround = self.tick.ticks_at_least(turnaround);
        self
    }

    /// It cannot make a [gate step](crate::program::RunKind::Gates) shorter than `time`.
    #[must_use]
    pub const fn shortest_gate(mut self, time: Time) -> Self {
        self.shortest_gate = self.tick.ticks_at_least(time);
        self
    }

    /// It keeps the [reset pulse](crate::program::Burst::reset_pulse) going between bursts.
    #[must_use]
    pub const fn keeps_reset(mut self) -> Self {
        self.keeps_reset = true;
        self
    }

    /// The board's copper steers the charge to these outputs, so it needs neither the top vertical
    /// phases nor the right-hand barriers, and can read no other way.
    #[must_use]
    pub const fn wired_for(mut self, outputs: Outputs) -> Self {
        self.wired_for = Some(outputs);
        self
    }

    /// The frequency of its time base.
    pub const fn tick(&self) -> Hertz {
        self.tick
    }

    /// Whether it can hold a maximum. If not, an exposure is at least as long as the plan says.
    pub const fn is_exact(&self) -> bool {
        self.exact
    }
}
