//! The whole board in virtual time. Times are in picoseconds.

mod circuit;
mod core_clock;
mod drivers;
mod serial;
mod settling;
mod steady;
mod traffic;
mod wiring;

pub(crate) use circuit::Circuit;
pub(crate) use drivers::Drivers;
pub(crate) use settling::Settling;
pub use traffic::Traffic;
pub(crate) use wiring::Wiring;

use crate::BenchError;
use crate::afe::{Chips, Event, Outlook};
use crate::dac::Dac;
use crate::die::{PIXEL_CLOCKS, Voltages};
use ccd_core::{Levels, Millivolts, Rail, Time};
use core_clock::CoreClock;
use std::collections::BTreeMap;
use steady::Steady;

/// Time stops after about 100 days, so that no sum of two times overflows.
const END_OF_TIME: u64 = u64::MAX / 2;

/// A reset pulse that the clock driver keeps going.
#[derive(Clone, Copy)]
pub(crate) struct PulseTrain {
    pub(crate) high: Levels,
    pub(crate) low: Levels,
    pub(crate) width: u64,
    pub(crate) period: u64,
}

/// A device on SPI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Device {
    Converter(usize),
    Dac(usize),
}

pub(crate) struct Board {
    pub(crate) circuit: Circuit,
    pub(crate) dacs: Vec<Dac>,
    pub(crate) log: Option<Vec<(Time, Traffic)>>,
    /// When the latest burst's hold ends.
    pub(crate) hold_end: Option<u64>,
    /// When the latest burst began by the caller's clock, and whether a pause came before it.
    pub(crate) latest_start: (Time, bool),
    open_frames: Vec<serial::OpenFrame>,
    wiring: Wiring,
    /// The circuit's time, which leaves out bursts that were [skipped](steady).
    now: u64,
    steady: Steady,
    driven: Levels,
    voltages: Voltages,
    /// What each rail was last told, and the level of any that cannot obey.
    asked: Voltages,
    stuck: BTreeMap<Rail, Millivolts>,
    core: Option<CoreClock>,
    /// The train, when its current period starts, and whether that period's pulse is high now.
    train: Option<(PulseTrain, u64, bool)>,
}

impl Board {
    pub(crate) fn new(circuit: Circuit, wiring: Wiring, logged: bool) -> Self {
        Self {
            core: matches!(circuit.bank.chips, Chips::Ad9979(_)).then(CoreClock::default),
            circuit,
            dacs: Vec::new(),
            log: logged.then(Vec::new),
            hold_end: None,
            latest_start: (Time::ZERO, false),
            open_frames: Vec::new(),
            wiring,
            now: 0,
            steady: Steady::default(),
            driven: Levels::NONE,
            voltages: Voltages::default(),
            asked: Voltages::default(),
            stuck: BTreeMap::new(),
            train: None,
        }
    }

    pub(crate) fn now(&self) -> u64 {
        self.now
    }

    pub(crate) fn driven(&self) -> Levels {
        self.driven
    }

    pub(crate) fn pins(&self) -> Levels {
        self.pins_for(self.driven)
    }

    pub(crate) fn voltage(&self, rail: Rail) -> Millivolts {
        self.circuit.judge.reading(Time::from_picos(self.now), rail)
    }

    pub(crate) fn wait(&mut self, picos: u64) {
        self.advance(self.now.saturating_add(picos));
    }

    /// Lets time pass until `at`, if that is still to come.
    pub(crate) fn advance(&mut self, at: u64) {
        let at = at.min(END_OF_TIME).max(self.now);
        if let Some(core) = &mut self.core {
            core.run(at, self.driven, self.wiring, &mut self.circuit);
        }
        while self.continue_train(at) {}
        self.now = at;
    }

    /// Sets every clock, once any reset pulse that has begun is over.
    pub(crate) fn drive(&mut self, levels: Levels) {
        if let Some((train, start, true)) = self.train {
            self.advance(start + train.width);
        }
        self.train = None;
        self.change(levels);
    }

    /// Sets every clock, and pulses the reset from now on.
    pub(crate) fn drive_pulsed(&mut self, train: PulseTrain) {
        self.drive(train.low);
        self.train = Some((train, self.now, false)).filter(|_| self.core.is_none());
    }

    /// Waits until `at`, and then until a period of the reset pulse ends.
    pub(crate) fn advance_in_step(&mut self, at: u64) {
        self.advance(at);
        if let Some((train, start, high)) = self.train {
            self.advance(start + if high { train.period } else { 0 });
        }
    }

    /// Plays `steps`, each with its offset in the pass, `times` over.
    pub(crate) fn repeat(&mut self, steps: &[(u64, Levels)], period: u64, times: u64) {
        let start = self.now;
        let times = times.min((END_OF_TIME - start) / period.max(1));
        let only_pixels = steps
            .iter()
            .all(|(_, levels)| (*levels ^ steps[0].1).without(PIXEL_CLOCKS).is_empty());
        if self.core.is_none() && only_pixels && times > 1 {
            self.train = None;
            return self.repeat_pixels(steps, period, times);
        }
        for pass in 0..times {
            for &(offset, levels) in steps {
                self.advance(start + pass * period + offset);
                self.drive(levels);
            }
        }
        self.advance(start + times * period);
    }

    pub(crate) fn set_rail(&mut self, rail: Rail, level: Millivolts) {
        self.record(|| Traffic::Rail(rail, level));
        self.asked.set(rail, level);
        self.apply_rail(rail);
    }

