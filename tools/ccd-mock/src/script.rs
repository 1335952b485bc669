//! What a test expects of the pins.

use crate::probe::Record;
use ccd_core::{Clock, Millivolts, Rail, Time};
use std::ops::{Bound, RangeBounds};

/// The rails behind one enable pin, with their levels from ground.
pub type Regulator = &'static [(Rail, Millivolts)];

/// What an output pin carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Signal {
    /// A clock.
    Clock(Clock),
    /// A regulator's enable.
    Enable(Regulator),
}

impl From<Clock> for Signal {
    fn from(clock: Clock) -> Self {
        Self::Clock(clock)
    }
}

impl From<Regulator> for Signal {
    fn from(regulator: Regulator) -> Self {
        Self::Enable(regulator)
    }
}

pub(crate) type Wait = (Bound<Time>, Bound<Time>);

const NO_WAIT: Wait = (Bound::Unbounded, Bound::Included(Time::ZERO));

/// Edges in one direction at one instant. They may come in any order.
#[derive(Clone, Debug)]
pub(crate) struct Edges {
    pub(crate) after: Wait,
    pub(crate) signals: Vec<Signal>,
    pub(crate) high: bool,
    pub(crate) failing: Option<Signal>,
}

/// One period of the horizontal register.
#[derive(Clone, Copy, Debug)]
pub struct PixelCycle<'a> {
    /// The phases that rise with the reset gate. Their fall puts a pixel on the output.
    pub first: &'a [Clock],
    /// The phases that are high in the second half of the period.
    pub second: &'a [Clock],
    /// The shortest reset pulse.
    pub reset: Time,
    /// Half of the period.
    pub half: Time,
}

/// Every edge that the pins are to make, in order. They all start low.
#[derive(Clone, Debug)]
#[must_use]
pub struct Script {
    pub(crate) edges: Vec<Edges>,
    /// The wait before the next edges, or else before the end.
    pub(crate) wait: Wait,
    /// What the first converter gives.
    pub(crate) words: Vec<u16>,
}

impl Script {
    /// A script that starts as `clocks` rise to their rest levels.
    pub fn resting(clocks: &[Clock]) -> Self {
        let empty = Self {
            edges: Vec::new(),
            wait: NO_WAIT,
            words: Vec::new(),
        };
        empty.rise(clocks)
    }

    /// The edges of `record`. A repeated power-down moves no pin but waits, so the waits around an
    /// enable's edge may be longer.
    pub(crate) fn recorded(record: &Record, words: Vec<u16>) -> Self {
        let (mut script, mut follows_enable) = (Self::resting(&[]), true);
        for edge in &record.edges {
            let is_enable = matches!(edge.signal, Signal::Enable(_));
            script = if std::mem::replace(&mut follows_enable, is_enable) || is_enable {
                script.wait(edge.after..)
            } else {
                script.hold(edge.after)
            };
            script = script.edges(&[edge.signal], edge.high);
        }
        Self {
            words,
            ..script.wait(record.since_last_edge()..)
        }
    }

    /// `signals` rise.
    pub fn rise(self, signals: &[impl Into<Signal> + Copy]) -> Self {
        self.edges(signals, true)
    }

    /// `signals` fall.
    pub fn fall(self, signals: &[impl Into<Signal> + Copy]) -> Self {
        self.edges(signals, false)
    }

    /// Among the last edges, the pin of `signal` returns an error.
    pub fn failing(mut self, signal: impl Into<Signal>) -> Self {
        let last = self.edges.last_mut().expect("no edge to fail");
        last.failing = Some(signal.into());
        self
    }

    /// A time within `range` passes. Without this, none may.
    pub fn wait(mut self, range: impl RangeBounds<Time>) -> Self {
        self.wait = (range.start_bound().cloned(), range.end_bound().cloned());
        self
    }

    /// Exactly `time` passes.
    pub fn hold(self, time: Time) -> Self {
        self.wait(time..=time)
    }

    /// The register shifts `count` pixels out, with a reset before each.
    pub fn pixels(self, count: u32, cycle: PixelCycle<'_>) -> Self {
        (0..count).fold(self, |script, _| {
            let begun = script.rise(&[cycle.first, &[Clock::R]].concat());
            begun.fall(cycle.second).rest_of_pixel(cycle)
        })
    }

    /// What follows the rise of the reset gate in one period.
    pub fn rest_of_pixel(self, cycle: PixelCycle<'_>) -> Self {
        self.wait(cycle.reset..cycle.half)
            .fall(&[Clock::R])
            .wait(Time::from_nanos(1)..cycle.half)
            .rise(cycle.second)
            .fall(cycle.first)
            .hold(cycle.half)
    }

    fn edges(mut self, signals: &[impl Into<Signal> + Copy], high: bool) -> Self {
        let mut signals: Vec<Signal> = signals.iter().map(|&signal| signal.into()).collect();
        if signals.is_empty() {
            return self;
        }
        signals.sort();
        self.edges.push(Edges {
            after: std::mem::replace(&mut self.wait, NO_WAIT),
            signals,
            high,
            failing: None,
        });
        self
    }
}
