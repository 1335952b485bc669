//! What to read, and how.

mod choices;
mod name;

pub use choices::{Channels, Outputs, Waiver, Window};
pub use name::Setting;

use crate::linked::Linked;
use crate::sequencer::overlap::{self, Overlapped};
use crate::{Channel, Hertz, Time};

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
    pub(crate) overlapped: Option<Linked<Overlapped>>,
    pixel_rate: Option<Hertz>,
    exposure: Time,
    line_period: Time,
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
            exposure: Time::ZERO,
            channel_exposure: [None; Channel::COUNT],
            window: None,
            binning: (1, 1),
            overscan: 0,
            margins: false,
            pedestal: None,
            flushes: 1,
            preflash: Time::ZERO,
            shutter_delay: Time::ZERO,
            line_period: Time::ZERO,
            lines: Self::ENDLESS,
            waivers: 0,
            in_use: 0,
            overlapped: None,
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
        self.exposure = time;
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
    pub const fn with_overlap(mut self) -> Self {
        self.overlapped = Some(Linked(overlap::read));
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
        self.line_period = period;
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

    /// The rate asked for, if any.
    pub const fn pixel_rate(&self) -> Option<Hertz> {
        self.pixel_rate
    }

    /// The exposure asked for, if any.
    pub const fn exposure(&self) -> Option<Time> {
        self.if_used(Setting::Exposure, self.exposure)
    }

    /// The exposure asked for `channel` alone, if any.
    pub const fn channel_exposure(&self, channel: Channel) -> Option<Time> {
        self.channel_exposure[channel as usize]
    }

    /// The window, if any.
    pub const fn window(&self) -> Option<Window> {
        self.window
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
        self.uses(Setting::Overlap)
    }

    /// Whether VDD is off during the exposure.
    pub const fn glow_suppression(&self) -> bool {
        self.uses(Setting::GlowSuppression)
    }

    /// The time given to a mechanical shutter.
    pub const fn shutter_delay(&self) -> Time {
        self.shutter_delay
    }

    /// Whether this is a drift scan.
    pub const fn drift_scan(&self) -> bool {
        self.uses(Setting::DriftScan)
    }

    /// The line period, if it is fixed.
    pub const fn line_period(&self) -> Option<Time> {
        self.if_used(Setting::LinePeriod, self.line_period)
    }

    /// The line periods of a scan, or [`ENDLESS`](Self::ENDLESS).
    pub const fn lines(&self) -> u32 {
        self.lines
    }

    /// Whether `waiver` was given.
    pub const fn waives(&self, waiver: Waiver) -> bool {
        self.waivers >> waiver as u8 & 1 == 1
    }

    /// Whether `setting` differs from its default.
    pub(crate) const fn uses(&self, setting: Setting) -> bool {
        self.in_use >> setting as u8 & 1 == 1
    }

    const fn if_used(&self, setting: Setting, time: Time) -> Option<Time> {
        if self.uses(setting) { Some(time) } else { None }
    }

    const fn using(mut self, setting: Setting, differs: bool) -> Self {
        self.in_use = self.in_use & !(1 << setting as u8) | (differs as u16) << setting as u8;
        self
    }
}
