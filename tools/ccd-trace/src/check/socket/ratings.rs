//! Holds every sample to the limits that bind at every instant.

use super::levels::in_words;
use super::{Judge, OFF, OVERSHOOT, ROUNDING, scope_error};
use crate::pins::volts;
use crate::read::volts::{Wave, follower};
use crate::read::{Point, Track};
use ccd_core::Rail;
use ccd_sim::rules::{Binds, Violation, VoltageLimit};
use std::rc::Rc;

/// A pin counts as below ground from so many volts down.
const BELOW_GROUND: f32 = -0.1;

/// A supply may leave its operating range for so many picoseconds, as when a clock moves beside it.
const SPIKE: i128 = 1_000_000;

/// How a pin passes a limit.
#[derive(Clone, Copy)]
struct Excess {
    first: i128,
    count: u64,
    /// The value that is furthest beyond, the end of the range that it passes, and by how much.
    peak: f32,
    limit: f32,
    by: f32,
}

impl Excess {
    fn extend(&mut self, other: Self) {
        if other.by > self.by {
            (self.peak, self.limit, self.by) = (other.peak, other.limit, other.by);
        }
    }
}

/// The excursions of `points` beyond a range, by more than `slack`, that last `least` or longer.
fn excess(
    points: impl Iterator<Item = Point>,
    [min, max]: [f32; 2],
    (slack, least): (f32, i128),
) -> Option<Excess> {
    let (mut found, mut open, mut is_counted) = (None::<Excess>, None::<Excess>, false);
    for Point { at, value } in points {
        let limit = value.max(min).min(max);
        let by = (value - limit).abs();
        if by.is_nan() || by <= slack {
            (open, is_counted) = (None, false);
            continue;
        }
        let here = Excess {
            first: at,
            count: 0,
            peak: value,
            limit,
            by,
        };
        let excursion = open.get_or_insert(here);
        excursion.extend(here);
        if at - excursion.first >= least {
            let all = found.get_or_insert(*excursion);
            all.extend(*excursion);
            all.count += u64::from(!std::mem::replace(&mut is_counted, true));
        }
    }
    found
}

/// A pin, and the range that it must keep from ground or from another.
#[derive(Clone, Copy)]
struct Gauge<'a> {
    wave: &'a Wave,
    other: Option<&'a Wave>,
    allowed: [f32; 2],
    binds: Binds,
}

impl Gauge<'_> {
    fn excess(self, slack: f32) -> Option<Excess> {
        let ([least, most], [min, max]) = (self.wave.noise.peaks, self.allowed);
        let [lowest, highest] = self.other.map_or([0.0; 2], |it| it.noise.peaks);
        if least - highest >= min - slack && most - lowest <= max + slack {
            return None;
        }
        let between = |at, own: f32, other: f32| {
            let is_free = self.binds == Binds::BelowGround && own >= BELOW_GROUND;
            Point {
                at,
                value: if is_free { f32::NAN } else { own - other },
            }
        };
        let least = if self.binds == Binds::Running {
            SPIKE
        } else {
            0
        };
        let own = self.track(self.wave);
        let Some(other) = self.other.map(|it| self.track(it)) else {
            let points = own.points().map(|it| between(it.at, it.value, 0.0));
            return excess(points, self.allowed, (slack, least));
        };
        // The two may have their points at different times.
        let (mut own_at, mut other_at) = (follower(own), follower(other));
        let at_own = (own.points()).map(|it| between(it.at, it.value, other_at(it.at)));
        let at_others = (other.points()).map(|it| between(it.at, own_at(it.at), it.value));
        let (mut at_own, mut at_others) = (at_own.peekable(), at_others.peekable());
        let both = std::iter::from_fn(|| {
            let next = at_others.peek().map_or(i128::MAX, |it| it.at);
            at_own
                .next_if(|it| it.at <= next)
                .or_else(|| at_others.next())
        });
        excess(both, self.allowed, (slack, least))
    }

    /// Only the absolute maxima bind while the supplies come up and go down.
    fn track<'w>(self, wave: &'w Wave) -> &'w Rc<Track> {
        match self.binds {
            Binds::Always | Binds::BelowGround => &wave.whole,
            _ => &wave.track,
        }
    }
}

/// Whether it is a supply, or the substrate with no shutter pulse.
fn is_bias(wave: &Wave) -> bool {
    wave.pin.clock.is_none() || wave.pin.has(Rail::Sub) && wave.swing.is_steady()
}

impl<'a> Judge<'a> {
    pub(super) fn rating(&mut self, wave: &'a Wave, limit: &VoltageLimit) {
        // A pin's lowest rail says how low it may go, and its highest how high.
        let rails = &wave.pin.rails;
        let ([min, max], is) = (volts(limit.allowed()), |rail: Option<&(Rail, _)>| {
            rail.is_some_and(|it| it.0 == limit.rail())
        });
        let allowed = [
            if is(rails.first()) { min } else { f32::MIN },
            if is(rails.last()) { max } else { f32::MAX },
        ];
        let gauge = Gauge {
            wave,
            other: None,
            allowed,
            binds: limit.binds(),
        };
        match limit.reference() {
            None if limit.binds() == Binds::Powered => self.stay_up(gauge, limit),
            None => self.absolute(gauge, ""),
            Some(reference) if wave.pin.has(reference) => {}
            Some(reference) => {
                let others: Vec<_> = self
                    .waves
                    .iter()
                    .filter(|it| it.pin.has(reference))
                    .collect();
                for &other in &others {
                    self.absolute(
                        Gauge {
                            other: Some(other),
                            ..gauge
                        },
                        &format!(" from {}", other.pin.name),
                    );
                }
                if others.is_empty() {
                    self.against_the_unseen(gauge, reference);
                }
            }
        }
    }

