//! The camera's circuit board, as docs/firmware/stm32.md wires it, between the chip and the virtual sensor.

use crate::chip::{CORE_HERTZ, Outcome, Pin};
use ccd_core::{Clock, Hertz, Levels, Millivolts, Rail, Time};
use ccd_sim::{Bench, Wires};

/// The rate on the AD9979's CLI pin.
pub const PIXEL_RATE: Hertz = Hertz::new(10_500_000);
/// What the substrate supply is trimmed to.
pub const VAB: Millivolts = Millivolts::new(10_000);
pub(crate) const PIXEL_CYCLES: u64 = CORE_HERTZ / PIXEL_RATE.get() as u64;

pub(crate) const CLI: Pin = Pin('A', 7);
pub(crate) const FRAME: Pin = Pin('G', 10);
pub(crate) const VSYNC: Pin = Pin('G', 9);
/// PIXCLK and HSYNC.
pub(crate) const DATA_CLOCKS: [Pin; 2] = [Pin('A', 6), Pin('A', 4)];
/// SCK and SDI.
pub(crate) const SPI: [Pin; 2] = [Pin('E', 12), Pin('E', 14)];
const LOAD: Pin = Pin('E', 11);

#[rustfmt::skip]
pub(crate) const DATA: [Pin; 14] = [
    Pin('C', 6), Pin('C', 7), Pin('C', 8), Pin('C', 9), Pin('E', 4), Pin('D', 3), Pin('E', 5),
    Pin('E', 6), Pin('C', 10), Pin('C', 12), Pin('D', 6), Pin('D', 2), Pin('F', 11), Pin('G', 15),
];

/// Each clock's pin, and the level that its resistor pulls it to.
const CLOCKS: [(Clock, Pin, bool); 8] = [
    (Clock::V1, Pin('A', 5), false),
    (Clock::V2, Pin('B', 9), false),
    (Clock::V3, Pin('B', 10), false),
    (Clock::V4, Pin('B', 11), false),
    (Clock::V1Third, Pin('A', 0), false),
    (Clock::Sub, Pin('A', 1), false),
    (Clock::Hd, Pin('A', 2), true),
    (Clock::Vd, Pin('A', 3), true),
];

/// Each enable, which is pulled down, and the nominal millivolts of the datasheet's Tables 15 and 16.
#[rustfmt::skip]
const SUPPLIES: [(Pin, &[(Rail, i32)]); 4] = [
    (Pin('F', 12), &[(Rail::Esd, -9_000)]),
    (Pin('F', 13), &[(Rail::Sub, VAB.get())]),
    (Pin('F', 14), &[(Rail::Rd, 12_000), (Rail::Og, -2_000), (Rail::Vdd, 15_000)]),
    (Pin('F', 15), &[
        (Rail::V1Low, -8_000), (Rail::VThird, 12_000), (Rail::V2Low, -8_000), (Rail::V3Low, -8_000),
        (Rail::V4Low, -8_000), (Rail::H1Low, -4_000), (Rail::H1BarrierLow, -4_000), (Rail::H2Low, -4_000),
        (Rail::H2BarrierLow, -4_000), (Rail::HLastLow, -5_000), (Rail::RLow, -2_000), (Rail::RHigh, 3_000),
        (Rail::Shutter, 30_000),
    ]),
];

/// What the chip puts on the board.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Pins {
    clocks: Levels,
    enables: [bool; 4],
    pub(crate) load: bool,
    /// A cycle at which CLI rose, if it runs at the pixel rate.
    cli: Option<u64>,
}

impl Pins {
    pub(crate) fn read(level: impl Fn(Pin) -> Option<bool>, cli: Option<u64>) -> Self {
        let with =
            |levels: Levels, (clock, pin, pull)| levels.with(clock, level(pin).unwrap_or(pull));
        Self {
            clocks: CLOCKS.into_iter().fold(Levels::NONE, with),
            enables: SUPPLIES.map(|(pin, _)| level(pin).unwrap_or(false)),
            load: level(LOAD).unwrap_or(true),
            cli,
        }
    }
}

pub(crate) struct Board {
    bench: Bench,
    wires: Wires,
    pins: Pins,
    frame: Vec<u8>,
}

pub(crate) fn time_of(cycles: u64) -> Time {
    Time::from_picos((u128::from(cycles) * 1_000_000_000_000 / u128::from(CORE_HERTZ)) as u64)
}

pub(crate) fn cycles_in(time: Time) -> u64 {
    Hertz::new(CORE_HERTZ as u32).ticks_at_least(time).get()
}

impl Board {
    pub(crate) fn new(bench: &Bench) -> Self {
        Self {
            bench: bench.clone(),
            wires: bench.wires(),
            pins: Pins::default(),
            frame: Vec::new(),
        }
    }

    pub(crate) fn drive(&mut self, cycle: u64, pins: Pins) -> Outcome {
        let old = std::mem::replace(&mut self.pins, pins);
        if old == pins {
            return Ok(());
        }
        let at = time_of(cycle);
        if old.clocks != pins.clocks {
            self.wires.set_clocks(at, pins.clocks);
        }
        for (index, (_, rails)) in SUPPLIES.into_iter().enumerate() {
            for &(rail, millivolts) in rails
                .iter()
                .filter(|_| old.enables[index] != pins.enables[index])
            {
                self.wires.set_rail(
                    at,
                    rail,
                    Millivolts::new(if pins.enables[index] { millivolts } else { 0 }),
                );
            }
        }
        if pins.load && !self.frame.is_empty() {
            self.wires
                .spi_frame(at, 0, &mut std::mem::take(&mut self.frame))
                .map_err(|error| error.to_string())?;
        }
        if old.clocks.contains(Clock::Hd) && !pins.clocks.contains(Clock::Hd) {
            // The AD9979 wants HD to fall 3 ns before CLI rises and 2 ns after: a cycle is 6 ns.
            let rose_at = pins
                .cli
                .ok_or("HD fell while CLI was not at the pixel rate")?;
            if (cycle - rose_at).is_multiple_of(PIXEL_CYCLES) {
                return Err("HD fell as CLI rose".into());
            }
        }
        Ok(())
    }

    pub(crate) fn shift_in(&mut self, byte: u8) {
        self.frame.extend((!self.pins.load).then_some(byte));
    }

    /// The words that GPO1 has clocked while GPO2 was high, since the last call.
    pub(crate) fn take_words(&mut self, cycle: u64) -> Vec<u16> {
        // Both pins on, GPO1 the ADC's latch clock and GPO2 PBLK.
        const GPO_ROUTING: u32 = 0b11 | 0b11 << 2 | 0b01 << 6 | 0b10 << 4;
        let mut words = self.wires.take_words(time_of(cycle), 0).unwrap_or_default();
        if !words.is_empty() && self.bench.afe_register(0, 0x53) != Some(GPO_ROUTING) {
            words.clear();
        }
        words
    }
}
