//! Where each output's samples lie in the buffer, and where they go in the picture.

use crate::converter::Converter;
use crate::line::{Layout, RowSource, Segment};
use crate::program::store::{CaptureSize, Slice};
use crate::sensor::Geometry;
use crate::{Channel, PlanError, Plane, Rows, Settings, Time, Window};
use core::ops::Range;

/// One output's samples in the buffer.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    /// The words that hold its first sample, and its first usable dark one.
    pub(super) start: u32,
    pub(super) dark: u32,
    /// Its place among the outputs that feed a line.
    pub(super) place: u8,
    /// The distance in the line from one of its samples to the next.
    pub(super) stride: i8,
}

/// The only writer of a [`Layout`].
pub(super) struct Picture<'a> {
    layout: &'a mut Layout,
    geometry: &'static Geometry,
    converter: &'a Converter,
    /// The outputs that take the front end's inputs in turn, unless every output has its own.
    wired: Option<&'static [u8]>,
    dark: Range<u16>,
    /// The words that each converter puts out in a burst.
    words: u32,
    fits: bool,
}

impl<'a> Picture<'a> {
    pub(super) fn new(
        layout: &'a mut Layout,
        geometry: &'static Geometry,
        converter: &'a Converter,
        settings: &Settings,
    ) -> Self {
        layout.pedestal = settings.black_at();
        Self {
            layout,
            geometry,
            converter,
            wired: None,
            dark: geometry.usable_dark(settings.outputs()),
            words: 0,
            fits: true,
        }
    }

    pub(super) fn fits(&self) -> bool {
        self.fits
    }

    /// The samples that give the black level.
    pub(super) fn dark(&self) -> Range<u16> {
        self.dark.clone()
    }

    /// Gives each of `outputs` an input, and makes room for `slots` bursts of `conversions` each.
    pub(super) fn connect(
        &mut self,
        outputs: &'static [u8],
        conversions: u32,
        slots: u8,
    ) -> Result<CaptureSize, PlanError> {
        let inputs = self.converter.chips.saturating_mul(self.converter.channels);
        if outputs.len() > inputs.into() {
            return Err(PlanError::TooFewInputs {
                needed: outputs.len() as u8,
                inputs,
            });
        }
        self.wired = (self.geometry.outputs().len() > inputs.into()).then_some(outputs);
        self.words = conversions * self.channels();
        let last_input = outputs.last().map_or(0, |&output| self.input_of(output));
        let size = CaptureSize {
            words: self.words.try_into().map_err(|_| PlanError::TooLarge)?,
            converters: (last_input / self.channels()) as u8 + 1,
        };
        self.layout.interleave = self.channels() as u8;
        self.layout.dark_samples = self.dark().len() as u16;
        self.layout.slot_len = usize::from(size.words) * usize::from(size.converters);
        self.layout.raw_len = self.layout.slot_len * usize::from(slots);
        Ok(size)
    }

    fn channels(&self) -> u32 {
        self.converter.channels.max(1).into()
    }

    fn input_of(&self, output: u8) -> u32 {
        match self.wired {
            Some(wired) => wired
                .iter()
                .take_while(|&&earlier| earlier < output)
                .count() as u32,
            None => output.into(),
        }
    }

    /// Where `output` is found in the buffer, as captured by burst `slot` of a pass.
    pub(super) fn tap(&self, output: u8, slot: u8) -> Tap {
        let (input, channels) = (self.input_of(output), self.channels());
        let start = u32::from(slot) * self.layout.slot_len as u32
            + input / channels * self.words
            + u32::from(self.converter.latency)
            + input % channels;
        Tap {
            start,
            dark: start + u32::from(self.dark().start) * channels,
            place: 0,
            stride: 1,
        }
    }

    /// Puts `samples` of `tap` in the line, from column `origin` on.
    pub(super) fn add_segment(&mut self, tap: Tap, samples: Range<u32>, origin: u32) {
        let segment = Segment {
            source: tap.start + samples.start * self.channels(),
            dark: tap.dark,
            output: tap.place,
            count: samples.len() as u16,
            origin: origin as u16,
            stride: tap.stride,
        };
        self.fits &= samples.is_empty() || self.layout.segments.push(segment).is_ok();
    }

    /// Adds `source`, whose rows are made of the segments added since the last one.
    pub(super) fn add_source(&mut self, source: RowSource) {
        let start = self
            .layout
            .sources
            .last()
            .map_or(0, |(_, segments)| segments.end);
        let segments = Slice::tail(start.into(), &self.layout.segments);
        self.fits &= self.layout.sources.push((source, segments)).is_ok();
    }

    pub(super) fn add_plane(&mut self, plane: Plane) {
        self.fits &= self.layout.planes.push(plane).is_ok();
    }

    pub(super) fn set_extent(&mut self, window: Window, pixels_per_line: u16) {
        (self.layout.window, self.layout.pixels_per_line) = (window, pixels_per_line);
    }

    /// Adds a word to the list of rows.
    pub(super) fn add_rows(&mut self, word: Rows) {
        self.fits &= self.layout.rows.push(word).is_ok();
    }

    /// Makes an area's picture `lines` high, with no margin rows.
    pub(super) fn set_lines(&mut self, lines: u16) {
        for plane in &mut self.layout.planes {
            plane.active = Window::new(plane.active.x(), 0, plane.active.width(), lines);
            (plane.height, plane.margin_rows) = (lines.into(), false);
        }
    }

    pub(super) fn rows(&self) -> &[Rows] {
        &self.layout.rows
    }

    pub(super) fn set_window_rows(&mut self, y: u16, height: u16) {
        let window = &mut self.layout.window;
        *window = Window::new(window.x(), y, window.width(), height);
    }

    pub(super) fn set_exposure(&mut self, channel: Channel, time: Time) {
        for plane in self
            .layout
            .planes
            .iter_mut()
            .filter(|plane| plane.channel == channel)
        {
            plane.exposure = time;
        }
    }
}
