//! The pixel cycle, which must suit the sensor and the converter at once.
//!
//! ```text
//!           0          half       period
//! R         ##______________________
//! H1        ____________############    the other way round if H2 rests high
//! CDSCLK1   _______###______________
//! CDSCLK2   ___________________###__
//! ADCCLK    #####_________________##    once for each channel
//! ```

use super::Sequence;
use crate::board::{Sampling, StrobeRules, TimingCore};
use crate::program::ResetPulse;
use crate::program::store::{Cycle, Slice};
use crate::units::{scale_down, scale_up};
use crate::{Clock, Hertz, Limiter, PlanError, Ticks, Time, Waiver};

const SECOND: Time = Time::from_secs(1);

/// Each clock's pulse within the cycle, from one tick up to another.
#[derive(Default)]
struct Edges {
    reset: u32,
    half: u32,
    reference: (u32, u32),
    signal: (u32, u32),
    /// When `AdcClk` is low.
    conversions: [(u32, u32); 3],
}

impl Sequence<'_> {
    /// The fewest ticks that last `count` pixel periods.
    pub fn periods(&self, count: u32) -> Ticks {
        let (clock, periods) = self.plan.period;
        let ticks = Ticks::new(count.into()).scaled(periods, 1);
        Ticks::new(scale_up(
            ticks.get(),
            self.plan.engine.tick.get().into(),
            clock.get().into(),
        ))
    }

    pub(super) fn has_core(&self) -> bool {
        matches!(self.plan.converter.sampling, Sampling::Core(_))
    }

    pub(super) fn compile_cycle(&mut self) {
        match self.plan.converter.sampling {
            Sampling::Core(core) => self.adopt_core(core),
            Sampling::Strobed(rules) => self.make_cycle(Some(&rules)),
            Sampling::Nothing => self.make_cycle(None),
        }
    }

    fn check_rate(&mut self, rate: Hertz, slowest: Hertz, fastest: Hertz, by: Limiter) {
        if rate > fastest {
            self.refuse(PlanError::RateTooHigh {
                rate,
                limit: fastest,
                by,
            });
        } else if rate < slowest {
            self.refuse(PlanError::RateTooLow {
                rate,
                limit: slowest,
                by,
            });
        }
    }

    #[inline(never)]
    fn adopt_core(&mut self, core: TimingCore) {
        let (rate, period) = (
            self.settings.pixel_rate().unwrap_or(core.clock),
            self.sensor().pixel.period,
        );
        // Such a clock cannot be slowed to the next tick, so the shortest period is the limit.
        let fastest = self.sensor().pixel.fastest.min(rate_of(period.min()));
        let slowest = period.max().map_or(Hertz::new(1), rate_of);
        self.check_rate(rate, core.slowest, core.fastest, Limiter::FrontEnd);
        let slowest = if rate < slowest && self.waive(Waiver::PixelPeriod) {
            rate
        } else {
            slowest
        };
        self.check_rate(rate, slowest, fastest, Limiter::Sensor);
        if rate != core.clock {
            self.refuse(PlanError::RateIsFixed {
                rate,
                clock: core.clock,
            });
        }
        self.plan.period = (rate, 1);
    }

    fn make_cycle(&mut self, rules: Option<&StrobeRules>) {
        let (pixel, tick) = (self.sensor().pixel, self.plan.engine.tick);
        let sample_period = rules.map_or(Time::ZERO, |rules| rules.sample_period.time());
        let asked = self.settings.pixel_rate();
        let rate = asked.unwrap_or(pixel.usual.min(rate_of(sample_period)));
        self.check_rate(rate, Hertz::new(1), pixel.fastest, Limiter::Sensor);
        self.check_rate(
            rate,
            Hertz::new(1),
            rate_of(sample_period),
            Limiter::FrontEnd,
        );
        let least = Ticks::new(scale_up(tick.get().into(), 1, rate.get().into()));
        let least = least
            .max(self.ticks(pixel.period.min()))
            .narrow()
            .min(1 << 28);
        // Left free, the rate drops until the edges fit.
        let tries = if asked.is_some() { 1 } else { 32 };
        let Some((period, edges)) =
            (least..least + tries).find_map(|period| Some((period, self.edges(period, rules)?)))
        else {
            return self.refuse(PlanError::TickTooCoarse { tick, rate });
        };
        self.require(period < 1 << 28);
        self.plan.period = (tick, period);
        self.check_maximum(pixel.period, Ticks::new(period.into()), Waiver::PixelPeriod);
        self.write_cycle(period, &edges);
        if pixel.continuous_reset && self.plan.engine.keeps_reset {
            self.plan.program.reset_pulse = Some(ResetPulse {
                width: edges.reset,
                period,
            });
        } else if pixel.continuous_reset && !self.waive(Waiver::ContinuousReset) {
            self.refuse(PlanError::CannotKeep {
                symbol: "a reset clock without pause",
                waiver: Waiver::ContinuousReset,
            });
        }
    }

    #[inline(never)]
    fn edges(&self, period: u32, rules: Option<&StrobeRules>) -> Option<Edges> {
        // Slow pixels get wider pulses than the least, which real drivers cannot make.
        let width = |least: Time, share: u32| self.ticks(least).narrow().max(share).max(1);
        let (reset, half) = (
            width(self.sensor().pixel.reset.min(), period / 10),
            period / 2,
        );
        let mut edges = Edges {
            reset,
            half,
            ..Edges::default()
        };
        let Some(rules) = rules else {
            return (reset < half).then_some(edges);
        };
        let (guard, strobe) = (
            width(rules.strobe_gap.time(), period / 16),
            width(rules.strobe_width.time(), period / 10),
        );
        // Both levels are taken as late as they can be, when the output has settled best.
        let (reference, signal) = (half.checked_sub(guard)?, period - guard);
        edges.reference = (
            reference
                .checked_sub(strobe)
                .filter(|&start| start >= reset)?,
            reference,
        );
        edges.signal = (signal - strobe, signal);
        let (channels, adc_width) = (
            u32::from(self.plan.converter.channels),
            width(rules.adc_width.time(), 0),
        );
        let mut rose = signal;
        for (index, low) in (0..channels).zip(&mut edges.conversions) {
            let before_signal =
                |halves: u32| signal.checked_sub((halves * period).checked_div(2 * channels)?);
            let mut fall = before_signal(2 * (channels - index) - 1)?;
            if channels == 1 {
                // With one channel, the clock must be low by the time the reference is taken.
                fall = reference
                    .saturating_sub(width(rules.quiet.time(), 0))
                    .max(adc_width.saturating_sub(guard))
                    .max(1);
                (fall < reference).then_some(())?;
            }
            let rise = before_signal(2 * (channels - index - 1))?;
            let high = if index == 0 {
                fall + guard
            } else {
                fall - rose
            };
            (fall > 0
                && high >= adc_width
                && rise.checked_sub(fall)? >= adc_width
                && fall <= edges.signal.0)
                .then_some(())?;
            (*low, rose) = ((fall, rise), rise);
        }
        if !rules.reference {
            edges.reference = (0, 0);
        }
        (channels <= 3).then_some(edges)
    }

    #[inline(never)]
    fn write_cycle(&mut self, period: u32, edges: &Edges) {
        let (sensor, outputs, rest) = (self.sensor(), self.plan.outputs, self.plan.program.rest);
        let register = sensor.register(true, outputs) | sensor.register(false, outputs);
        let [first, second, third] = edges.conversions;
        let pulses = [
            (register, (0, edges.half)),
            (Clock::R.into(), (0, edges.reset)),
            (Clock::CdsClk1.into(), edges.reference),
            (Clock::CdsClk2.into(), edges.signal),
            (Clock::AdcClk.into(), first),
            (Clock::AdcClk.into(), second),
            (Clock::AdcClk.into(), third),
        ];
        let (mut now, mut middle) = (0, 0);
        while now < period {
            let (mut levels, mut next) = (rest, period);
            for &(clocks, (start, end)) in &pulses {
                if now < start {
                    next = next.min(start);
                } else if now < end {
                    (levels, next) = (levels ^ clocks, next.min(end));
                }
            }
            self.step(levels, next - now);
            if next == edges.half {
                // Binning repeats these two: a shift with no reset and no sample.
                middle = self.plan.program.steps.len() as u8;
                self.step(levels ^ register, period - edges.half);
                self.step(levels, edges.half);
            }
            now = next;
        }
        self.plan.program.cycle = Cycle {
            reference: Slice {
                start: 0,
                end: middle,
            },
            shift: Slice {
                start: middle,
                end: middle + 2,
            },
            signal: Slice {
                start: middle + 2,
                end: self.plan.program.steps.len() as u8,
            },
        };
    }
}

/// The highest rate whose period is `period` or more.
fn rate_of(period: Time) -> Hertz {
    Hertz::new(Ticks::new(scale_down(SECOND.as_picos(), 1, period.as_picos())).narrow())
}
