//! The board around the microcontroller: its supplies, the virtual sensor and the AD9826s.

use crate::SpiByte;
use crate::supplies::Supplies;
use ccd_core::{Clock, Hertz, Levels, Millivolts, Time};
use ccd_sim::{Bench, Model};

/// The AD9826 takes 10 MHz at most.
const SHORTEST_BIT: Time = Time::from_nanos(100);

/// A sensor, and the GPIOs that its board gives to each signal.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The sensor.
    pub model: Model,
    /// D0 of the converters' bus.
    pub data: u32,
    /// The clocks, in any number of groups.
    pub clocks: &'static [&'static [(u32, Clock)]],
    /// The enable pin of each supply.
    pub enables: &'static [u32],
    /// What each of those turns on.
    pub supplies: Supplies,
    /// SLOAD of each converter. These have pull-ups, and every other pin has a pull-down.
    pub sloads: &'static [u32],
}

impl Layout {
    /// The clocks that have a pin.
    pub fn clocks(&self) -> Levels {
        self.levels(u64::MAX)
    }

    fn levels(&self, pins: u64) -> Levels {
        let wiring = self.clocks.iter().copied().flatten();
        wiring.fold(Levels::NONE, |levels, &(pin, clock)| {
            levels.with(clock, pins >> pin & 1 == 1)
        })
    }

    fn pulled_up(&self) -> u64 {
        self.sloads.iter().map(|pin| 1 << pin).sum()
    }
}

/// A change of the clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// When, in cycles of the system clock.
    pub cycle: u64,
    /// The clocks that are high from then on.
    pub levels: Levels,
}

/// What is wired to the chip.
pub struct Carrier {
    layout: Layout,
    system_clock: Hertz,
    wires: ccd_sim::Wires,
    pins: u64,
    byte: u64,
    /// What each converter has been sent since its SLOAD fell.
    words: Vec<Vec<u8>>,
    pub(crate) levels: Levels,
    pub(crate) trace: Option<Vec<Edge>>,
    /// Each change of an enable pin: when, which of them, and to what.
    pub(crate) switches: Vec<(Time, usize, bool)>,
}

impl Carrier {
    pub(crate) fn new(layout: Layout, system_clock: Hertz, bench: &Bench) -> Self {
        Self {
            layout,
            system_clock,
            wires: bench.wires(),
            pins: layout.pulled_up(),
            byte: 0,
            words: vec![Vec::new(); layout.sloads.len()],
            levels: Levels::NONE,
            trace: None,
            switches: Vec::new(),
        }
    }

    /// The chip now drives the pins in `driven` to `levels`. Returns the level on every pin, now
    /// and from the next cycle on. The first converter has the data bus.
    pub fn drive(&mut self, cycle: u64, levels: u64, driven: u64) -> [u64; 2] {
        let layout = &self.layout;
        let (data, enables, sloads) = (layout.data, layout.enables, layout.sloads);
        assert_eq!(
            driven >> data & 0xFF,
            0,
            "the chip drives the converter's bus"
        );
        let (now, pins) = (self.time_of(cycle), levels | layout.pulled_up() & !driven);
        let changed = pins ^ std::mem::replace(&mut self.pins, pins);
        let has_changed = |&(_, pin): &(usize, &u32)| changed >> pin & 1 == 1;

        let levels = layout.levels(pins);
        let moved = levels ^ std::mem::replace(&mut self.levels, levels);
        if !moved.is_empty() {
            self.wires.set_clocks(now, levels);
            self.trace
                .iter_mut()
                .for_each(|trace| trace.push(Edge { cycle, levels }));
        }
        for (supply, pin) in enables.iter().enumerate().filter(has_changed) {
            self.switch(now, supply, pins >> pin & 1 == 1);
        }
        for (converter, _) in sloads.iter().enumerate().filter(has_changed) {
            let mut word = std::mem::take(&mut self.words[converter]);
            if !word.is_empty() {
                self.wires
                    .spi_frame(now, converter, &mut word)
                    .expect("there is such a converter");
            }
        }
        let before = self.byte;
        if moved.contains(Clock::AdcClk) {
            self.byte = self.data_bus(cycle + 1, 0).into();
        }
        [before, self.byte].map(|byte| pins | byte << data)
    }

    /// The byte that `converter` puts out in `cycle`.
    pub fn data_bus(&self, cycle: u64, converter: usize) -> u8 {
        let byte = self.wires.data_bus(self.time_of(cycle), converter);
        byte.expect("it is an AD9826")
    }

    /// The chip sends `byte` to every converter whose SLOAD is low.
    pub fn spi(&mut self, byte: SpiByte) {
        assert!(
            byte.is_mode_0 && self.time_of(byte.cycles_per_bit) >= SHORTEST_BIT,
            "{byte:?} does not suit an AD9826"
        );
        for (word, pin) in self.words.iter_mut().zip(self.layout.sloads) {
            if self.pins >> pin & 1 == 0 {
                word.push(byte.value);
            }
        }
    }

    fn switch(&mut self, now: Time, supply: usize, on: bool) {
        self.switches.push((now, supply, on));
        for &(rail, millivolts) in self.layout.supplies[supply] {
            self.wires
                .set_rail(now, rail, Millivolts::new(if on { millivolts } else { 0 }));
        }
    }

    /// For a clock of whole megahertz. `Hertz::time_of` is too slow to call at every edge.
    fn time_of(&self, cycle: u64) -> Time {
        Time::from_picos(cycle * 1_000_000 / u64::from(self.system_clock.get() / 1_000_000))
    }
}
