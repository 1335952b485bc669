//! What a clock driver can do.

use crate::units::scale_down;
use crate::{Hertz, Levels, Outputs, Ticks, Time};

/// What a clock driver can do. A plan that needs more is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Engine {
    pub(crate) tick: Hertz,
    pub(crate) drives: Levels,
    pub(crate) turnaround: Ticks,
    pub(crate) shortest_gate: Ticks,
    /// Zero if it has none.
    pub(crate) longest_burst: Time,
    gate_edge: Time,
    gate_margin: Time,
    shutter_time: Time,
    video_delay: Time,
    shortest_pulse: Time,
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
            longest_burst: Time::ZERO,
            gate_edge: Time::ZERO,
            gate_margin: Time::ZERO,
            shutter_time: Time::ZERO,
            video_delay: Time::ZERO,
            shortest_pulse: Time::ZERO,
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

    /// No burst should last longer than `limit`, hold included, as for the sake of a watchdog.
    ///
    /// An area sensor's longer line period is then cut into several bursts, with a step of the camera
    /// for each. What cannot be cut is left to the driver's [`check`](crate::board::ClocksBase::check).
    #[must_use]
    pub const fn with_longest_burst(mut self, limit: Time) -> Self {
        self.longest_burst = limit;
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

    /// The board's vertical, transfer, shutter and dump gates take up to `time` to move from one
    /// level to the other, at the sensor's pin. Plans then keep the datasheet's limits there.
    ///
    /// Left at zero, they hold at the logic pin only, which no real driver makes good enough.
    #[must_use]
    pub const fn with_gate_edge(mut self, time: Time) -> Self {
        self.gate_edge = time;
        self
    }

    /// Every gate step lasts `time` longer than the datasheet and the edge ask, for ringing or skew.
    #[must_use]
    pub const fn with_gate_margin(mut self, time: Time) -> Self {
        self.gate_margin = time;
        self
    }

    /// The board's mechanical shutter takes `time` to open or to close. A full-frame sensor waits
    /// that long before its readout, unless the settings give a
    /// [delay](crate::Settings::with_shutter_delay).
    #[must_use]
    pub const fn with_shutter_time(mut self, time: Time) -> Self {
        self.shutter_time = time;
        self
    }

    /// An edge on the pin of `R` or of a horizontal clock shows in the video at the converter
    /// `time` later, after the drivers and the buffer. Plans move the converter's strobes to suit,
    /// and refuse a pixel rate that leaves them no room.
    #[must_use]
    pub const fn with_video_delay(mut self, time: Time) -> Self {
        self.video_delay = time;
        self
    }

    /// The drivers of `R` and the horizontal clocks pass no pulse shorter than `time`.
    #[must_use]
    pub const fn with_shortest_pulse(mut self, time: Time) -> Self {
        self.shortest_pulse = time;
        self
    }

    /// The time from its pins to the video.
    pub const fn video_delay(&self) -> Time {
        self.video_delay
    }

    /// The shortest pulse that its drivers pass.
    pub const fn shortest_pulse(&self) -> Time {
        self.shortest_pulse
    }

    /// The exposure from a shutter that is told to open for `time`. If it is told to close before
    /// it is open, it turns back, and its blades are taken to move evenly.
    pub(crate) fn exposure_behind_shutter(&self, time: Time) -> Time {
        let (told, travel) = (time.as_picos(), self.shutter_time.as_picos());
        Time::from_picos(scale_down(told, told, travel).min(told))
    }

    /// How long its gates take to move.
    pub const fn gate_edge(&self) -> Time {
        self.gate_edge
    }

    /// The extra time on each gate step.
    pub const fn gate_margin(&self) -> Time {
        self.gate_margin
    }

    /// How long its mechanical shutter takes to close.
    pub const fn shutter_time(&self) -> Time {
        self.shutter_time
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
