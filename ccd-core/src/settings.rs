//! What to read, and how.

use crate::{Channel, Hertz, Time};
use core::fmt;

/// Which outputs of an area sensor deliver the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Outputs {
    /// Output a, or the left one.
    #[default]
    Single,
    /// Outputs a and b: the left and right halves.
    Dual,
    /// Outputs a and c: the bottom and top halves.
    DualVertical,
    /// All four, a quadrant each.
    Quad,
}

impl Outputs {
    /// Every mode.
    pub const ALL: &'static [Self] = &[Self::Single, Self::Dual, Self::DualVertical, Self::Quad];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Dual => "dual",
            Self::DualVertical => "dual-vertical",
            Self::Quad => "quad",
        }
    }

    pub(crate) const fn splits_line(self) -> bool {
        matches!(self, Self::Dual | Self::Quad)
    }

    pub(crate) const fn splits_rows(self) -> bool {
        matches!(self, Self::DualVertical | Self::Quad)
    }
}

impl fmt::Display for Outputs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Which arrays of a linear sensor are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Channels {
    /// Red, green and blue.
    #[default]
    Chroma,
    /// The luma array.
    Luma,
    /// All four, with two luma lines to each chroma line.
    Both,
}

impl Channels {
    /// Every choice.
    pub const ALL: &'static [Self] = &[Self::Chroma, Self::Luma, Self::Both];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Chroma => "chroma",
            Self::Luma => "luma",
            Self::Both => "both",
        }
    }
}

/// A rectangle of pixels, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Window {
    x: u16,
    y: u16,
    width: u16,
    height: u16,
}

impl Window {
    /// The rectangle that starts at column `x` of row `y`.
    pub const fn new(x: u16, y: u16, width: u16, height: u16) -> Self {
        Self {
            x,
            y,
            width,
            height,
        }
    }

    /// Its first column.
    pub const fn x(&self) -> u16 {
        self.x
    }

    /// Its first row.
    pub const fn y(&self) -> u16 {
        self.y
    }

    /// Its number of columns.
    pub const fn width(&self) -> u16 {
        self.width
    }

    /// Its number of rows.
    pub const fn height(&self) -> u16 {
        self.height
    }
}

/// A timing rule that may be lifted. Minima and voltages cannot be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Waiver {
    /// The longest pixel period.
    PixelPeriod,
    /// The maxima of the vertical, shutter, dump and exposure gates.
    GateMaxima,
    /// That the reset gate is clocked without pause.
    ContinuousReset,
    /// That the lines of a scan come at an exact rate.
    LinePeriod,
}

impl Waiver {
    /// Every waiver.
    pub const ALL: &'static [Self] = &[
        Self::PixelPeriod,
        Self::GateMaxima,
        Self::ContinuousReset,
        Self::LinePeriod,
    ];

    /// Its name in messages and file headers.
    pub const fn name(self) -> &'static str {
        match self {
            Self::PixelPeriod => "pixel-period",
            Self::GateMaxima => "gate-maxima",
            Self::ContinuousReset => "continuous-reset",
            Self::LinePeriod => "line-period",
        }
    }
}

/// One of the [`Settings`], as errors name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named after its method of `Settings`")]
pub enum Setting {
    Exposure,
    ChannelExposure,
    Window,
    Binning,
    Overscan,
    Flushes,
    Preflash,
    Overlap,
    GlowSuppression,
    ShutterDelay,
    DriftScan,
    LinePeriod,
    Lines,
    Channels,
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
        })
    }
}