    pub(crate) fn stick_rail(&mut self, rail: Rail, level: Option<Millivolts>) {
        match level {
            Some(level) => self.stuck.insert(rail, level),
            None => self.stuck.remove(&rail),
        };
        self.apply_rail(rail);
    }

    /// Lets the rails of a DAC follow its outputs.
    pub(crate) fn follow_dac(&mut self, dac: usize) {
        for (rail, level) in self.dacs[dac].rails() {
            if self.asked.get(rail) != level {
                self.set_rail(rail, level);
            }
        }
    }

    pub(crate) fn check_device(&self, device: Device) -> Result<(), BenchError> {
        match device {
            Device::Converter(chip) if chip >= self.circuit.bank.chips.len() => {
                Err(BenchError::NoSuchChip(chip))
            }
            _ => Ok(()),
        }
    }

    /// Ends an SPI frame of `bytes`, first bit highest, and leaves the reply in their place.
    pub(crate) fn frame(&mut self, device: Device, bytes: &mut [u8]) {
        match device {
            Device::Converter(index) => {
                self.record(|| Traffic::Spi(index, bytes.to_vec()));
                let bank = &mut self.circuit.bank;
                if let Some(chip) = bank.chips.get(index) {
                    chip.frame(self.now, bytes, &mut bank.faults);
                }
                self.circuit.report_faults();
            }
            Device::Dac(index) => {
                self.record(|| Traffic::Dac(index, bytes.to_vec()));
                if let Err(violation) = self.dacs[index].frame(Time::from_picos(self.now), bytes) {
                    self.circuit.judge.record(violation);
                }
                bytes.fill(0);
                self.follow_dac(index);
            }
        }
    }

    pub(crate) fn data_bus(&self, chip: usize) -> Result<u8, BenchError> {
        match &self.circuit.bank.chips {
            Chips::Ad9826(chips) if chip < chips.len() => Ok(chips[chip].bus(self.now)),
            _ => Err(BenchError::NoSuchChip(chip)),
        }
    }

    pub(crate) fn foresee(&self, chip: usize) -> Result<Outlook, BenchError> {
        match (&self.circuit.bank.chips, &self.core) {
            (Chips::Ad9979(chips), Some(core)) if chip < chips.len() => {
                Ok(chips[chip].foresee(core.number))
            }
            _ => Err(BenchError::NoSuchChip(chip)),
        }
    }

    fn pins_for(&self, driven: Levels) -> Levels {
        self.wiring.pins(
            driven,
            self.core.as_ref().map_or(Levels::NONE, |core| core.outputs),
        )
    }

    fn change(&mut self, levels: Levels) {
        let before = std::mem::replace(&mut self.driven, levels);
        if before == levels {
            return;
        }
        self.record(|| Traffic::Clocks(levels));
        let bank = &mut self.circuit.bank;
        if let (Chips::Ad9979(chips), Some(core)) = (&mut bank.chips, &self.core) {
            chips.iter_mut().for_each(|chip| {
                chip.sync(self.now, core.number, (before, levels), &mut bank.faults)
            });
        }
        self.circuit.play(self.now, &Event::new(0, self.pins()));
    }

    fn repeat_pixels(&mut self, steps: &[(u64, Levels)], period: u64, times: u64) {
        self.record(|| Traffic::Pattern {
            steps: steps
                .iter()
                .map(|&(offset, levels)| (Time::from_picos(offset), levels))
                .collect(),
            period: Time::from_picos(period),
            times,
        });
        let pattern: Vec<_> = steps
            .iter()
            .map(|&(offset, levels)| Event::new(offset, self.pins_for(levels)))
            .collect();
        self.circuit.repeat(self.now, period, times, &pattern);
        self.driven = steps.last().map_or(self.driven, |&(_, levels)| levels);
        self.now += times * period;
    }

    /// Plays the next part of the reset pulse, if it is due. A pulse due just at `until` is not:
    /// it belongs to whatever comes next.
    fn continue_train(&mut self, until: u64) -> bool {
        let Some((train, start, high)) = self.train else {
            return false;
        };
        let due = if high { start + train.width } else { start };
        if due > until || due == until && !high {
            return false;
        }
        self.now = due;
        let whole = (until - start) / train.period;
        self.train = Some(if high {
            self.change(train.low);
            (train, start + train.period, false)
        } else if whole > 0 {
            self.repeat_pixels(
                &[(0, train.high), (train.width, train.low)],
                train.period,
                whole,
            );
            (train, self.now, false)
        } else {
            self.change(train.high);
            (train, start, true)
        });
        true
    }

    fn apply_rail(&mut self, rail: Rail) {
        let level = self
            .stuck
            .get(&rail)
            .copied()
            .unwrap_or(self.asked.get(rail));
        if level != self.voltages.get(rail) {
            self.steady.disturb();
            self.circuit.catch_up(self.now);
            self.voltages.set(rail, level);
            self.circuit
                .judge
                .rail(Time::from_picos(self.now), rail, level);
            self.circuit.die.set_voltages(self.now, &self.voltages);
            self.circuit
                .bank
                .follow_supply(self.now, &*self.circuit.die);
            self.circuit.report_faults();
        }
    }

    fn record(&mut self, traffic: impl FnOnce() -> Traffic) {
        if let Some(log) = &mut self.log {
            log.push((Time::from_picos(self.now), traffic()));
        }
    }
}
