//! The records of the SPI commands, and the status that answers each. `docs/internals/gateware.md`
//! gives their bytes.

use crate::config::{Config, Edge};
use ccd_core::{Clock, Levels, Ticks};
use core::ops::Range;

pub(crate) const VERSION: u8 = 1;

/// The most converters that the gateware can be built for, and the most words from each in a line.
pub(crate) const CONVERTERS: usize = 7;
pub(crate) const WORDS: usize = 8191;

/// How many steps it stores, and how many entries it queues ahead.
pub(crate) const STEPS: usize = 1024;
pub(crate) const ENTRIES: u16 = 768;

/// The clocks that it has pins for, in their order.
pub(crate) const CLOCKS: &[Clock] = Clock::ALL.split_at(34).0;

/// The watchdog counts in units of so many ticks.
const SILENCE_UNIT: u64 = 1024;

/// Once the silence has reached its limit, the pins are proved to be at rest after so many more
/// ticks: the player's time to stop, and the guard's to park.
pub(crate) const PARKING: Ticks = Ticks::new(32 * SILENCE_UNIT + 256 + 1);

pub(crate) type Record = [u8; 12];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Opcode {
    Status = 1,
    Load,
    Queue,
    Start,
    Park,
    Signal,
    Limit,
}

fn record(low: u64, high: u32) -> Record {
    let [record @ .., _, _, _, _] = (u128::from(low) | u128::from(high) << 64).to_le_bytes();
    record
}

fn pins(levels: Levels) -> u64 {
    let bit = |(bit, &clock): (usize, &Clock)| u64::from(levels.contains(clock)) << bit;
    CLOCKS.iter().enumerate().map(bit).sum()
}

pub(crate) fn park(levels: Levels) -> Record {
    record(pins(levels), 0)
}

pub(crate) fn start(words: u16, converters: Range<u8>, config: &Config) -> Record {
    let edge = match config.trigger {
        None => 0,
        Some(Edge::Rising) => 1,
        Some(Edge::Falling) => 2,
    };
    let phases = (config.phases.iter().rev()).fold(0, |bits, &phase| bits << 2 | phase as u64);
    let line = u64::from(words) | (converters.len() as u64) << 16;
    let first = u64::from(converters.start);
    record(line | edge << 24 | phases << 32 | first << 48, 0)
}

/// A step of the stored program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub(crate) levels: Levels,
    pub(crate) ticks: u32,
    /// Play then goes `back` so many steps, `again` times.
    pub(crate) back: u8,
    pub(crate) again: u16,
    pub(crate) ends_burst: bool,
    /// Whether the burst ends with it if the next one is ready.
    pub(crate) may_end_burst: bool,
}

impl Step {
    pub(crate) fn record(self) -> Record {
        let run = u64::from(self.back) << 40 | u64::from(self.again) << 48;
        let end = u64::from(self.may_end_burst) << 38 | u64::from(self.ends_burst) << 39;
        record(pins(self.levels) | end | run, self.ticks)
    }
}

/// An entry of the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) address: u16,
    pub(crate) times: u32,
    pub(crate) captures: bool,
    pub(crate) reports: bool,
    pub(crate) is_seamless: bool,
    pub(crate) listens: bool,
    /// Whether an edge of the trigger that is missed meanwhile is a fault.
    pub(crate) is_strict: bool,
    /// How many entries further on a signal leads, if it begins a wait.
    pub(crate) skip: u8,
    /// The group that it ends begins `back` entries before it, and makes so many `passes`.
    pub(crate) back: u8,
    pub(crate) passes: u32,
}

impl Entry {
    pub(crate) const ENDLESS: u32 = 0;

    pub(crate) fn record(self) -> Record {
        let flags = u64::from(self.captures)
            | u64::from(self.reports) << 1
            | u64::from(self.is_seamless) << 2
            | u64::from(self.is_strict) << 3
            | u64::from(self.listens) << 4;
        let target = u64::from(self.address) | u64::from(self.skip) << 10;
        let repeat = u64::from(self.back) << 24 | u64::from(self.times) << 32;
        record(target | flags << 16 | repeat, self.passes)
    }
}

/// How long the guard lets the shutter pulse, a third level and the controller's silence last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) shutter: Ticks,
    pub(crate) third_level: Ticks,
    pub(crate) silence: Ticks,
}

impl Limits {
    /// The most that any bitstream may have.
    pub(crate) const WIDEST: Self = Self {
        shutter: Ticks::new(u16::MAX as u64),
        third_level: Ticks::new(u16::MAX as u64),
        silence: Ticks::new(u16::MAX as u64 * SILENCE_UNIT),
    };

    /// The tighter of each.
    pub(crate) fn within(self, other: Self) -> Self {
        Self {
            shutter: self.shutter.min(other.shutter),
            third_level: self.third_level.min(other.third_level),
            silence: self.silence.min(other.silence),
        }
    }

    pub(crate) fn record(self) -> Record {
        let limits = self.within(Self::WIDEST);
        let pulses = limits.shutter.get() | limits.third_level.get() << 16;
        record(
            pulses | limits.silence.get().div_ceil(SILENCE_UNIT) << 32,
            0,
        )
    }
}

/// What became of a command.
pub(crate) mod outcome {
    pub(crate) const DONE: u8 = 0;
    pub(crate) const DAMAGED: u8 = 1;
}

/// The gateware's state, just after a command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Status {
    pub(crate) version: u8,
    pub(crate) converters: u8,
    pub(crate) outcome: u8,
    pub(crate) is_parked: bool,
    pub(crate) is_running: bool,
    pub(crate) is_playing: bool,
    pub(crate) faults: u16,
    pub(crate) run: u16,
    pub(crate) steps: u16,
    pub(crate) entries: u16,
    pub(crate) next_entry: u16,
    /// How many waits have ended.
    pub(crate) waits: u16,
    pub(crate) limits: Limits,
    /// How many bursts have begun, and how many had when the latest wait ended.
    pub(crate) bursts: u32,
    pub(crate) bursts_at_wait: u32,
    pub(crate) now: Ticks,
}

impl Status {
    pub(crate) const LEN: usize = 40;

    pub(crate) fn parse(bytes: &[u8; Self::LEN]) -> Self {
        let field = |at: usize, len: usize| {
            let bytes = bytes[at..at + len].iter().rev();
            bytes.fold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let half = |at| field(at, 2) as u16;
        Self {
            version: bytes[0],
            converters: bytes[1],
            outcome: bytes[2],
            is_parked: bytes[3] & 1 != 0,
            is_running: bytes[3] & 2 != 0,
            is_playing: bytes[3] & 4 != 0,
            faults: half(4),
            run: half(6),
            steps: half(8),
            entries: half(10),
            next_entry: half(12),
            waits: half(14),
            limits: Limits {
                shutter: Ticks::new(field(18, 2)),
                third_level: Ticks::new(field(20, 2)),
                silence: Ticks::new(field(22, 2) * SILENCE_UNIT),
            },
            bursts: field(24, 4) as u32,
            now: Ticks::new(field(28, 8)),
            bursts_at_wait: field(36, 4) as u32,
        }
    }

    /// Whether everything that was queued has been played to its end.
    pub(crate) fn is_drained(&self) -> bool {
        self.next_entry == self.entries && !self.is_playing
    }
}