/// How to expose and read. Nothing is checked until they are compiled to a [`Plan`](crate::Plan),
/// which also refuses a setting that the sensor has no use for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
#[repr(C)]
pub struct Settings {
    outputs: Outputs,
    channels: Channels,
    margins: bool,
    flushes: u8,
    waivers: u8,
    /// A bit for each [`Setting`] that differs from its default.
    in_use: u16,
    binning: (u16, u16),
    overscan: u16,
    pedestal: Option<u16>,
    window: Option<Window>,
    lines: u32,
    pixel_rate: Option<Hertz>,
    exposure: Option<Time>,
    line_period: Option<Time>,
    preflash: Time,
    shutter_delay: Time,
    channel_exposure: [Option<Time>; Channel::COUNT],
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// The line count of a scan that never ends.
    pub const ENDLESS: u32 = u32::MAX;

    /// The whole active area through one output, after one flush and the shortest exposure, at the
    /// sensor's usual rate or the fastest that the front end allows.
    pub const fn new() -> Self {
        Self {
            outputs: Outputs::Single,
            channels: Channels::Chroma,
            pixel_rate: None,
            exposure: None,
            channel_exposure: [None; Channel::COUNT],
            window: None,
            binning: (1, 1),
            overscan: 0,
            margins: false,
            pedestal: None,
            flushes: 1,
            preflash: Time::ZERO,
            shutter_delay: Time::ZERO,
            line_period: None,
            lines: Self::ENDLESS,
            waivers: 0,
            in_use: 0,
        }
    }

    /// Reads through `outputs`.
    pub const fn with_outputs(mut self, outputs: Outputs) -> Self {
        self.outputs = outputs;
        self
    }

    /// Reads these arrays of a linear sensor.
    pub const fn with_channels(mut self, channels: Channels) -> Self {
        self.channels = channels;
        self.using(Setting::Channels, !matches!(channels, Channels::Chroma))
    }

    /// Clocks each output at `rate`, or the next below it that the tick allows.
    pub const fn with_pixel_rate(mut self, rate: Hertz) -> Self {
        self.pixel_rate = Some(rate);
        self
    }

    /// Exposes for `time`. On a linear sensor that reads both kinds of array, luma gets half.
    pub const fn with_exposure(mut self, time: Time) -> Self {
        self.exposure = Some(time);
        self.using(Setting::Exposure, true)
    }

    /// Exposes one array of a linear sensor for `time`: from a tenth of its line period to all of it.
    pub const fn with_channel_exposure(mut self, channel: Channel, time: Time) -> Self {
        self.channel_exposure[channel as usize] = Some(time);
        self.using(Setting::ChannelExposure, true)
    }

    /// Delivers only `window`, given in unbinned active pixels.
    pub const fn with_window(mut self, window: Window) -> Self {
        self.window = Some(window);
        self.using(Setting::Window, true)
    }

    /// Adds `columns` by `rows` pixels on the chip, each up to 64. Without a window, pixels that
    /// do not fill a bin are left out.
    pub const fn with_binning(mut self, columns: u16, rows: u16) -> Self {
        self.binning = (columns, rows);
        self.using(Setting::Binning, columns != 1 || rows != 1)
    }

    /// Clocks each output `pixels` further, up to 2048. [Margins](Self::with_margins) deliver them.
    pub const fn with_overscan(mut self, pixels: u16) -> Self {
        self.overscan = pixels;
        self.using(Setting::Overscan, pixels != 0)
    }

    /// Delivers the dummy, dark, buffer, test and overscan columns too, unbinned, and such rows
    /// unless a window leaves active rows out.
    pub const fn with_margins(mut self) -> Self {
        self.margins = true;
        self
    }

    /// Shifts each output's part of each line so that its black level lies at `pedestal` counts.
    pub const fn with_black_at(mut self, pedestal: u16) -> Self {
        self.pedestal = Some(pedestal);
        self
    }

    /// Empties the array `count` times before each exposure.
    pub const fn with_flushes(mut self, count: u8) -> Self {
        self.flushes = count;
        self.using(Setting::Flushes, count != 1)
    }

    /// Raises [`Clock::Flood`](crate::Clock::Flood) for `time` before the flushes, against ghost images.
    pub const fn with_preflash(mut self, time: Time) -> Self {
        self.preflash = time;
        self.using(Setting::Preflash, time.as_picos() != 0)
    }

