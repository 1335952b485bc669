//! The settings that say when light is gathered.

use super::{Setting, Settings};
use crate::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Timing {
    pub(super) double_shot: Time,
    pub(super) trigger_delay: Time,
    pub(super) period_trim: Time,
}

impl Timing {
    pub(super) const USUAL: Self = Self {
        double_shot: Time::ZERO,
        trigger_delay: Time::ZERO,
        period_trim: Time::ZERO,
    };
}

impl Settings {
    /// Runs an interline sensor with no shutter pulse. Frames [overlap](Self::with_overlap), and
    /// the exposure is the frame period: the shortest, unless an exposure is set.
    pub const fn without_shutter(self) -> Self {
        self.giving(Setting::NoShutter).with_overlap()
    }

    /// Holds [`Clock::Strobe`](crate::Clock::Strobe) high for each exposure of an area sensor,
    /// unless the frame is a dark or a bias.
    pub const fn with_strobe(self) -> Self {
        self.giving(Setting::Strobe)
    }

    /// Takes an interline sensor's frames in pairs. The second exposure begins as the first ends,
    /// and lasts while the first is read.
    ///
    /// The [strobe](Self::with_strobe) flashes for the first exposure, and `gap` later for as long
    /// again. Each may be up to 40 ms. A board with no strobe can ask for a `gap` of zero.
    pub const fn with_double_shot(mut self, gap: Time) -> Self {
        self.timing.double_shot = gap;
        self.giving(Setting::DoubleShot)
    }

    /// Waits for a [trigger](Self::with_trigger), and starts the exposure exactly `delay` after it.
    ///
    /// The rows stand still and gather dark charge meanwhile. They are flushed after the trigger
    /// [if `delay` has room for that](crate::Plan::flushes_after_trigger).
    pub const fn with_trigger_delay(mut self, delay: Time) -> Self {
        self.timing.trigger_delay = delay;
        self.giving(Setting::TriggerDelay).with_trigger()
    }

    /// Lets a drift scan's period be [set](crate::Reader::set_line_period) as it runs, up to
    /// `range` either way. No line is then more than half of `range` from its ideal time.
    pub const fn with_period_trim(mut self, range: Time) -> Self {
        self.timing.period_trim = range;
        self.giving(Setting::PeriodTrim)
    }

    /// Lets a drift scan go on when the caller comes back too late for a line, and
    /// [marks](crate::Line::is_late) that line.
    pub const fn with_late_lines(self) -> Self {
        self.giving(Setting::LateLines)
    }

    /// Whether the shutter pulse is left out.
    pub const fn shutterless(&self) -> bool {
        self.given.contains(Setting::NoShutter)
    }

    /// Whether a strobe was asked for.
    pub const fn strobe(&self) -> bool {
        self.given.contains(Setting::Strobe)
    }

    /// The gap between the flashes of a double shot, if this is one.
    pub const fn double_shot(&self) -> Option<Time> {
        self.if_given(Setting::DoubleShot, self.timing.double_shot)
    }

    /// The time from a trigger to its exposure, if it is fixed.
    pub const fn trigger_delay(&self) -> Option<Time> {
        self.if_given(Setting::TriggerDelay, self.timing.trigger_delay)
    }

    /// How far a drift scan's period can be trimmed, if at all.
    pub const fn period_trim(&self) -> Option<Time> {
        self.if_given(Setting::PeriodTrim, self.timing.period_trim)
    }

    /// Whether a drift scan survives a late line.
    pub const fn late_lines(&self) -> bool {
        self.given.contains(Setting::LateLines)
    }

    /// Whether the strobe is to be raised.
    pub(crate) fn flashes(&self) -> bool {
        (self.strobe() || self.timing.double_shot > Time::ZERO) && self.frame.is_lit()
    }
}
