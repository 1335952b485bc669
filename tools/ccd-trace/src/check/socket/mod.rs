//! Judges what only volts at the sensor's socket show: levels, overshoot, edges and cross-over.

mod edges;

use crate::read::{Pin, Swing, Trace, Wave};
use ccd_core::{Clock, Levels, Millivolts, Time};
use ccd_sim::rules::{Crossover, EdgeLimit, PinLimits, RailRange, RuleBook, Violation};
use edges::{Edge, crossings, edges};
use std::ops::RangeInclusive;

const OVERSHOOT: &str = "overshoot";
/// An oscilloscope's gain is good to about this share of what it shows.
const SCOPE_ERROR: f32 = 0.015;
/// A cross-over is not judged if its samples leave it in more doubt than this, in percent.
const MOST_DOUBT: f32 = 20.0;
const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2]);

#[derive(Default)]
pub(super) struct Socket {
    pub(super) violations: Vec<Violation>,
    /// The rules that concern a voltage and not a time.
    pub(super) voltages: Vec<&'static str>,
    pub(super) checked: Vec<&'static str>,
    pub(super) not_checked: Vec<(&'static str, String)>,
    pub(super) measured: Vec<Measured>,
}

/// One clock's figures at the socket.
#[derive(Clone, Debug)]
pub struct Measured {
    clock: Clock,
    levels: Vec<f32>,
    extremes: [f32; 2],
    slowest_edge: Option<Time>,
}

struct Judge<'a> {
    book: &'a RuleBook,
    trace: &'a Trace<'a>,
    found: Socket,
}

fn volts(range: RangeInclusive<Millivolts>) -> [f32; 2] {
    [range.start(), range.end()].map(|it| it.get() as f32 / 1e3)
}

/// The middle of a range, from ground if it is an amplitude over `low`.
fn nominal(range: RailRange, low: f32) -> f32 {
    let [min, max] = volts(range.allowed());
    min.midpoint(max) + range.over().map_or(0.0, |_| low)
}

fn threshold(limits: PinLimits) -> f32 {
    let low = nominal(limits.low(), 0.0);
    low.midpoint(nominal(limits.high(), low))
}

/// The third level that `clock` may go on to.
fn third_of(book: &RuleBook, clock: Clock) -> Option<(Clock, PinLimits)> {
    let third = match clock {
        Clock::V1 | Clock::V1T => Clock::V1Third,
        Clock::V2 | Clock::V2T => Clock::V2Third,
        _ => return None,
    };
    Some((third, book.pin(third)?))
}

/// Where the datasheet's levels put each clock's thresholds.
pub(super) fn pins(book: &RuleBook) -> Vec<Pin> {
    let pin = |clock| {
        Some(Pin {
            clock,
            threshold: threshold(book.pin(clock)?),
            third: third_of(book, clock).map(|(third, limits)| (third, threshold(limits))),
        })
    };
    book.clocks().iter().filter_map(pin).collect()
}

pub(super) fn judge(book: &RuleBook, trace: &Trace<'_>) -> Socket {
    let found = Socket::default();
    let mut judge = Judge { book, trace, found };
    for wave in trace.waves() {
        if let Some(limits) = book.pin(wave.clock) {
            judge.wave(wave, limits);
        }
    }
    let mut found = judge.found;
    found
        .not_checked
        .retain(|(rule, _)| !found.checked.contains(rule));
    found
}

