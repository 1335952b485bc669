//! Settings by name.

#[cfg(doc)]
use super::Settings;
use core::fmt;

/// One of the [`Settings`], as errors name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Setting {
    /// Set by [`Settings::with_exposure`].
    Exposure,
    /// Set by [`Settings::with_channel_exposure`].
    ChannelExposure,
    /// Set by [`Settings::with_window`].
    Window,
    /// Set by [`Settings::with_binning`].
    Binning,
    /// Set by [`Settings::with_overscan`].
    Overscan,
    /// Set by [`Settings::with_flushes`].
    Flushes,
    /// Set by [`Settings::with_preflash`].
    Preflash,
    /// Set by [`Settings::with_overlap`].
    Overlap,
    /// Set by [`Settings::with_glow_suppression`].
    GlowSuppression,
    /// Set by [`Settings::with_shutter_delay`].
    ShutterDelay,
    /// Set by [`Settings::with_drift_scan`].
    DriftScan,
    /// Set by [`Settings::with_line_period`].
    LinePeriod,
    /// Set by [`Settings::with_lines`].
    Lines,
    /// Set by [`Settings::with_channels`].
    Channels,
    /// Set by [`Settings::with_trigger`].
    Trigger,
    /// Set by [`Settings::with_bulb`].
    Bulb,
    /// Set by [`Settings::with_line_trigger`].
    LineTrigger,
    /// Set by [`Settings::without_shutter`].
    NoShutter,
    /// Set by [`Settings::with_strobe`].
    Strobe,
    /// Set by [`Settings::with_double_shot`].
    DoubleShot,
    /// Set by [`Settings::with_trigger_delay`].
    TriggerDelay,
    /// Set by [`Settings::with_period_trim`].
    PeriodTrim,
    /// Set by [`Settings::with_late_lines`].
    LateLines,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exposure => "exposure",
            Self::ChannelExposure => "exposure by channel",
            Self::Window => "window",
            Self::Binning => "binning",
            Self::Overscan => "overscan",
            Self::Flushes => "flush count",
            Self::Preflash => "preflash",
            Self::Overlap => "overlap",
            Self::GlowSuppression => "glow suppression",
            Self::ShutterDelay => "shutter delay",
            Self::DriftScan => "drift scan",
            Self::LinePeriod => "line period",
            Self::Lines => "line count",
            Self::Channels => "choice of channels",
            Self::Trigger => "triggered exposure",
            Self::Bulb => "bulb exposure",
            Self::LineTrigger => "line trigger",
            Self::NoShutter => "no-shutter mode",
            Self::Strobe => "strobe",
            Self::DoubleShot => "double shot",
            Self::TriggerDelay => "fixed trigger delay",
            Self::PeriodTrim => "period trim",
            Self::LateLines => "allowance for late lines",
        })
    }
}
