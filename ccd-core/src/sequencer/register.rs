//! Clocking the horizontal register out, and where its samples land.

use super::Sequence;
use crate::board::Sampling;
use crate::line::{Stripe, Tap};
use crate::program::store::{Shape, Slice};
use crate::sensor::{Region, Span};
use crate::{Clock, Levels, PlanError, Plane, Ticks};
use core::ops::Range;

/// One output's samples in the buffer.
pub(super) struct Feed {
    /// The words that hold its first sample, and its first usable dark one.
    pub(super) start: u32,
    dark: u32,
    /// Its place among the outputs that feed a line.
    place: u8,
}

impl Sequence<'_> {
    /// Adds a whole line of pixel periods to the pending burst.
    pub fn line(&mut self) {
        self.run(Shape::Line, 1);
    }

    /// The number of pixel periods in an unbinned line, with those that the front end needs.
    pub fn line_periods(&self) -> u16 {
        self.samples
            .saturating_add(self.drain)
            .saturating_add(self.lead())
    }

    /// Adds some `periods` of an unbinned line, so that a slow clock can move between two parts.
    pub fn line_part(&mut self, periods: Range<u16>) {
        let within = |start: u16, end: u16| periods.start.max(start)..periods.end.min(end);
        if !self.has_core() {
            self.run(Shape::Pixels(1), within(0, self.samples).len() as u32);
            return self.run(
                Shape::Drain,
                within(self.samples, self.line_periods()).len() as u32,
            );
        }
        // Two periods, as the driver's ticks may fall anywhere within one.
        let (sync, active) = (2, self.active);
        for (part, clocks) in [
            (within(0, sync), Clock::Hd.into()),
            (within(sync, self.line_periods()), Levels::NONE),
        ] {
            self.set_active(active | clocks);
            self.wait(self.periods(part.len() as u32));
        }
    }

    /// The periods from the start of a line to its first pixel, at most.
    pub(super) fn lead(&self) -> u16 {
        match self.plan.converter.sampling {
            Sampling::Core(core) => core.lead,
            _ => 0,
        }
    }

    /// Defines the line as `before` plain samples, `binned` ones of `bin` pixels, and `after` plain
    /// ones, from the outputs in the bit set `used`. `slots` bursts make a pass.
    #[inline(never)]
    pub(super) fn define_line(
        &mut self,
        [before, binned, after]: [u16; 3],
        bin: u16,
        used: u8,
        slots: u8,
    ) {
        let converter = self.plan.converter;
        let (channels, latency) = (converter.channels.max(1), u16::from(converter.latency));
        self.samples = before + binned + after;
        self.drain = Ticks::new((latency + u16::from(channels) - 1).into())
            .holds(Ticks::new(channels.into())) as u16;
        let words = (u32::from(self.samples) + u32::from(self.drain)) * u32::from(channels);
        self.require(words <= u16::MAX.into());
        let (dark_start, dark_count) =
            Span::find(self.sensor().geometry.columns(), Region::UsableDark);
        (self.dark_start, self.plan.layout.dark_count) = (dark_start, dark_count);
        self.plan.line_clocks.pixels = self.samples;
        // The second burst of a pass starts in the middle of the picture.
        if slots == 1 {
            self.plan.line_clocks.dark = (dark_start, dark_start + dark_count);
        }

        if bin == 1 {
            self.line_part(0..u16::MAX);
        } else if self.has_core() {
            self.refuse(PlanError::FrontEndCannotBin { columns: bin });
        } else {
            self.run(Shape::Pixels(1), before.into());
            self.run(Shape::Pixels(bin as u8), binned.into());
            self.line_part(before + binned..u16::MAX);
        }
        self.pending = self.plan.program.runs.len() as u8;
        self.plan.program.line_runs = self.pending;

        let inputs = converter.chips.saturating_mul(converter.channels);
        let all_wired = usize::from(inputs) >= self.sensor().geometry.outputs().len();
        let (mut needed, mut chip, mut channel) = (0, 0, 0);
        for (output, origin) in self.inputs.iter_mut().enumerate() {
            let in_use = used >> output & 1 == 1;
            if in_use {
                *origin = u32::from(chip) * words + u32::from(latency) + u32::from(channel);
                (needed, self.plan.program.converters) = (needed + 1, chip + 1);
            }
            if in_use || all_wired {
                (chip, channel) = if channel + 1 == channels {
                    (chip + 1, 0)
                } else {
                    (chip, channel + 1)
                };
            }
        }
        if needed > inputs {
            self.refuse(PlanError::TooFewInputs { needed, inputs });
        }
        let layout = &mut self.plan.layout;
        self.plan.program.words = words as u16;
        layout.interleave = channels;
        layout.slot_len = words as usize * usize::from(self.plan.program.converters);
        layout.raw_len = layout.slot_len * usize::from(slots);
    }

    pub(super) fn add_plane(&mut self, plane: Plane) {
        let fits = self.plan.layout.planes.push(plane).is_ok();
        self.require(fits);
    }

    /// Where the output `output` is found in the buffer, as captured by burst `slot` of a pass.
    pub(super) fn feed(&self, output: u8, place: u8, slot: u8) -> Feed {
        let start = self.inputs.get(usize::from(output)).copied().unwrap_or(0)
            + u32::from(slot) * self.plan.layout.slot_len as u32;
        Feed {
            start,
            dark: start + u32::from(self.dark_start) * u32::from(self.plan.layout.interleave),
            place,
        }
    }

    /// Puts `samples` of `feed` in the line, from column `origin` on, `stride` apart.
    #[inline(never)]
    pub(super) fn add_tap(&mut self, feed: &Feed, samples: Range<u16>, origin: u16, stride: i8) {
        let layout = &mut self.plan.layout;
        let source = feed.start + u32::from(samples.start) * u32::from(layout.interleave);
        let tap = Tap {
            source,
            dark: feed.dark,
            place: feed.place,
            count: samples.end - samples.start,
            origin,
            stride,
        };
        let fits = tap.count == 0 || layout.taps.push(tap).is_ok();
        self.require(fits);
    }

    /// Adds `stripe`, with the taps added since the last one.
    pub(super) fn add_stripe(&mut self, stripe: Stripe) {
        let layout = &mut self.plan.layout;
        let start = layout.stripes.last().map_or(0, |last| last.taps.end);
        let fits = layout
            .stripes
            .push(Stripe {
                taps: Slice {
                    start,
                    end: layout.taps.len() as u8,
                },
                ..stripe
            })
            .is_ok();
        self.require(fits);
    }
}
