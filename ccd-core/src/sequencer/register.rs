//! Clocking the horizontal register out, and where its samples land.

use super::Sequence;
use crate::board::Sampling;
use crate::line::{Stripe, Tap};
use crate::program::store::{Shape, Slice};
use crate::sensor::{Region, Span};
use crate::units::divide;
use crate::{Clock, PlanError, Plane};
use core::ops::Range;

/// Those of the KLI: three for chroma and four for luma.
const MAX_OUTPUTS: u32 = 7;

/// One output's samples in the buffer.
pub(super) struct Feed {
    /// The words that hold its first sample, and its first usable dark one.
    pub(super) start: u32,
    dark: u32,
    /// Its place among the outputs that feed a line.
    place: u8,
    /// The distance in the line from one of its samples to the next.
    pub(super) stride: i8,
}

impl Sequence<'_> {
    /// Adds a whole line of pixel periods to the pending burst.
    pub fn line(&mut self) {
        self.run(Shape::LINE, 1);
    }

    /// The number of pixel periods in an unbinned line, with those that the front end needs.
    pub fn line_periods(&self) -> u32 {
        self.samples + self.drain + self.lead()
    }

    /// Adds some `periods` of an unbinned line, so that a slow clock can move between two parts.
    #[inline(never)]
    pub fn line_part(&mut self, periods: Range<u32>) {
        // A timing core gets two periods of sync, as the driver's ticks may fall anywhere within one.
        let border = if self.has_core() { 2 } else { self.samples };
        let end = periods.end.min(self.line_periods());
        let early = end.min(border).saturating_sub(periods.start);
        let late = end.saturating_sub(periods.start + early);
        if self.has_core() {
            let active = self.active;
            self.set_active(active.with(Clock::Hd, true));
            self.wait(self.periods(early));
            self.active = active;
            self.wait(self.periods(late));
        } else {
            self.run(Shape::pixels(1), early);
            self.run(Shape::DRAIN, late);
        }
    }

    /// The periods from the start of a line to its first pixel, at most.
    pub(super) fn lead(&self) -> u32 {
        match self.plan.converter.sampling {
            Sampling::Core(core) => core.lead.into(),
            _ => 0,
        }
    }

    /// Defines the line as `before` plain samples, `binned` ones of `bin` pixels, and `after` plain
    /// ones, from the outputs in the bit set `used`. `slots` bursts make a pass.
    pub(super) fn define_line(
        &mut self,
        [before, binned, after]: [u32; 3],
        bin: u32,
        used: u32,
        slots: u32,
    ) {
        let (converter, channels) = (self.plan.converter, self.channels());
        self.samples = before + binned + after;
        self.drain = divide(u32::from(converter.latency) + channels - 1, channels);
        if bin != 1 {
            if self.has_core() {
                self.refuse(PlanError::FrontEndCannotBin {
                    columns: bin as u16,
                });
            }
            self.run(Shape::pixels(1), before);
            self.run(Shape::pixels(bin as u8), binned);
        }
        self.line_part(if bin == 1 { 0 } else { before + binned }..u32::MAX);
        self.pending = self.plan.program.runs.len() as u8;
        self.plan.program.line_runs = self.pending;
        self.wire_inputs(used);
        self.size_buffer(slots);
    }

    fn channels(&self) -> u32 {
        self.plan.converter.channels.max(1).into()
    }

    /// Gives an input of the front end to each output in the bit set `used`.
    fn wire_inputs(&mut self, used: u32) {
        let converter = &self.plan.converter;
        let inputs = u32::from(converter.chips) * u32::from(converter.channels);
        let all_wired = inputs as usize >= self.sensor().geometry.outputs().len();
        if !all_wired {
            self.wired = used;
        }
        let (mut needed, mut last) = (0, 0);
        for output in (0..MAX_OUTPUTS).filter(|output| used >> output & 1 == 1) {
            (needed, last) = (needed + 1, output);
        }
        self.plan.program.converters = divide(self.input_of(last), self.channels()) as u8 + 1;
        if needed > inputs {
            self.refuse(PlanError::TooFewInputs {
                needed: needed as u8,
                inputs: inputs as u8,
            });
        }
    }

    fn input_of(&self, output: u32) -> u32 {
        (0..output).map(|earlier| self.wired >> earlier & 1).sum()
    }

    fn size_buffer(&mut self, slots: u32) {
        let channels = self.channels();
        let words = (self.samples + self.drain) * channels;
        self.require(words <= u16::MAX.into());
        let (dark_start, dark_count) =
            Span::find(self.sensor().geometry.columns(), Region::UsableDark);
        let plan = &mut *self.plan;
        plan.line_clocks.pixels = self.samples as u16;
        // The second burst of a pass starts in the middle of the picture.
        if slots == 1 {
            plan.line_clocks.dark = (dark_start, dark_start + dark_count);
        }
        plan.program.words = words as u16;
        let slot_len = words * u32::from(plan.program.converters);
        let layout = &mut plan.layout;
        (layout.interleave, layout.dark) = (channels as u8, (dark_start, dark_count));
        (layout.slot_len, layout.raw_len) = (slot_len as usize, (slot_len * slots) as usize);
    }

    pub(super) fn add_plane(&mut self, plane: Plane) {
        let fits = self.plan.layout.planes.push(plane).is_ok();
        self.require(fits);
    }

    /// Where the output `output` is found in the buffer, as captured by burst `slot` of a pass.
    pub(super) fn feed(&self, output: u32, place: u32, slot: u32) -> Feed {
        let (input, channels) = (self.input_of(output), self.channels());
        let (chip, words) = (divide(input, channels), u32::from(self.plan.program.words));
        let start = slot * self.plan.layout.slot_len as u32
            + chip * words
            + u32::from(self.plan.converter.latency)
            + (input - chip * channels);
        Feed {
            start,
            dark: start + u32::from(self.plan.layout.dark.0) * channels,
            place: place as u8,
            stride: 1,
        }
    }

    /// Puts `count` samples of `feed`, from the `first`, in the line from column `origin` on.
    pub(super) fn add_tap(&mut self, feed: &Feed, first: u32, count: u32, origin: u32) {
        let layout = &mut self.plan.layout;
        let tap = Tap {
            source: feed.start + first * u32::from(layout.interleave),
            dark: feed.dark,
            place: feed.place,
            count: count as u16,
            origin: origin as u16,
            stride: feed.stride,
        };
        let fits = count == 0 || layout.taps.push(tap).is_ok();
        self.require(fits);
    }

    /// Adds `stripe`, with the taps added since the last one.
    pub(super) fn add_stripe(&mut self, stripe: &mut Stripe) {
        let layout = &mut self.plan.layout;
        let end = layout.taps.len() as u8;
        let start = core::mem::replace(&mut self.next_tap, end);
        stripe.taps = Slice { start, end };
        let fits = layout.stripes.push(*stripe).is_ok();
        self.require(fits);
    }
}
