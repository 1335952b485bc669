//! Holds the supplies to their order, going up and going down.

use super::{Judge, OFF, ROUNDING, scope_error};
use crate::read::Point;
use crate::read::volts::{Cut, Shortfall, Wave, follower};
use ccd_core::Rail;
use ccd_sim::rules::{Precedence, Violation};

const ORDER: &str = "power_order";
/// The two halves of that rule. They are listed so that a report shows which were seen.
const DIRECTIONS: [(&str, &str); 2] = [("power_up", "come up"), ("power_down", "go down")];
/// Of two rails that may come up together, the second may lead by so many volts: less than a
/// junction needs to conduct.
const TOGETHER: f32 = 0.5;
/// A clock that is at ground for fewer picoseconds is only passing through.
const PASSING: i128 = 1_000_000_000;
/// A pin is being clocked once it has risen so often, as in the simulator.
const CLOCKED: usize = 4;

/// How far an oscilloscope may misjudge a sample of `wave`.
fn error(wave: &Wave) -> f32 {
    ROUNDING + wave.noise.reach + scope_error(wave, 0.0)
}

/// When `measure` of the pin's volts goes over `threshold`, comes back, or goes out of sight.
fn passings(
    wave: &Wave,
    threshold: f32,
    measure: impl Fn(f32) -> f32,
) -> impl Iterator<Item = (i128, Option<bool>)> {
    let points = wave.whole.points().map(move |it| Point {
        value: measure(it.value),
        ..it
    });
    let cut = Cut::at(threshold, wave.noise.reach / 2.0);
    cut.interpolating(true).changes(points)
}

/// What two pins show of one precedence.
#[derive(Default)]
struct Outcome {
    /// When it is first broken, and how often.
    broken: Option<(i128, u64)>,
    /// Whether it was put to the test going up, and going down.
    seen: [bool; 2],
}

fn follow(rule: &Precedence, [first, then]: [&Wave; 2], is_pulse: bool) -> Outcome {
    let needed = rule.needed().get() as f32 / 1e3;
    let is_turn = rule.needed().get().abs() <= Precedence::ON.get();
    let (up, on) = match (is_turn, is_pulse) {
        (true, _) => (OFF + error(first), TOGETHER),
        (_, true) => (
            needed.abs() - error(first),
            then.pin.rails[0].1[1].max(0.0) + OFF,
        ),
        _ => (needed.abs() - error(first), OFF),
    };
    let away = move |volts: f32| if is_pulse { volts } else { volts.abs() };
    let mut firsts = passings(first, up, |volts| volts * needed.signum()).peekable();
    let mut thens = passings(then, on + error(then), away).peekable();

    let (mut outcome, mut was_ever_on) = (Outcome::default(), false);
    let (mut is_up, mut is_on, mut off_since) = (None, None, None);
    loop {
        let next = thens.peek().map_or(i128::MAX, |it| it.0);
        let (at, before, now, is_rail) = match firsts.next_if(|it| it.0 <= next) {
            Some((at, now)) => (at, std::mem::replace(&mut is_up, now), now, true),
            None => match thens.next() {
                Some((at, now)) => (at, std::mem::replace(&mut is_on, now), now, false),
                None => break,
            },
        };
        let has_moved = before.and(now).is_some();
        let comes_on = !is_rail && has_moved && off_since.is_none_or(|it| at - it >= PASSING);
        if !is_rail {
            off_since = (has_moved && now == Some(false)).then_some(at);
        }
        let is_wrong = (is_up, is_on) == (Some(false), Some(true));
        let comes_late = is_turn && is_rail && has_moved && [is_up, is_on] == [Some(true); 2];
        if is_wrong && (rule.lasts() || comes_on) || comes_late && outcome.broken.is_none() {
            outcome.broken.get_or_insert((at, 0)).1 += 1;
        }
        was_ever_on |= is_on == Some(true);
        // A clock that passes through ground says nothing of its rail.
        let is_supply = is_rail || then.pin.clock.is_none();
        if has_moved && is_supply && is_up.and(is_on).is_some() {
            let is_down = now == Some(false);
            outcome.seen[usize::from(is_down)] |= rule.lasts() || !is_down;
        }
    }
    outcome.seen = outcome.seen.map(|it| it && was_ever_on);
    outcome
}

impl<'a> Judge<'a> {
    fn probes(&self, rail: Rail) -> impl Iterator<Item = &'a Wave> + use<'a> {
        self.waves.iter().filter(move |it| it.pin.has(rail))
    }

