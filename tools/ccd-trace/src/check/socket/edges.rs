//! Holds a clock's edges to their limits: how long they take, and where two clocks cross.

use super::slopes::{Crossing, Edge, crossings, edges};
use super::{Judge, SCOPE_ERROR, time};
use crate::read::volts::{RESTS, Swing, Wave, follower};
use ccd_core::{Clock, Levels, Time};
use ccd_sim::rules::Violation;

/// A cross-over is not judged if its samples leave it in more doubt than this, in percent.
const MOST_DOUBT: f32 = 20.0;
const REGISTER: Levels = Levels::of(&[Clock::H1, Clock::H2]);
/// The output mode decides at which level these rest.
const EITHER_REST: Levels = Levels::of(&[Clock::V2T, Clock::V4T]);

impl Judge<'_> {
    /// Holds the edges to their limit, if there is one, and returns the slowest.
    pub(super) fn edges(&mut self, wave: &Wave) -> Option<Time> {
        let upper = wave.third.map(|high| Swing {
            low: wave.swing.high,
            high,
        });
        let swings = [wave.swing]
            .into_iter()
            .chain(upper)
            .filter(|it| it.height() > 0.0);
        let all = || swings.clone().flat_map(|swing| edges(wave, swing));
        let slowest = all().map(|edge| edge.length).max().map(time);
        let Some(limit) = wave.pin.clock.and_then(|(_, limits)| limits.edge()) else {
            return slowest;
        };
        let (rule, period, pin) = (limit.symbol(), self.times.uncertainty, &wave.pin.name);
        let is_fixed = limit.max(Time::ZERO) > Time::ZERO;
        let pulse = shortest_pulse(wave, self.book.idle()).or(is_fixed.then_some(Time::ZERO));
        let Some(pulse) = pulse.filter(|_| slowest.is_some()) else {
            self.cannot_test(rule, wave, format!("{pin} makes no whole pulse"));
            return slowest;
        };
        let (min, max) = (limit.min().unwrap_or_default(), limit.max(pulse));
        let what = format!("an edge of {pin}, from 10 to 90 %,");
        let picos = |time: Time| i128::from(time.as_picos());
        // The volts in a file have only so many digits.
        let slack = |limit: Time| picos(period) + picos(limit) / 1_000;
        let is_slow = |edge: &Edge| edge.length > picos(max) + slack(max);
        let is_quick = |edge: &Edge| edge.length + slack(min) < picos(min);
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
                wave,
                format!("samples {period} apart cannot show an edge of {max}"),
            ),
        }
        slowest
    }

    pub(super) fn crossover(&mut self, wave: &Wave) {
        let Some((clock, limit)) = wave
            .pin
            .clock
            .and_then(|(clock, it)| Some((clock, it.crossover()?)))
        else {
            return;
        };
        let (rule, partner, pin) = (limit.symbol(), limit.with(), &wave.pin.name);
        let Some(other) = self.waves.iter().find(|it| it.pin.name == partner.name()) else {
            return self.cannot_test(rule, wave, format!("the trace has no volts of {partner}"));
        };
        // Each of a pair leads here.
        if pin == clock.name() && clock.name() > partner.name() {
            return;
        }
        let mut is_lifted = self.third_level_watch(wave, other);
        let (min, max) = limit.percent().into_inner();
        let (mut first, mut count, mut any) = (None, 0, false);
        let moves = !wave.swing.is_steady() && !other.swing.is_steady();
        for crossing in moves.then(|| crossings(wave, other)).into_iter().flatten() {
            let why = match is_lifted(&crossing) {
                Some(true) => continue,
                None => format!(
                    "{pin} and {partner} are low together, which is right only under a third level"
                ),
                Some(false) if crossing.doubt > MOST_DOUBT => {
                    "the edges have too few samples to show where they cross".into()
                }
                Some(false) => {
                    any = true;
                    self.put_to_test(rule);
                    let slack = crossing.doubt + 100.0 * SCOPE_ERROR;
                    if !(min as f32 - slack..=max as f32 + slack).contains(&crossing.percent) {
                        (first, count) = (first.or(Some(crossing)), count + 1);
                    }
                    continue;
                }
            };
            self.cannot_test(rule, wave, why);
        }
        if let Some(Crossing { at, percent, .. }) = first {
            let message = format!(
                "{pin} and {partner} cross at {percent:.0} % of their swing; it must be from {min} to {max} %"
            );
            let violation = Violation::out_of_range(rule, self.since_start(at), message);
            self.found.violations.push(violation.repeated(count));
        } else if !any {
            self.cannot_test(rule, wave, format!("{pin} and {partner} never cross"));
        }
    }

    /// In a frame transfer one phase of a pair falls against a third level, and the other rises as
    /// that ends, so they do not cross. This tells whether a crossing is such, if the trace can.
    fn third_level_watch(
        &self,
        one: &Wave,
        other: &Wave,
    ) -> impl FnMut(&Crossing) -> Option<bool> + use<> {
        let has_third = [Clock::V1Third, Clock::V2Third].map(|it| self.book.clocks().contains(it))
            != [false; 2];
        let may_part = has_third && one.pin.third.is_none() && other.pin.third.is_none();
        let mut lifter = self
            .waves
            .iter()
            .find_map(|it| Some((follower(&it.track), it.third_cut()?.threshold)));
        move |crossing| {
            let [from, to] = crossing.apart;
            if !may_part || crossing.percent > 50.0 || to - from < RESTS {
                return Some(false);
            }
            let (value_at, threshold) = lifter.as_mut()?;
            Some(value_at(from.midpoint(to)) > *threshold)
        }
    }
}

/// The pulse that a limit on edges may be a share of: a row's, or the period of a pixel.
fn shortest_pulse(wave: &Wave, idle: Levels) -> Option<Time> {
    let clock = wave.pin.clock()?;
    let is_register = REGISTER.contains(clock);
    // The rest between two rows is no pulse.
    let begins = |edge: &Edge| {
        is_register || EITHER_REST.contains(clock) || edge.rises != idle.contains(clock)
    };
    let all = || edges(wave, wave.swing);
    let pairs = all().zip(all().skip(1 + usize::from(is_register)));
    let pulses = pairs.filter(|(from, _)| begins(from));
    pulses
        .map(|(from, to)| to.middle - from.middle)
        .min()
        .map(time)
}
