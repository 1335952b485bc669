//! Cuts an excerpt down to what a circuit simulator gets through in seconds.
//!
//! Its cost lies in the edges of the pixel clocks, so most of those go. What is left still keeps
//! every rule of the part.

use super::excerpt::Excerpt;
use super::timing_core::REGISTER;
use ccd_core::{Clock, Levels, Time};
use std::convert::Infallible;

/// The clocks that move in every pixel.
const FAST: Levels = REGISTER.union(Levels::of(&[
    Clock::R,
    Clock::CdsClk1,
    Clock::CdsClk2,
    Clock::AdcClk,
]));

/// So many like pixels are kept in a row. A linear part's limits count in the mean of as many.
const PIXELS: u32 = 16;
/// While only the reset clock runs, one pulse is kept in each such time.
const RESET_EVERY: Time = Time::from_micros(5);
/// An area sensor's gates rest no longer than this.
const LONGEST_REST: Time = Time::from_micros(100);
/// Steps differ by this much where a period is no whole number of picoseconds.
const JITTER: Time = Time::from_picos(2);
/// The rest on each side of a few pixels.
const MARGIN: Time = Time::from_nanos(100);

/// Levels, and how long they last.
pub(super) type Step = (Levels, Time);

/// Calls `each` with the start of every step of `excerpt`, and the step.
fn play(excerpt: &Excerpt<'_>, mut each: impl FnMut(Time, Step)) {
    let mut open: Option<(Time, Levels)> = None;
    let Ok(played) = excerpt.play(|at, levels| {
        if open.is_none_or(|it| it.1 != levels)
            && let Some((since, before)) = open.replace((at, levels))
            && at > since
        {
            each(since, (before, at - since));
        }
        Ok::<_, Infallible>(())
    });
    if let Some((since, levels)) = open {
        each(since, (levels, played.end - since));
    }
}

pub(super) fn length(steps: &[Step]) -> Time {
    (steps.iter()).fold(Time::ZERO, |sum, step| sum.saturating_add(step.1))
}

/// The slow gates at their own times, with a few pixels in each line. The sensor has the `own` clocks.
pub(super) fn gates(excerpt: &Excerpt<'_>, own: Levels) -> Vec<Step> {
    let plan = excerpt.plan();
    let mut abridger = Abridger {
        gates: own.without(FAST),
        // A linear part's exposure gates are limited to a share of the line, rests included.
        rest: (!plan.sensor().geometry().is_linear()).then_some(plan.rest()),
        ..Abridger::default()
    };
    let mut cycle: Vec<Step> = Vec::new();
    play(excerpt, |_, step| {
        let rises = |last: &Step| step.0.without(last.0).contains(Clock::R);
        if cycle.last().is_some_and(rises) {
            abridger.take(std::mem::take(&mut cycle));
        }
        cycle.push(step);
    });
    abridger.take(cycle);
    abridger.kept
}

#[derive(Default)]
struct Abridger {
    gates: Levels,
    /// The levels at which a long wait may be cut.
    rest: Option<Levels>,
    kept: Vec<Step>,
    /// The last cycle, and how often it has come again.
    previous: Vec<Step>,
    repeats: u32,
    /// The time since a reset pulse was kept, and since a gate moved.
    quiet: Time,
    still: Time,
    /// After a two-phase part's frame transfer, the time of the pixels that were left out. Its
    /// first row must wait for a whole line.
    owed: Option<Time>,
}

impl Abridger {
    /// Takes the steps from one rise of the reset clock to the next.
    fn take(&mut self, cycle: Vec<Step>) {
        let (Some(&(first, _)), Some(&(last, _))) = (cycle.first(), cycle.last()) else {
            return;
        };
        let moved = (cycle.iter()).fold(Levels::NONE, |moved, it| moved | (it.0 ^ first));
        let is_like = |(a, b): (&Step, &Step)| a.0 == b.0 && a.1.max(b.1) - a.1.min(b.1) <= JITTER;
        let is_repeat = moved.without(FAST).is_empty()
            && cycle.len() == self.previous.len()
            && cycle.iter().zip(&self.previous).all(is_like);
        self.repeats = self.repeats.saturating_add(1) * u32::from(is_repeat);
        let (length, is_pixel) = (length(&cycle), !(moved & REGISTER).is_empty());
        if is_pixel && self.repeats >= PIXELS {
            self.owed = self.owed.map(|owed| owed + length);
        } else if !is_pixel && is_repeat && (self.quiet < RESET_EVERY || self.has_rested(last)) {
            self.quiet += length;
            self.keep((last, length));
        } else {
            self.quiet = length;
            cycle.iter().for_each(|&step| self.keep(step));
        }
        self.previous = cycle;
    }

    fn is_at_rest(&self, levels: Levels) -> bool {
        (self.rest).is_some_and(|rest| ((levels ^ rest) & self.gates).is_empty())
    }

    fn has_rested(&self, levels: Levels) -> bool {
        self.is_at_rest(levels) && self.still >= LONGEST_REST
    }

    fn keep(&mut self, (levels, mut time): Step) {
        let moved = self.kept.last().map_or(Levels::NONE, |it| it.0 ^ levels);
        if !(moved & self.gates).is_empty()
            && let Some(owed) = self.owed.take_if(|owed| *owed > Time::ZERO)
            && let Some(wait) = self.kept.iter_mut().rfind(|it| !it.0.contains(Clock::R))
        {
            wait.1 += owed;
        }
        if levels.contains(Clock::V2Third) {
            self.owed = Some(Time::ZERO);
        }
        if !(moved & (self.gates | REGISTER)).is_empty() {
            self.still = Time::ZERO;
        }
        if self.is_at_rest(levels) {
            let least = if moved.is_empty() {
                Time::ZERO
            } else {
                RESET_EVERY
            };
            time = time.min(LONGEST_REST.saturating_sub(self.still).max(least));
        }
        self.still = self.still.saturating_add(time);
        match self.kept.last_mut() {
            Some(last) if moved.is_empty() => last.1 += time,
            _ => self.kept.push((levels, time)),
        }
    }
}

/// The first `count` pixels of a line, with every other clock at rest.
pub(super) fn pixels(excerpt: &Excerpt<'_>, count: u32) -> Vec<Step> {
    let Ok(played) = excerpt.play(|_, _| Ok::<_, Infallible>(()));
    let rest = excerpt.plan().rest();
    let is_away = |levels: Levels| !((levels ^ rest) & REGISTER).is_empty();
    let (mut steps, mut begun, mut is_over) = (Vec::<Step>::new(), 0, false);
    play(excerpt, |at, (levels, time)| {
        let leaves = is_away(levels) && steps.last().is_none_or(|it| !is_away(it.0));
        // It begins and ends where no pulse is cut.
        let is_quiet = !is_away(levels) && !levels.contains(Clock::R);
        is_over |= begun == count && (is_quiet || leaves);
        if is_over || at < played.line_start {
            return;
        }
        begun += u32::from(leaves);
        steps.push((rest.without(FAST) | (levels & FAST), time));
        if begun == 0 && is_quiet {
            steps.clear();
        }
    });
    [&[(rest, MARGIN)], &steps[..], &[(rest, MARGIN)]].concat()
}
