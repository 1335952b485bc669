//! The pixel cycle, which must suit the sensor and the converter at once.
//!
//! ```text
//!           0          half       period
//! R         ##______________________
//! H1        ____________############    the other way round if H2 rests high, or if the
//!                                       sensor delivers as the register leaves rest
//! CDSCLK1   _______###______________
//! CDSCLK2   ___________________###__
//! ADCCLK    #####_________________##    once for each channel
//! ```
//!
//! A board's video delay moves the strobes later, as far as they stay within the period. Each must
//! begin after the video has answered the edge before it.

use super::bursts::BurstBuilder;
use super::verdict::Verdict;
use crate::converter::{Converter, Sampling, StrobeRules, TimingCore};
use crate::engine::Engine;
use crate::plan::PixelPeriod;
use crate::program::ResetPulse;
use crate::program::store::{CycleSteps, Slice};
use crate::units::scale_up;
use crate::{Clock, Hertz, Levels, Limiter, PlanError, Sensor, Ticks, Time, Waiver};
use core::ops::{Range, RangeInclusive};
use heapless::Vec;

/// No pixel period is this many ticks long, so its sums fit an `i32`.
const TOO_LONG: u32 = 1 << 28;

/// How many ticks longer than the shortest a period may grow, when no rate was asked for.
const MOST_STRETCH: u32 = 31;

const MAX_CHANNELS: u8 = 3;

/// Who chose the pixel rate. The planner's own choice keeps the converter's recommendations too.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rate {
    Asked,
    Free,
}

/// Clocks that are away from rest for some ticks of the cycle.
struct Pulse {
    clocks: Levels,
    during: Range<i32>,
}

/// The register, the reset, two strobes and a conversion for each channel.
type Pulses = Vec<Pulse, { 4 + MAX_CHANNELS as usize }>;

/// Chooses the pixel period, and places the edges within it.
pub(super) struct PixelCycle<'a> {
    sensor: &'a Sensor,
    engine: &'a Engine,
    converter: &'a Converter,
}

impl<'a> PixelCycle<'a> {
    pub(super) fn new(sensor: &'a Sensor, engine: &'a Engine, converter: &'a Converter) -> Self {
        Self {
            sensor,
            engine,
            converter,
        }
    }

    /// Writes the cycle as steps, unless the front end makes it, and gives its period.
    pub(super) fn compile(
        &self,
        asked: Option<Hertz>,
        bursts: &mut BurstBuilder<'_>,
        verdict: &mut Verdict<'_>,
    ) -> Result<PixelPeriod, PlanError> {
        if let bits @ (0 | 17..) = self.converter.bits {
            return Err(PlanError::SampleWidth { bits });
        }
        if self.engine.tick.get() == 0 {
            return Err(PlanError::NoTick);
        }
        let rules = match &self.converter.sampling {
            Sampling::Core(core) => return self.adopt(core, asked, verdict),
            Sampling::Strobed(rules) => Some(rules),
            Sampling::Nothing => None,
        };
        let pixel = &self.sensor.pixel;
        let (period, pulses) = self.fit(rules, asked)?;
        verdict.check_maximum(pixel.period, Ticks::new(period.into()), Waiver::PixelPeriod);
        self.write(period.cast_signed(), &pulses, bursts);
        let wants_reset =
            pixel.continuous_reset || pixel.reset_in_blanking && !self.is_slow(period);
        if wants_reset && self.engine.keeps_reset {
            let width = self.reset_width(period).cast_unsigned();
            bursts.set_reset_pulse(ResetPulse { width, period });
        } else if pixel.continuous_reset {
            let (symbol, waiver) = ("a reset clock without pause", Waiver::ContinuousReset);
            verdict.refuse_unless(waiver, PlanError::CannotKeep { symbol, waiver });
        }
        Ok(PixelPeriod {
            clock: self.engine.tick,
            cycles: period,
        })
    }

    /// Whether `period` is over the sensor's maximum, as a waiver may allow.
    fn is_slow(&self, period: u32) -> bool {
        let longest = self.sensor.pixel.period.max();
        longest.is_some_and(|max| Ticks::new(period.into()) > self.engine.tick.ticks_at_most(max))
    }

