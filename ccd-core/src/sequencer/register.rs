//! Clocking the horizontal register out.

use super::bursts::BurstBuilder;
use super::timebase::Timebase;
use crate::converter::{Converter, TimingCore};
use crate::program::store::{Form, Slice};
use crate::{Clock, Levels};
use core::ops::Range;

/// A timing core gets this many periods of sync, as the driver's ticks may fall anywhere within one.
const SYNC_PERIODS: u32 = 2;

const VD: Levels = Levels::of(&[Clock::Vd]);
const VD_AND_HD: Levels = Levels::of(&[Clock::Vd, Clock::Hd]);

/// The sync inputs that are active to park a timing core, and for how many periods.
///
/// VD must last from one fall of HD to the next, and those must be far enough apart for the first
/// to have reset the core's counter. HD is high again before the next line.
const PARKING: [(Levels, u32); 4] = [
    (VD_AND_HD, SYNC_PERIODS),
    (VD, 14),
    (VD_AND_HD, SYNC_PERIODS),
    (Levels::NONE, SYNC_PERIODS),
];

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
    core: Option<TimingCore>,
    /// The steps that park the core, once the line has been written.
    parking: Option<Slice>,
}

impl Register {
    pub(super) fn new(samples: Samples, converter: &Converter, timebase: Timebase) -> Self {
        let core = converter.core().copied();
        let drain = u32::from(converter.latency.div_ceil(converter.channels.max(1)))
            + core.map_or(0, |core| core.trailing_words.into());
        Self {
            timebase,
            samples,
            drain,
            core,
            parking: None,
        }
    }

    pub(super) fn samples(&self) -> u32 {
        self.samples.count()
    }

    /// How often each input of the converter is sampled.
    pub(super) fn conversions(&self) -> u32 {
        self.samples() + self.drain
    }

    /// With a timing core, the most periods from the start of a line to its first pixel.
    pub(super) fn lead(&self) -> u32 {
        self.core.map_or(0, |core| core.lead.into())
    }

    fn parks(&self) -> bool {
        self.core.is_some_and(|core| core.parks)
    }

    /// The periods of an unbinned line, with those that the front end needs.
    pub(super) fn periods(&self) -> u32 {
        let parking = PARKING.iter().map(|&(_, periods)| periods).sum();
        self.conversions() + self.lead() + if self.parks() { parking } else { 0 }
    }

    /// Adds the first line of a frame, which gets a timing core in step and clears the register.
    pub(super) fn write_first_line(&self, bursts: &mut BurstBuilder<'_>) {
        let active = bursts.active();
        if let Some(parking) = self.parking {
            bursts.add_run(Form::Gates(parking), 1);
        } else if self.core.is_some() {
            // VD must last from one fall of HD to the next.
            bursts.set_active(active | VD);
            bursts.add_run(Form::Line, 1);
        }
        bursts.add_run(Form::Line, 1);
        bursts.set_active(active);
    }

    pub(super) fn write_line(&mut self, bursts: &mut BurstBuilder<'_>) {
        if self.parks() {
            let start = bursts.program().steps.len();
            for &(clocks, periods) in &PARKING {
                let ticks = bursts.gate_ticks(self.timebase.periods(periods));
                bursts.add_step(bursts.rest() ^ clocks, ticks);
            }
            self.parking = Some(bursts.steps_since(start));
        }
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

    /// Adds some unbinned `periods` of the line. Parking is not cut: it goes with the last period.
    pub(super) fn write_part(&self, periods: Range<u32>, bursts: &mut BurstBuilder<'_>) {
        if self.core.is_none() {
            let pixels = overlap(0..self.samples(), &periods);
            let drain = overlap(self.samples()..self.conversions(), &periods);
            bursts.add_run(Form::Pixels { bin: 1 }, pixels);
            return bursts.add_run(Form::Drain, drain);
        }
        let (active, busy) = (bursts.active(), self.conversions() + self.lead());
        bursts.set_active(active.with(Clock::Hd, true));
        bursts.wait(self.timebase.periods(overlap(0..SYNC_PERIODS, &periods)));
        bursts.set_active(active);
        bursts.wait(self.timebase.periods(overlap(SYNC_PERIODS..busy, &periods)));
        if let Some(parking) = self.parking
            && periods.contains(&(self.periods() - 1))
        {
            bursts.add_run(Form::Gates(parking), 1);
        }
    }
}

/// How many periods are in both ranges.
fn overlap(one: Range<u32>, other: &Range<u32>) -> u32 {
    let (start, end) = (one.start.max(other.start), one.end.min(other.end));
    end.saturating_sub(start)
}