    /// Runs an interline sensor continuously: each frame is exposed while the last is read. The
    /// lines then keep time, so give the caller room with a [line period](Self::with_line_period).
    pub const fn with_overlap(self) -> Self {
        self.using(Setting::Overlap, true)
    }

    /// Turns a full-frame sensor's VDD off while it integrates. VDD needs a switch of its own.
    pub const fn with_glow_suppression(self) -> Self {
        self.using(Setting::GlowSuppression, true)
    }

    /// Gives a mechanical shutter `time` to close before the readout starts.
    pub const fn with_shutter_delay(mut self, time: Time) -> Self {
        self.shutter_delay = time;
        self.using(Setting::ShutterDelay, time.as_picos() != 0)
    }

    /// Reads a full-frame sensor with its shutter open, a line each `period`, as the scene drifts.
    pub const fn with_drift_scan(self, period: Time) -> Self {
        self.with_line_period(period)
            .using(Setting::DriftScan, true)
    }

    /// Starts a line exactly every `period`. A caller who comes back too late gets an error.
    pub const fn with_line_period(mut self, period: Time) -> Self {
        self.line_period = Some(period);
        self.using(Setting::LinePeriod, true)
    }

    /// Ends a linear or drift scan after `count` line periods; else it is [endless](Self::ENDLESS).
    pub const fn with_lines(mut self, count: u32) -> Self {
        self.lines = count;
        self.using(Setting::Lines, count != Self::ENDLESS)
    }

    /// Lifts a timing rule.
    pub const fn with_waiver(mut self, waiver: Waiver) -> Self {
        self.waivers |= 1 << waiver as u8;
        self
    }
}

/// What was set; each is described at its `with_` method.
#[allow(missing_docs)]
impl Settings {
    pub const fn outputs(&self) -> Outputs {
        self.outputs
    }

    pub const fn channels(&self) -> Channels {
        self.channels
    }

    pub const fn pixel_rate(&self) -> Option<Hertz> {
        self.pixel_rate
    }

    pub const fn exposure(&self) -> Option<Time> {
        self.exposure
    }

    pub const fn channel_exposure(&self, channel: Channel) -> Option<Time> {
        self.channel_exposure[channel as usize]
    }

    pub const fn window(&self) -> Option<Window> {
        self.window
    }

    pub const fn binning(&self) -> (u16, u16) {
        self.binning
    }

    pub const fn overscan(&self) -> u16 {
        self.overscan
    }

    pub const fn margins(&self) -> bool {
        self.margins
    }

    pub const fn black_at(&self) -> Option<u16> {
        self.pedestal
    }

    pub const fn flushes(&self) -> u8 {
        self.flushes
    }

    pub const fn preflash(&self) -> Time {
        self.preflash
    }

    pub const fn overlap(&self) -> bool {
        self.uses(Setting::Overlap)
    }

    pub const fn glow_suppression(&self) -> bool {
        self.uses(Setting::GlowSuppression)
    }

    pub const fn shutter_delay(&self) -> Time {
        self.shutter_delay
    }

    pub const fn drift_scan(&self) -> bool {
        self.uses(Setting::DriftScan)
    }

    pub const fn line_period(&self) -> Option<Time> {
        self.line_period
    }

    pub const fn lines(&self) -> u32 {
        self.lines
    }

    pub const fn waives(&self, waiver: Waiver) -> bool {
        self.waivers >> waiver as u8 & 1 == 1
    }

    /// Whether `setting` differs from its default.
    pub(crate) const fn uses(&self, setting: Setting) -> bool {
        self.in_use >> setting as u8 & 1 == 1
    }

    const fn using(mut self, setting: Setting, differs: bool) -> Self {
        self.in_use = self.in_use & !(1 << setting as u8) | (differs as u16) << setting as u8;
        self
    }
}