    fn adopt(
        &self,
        core: &TimingCore,
        asked: Option<Hertz>,
        verdict: &mut Verdict<'_>,
    ) -> Result<PixelPeriod, PlanError> {
        let delay = self.engine.video_delay();
        if delay != Time::ZERO {
            return Err(PlanError::FrontEndPlacesSamples { delay });
        }
        let (rate, clock, pixel) = (asked.unwrap_or(core.clock), core.clock, &self.sensor.pixel);
        // Such a clock cannot be slowed to the next tick, so the shortest period is the limit.
        let fastest = pixel.fastest.min(Hertz::of_period(pixel.period.min()));
        let slowest = pixel.period.max().map_or(Hertz::new(1), Hertz::of_period);
        check_rate(rate, core.slowest..=core.fastest, Limiter::FrontEnd)?;
        let passed = Hertz::of_period(self.engine.shortest_pulse() * 2);
        check_rate(rate, Hertz::new(1)..=passed, Limiter::Board)?;
        match check_rate(rate, slowest..=fastest, Limiter::Sensor) {
            Err(slow @ PlanError::RateTooLow { .. }) => {
                verdict.refuse_unless(Waiver::PixelPeriod, slow)
            }
            other => other?,
        }
        if rate != clock {
            return Err(PlanError::RateIsFixed { rate, clock });
        }
        Ok(PixelPeriod { clock, cycles: 1 })
    }

    /// The shortest period, in ticks, that is not too fast and has room for every edge.
    fn fit(
        &self,
        rules: Option<&StrobeRules>,
        asked: Option<Hertz>,
    ) -> Result<(u32, Pulses), PlanError> {
        let (pixel, tick) = (&self.sensor.pixel, self.engine.tick);
        let converts = Hertz::of_period(rules.map_or(Time::ZERO, |rules| rules.sample_period));
        let rate = asked.unwrap_or(pixel.usual.min(converts));
        check_rate(rate, Hertz::new(1)..=pixel.fastest, Limiter::Sensor)?;
        check_rate(rate, Hertz::new(1)..=converts, Limiter::FrontEnd)?;
        let slowest = Hertz::new(tick.get() / (TOO_LONG / 2) + 1);
        check_rate(rate, slowest..=rate, Limiter::Board)?;
        let of_rate = Ticks::new(scale_up(tick.get().into(), 1, rate.get().into())).narrow();
        let shortest = self.width(pixel.period.min(), of_rate).cast_unsigned();
        let (longest, choice) = match asked {
            Some(_) => (shortest, Rate::Asked),
            None => (shortest + MOST_STRETCH, Rate::Free),
        };
        for period in shortest..=longest {
            if let Some(pulses) = self.place_edges(rules, period, choice) {
                return Ok((period, pulses));
            }
        }
        if self.engine.video_delay() + self.engine.shortest_pulse() != Time::ZERO {
            let period = self.period_for_drivers(rules, shortest, choice);
            if let Some(pulses) = self.place_edges(rules, period, choice) {
                let (limit, by) = (Hertz::new(tick.get() / period.max(1)), Limiter::Board);
                return match choice {
                    Rate::Free => Ok((period, pulses)),
                    Rate::Asked => Err(PlanError::RateTooHigh { rate, limit, by }),
                };
            }
        }
        Err(PlanError::TickTooCoarse { tick, rate })
    }

    /// About the shortest period above `too_short` that slow drivers leave room in. The next one
    /// fits too, since a rate in whole hertz may be rounded to it.
    fn period_for_drivers(&self, rules: Option<&StrobeRules>, too_short: u32, rate: Rate) -> u32 {
        let fits = |period| self.place_edges(rules, period, rate).is_some();
        let mut between = too_short..TOO_LONG / 2;
        while between.len() > 1 {
            let middle = between.start.midpoint(between.end);
            if fits(middle) && fits(middle + 1) {
                between.end = middle;
            } else {
                between.start = middle;
            }
        }
        between.end
    }

    /// The ticks that last `least`, or `share` if that is more: slow pixels get wider pulses than
    /// the least, which real drivers cannot make.
    fn width(&self, least: Time, share: u32) -> i32 {
        let ticks = self.engine.tick.ticks_at_least(least).narrow();
        ticks.max(share).clamp(1, TOO_LONG).cast_signed()
    }

    fn reset_width(&self, period: u32) -> i32 {
        self.width(self.shortest_reset(), period / 10)
    }

    pub(super) fn shortest_reset(&self) -> Time {
        let least = self.sensor.pixel.reset.min();
        least.max(self.engine.shortest_pulse())
    }

