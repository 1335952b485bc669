//! What to read, and how.

mod choices;
mod name;
mod rows;
mod timing;

pub(crate) use choices::Waivers;
pub use choices::{Axis, Channel, Channels, FrameKind, Outputs, Waiver, Window};
pub use name::Setting;
pub(crate) use name::SettingSet;
pub use rows::Rows;

use crate::{Hertz, Time};
use rows::RowChoice;
use timing::Timing;

/// How to expose and read. Nothing is checked until they are compiled to a [`Plan`](crate::Plan),
/// which also refuses a setting that the sensor has no use for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub struct Settings {
    /// The modes that are on, and the optional values that were set. The others are zero.
    given: SettingSet,
    outputs: Outputs,
    channels: Channels,
    frame: FrameKind,
    margins: bool,
    flushes: u8,
    waivers: Waivers,
    binning: (u16, u16),
    overscan: u16,
    pedestal: Option<u16>,
    window: Window,
    lines: u32,
    pixel_rate: Option<Hertz>,
    timing: Timing,
    exposure: Time,
    preflash: Time,
    shutter_delay: Time,
    line_period: Time,
    rows: RowChoice,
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
            given: SettingSet::NONE,
            outputs: Outputs::Single,
            channels: Channels::Chroma,
            frame: FrameKind::Light,
            pixel_rate: None,
            exposure: Time::ZERO,
            channel_exposure: [None; Channel::COUNT],
            window: Window::new(0, 0, 0, 0),
            binning: (1, 1),
            overscan: 0,
            margins: false,
            pedestal: None,
            flushes: 1,
            preflash: Time::ZERO,
            shutter_delay: Time::ZERO,
            line_period: Time::ZERO,
            lines: Self::ENDLESS,
            waivers: Waivers::NONE,
            timing: Timing::USUAL,
            rows: RowChoice::USUAL,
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
        self
    }

    /// Takes a light, dark, bias or flat frame.
    pub const fn with_frame(mut self, kind: FrameKind) -> Self {
        self.frame = kind;
        self
    }

    /// Clocks each output at `rate`, or the next below it that the tick allows.
    pub const fn with_pixel_rate(mut self, rate: Hertz) -> Self {
        self.pixel_rate = Some(rate);
        self
    }

    /// Exposes for `time`. On a linear sensor that reads both kinds of array, luma gets half.
    pub const fn with_exposure(mut self, time: Time) -> Self {
        (self.exposure, self.given) = (time, self.given.without(Setting::Bulb));
        self.giving(Setting::Exposure)
    }

    /// Exposes one array of a linear sensor for `time`: from a tenth of its line period to all of it.
    pub const fn with_channel_exposure(mut self, channel: Channel, time: Time) -> Self {
        self.channel_exposure[channel as usize] = Some(time);
        self
    }

    /// Delivers only `window`, given in unbinned active pixels.
    pub const fn with_window(mut self, window: Window) -> Self {
        self.window = window;
        self.giving(Setting::Window)
    }

    /// Adds `columns` by `rows` pixels on the chip: up to 64 columns, and up to every row that an
    /// output reads. Without a window, pixels that do not fill a bin are left out.
    pub const fn with_binning(mut self, columns: u16, rows: u16) -> Self {
        self.binning = (columns, rows);
        self
    }

    /// Clocks each output `pixels` further, up to 2048. [Margins](Self::with_margins) deliver them.
    pub const fn with_overscan(mut self, pixels: u16) -> Self {
        self.overscan = pixels;
        self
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
        self
    }

    /// Raises [`Clock::Flood`](crate::Clock::Flood) for `time` before the flushes, against ghost images.
    pub const fn with_preflash(mut self, time: Time) -> Self {
        self.preflash = time;
        self
    }

    /// Runs an interline sensor continuously: each frame is exposed while the last is read. The
    /// lines then keep time, so give the caller room with a [line period](Self::with_line_period).
    pub const fn with_overlap(self) -> Self {
        self.giving(Setting::Overlap)
    }

    /// Turns a full-frame sensor's VDD off while it integrates. VDD needs a switch of its own.
    pub const fn with_glow_suppression(self) -> Self {
        self.giving(Setting::GlowSuppression)
    }

    /// Gives a mechanical shutter `time` to close before the readout starts, in place of the
    /// [board's own figure](crate::board::Engine::with_shutter_time).
    pub const fn with_shutter_delay(mut self, time: Time) -> Self {
        self.shutter_delay = time;
        self
    }

    /// Reads a full-frame sensor with its shutter open, a line each `period`, as the scene drifts.
    pub const fn with_drift_scan(self, period: Time) -> Self {
        self.giving(Setting::DriftScan).with_line_period(period)
    }

    /// Starts a line exactly every `period`. A caller who comes back too late gets an error.
    pub const fn with_line_period(mut self, period: Time) -> Self {
        self.line_period = period;
        self.giving(Setting::LinePeriod)
    }

    /// Ends a linear or drift scan after `count` line periods; else it is [endless](Self::ENDLESS).
    pub const fn with_lines(mut self, count: u32) -> Self {
        self.lines = count;
        self
    }

    /// Keeps an area sensor flushing before each exposure, until the caller
    /// [triggers](crate::Reader::trigger) it.
    pub const fn with_trigger(self) -> Self {
        self.giving(Setting::Trigger)
    }

    /// Lets an area sensor's exposure last until the caller [ends](crate::Reader::end_exposure) it.
    /// That replaces an exposure time, and a later one replaces it.
    pub const fn with_bulb(mut self) -> Self {
        (self.exposure, self.given) = (Time::ZERO, self.given.without(Setting::Exposure));
        self.giving(Setting::Bulb)
    }

    /// Makes a linear or drift scan deliver one line for each [trigger](crate::Reader::trigger).
    pub const fn with_line_trigger(self) -> Self {
        self.giving(Setting::LineTrigger)
    }

    /// Lifts a timing rule.
    pub const fn with_waiver(mut self, waiver: Waiver) -> Self {
        self.waivers = self.waivers.with(waiver);
        self
    }

    const fn giving(mut self, setting: Setting) -> Self {
        self.given = self.given.with(setting);
        self
    }
}

