//! Hand-written waveforms, with every number taken from the datasheets.

mod edges;
mod four_phase;
mod full_frame;
mod linear;
mod power;
mod repeats;
mod siblings;
mod two_phase;

use super::{Breach, Judge, Quantity, RuleBook};
use ccd_core::{Clock, Levels, Time};

/// Durations here are in picoseconds.
const NS: u64 = 1_000;
const US: u64 = 1_000_000;
/// The step by which limits are broken.
const TICK: u64 = 100;

fn levels(names: &str) -> Levels {
    let clock = |name| {
        *Clock::ALL
            .iter()
            .find(|clock| clock.name() == name)
            .unwrap()
    };
    names
        .split_whitespace()
        .fold(Levels::NONE, |set, name| set.with(clock(name), true))
}

/// A waveform in the making. One of its named durations may be overridden.
#[derive(Clone, Default)]
struct Wave {
    edges: Vec<(u64, Levels)>,
    end: u64,
    changed: Option<(&'static str, u64)>,
}

impl Wave {
    fn of(draw: impl FnOnce(&mut Self)) -> Self {
        let mut wave = Self::default();
        draw(&mut wave);
        wave
    }

    fn with(name: &'static str, duration: u64, draw: impl FnOnce(&mut Self)) -> Self {
        let mut wave = Self {
            changed: Some((name, duration)),
            ..Self::default()
        };
        draw(&mut wave);
        wave
    }

    fn named(&self, name: &str, usual: u64) -> u64 {
        self.changed
            .filter(|changed| changed.0 == name)
            .map_or(usual, |changed| changed.1)
    }

    /// The clocks in `high` are high, and all others low, for `duration`.
    fn hold(&mut self, high: &str, duration: u64) -> &mut Self {
        if duration > 0 {
            self.edges.push((self.end, levels(high)));
            self.end += duration;
        }
        self
    }

    fn step(&mut self, high: &str, name: &str, usual: u64) -> &mut Self {
        self.hold(high, self.named(name, usual))
    }

    /// Pixels that start with a reset in the `away` levels and end in the `rest` levels.
    fn pixels(&mut self, count: u32, [away, rest]: [&str; 2], period: u64) -> &mut Self {
        let (period, reset) = (self.named("period", period), self.named("reset", 10 * NS));
        for _ in 0..count {
            self.hold(&format!("{away} R"), reset)
                .hold(away, period / 2 - reset);
            self.hold(rest, period - period / 2);
        }
        self
    }

    /// The same as a driver would make it that writes one pin at a time, rising edges first.
    fn pin_by_pin(&self, write: u64) -> Self {
        let (mut wave, mut now) = (Self::default(), self.edges[0].1);
        for &(at, next) in &self.edges {
            wave.edges.push((at + wave.end, now));
            for clock in next.without(now).iter().chain(now.without(next).iter()) {
                now = now.with(clock, next.contains(clock));
                wave.end += write;
                wave.edges.push((at + wave.end, now));
            }
        }
        wave.end += self.end;
        wave
    }

    fn play(&self, mut judge: Judge) -> Judge {
        for &(at, levels) in &self.edges {
            judge.clocks(Time::from_picos(at), levels);
        }
        judge.finish(Time::from_picos(self.end));
        judge
    }

    fn judged(&self, book: &RuleBook) -> Judge {
        self.play(Judge::for_trace(book, Time::ZERO))
    }

    fn seen_as(&self, book: &RuleBook, clocks: Levels) -> Judge {
        let mut judge = Judge::for_trace(book, Time::ZERO);
        judge.watch(clocks);
        self.play(judge)
    }
}

fn broken(judge: &Judge) -> Vec<&'static str> {
    let mut rules: Vec<_> = judge
        .violations()
        .iter()
        .map(|violation| violation.rule())
        .collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

#[track_caller]
fn assert_clean(judge: &Judge) {
    assert!(judge.violations().is_empty(), "{:#?}", judge.violations());
}

/// A named duration of a waveform, the rule on it, and its limit.
type Limit = (&'static str, &'static str, Breach, u64);

/// Each duration passes at its limit, and breaks its rule alone one tick beyond.
fn assert_limits(book: &RuleBook, draw: impl Fn(&mut Wave), limits: &[Limit]) {
    for &(name, rule, breach, limit) in limits {
        let at_limit = Wave::with(name, limit, &draw).judged(book);
        assert!(
            at_limit.violations().is_empty(),
            "{name}: {:#?}",
            at_limit.violations()
        );

        let beyond = if breach == Breach::TooShort {
            limit - TICK
        } else {
            limit + TICK
        };
        let judge = Wave::with(name, beyond, &draw).judged(book);
        assert_eq!(broken(&judge), [rule], "{name} of the {}", book.name());
        for violation in judge.violations() {
            assert_eq!(violation.breach(), breach, "{name}");
            assert_eq!(
                violation.waiver().is_some(),
                breach == Breach::TooLong,
                "{name}"
            );
            assert!(!violation.is_damaging());
            let (Some(Quantity::Time(measured)), Some(Quantity::Time(limit))) =
                (violation.measured(), violation.limit())
            else {
                panic!("{name} has no values");
            };
            assert_eq!(
                measured.as_picos().abs_diff(limit.as_picos()),
                TICK,
                "{name}"
            );
        }
    }
}

/// A legal waveform tests every rule, and passes whichever of its clocks are seen, wherever the
/// trace begins, and however coarsely it is sampled.
fn assert_passes_any_view(book: &RuleBook, wave: &Wave) {
    let judge = wave.judged(book);
    assert_clean(&judge);
    let mut symbols: Vec<_> = book.timings().map(|rule| rule.symbol()).collect();
    // A trace shows no supply, and these waveforms no cross-over.
    symbols.retain(|symbol| !["t_VDD", "V_VCR"].contains(symbol));
    symbols.dedup();
    assert_eq!(judge.checked(), symbols);

    let clocks: Vec<_> = book.clocks().iter().collect();
    for mask in (0..1u32 << clocks.len()).step_by(1 + (1 << clocks.len()) / 2_048 * 2) {
        let chosen = clocks
            .iter()
            .enumerate()
            .filter(|(index, _)| mask >> index & 1 == 1);
        let seen = chosen.fold(Levels::NONE, |set, (_, &clock)| set.with(clock, true));
        // A row that is dumped or shuttered over unseen looks like one that waits too long.
        let judge = wave.seen_as(book, seen | levels("FD SUB"));
        assert!(
            judge.violations().is_empty(),
            "{seen:?}: {:#?}",
            judge.violations()
        );
    }
    for start in (1..wave.edges.len()).step_by(1 + wave.edges.len() / 500) {
        let judge = Wave {
            edges: wave.edges[start..].to_vec(),
            ..*wave
        }
        .judged(book);
        assert!(
            judge.violations().is_empty(),
            "from {start}: {:#?}",
            judge.violations()
        );
    }
    for period in [700, 2 * NS, 4_167, 10 * NS] {
        let mut sampled = wave.clone();
        sampled
            .edges
            .iter_mut()
            .for_each(|edge| edge.0 = edge.0.next_multiple_of(period));
        sampled.edges.reverse();
        sampled.edges.dedup_by_key(|edge| edge.0);
        sampled.edges.reverse();
        let judge = sampled.play(Judge::for_trace(book, Time::from_picos(period)));
        assert!(
            judge.violations().is_empty(),
            "every {period} ps: {:#?}",
            judge.violations()
        );
    }
}