    /// Gives nothing unless every pulse fits `period`.
    fn place_edges(&self, rules: Option<&StrobeRules>, period: u32, rate: Rate) -> Option<Pulses> {
        let (reset, half) = (self.reset_width(period), (period / 2).cast_signed());
        if period >= TOO_LONG {
            return None;
        }
        let mut pulses = Pulses::new();
        let mut add = |clocks, during| pulses.push(Pulse { clocks, during }).ok();
        let away = if self.sensor.pixel.delivers_leaving_rest {
            half..period.cast_signed()
        } else {
            0..half
        };
        add(self.sensor.register(), away)?;
        add(Clock::R.into(), 0..reset)?;
        let Some(rules) = rules else {
            return (reset < half).then_some(pulses);
        };
        let guard = self.width(rules.strobe_gap, period / 16);
        let strobe = self.width(rules.strobe_width, period / 10);
        // Both levels are taken as late as they can be, when the output has settled best.
        let delay = self.engine.tick.ticks_at_least(self.engine.video_delay());
        let delay = delay.narrow().min(TOO_LONG).cast_signed();
        let spare = (guard - delay).max(1);
        let signal = period.cast_signed() - spare;
        let earliest = reset + delay + strobe;
        let reference = match self.converter.channels {
            ..=1 => half - guard + delay,
            // It keeps its distance from the conversions if it can.
            _ => (half - spare).max(earliest),
        };
        if !(earliest..=half - guard + delay).contains(&reference)
            || signal - strobe < half + delay
            || self.converter.channels > MAX_CHANNELS
        {
            return None;
        }
        if rules.reference {
            add(Clock::CdsClk1.into(), reference - strobe..reference)?;
        }
        add(Clock::CdsClk2.into(), signal - strobe..signal)?;
        if !rules.clocked {
            return Some(pulses);
        }

        let (channels, least) = (
            u32::from(self.converter.channels),
            self.width(rules.adc_width, 0),
        );
        let before_signal =
            |halves: u32| Some(signal - (halves * period).checked_div(2 * channels)?.cast_signed());
        let mut rose = -spare;
        for later in (0..channels).rev() {
            let (fall, latest) = if channels == 1 {
                // With one channel, the clock must be low by the time the reference is taken.
                let quiet = self.width(rules.quiet, 0);
                let gap = if rate == Rate::Free { quiet } else { 1 };
                let fall = (reference - quiet).min(signal - least);
                (fall.max(least - spare).max(1), reference - gap)
            } else {
                (before_signal(2 * later + 1)?, signal)
            };
            let rise = before_signal(2 * later)?;
            if !(1..=latest.min(signal - strobe)).contains(&fall)
                || fall - rose < least
                || rise - fall < least
            {
                return None;
            }
            add(Clock::AdcClk.into(), fall..rise)?;
            rose = rise;
        }
        Some(pulses)
    }

    fn write(&self, period: i32, pulses: &Pulses, bursts: &mut BurstBuilder<'_>) {
        let (half, rest) = (period / 2, bursts.rest());
        // The further shifts of a bin come once the reference has been taken, however late.
        let reference = pulses.iter().find(|it| it.clocks == Clock::CdsClk1.into());
        let cut = reference.map_or(half, |it| half.max(it.during.end + 1));
        let first_half = add_steps(0..cut, pulses, bursts);
        let (register, start) = (self.sensor.register(), bursts.program().steps.len());
        let delivering = levels_at(cut - 1, pulses, rest).without(register)
            | levels_at(half, pulses, rest) & register;
        bursts.add_step(delivering, between(cut, period));
        bursts.add_step(delivering ^ register, between(0, half));
        if cut > half {
            bursts.add_step(delivering, between(half, cut));
        }
        let cycle = CycleSteps {
            first_half,
            shift: bursts.steps_since(start),
            second_half: add_steps(cut..period, pulses, bursts),
        };
        bursts.set_cycle(cycle);
    }
}

fn between(start: i32, end: i32) -> Ticks {
    Ticks::new((end - start).cast_unsigned().into())
}

fn levels_at(tick: i32, pulses: &Pulses, rest: Levels) -> Levels {
    let away = pulses.iter().filter(|pulse| pulse.during.contains(&tick));
    away.fold(rest, |levels, pulse| levels ^ pulse.clocks)
}

/// Adds a step for each stretch of `span` between two edges.
fn add_steps(span: Range<i32>, pulses: &Pulses, bursts: &mut BurstBuilder<'_>) -> Slice {
    let (start, mut now) = (bursts.program().steps.len(), span.start);
    while now < span.end {
        let mut next = span.end;
        for Pulse { during, .. } in pulses {
            let edge = if during.start > now {
                during.start
            } else {
                during.end
            };
            if edge > now {
                next = next.min(edge);
            }
        }
        bursts.add_step(levels_at(now, pulses, bursts.rest()), between(now, next));
        now = next;
    }
    bursts.steps_since(start)
}

fn check_rate(rate: Hertz, allowed: RangeInclusive<Hertz>, by: Limiter) -> Result<(), PlanError> {
    match allowed.into_inner() {
        (_, limit) if rate > limit => Err(PlanError::RateTooHigh { rate, limit, by }),
        (limit, _) if rate < limit => Err(PlanError::RateTooLow { rate, limit, by }),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests;