    pub(super) fn order(&mut self) {
        let rules = self.book.precedences();
        let (mut judged, mut unseen) = (Vec::new(), Vec::new());
        for rule in &rules {
            for rail in [rule.first(), rule.then()] {
                if self.probes(rail).next().is_none() && !unseen.contains(&self.symbol(rail)) {
                    unseen.push(self.symbol(rail));
                }
            }
            for first in self.probes(rule.first()) {
                for then in self.probes(rule.then()) {
                    // The substrate's bias need not wait as its pulse must.
                    let lowest = (rule.first(), then.pin.rails[0].0);
                    let is_pulse = !rules.iter().any(|it| (it.first(), it.then()) == lowest);
                    let pair = [&first.pin.name, &then.pin.name];
                    if pair[0] != pair[1] && !judged.contains(&pair) {
                        judged.push(pair);
                        self.precede(rule, [first, then], is_pulse);
                    }
                }
            }
        }
        let missing = format!("the trace does not show {}", unseen.join(", "));
        if !self.found.checked.contains(&ORDER) {
            return self.doubt(ORDER, None, self.pair_to_probe(&rules));
        }
        for (direction, verb) in DIRECTIONS {
            self.doubt(
                direction,
                None,
                format!("the supplies do not {verb} in the trace"),
            );
        }
        if !unseen.is_empty() {
            self.doubt(ORDER, Some("other rails"), missing);
        }
    }

    fn pair_to_probe(&self, rules: &[Precedence]) -> String {
        let mut firsts: Vec<_> = rules.iter().map(|it| self.symbol(it.first())).collect();
        firsts.dedup();
        match firsts.is_empty() {
            true => "the part's rules have no order".into(),
            false => format!(
                "it needs a probe on {}, and one on a later supply, as they come up or go down",
                firsts.join(" or ")
            ),
        }
    }

    fn precede(&mut self, rule: &Precedence, [first, then]: [&'a Wave; 2], is_pulse: bool) {
        let Outcome { broken, seen } = follow(rule, [first, then], is_pulse);
        for ((direction, _), _) in DIRECTIONS.into_iter().zip(seen).filter(|it| it.1) {
            self.put_to_test(ORDER);
            self.put_to_test(direction);
        }
        let Some((at, count)) = broken else {
            return;
        };
        let [level, own] = [first, then].map(|it| follower(&it.whole)(at) + 0.0);
        let (early, late, needed) = (&first.pin.name, &then.pin.name, rule.needed());
        let message = match needed.get().abs() <= Precedence::ON.get() {
            true => format!("{late} is at {own:.2} V before {early} has come on"),
            false => format!(
                "{late} is at {own:.2} V, and {early} at {level:.2} V; {late} must be off while \
                 {early} is short of {needed}"
            ),
        };
        let message = message + "; this can damage the sensor";
        let violation = Violation::out_of_order(self.since_start(at), message);
        self.put_to_test(ORDER);
        self.report(then, Some(first), violation.repeated(count));
    }

    /// The ranges bind while the clocks run, so these must rest while a supply is short of its own.
    pub(super) fn shortfalls(&mut self, shortfalls: &[Shortfall]) {
        if let Some(shortfall) = shortfalls.first() {
            let why = format!(
                "levels, edges and times are not judged while a supply such as {} is off or moving",
                shortfall.pin
            );
            self.doubt("ramps", None, why);
        }
        for wave in self.waves {
            let Some(threshold) = wave.pin.threshold_over(0) else {
                continue;
            };
            let margin = (threshold - wave.pin.rails[0].1[1]).abs() / 4.0;
            let changes = || Cut::at(threshold, margin).changes(wave.whole.points());
            for group in shortfalls.chunk_by(|a, b| a.pin == b.pin) {
                let spans = || group.iter().filter_map(|it| it.idle);
                let is_idle = |at| spans().any(|[from, to]| (from..to).contains(&at));
                let mut rises = changes().filter(|it| it.1 == Some(true) && is_idle(it.0));
                // A pin may also rise once with its rail, each time.
                let least = CLOCKED + group.len();
                if let Some((at, _)) = rises.nth(least - 1) {
                    let (rule, pin) = (self.symbol(group[0].rail), &group[0].pin);
                    let message = format!(
                        "{} is clocked while {pin} is short of its range",
                        wave.pin.name
                    );
                    self.put_to_test(rule);
                    self.report(
                        wave,
                        None,
                        Violation::out_of_range(rule, self.since_start(at), message),
                    );
                }
            }
        }
    }
}