    /// No error of an oscilloscope's gain is allowed for here, since the sensor allows for none.
    fn absolute(&mut self, gauge: Gauge<'a>, from: &str) {
        let Gauge { wave, other, .. } = gauge;
        let noise = wave
            .noise
            .reach
            .hypot(other.map_or(0.0, |it| it.noise.reach));
        let what = |it: &Excess| {
            format!(
                "{} reaches {:.2} V{from}, beyond its absolute maximum rating of {:.2} V",
                wave.pin.name, it.peak, it.limit
            )
        };
        if let Some(excess) = gauge.excess(ROUNDING + noise) {
            let message = what(&excess) + "; this can damage the sensor";
            let violation =
                Violation::beyond_rating(OVERSHOOT, self.since_start(excess.first), message);
            self.report(wave, other, violation.repeated(excess.count));
        } else if noise > 0.0
            && let Some(excess) = gauge.excess(ROUNDING)
        {
            self.warn(
                what(&excess)
                    + ", but by no more than the trace's noise; capture it again with less",
            );
            self.cannot_test(
                OVERSHOOT,
                wave,
                "it is within the trace's noise of a rating".into(),
            );
        }
    }

    /// Judges what breaks the rating whatever lawful level `reference` has, and warns of an
    /// overshoot that breaks it with some.
    fn against_the_unseen(&mut self, gauge: Gauge<'a>, reference: Rail) {
        let (wave, [min, max], symbol) = (gauge.wave, gauge.allowed, self.symbol(reference));
        self.lacks(wave, reference);
        let Some([lowest, highest]) = self.book.lawful_levels(reference).map(volts) else {
            return;
        };
        let loosest = Gauge {
            allowed: [min + lowest, max + highest],
            ..gauge
        };
        self.absolute(loosest, "");
        let rails = &wave.pin.rails;
        let (foot, top) = (rails[0].1[0], rails[rails.len() - 1].1[1]);
        let tightest = Gauge {
            allowed: [foot.min(min + highest), top.max(max + lowest)],
            ..gauge
        };
        let slack = ROUNDING + wave.noise.reach;
        if loosest.excess(slack).is_none()
            && let Some(Excess { peak, .. }) = tightest.excess(slack)
        {
            self.warn(format!(
                "{} reaches {peak:.2} V, which is safe only with some of the lawful levels of \
                 {symbol}; put that in the trace too",
                wave.pin.name
            ));
        }
    }

    /// A supply's level says nothing of a short sag, so its every sample is held to its range too.
    pub(super) fn hold_steady(&mut self, wave: &'a Wave, limit: &VoltageLimit) {
        let rests_at =
            |wave: &Wave, rail| is_bias(wave) && wave.levels.iter().any(|it| it.0 == rail);
        let is_off = wave.swing.low.abs() <= OFF + wave.noise.reach;
        if !rests_at(wave, limit.rail()) || limit.may_be_off() && is_off {
            return;
        }
        let waves = self.waves.iter();
        let others = waves.filter(|it| limit.reference().is_some_and(|rail| rests_at(it, rail)));
        let ground = limit.reference().is_none().then_some(None);
        for other in others.map(Some).chain(ground) {
            let error = |it: &Wave| it.noise.reach + scope_error(it, 0.0);
            let gauge = Gauge {
                wave,
                other,
                allowed: volts(limit.allowed()),
                binds: Binds::Running,
            };
            if let Some(excess) = gauge.excess(ROUNDING + error(wave) + other.map_or(0.0, error)) {
                let from = other.map_or(String::new(), |it| format!(" from {}", it.pin.name));
                let (pin, must) = (&wave.pin.name, in_words(gauge.allowed));
                let message = format!(
                    "{pin} goes to {:.2} V{from}; it must be {must}",
                    excess.peak
                );
                let (rule, at) = (self.symbol(limit.rail()), self.since_start(excess.first));
                let violation = Violation::out_of_range(rule, at, message);
                self.report(wave, None, violation.repeated(excess.count));
            }
        }
    }

    /// A supply that protects the others must not dip while they are on.
    fn stay_up(&mut self, gauge: Gauge<'a>, limit: &VoltageLimit) {
        let wave = gauge.wave;
        let slack = ROUNDING + wave.noise.reach + scope_error(wave, 0.0);
        if let Some(excess) = gauge.excess(slack).filter(|_| !limit.may_be_off()) {
            let message = format!(
                "{} goes to {:.2} V, and must stay beyond {} V while the other supplies are on",
                wave.pin.name, excess.peak, excess.limit
            );
            let (rule, at) = (self.symbol(limit.rail()), self.since_start(excess.first));
            self.report(
                wave,
                None,
                Violation::out_of_range(rule, at, message).repeated(excess.count),
            );
        }
    }
}