/// What was set.
impl Settings {
    /// The outputs to read through.
    pub const fn outputs(&self) -> Outputs {
        self.outputs
    }

    /// The arrays of a linear sensor to read.
    pub const fn channels(&self) -> Channels {
        self.channels
    }

    /// What the frame is for.
    pub const fn frame(&self) -> FrameKind {
        self.frame
    }

    /// The rate asked for, if any.
    pub const fn pixel_rate(&self) -> Option<Hertz> {
        self.pixel_rate
    }

    /// The exposure asked for, if any. A bias frame has none.
    pub const fn exposure(&self) -> Option<Time> {
        self.unless_bias(self.if_given(Setting::Exposure, self.exposure))
    }

    /// The exposure asked for `channel` alone, if any. A bias frame has none.
    pub const fn channel_exposure(&self, channel: Channel) -> Option<Time> {
        self.unless_bias(self.channel_exposure[channel as usize])
    }

    const fn if_given<T: Copy>(&self, setting: Setting, value: T) -> Option<T> {
        match self.given.contains(setting) {
            true => Some(value),
            false => None,
        }
    }

    const fn unless_bias(&self, exposure: Option<Time>) -> Option<Time> {
        match self.frame {
            FrameKind::Bias => None,
            _ => exposure,
        }
    }

    /// The window, if any.
    pub const fn window(&self) -> Option<Window> {
        self.if_given(Setting::Window, self.window)
    }

    /// The columns and rows of a bin.
    pub const fn binning(&self) -> (u16, u16) {
        self.binning
    }

    /// The further pixels clocked from each output.
    pub const fn overscan(&self) -> u16 {
        self.overscan
    }

    /// Whether margins are delivered.
    pub const fn margins(&self) -> bool {
        self.margins
    }

    /// The counts that black is shifted to, if it is.
    pub const fn black_at(&self) -> Option<u16> {
        self.pedestal
    }

    /// The flushes before each exposure.
    pub const fn flushes(&self) -> u8 {
        self.flushes
    }

    /// The length of the preflash; zero for none.
    pub const fn preflash(&self) -> Time {
        self.preflash
    }

    /// Whether each frame is exposed while the last is read.
    pub const fn overlap(&self) -> bool {
        self.given.contains(Setting::Overlap)
    }

    /// Whether VDD is off during the exposure.
    pub const fn glow_suppression(&self) -> bool {
        self.given.contains(Setting::GlowSuppression)
    }

    /// The time given to a mechanical shutter.
    pub const fn shutter_delay(&self) -> Time {
        self.shutter_delay
    }

    /// Whether this is a drift scan.
    pub const fn drift_scan(&self) -> bool {
        self.given.contains(Setting::DriftScan)
    }

    /// The line period, if it is fixed.
    pub const fn line_period(&self) -> Option<Time> {
        self.if_given(Setting::LinePeriod, self.line_period)
    }

    /// The line periods of a scan, or [`ENDLESS`](Self::ENDLESS).
    pub const fn lines(&self) -> u32 {
        self.lines
    }

    /// Whether each exposure waits for a trigger.
    pub const fn trigger(&self) -> bool {
        self.given.contains(Setting::Trigger)
    }

    /// Whether the caller ends each exposure. A bias frame has none to end.
    pub const fn bulb(&self) -> bool {
        self.given.contains(Setting::Bulb) && !matches!(self.frame, FrameKind::Bias)
    }

    /// Whether each line of a scan waits for a trigger.
    pub const fn line_trigger(&self) -> bool {
        self.given.contains(Setting::LineTrigger)
    }

    /// Whether `waiver` was given.
    pub const fn waives(&self, waiver: Waiver) -> bool {
        self.waivers.contains(waiver)
    }
}
