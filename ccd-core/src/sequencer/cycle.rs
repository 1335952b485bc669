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
use crate::units::{Brief, divide, scale_down, scale_up};
use crate::{Clock, Hertz, Levels, Limiter, PlanError, Ticks, Time, Waiver};
use heapless::Vec;

const SECOND: Time = Time::from_secs(1);

/// No pixel period is this many ticks long, so its sums fit an `i32`.
const TOO_LONG: u32 = 1 << 28;

/// Clocks that are away from rest from one tick of the cycle up to another.
struct Pulse {
    clocks: Levels,
    start: i32,
    end: i32,
}

/// The register, the reset, two strobes and up to three conversions.
struct Pulses(Vec<Pulse, 7>);

impl Pulses {
    fn add(&mut self, clocks: Levels, start: i32, end: i32) {
        let _ = self.0.push(Pulse { clocks, start, end });
    }
}

/// Writes the cycle as steps, for a board that makes every clock.
pub(crate) fn make(sequence: &mut Sequence<'_>) {
    sequence.make_cycle();
}

/// Takes over the cycle of a front end with a timing core.
pub(crate) fn adopt(sequence: &mut Sequence<'_>) {
    if let Sampling::Core(core) = sequence.plan.converter.sampling {
        sequence.adopt_core(core);
    }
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

    fn rules(&self) -> Option<&StrobeRules> {
        match &self.plan.converter.sampling {
            Sampling::Strobed(rules) => Some(rules),
            _ => None,
        }
    }

    #[inline(always)]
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

    fn make_cycle(&mut self) {
        let (pixel, tick) = (&self.sensor().pixel, self.plan.engine.tick);
        let converts = rate_of(
            self.rules()
                .map_or(Time::ZERO, |rules| rules.sample_period.time()),
        );
        let asked = self.settings.pixel_rate();
        let rate = asked.unwrap_or(pixel.usual.min(converts));
        self.check_rate(rate, Hertz::new(1), pixel.fastest, Limiter::Sensor);
        self.check_rate(rate, Hertz::new(1), converts, Limiter::FrontEnd);
        let rounded_up = divide(tick.get().saturating_sub(1), rate.get()).wrapping_add(1);
        let mut period = self.width(pixel.period.min(), rounded_up).cast_unsigned();
        // Left free, the rate drops until the edges fit.
        let last = if asked.is_some() { period } else { period + 31 };
        let mut pulses = Pulses(Vec::new());
        while !self.place_edges(period, &mut pulses) {
            if period == last {
                return self.refuse(PlanError::TickTooCoarse { tick, rate });
            }
            period += 1;
        }
        self.require(period < TOO_LONG);
        self.plan.period = (tick, period);
        self.check_maximum(pixel.period, period, Waiver::PixelPeriod);
        self.write_cycle(period.cast_signed(), &pulses);
        if pixel.continuous_reset && self.plan.engine.keeps_reset {
            let width = self.reset_width(period).cast_unsigned();
            self.plan.program.reset_pulse = ResetPulse { width, period };
        } else if pixel.continuous_reset {
            self.require_waiver("a reset clock without pause", Waiver::ContinuousReset);
        }
    }

    /// The ticks that last `least`, or `share` if that is more: slow pixels get wider pulses than
    /// the least, which real drivers cannot make.
    fn width(&self, least: Time, share: u32) -> i32 {
        self.few_ticks(least)
            .max(share)
            .clamp(1, TOO_LONG)
            .cast_signed()
    }

    fn strobe_width(&self, least: Brief, share: u32) -> i32 {
        self.width(least.time(), share)
    }

    #[inline(always)]
    fn reset_width(&self, period: u32) -> i32 {
        self.width(self.sensor().pixel.reset.min(), divide(period, 10))
    }

    /// Says whether every pulse fits `period`.
    fn place_edges(&self, period: u32, pulses: &mut Pulses) -> bool {
        let (reset, half) = (self.reset_width(period), (period / 2).cast_signed());
        pulses.0.clear();
        pulses.add(self.sensor().register(), 0, half);
        pulses.add(Clock::R.into(), 0, reset);
        let Some(rules) = self.rules() else {
            return reset < half;
        };
        let guard = self.strobe_width(rules.strobe_gap, period / 16);
        let strobe = self.strobe_width(rules.strobe_width, divide(period, 10));
        // Both levels are taken as late as they can be, when the output has settled best.
        let (reference, signal) = (half - guard, period.cast_signed() - guard);
        let channels = u32::from(self.plan.converter.channels);
        if reference - strobe < reset || channels > 3 {
            return false;
        }
        if rules.reference {
            pulses.add(Clock::CdsClk1.into(), reference - strobe, reference);
        }
        pulses.add(Clock::CdsClk2.into(), signal - strobe, signal);

        let least = self.strobe_width(rules.adc_width, 0);
        let before_signal =
            |halves: u32| signal - divide(halves * period, 2 * channels).cast_signed();
        let mut rose = -guard;
        for later in (0..channels).rev() {
            let (fall, latest) = if channels == 1 {
                // With one channel, the clock must be low by the time the reference is taken.
                let quiet = self.strobe_width(rules.quiet, 0);
                ((reference - quiet).max(least - guard).max(1), reference - 1)
            } else {
                (before_signal(2 * later + 1), signal)
            };
            let rise = before_signal(2 * later);
            if fall < 1
                || fall > latest
                || fall > signal - strobe
                || fall - rose < least
                || rise - fall < least
            {
                return false;
            }
            pulses.add(Clock::AdcClk.into(), fall, rise);
            rose = rise;
        }
        true
    }

    fn write_cycle(&mut self, period: i32, pulses: &Pulses) {
        let (mut now, half) = (0, period >> 1);
        while now < period {
            let (mut levels, mut next) = (self.plan.program.rest, period);
            for pulse in &pulses.0 {
                if now < pulse.start {
                    next = next.min(pulse.start);
                } else if now < pulse.end {
                    (levels, next) = (levels ^ pulse.clocks, next.min(pulse.end));
                }
            }
            self.step(levels, (next - now).cast_unsigned());
            if next == half {
                // Binning repeats these two: a shift with no reset and no sample.
                self.plan.program.cycle.middle = self.plan.program.steps.len() as u8;
                self.step(
                    levels ^ self.sensor().register(),
                    (period - half).cast_unsigned(),
                );
                self.step(levels, half.cast_unsigned());
            }
            now = next;
        }
        self.plan.program.cycle.end = self.plan.program.steps.len() as u8;
    }
}

/// The highest rate whose period is `period` or more.
fn rate_of(period: Time) -> Hertz {
    Hertz::new(Ticks::new(scale_down(SECOND.as_picos(), 1, period.as_picos())).narrow())
}