impl Judge<'_> {
    fn wave(&mut self, wave: &Wave, limits: PinLimits) {
        let third = third_of(self.book, wave.clock).map(|(_, limits)| limits);
        let Swing { low, high } = wave.swing;
        let slack = SCOPE_ERROR * wave.swing.height().max(low.abs()).max(high.abs());
        if !wave.swing.is_steady() {
            self.level(wave.clock, "low level", low, limits.low(), slack);
            match limits.high().over() {
                Some(_) => self.level(wave.clock, "amplitude", high - low, limits.high(), slack),
                None => self.level(wave.clock, "high level", high, limits.high(), slack),
            }
        } else if low < threshold(limits) {
            self.level(wave.clock, "low level", low, limits.low(), slack);
        } else if limits.high().over().is_none() {
            self.level(wave.clock, "high level", high, limits.high(), slack);
        }
        if let Some((level, limits)) = wave.third.zip(third) {
            self.level(
                wave.clock,
                "third level",
                level,
                limits.high(),
                SCOPE_ERROR * level.abs(),
            );
        }
        let rated = [
            volts(limits.absolute())[0],
            volts(third.unwrap_or(limits).absolute())[1],
        ];
        let measured = Measured {
            clock: wave.clock,
            levels: [low]
                .into_iter()
                .chain(Some(high).filter(|&it| it > low))
                .chain(wave.third)
                .collect(),
            extremes: self.overshoot(wave, rated, slack),
            slowest_edge: self.edges(wave, limits.edge()),
        };
        self.found.measured.push(measured);
        if let Some(crossover) = limits.crossover() {
            self.crossover(wave, crossover);
        }
    }

    fn since_start(&self, at: i128) -> Time {
        time(at - self.trace.origin())
    }

    fn put_to_test(&mut self, rule: &'static str) {
        if !self.found.checked.contains(&rule) {
            self.found.checked.push(rule);
        }
    }

    fn cannot_test(&mut self, rule: &'static str, why: String) {
        if self
            .found
            .not_checked
            .iter()
            .all(|(known, _)| *known != rule)
        {
            self.found.not_checked.push((rule, why));
        }
    }

    fn wrong_voltage(&mut self, rule: &'static str, at: Time, message: String, count: u64) {
        self.found.voltages.push(rule);
        let violation = Violation::sequence(rule, at, message).repeated(count);
        self.found.violations.push(violation);
    }

    fn level(&mut self, clock: Clock, what: &str, value: f32, range: RailRange, slack: f32) {
        let [min, max] = volts(range.allowed());
        self.put_to_test(range.symbol());
        if !(min - slack..=max + slack).contains(&value) {
            let message =
                format!("the {what} of {clock} is {value:.2} V; it must be from {min} to {max} V");
            self.wrong_voltage(range.symbol(), Time::ZERO, message, 1);
        }
    }

    /// Holds every sample to the absolute maximum ratings, and returns the extremes.
    fn overshoot(&mut self, wave: &Wave, [min, max]: [f32; 2], slack: f32) -> [f32; 2] {
        let (mut least, mut most) = (f32::MAX, f32::MIN);
        let (mut first, mut count, mut was_beyond) = (None, 0, false);
        for point in wave.track.points() {
            (least, most) = (least.min(point.value), most.max(point.value));
            let is_beyond = point.value < min - slack || point.value > max + slack;
            if is_beyond && !was_beyond {
                (first, count) = (first.or(Some(point.at)), count + 1);
            }
            was_beyond = is_beyond;
        }
        self.put_to_test(OVERSHOOT);
        if let Some(at) = first {
            let (peak, limit) = if min - least > most - max {
                (least, min)
            } else {
                (most, max)
            };
            let message = format!(
                "{} reaches {peak:.2} V, beyond its absolute maximum rating of {limit} V; this can \
                 damage the sensor",
                wave.clock
            );
            self.wrong_voltage(OVERSHOOT, self.since_start(at), message, count);
        }
        [least, most]
    }

    /// Holds the edges to their limit, if there is one, and returns the slowest.
    fn edges(&mut self, wave: &Wave, limit: Option<EdgeLimit>) -> Option<Time> {
        let upper = wave.third.map(|high| Swing {
            low: wave.swing.high,
            high,
        });
        let swings = [wave.swing]
            .into_iter()
            .chain(upper)
            .filter(|it| it.height() > 0.0);
        let all = || swings.clone().flat_map(|swing| edges(wave, swing));
        let slowest = time(all().map(|edge| edge.length).max()?);
        let Some(limit) = limit else {
            return Some(slowest);
        };
        let (rule, period) = (limit.symbol(), self.trace.uncertainty());
        let Some(pulse) =
            shortest_pulse(wave).or((limit.max(Time::ZERO) > Time::ZERO).then_some(Time::ZERO))
        else {
            self.cannot_test(rule, format!("{} makes no whole pulse", wave.clock));
            return Some(slowest);
        };
        let (min, max) = (limit.min().unwrap_or_default(), limit.max(pulse));
        let what = format!("an edge of {}, from 10 to 90 %,", wave.clock);
        let picos = |time: Time| i128::from(time.as_picos());
        let is_slow = |edge: &Edge| edge.length > picos(max) + picos(period);
        let is_quick = |edge: &Edge| edge.length + picos(period) < picos(min);
        let mut faulty = all().filter(|edge| is_slow(edge) || is_quick(edge));
        if let Some(first) = faulty.next() {
            let (at, length) = (self.since_start(first.middle), time(first.length));
            let violation = match is_slow(&first) {
                true => Violation::too_long(rule, at, &what, length, max),
                false => Violation::too_short(rule, at, &what, length, min),
            };
            (self.found.violations).push(violation.repeated(1 + faulty.count() as u64));
            self.put_to_test(rule);
        }
        match period < max {
            true => self.put_to_test(rule),
            false => self.cannot_test(
                rule,
                format!("samples {period} apart cannot show an edge of {max}"),
            ),
        }
        Some(slowest)
    }

    fn crossover(&mut self, wave: &Wave, limit: Crossover) {
        let (rule, partner) = (limit.symbol(), limit.with());
        let Some(other) = self.trace.waves().iter().find(|it| it.clock == partner) else {
            return self.cannot_test(rule, format!("the trace has no volts of {partner}"));
        };
        // Each of a pair leads here.
        if wave.clock.name() > partner.name() || wave.swing.is_steady() || other.swing.is_steady() {
            return;
        }
        let (min, max) = limit.percent().into_inner();
        let (mut first, mut count) = (None, 0);
        for crossing in crossings(wave, other) {
            if crossing.doubt > MOST_DOUBT {
                self.cannot_test(
                    rule,
                    "the edges have too few samples to show where they cross".into(),
                );
                continue;
            }
            self.put_to_test(rule);
            let slack = crossing.doubt + 100.0 * SCOPE_ERROR;
            if !(min as f32 - slack..=max as f32 + slack).contains(&crossing.percent) {
                (first, count) = (first.or(Some(crossing)), count + 1);
            }
        }
        if let Some(crossing) = first {
            let message = format!(
                "{} and {partner} cross at {:.0} % of their swing; it must be from {min} to {max} %",
                wave.clock, crossing.percent
            );
            self.wrong_voltage(rule, self.since_start(crossing.at), message, count);
        }
    }
}

/// The pulse that a limit on edges may be a share of: a row's, or the period of a pixel.
fn shortest_pulse(wave: &Wave) -> Option<Time> {
    let apart = if REGISTER.contains(wave.clock) { 2 } else { 1 };
    let middles = || edges(wave, wave.swing).map(|edge| edge.middle);
    let lengths = middles()
        .zip(middles().skip(apart))
        .map(|(from, to)| to - from);
    lengths.min().map(time)
}

fn time(picos: i128) -> Time {
    Time::from_picos(picos.clamp(0, u64::MAX.into()) as u64)
}

pub(super) fn millivolts(volts: f32) -> Millivolts {
    Millivolts::new((f64::from(volts) * 1e3).round() as i32)
}

impl Measured {
    /// The clock.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The voltages at which it rests, from the lowest.
    pub fn levels(&self) -> Vec<Millivolts> {
        self.levels.iter().copied().map(millivolts).collect()
    }

    /// Its lowest and its highest sample.
    pub fn peaks(&self) -> [Millivolts; 2] {
        self.extremes.map(millivolts)
    }

    /// Its slowest edge, from 10 to 90 %, if it makes one.
    pub fn slowest_edge(&self) -> Option<Time> {
        self.slowest_edge
    }
}
