//! The board that the Pico plugs into: the wiring table of `docs/rp2040.md`, and supplies at the
//! datasheets' nominal levels.

use crate::chip::{CYCLES_PER_SECOND, SpiByte, Wires};
use ccd_core::{Clock, Levels, Millivolts, Rail, Rail::*, Time};
use ccd_sim::{Bench, Model};

const DATA: u32 = 2;
const ADC_CLOCK: u32 = 10;
const ENABLES: [u32; 3] = [20, 21, 22];
const SLOAD: u32 = 28;
const PULLED_UP: u32 = 1 << SLOAD;
const COMMON: [(u32, Clock); 8] = [
    (ADC_CLOCK, Clock::AdcClk),
    (11, Clock::CdsClk1),
    (12, Clock::CdsClk2),
    (13, Clock::R),
    (14, Clock::H1),
    (15, Clock::H2),
    (16, Clock::V1),
    (17, Clock::V2),
];
/// The AD9826 takes 10 MHz at most.
const FEWEST_CYCLES_PER_BIT: u64 = CYCLES_PER_SECOND.div_ceil(10_000_000);

/// A sensor, its image and its board.
#[derive(Debug)]
pub struct Camera {
    /// The sensor.
    pub model: Model,
    /// The environment variable that names the image.
    pub(crate) variable: &'static str,
    clocks: &'static [(u32, Clock)],
    supplies: [&'static [(Rail, i32)]; 3],
}

impl Camera {
    /// With the VAB that `cargo xtask firmware` builds in.
    pub const KAI_2020: Self = Self {
        model: Model::KAI_2020,
        variable: "CCD_RP2040_KAI_2020",
        clocks: &[(18, Clock::V2Third), (19, Clock::Sub)],
        supplies: [
            &[(Esd, -7_000), (Sub, 10_000)],
            &[(Vdd, 15_000), (Vss, 700), (Rd, 12_000), (Og, -2_000)],
            &[
                (V1Low, -9_000),
                (V2Low, -9_000),
                (VThird, 8_000),
                (H1Low, -4_000),
                (H1High, 1_000),
                (H2Low, -4_000),
                (H2High, 1_000),
                (RLow, -3_500),
                (RHigh, 1_500),
                (DumpLow, -9_000),
                (DumpHigh, 5_000),
                (Shutter, 48_000),
            ],
        ],
    };

    /// Behind a mechanical shutter.
    pub const KAF_16801: Self = Self {
        model: Model::KAF_16801,
        variable: "CCD_RP2040_KAF_16801",
        clocks: &[(19, Clock::Shutter)],
        supplies: [
            &[(Guard, 10_000), (Rd, 12_000), (Vss, 2_000)],
            &[(Vdd, 15_000)],
            &[
                (Og, 5_000),
                (V1Low, -8_500),
                (V1High, 2_000),
                (V2Low, -8_500),
                (V2High, 2_000),
                (H1Low, -2_500),
                (H1High, 8_000),
                (H2Low, -2_500),
                (H2High, 8_000),
                (RLow, 5_000),
                (RHigh, 10_000),
            ],
        ],
    };

    /// The clocks that have a pin.
    pub fn clocks(&self) -> Levels {
        self.levels(u32::MAX)
    }

    fn levels(&self, pins: u32) -> Levels {
        let wiring = COMMON.iter().chain(self.clocks);
        wiring.fold(Levels::NONE, |levels, &(pin, clock)| {
            levels.with(clock, pins >> pin & 1 == 1)
        })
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

pub(crate) struct Carrier {
    camera: &'static Camera,
    wires: ccd_sim::Wires,
    pins: u32,
    byte: u32,
    word: Vec<u8>,
    pub(crate) levels: Levels,
    pub(crate) trace: Option<Vec<Edge>>,
    /// Each change of an enable pin: when, which of the three, and to what.
    pub(crate) switches: Vec<(Time, usize, bool)>,
}

pub(crate) fn time_of(cycle: u64) -> Time {
    Time::from_picos(cycle * (1_000_000_000_000 / CYCLES_PER_SECOND))
}

impl Carrier {
    pub(crate) fn new(camera: &'static Camera, bench: &Bench) -> Self {
        let (wires, levels) = (bench.wires(), Levels::NONE);
        Self {
            camera,
            wires,
            pins: PULLED_UP,
            byte: 0,
            word: Vec::new(),
            levels,
            trace: None,
            switches: Vec::new(),
        }
    }

    fn switch(&mut self, now: Time, supply: usize, on: bool) {
        self.switches.push((now, supply, on));
        for &(rail, millivolts) in self.camera.supplies[supply] {
            self.wires
                .set_rail(now, rail, Millivolts::new(if on { millivolts } else { 0 }));
        }
    }
}

impl Wires for Carrier {
    fn drive(&mut self, cycle: u64, levels: u32, driven: u32) -> [u32; 2] {
        assert_eq!(
            driven >> DATA & 0xFF,
            0,
            "the chip drives the converter's bus"
        );
        let (now, pins) = (time_of(cycle), levels | PULLED_UP & !driven);
        let changed = pins ^ std::mem::replace(&mut self.pins, pins);
        let has_changed = |pin: u32| changed >> pin & 1 == 1;

        let levels = self.camera.levels(pins);
        if levels != std::mem::replace(&mut self.levels, levels) {
            self.wires.set_clocks(now, levels);
            self.trace
                .iter_mut()
                .for_each(|trace| trace.push(Edge { cycle, levels }));
        }
        for (supply, pin) in ENABLES
            .into_iter()
            .enumerate()
            .filter(|&(_, pin)| has_changed(pin))
        {
            self.switch(now, supply, pins >> pin & 1 == 1);
        }
        if has_changed(SLOAD) && !self.word.is_empty() {
            self.wires
                .spi_frame(now, 0, &mut std::mem::take(&mut self.word))
                .expect("there is a converter");
        }
        let before = self.byte;
        if has_changed(ADC_CLOCK) {
            self.byte = self
                .wires
                .data_bus(time_of(cycle + 1), 0)
                .expect("it is an AD9826")
                .into();
        }
        [before, self.byte].map(|byte| pins | byte << DATA)
    }

    fn spi(&mut self, byte: SpiByte) {
        assert!(
            byte.is_mode_0 && byte.cycles_per_bit >= FEWEST_CYCLES_PER_BIT,
            "{byte:?} does not suit an AD9826"
        );
        if self.pins >> SLOAD & 1 == 0 {
            self.word.push(byte.value);
        }
    }
}
