//! Clocking the horizontal register out.

use super::bursts::BurstBuilder;
use super::timebase::Timebase;
use crate::Clock;
use crate::converter::Converter;
use crate::program::store::Form;
use core::ops::Range;

/// A timing core gets this many periods of sync, as the driver's ticks may fall anywhere within one.
const SYNC_PERIODS: u32 = 2;

/// The samples of a line: plain ones, then some that each add `bin` pixels, then plain ones again.
#[derive(Clone, Copy)]
pub(super) struct Samples {
    pub(super) before: u32,
    pub(super) binned: u32,
    pub(super) bin: u8,
    pub(super) after: u32,
}

impl Samples {
    pub(super) const fn plain(count: u32) -> Self {
        Self {
            before: count,
            binned: 0,
            bin: 1,
            after: 0,
        }
    }

    pub(super) fn count(self) -> u32 {
        self.before + self.binned + self.after
    }
}

/// The pixel periods of one line.
pub(super) struct Register {
    timebase: Timebase,
    samples: Samples,
    /// The periods after the samples that empty the converter.
    drain: u32,
    /// With a timing core, the most periods from the start of a line to its first pixel.
    lead: Option<u16>,
}

impl Register {
    pub(super) fn new(samples: Samples, converter: &Converter, timebase: Timebase) -> Self {
        let drain = converter.latency.div_ceil(converter.channels.max(1)).into();
        Self {
            timebase,
            samples,
            drain,
            lead: converter.lead(),
        }
    }

    pub(super) fn samples(&self) -> u32 {
        self.samples.count()
    }

    /// How often each input of the converter is sampled.
    pub(super) fn conversions(&self) -> u32 {
        self.samples() + self.drain
    }

    pub(super) fn lead(&self) -> u32 {
        self.lead.unwrap_or(0).into()
    }

    /// The periods of an unbinned line, with those that the front end needs.
    pub(super) fn periods(&self) -> u32 {
        self.conversions() + self.lead()
    }

    pub(super) fn write_line(&self, bursts: &mut BurstBuilder<'_>) {
        let Samples {
            before,
            binned,
            bin,
            ..
        } = self.samples;
        if bin == 1 {
            return self.write_part(0..u32::MAX, bursts);
        }
        bursts.add_run(Form::Pixels { bin: 1 }, before);
        bursts.add_run(Form::Pixels { bin }, binned);
        self.write_part(before + binned..u32::MAX, bursts);
    }

    /// Adds some unbinned `periods` of the line.
    pub(super) fn write_part(&self, periods: Range<u32>, bursts: &mut BurstBuilder<'_>) {
        let end = periods.end.min(self.periods());
        let split_at = |border: u32| {
            let early = end.min(border).saturating_sub(periods.start);
            (early, end.saturating_sub(periods.start + early))
        };
        if self.lead.is_some() {
            let ((sync, others), active) = (split_at(SYNC_PERIODS), bursts.active());
            bursts.set_active(active.with(Clock::Hd, true));
            bursts.wait(self.timebase.periods(sync));
            bursts.set_active(active);
            bursts.wait(self.timebase.periods(others));
        } else {
            let (pixels, drain) = split_at(self.samples());
            bursts.add_run(Form::Pixels { bin: 1 }, pixels);
            bursts.add_run(Form::Drain, drain);
        }
    }
}
