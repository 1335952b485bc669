//! Settings by name, and which of them are in use.
//!
//! A new field of [`Settings`] does not compile until [`Settings::uses`] ties it to a name, and a
//! new name is refused until a sequencer claims it.

use super::rows::RowChoice;
use super::timing::Timing;
use super::{Channels, FrameKind, Outputs, Settings};
use crate::Time;
use core::fmt;

macro_rules! settings {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// One of the [`Settings`], as errors name it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum Setting {
            $($(#[$doc])* $variant,)*
        }

        impl Setting {
            pub(crate) const ALL: &'static [Self] = &[$(Self::$variant),*];
        }

        impl fmt::Display for Setting {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}

settings! {
    /// Set by [`Settings::with_exposure`].
    Exposure = "exposure",
    /// Set by [`Settings::with_channel_exposure`].
    ChannelExposure = "exposure by channel",
    /// Set by [`Settings::with_window`].
    Window = "window",
    /// Set by [`Settings::with_binning`].
    Binning = "binning",
    /// Set by [`Settings::with_overscan`].
    Overscan = "overscan",
    /// Set by [`Settings::with_flushes`].
    Flushes = "flush count",
    /// Set by [`Settings::with_preflash`].
    Preflash = "preflash",
    /// Set by [`Settings::with_overlap`].
    Overlap = "overlap",
    /// Set by [`Settings::with_glow_suppression`].
    GlowSuppression = "glow suppression",
    /// Set by [`Settings::with_shutter_delay`].
    ShutterDelay = "shutter delay",
    /// Set by [`Settings::with_drift_scan`].
    DriftScan = "drift scan",
    /// Set by [`Settings::with_line_period`].
    LinePeriod = "line period",
    /// Set by [`Settings::with_lines`].
    Lines = "line count",
    /// Set by [`Settings::with_channels`].
    Channels = "choice of channels",
    /// Set by [`Settings::with_trigger`].
    Trigger = "triggered exposure",
    /// Set by [`Settings::with_bulb`].
    Bulb = "bulb exposure",
    /// Set by [`Settings::with_line_trigger`].
    LineTrigger = "line trigger",
    /// Set by [`Settings::without_shutter`].
    NoShutter = "no-shutter mode",
    /// Set by [`Settings::with_strobe`].
    Strobe = "strobe",
    /// Set by [`Settings::with_double_shot`].
    DoubleShot = "double shot",
    /// Set by [`Settings::with_trigger_delay`].
    TriggerDelay = "fixed trigger delay",
    /// Set by [`Settings::with_period_trim`].
    PeriodTrim = "period trim",
    /// Set by [`Settings::with_late_lines`].
    LateLines = "allowance for late lines",
    /// Set by [`Settings::with_rows_per_clear`].
    RowsPerClear = "rows per clear",
    /// Set by [`Settings::with_sampling`].
    Sampling = "sub-sampling",
    /// Set by [`Settings::with_track`].
    Tracks = "track list",
    /// Set by [`Settings::with_kinetics`].
    Kinetics = "fast kinetics",
    /// The period of [`Settings::with_kinetics`].
    KineticsPeriod = "kinetics period",
    /// Set by [`Settings::with_outputs`], if those include the top ones.
    TopOutputs = "readout through the top outputs",
    /// Set by [`Settings::with_outputs`], if that is the right one alone.
    RightOutput = "single-right readout",
}

impl Setting {
    /// Whether it is refused unless the sequencer claims it. Those that are older than claims are
    /// taken to be known to every sequencer.
    pub(crate) fn needs_claim(self) -> bool {
        self as u8 > Self::LineTrigger as u8 && self != Self::TopOutputs
    }
}

/// A set of settings.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct SettingSet(u32);

const _: () = assert!(Setting::ALL.len() <= u32::BITS as usize);

impl SettingSet {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) const fn with(self, setting: Setting) -> Self {
        Self(self.0 | 1 << setting as u8)
    }

    pub(super) const fn without(self, setting: Setting) -> Self {
        Self(self.0 & !(1 << setting as u8))
    }

    pub(crate) const fn contains(self, setting: Setting) -> bool {
        self.0 >> setting as u8 & 1 == 1
    }
}

impl fmt::Debug for SettingSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = Setting::ALL.iter().filter(|&&it| self.contains(it));
        f.debug_set().entries(members).finish()
    }
}

impl Settings {
    /// Whether `setting` differs from its default.
    #[deny(unused_variables)]
    pub(crate) fn uses(&self, setting: Setting) -> bool {
        // No `..` here, so that a new field has to be given a place.
        let Self {
            // The planner itself carries these out.
            frame: FrameKind::Light | FrameKind::Dark | FrameKind::Bias | FrameKind::Flat,
            pixel_rate: _,
            margins: _,
            pedestal: _,
            waivers: _,
            // These mean nothing unless their names are given.
            given,
            exposure: _,
            window: _,
            line_period: _,
            timing:
                Timing {
                    double_shot: _,
                    trigger_delay: _,
                    period_trim: _,
                },
            rows:
                RowChoice {
                    rows_per_clear: _,
                    sampling: _,
                    kinetics: _,
                    tracks: _,
                    track_count,
                },
            // These are in use if they differ from their defaults.
            outputs,
            channels,
            channel_exposure,
            binning,
            overscan,
            flushes,
            preflash,
            shutter_delay,
            lines,
        } = self;
        match setting {
            Setting::ChannelExposure => channel_exposure.iter().any(Option::is_some),
            Setting::Binning => *binning != (1, 1),
            Setting::Overscan => *overscan != 0,
            Setting::Flushes => *flushes != 1,
            Setting::Preflash => *preflash != Time::ZERO,
            Setting::ShutterDelay => *shutter_delay != Time::ZERO,
            Setting::Lines => *lines != Self::ENDLESS,
            Setting::Channels => match channels {
                Channels::Chroma => false,
                Channels::Luma | Channels::Both => true,
            },
            Setting::Bulb => self.bulb(),
            Setting::Tracks => *track_count > 0,
            Setting::TopOutputs => match outputs {
                Outputs::Single | Outputs::Dual | Outputs::SingleRight => false,
                Outputs::DualVertical | Outputs::Quad => true,
            },
            Setting::RightOutput => outputs.reverses(),
            _ => given.contains(setting),
        }
    }
}
