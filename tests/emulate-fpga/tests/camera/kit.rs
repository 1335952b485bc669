//! A camera on the rig, ready to be put together.

use afe_drivers::ad9979::{self, CdsGain};
use afe_drivers::{Ad9979, Decibels};
use ccd_core::board::{Afe, AfeBase, Converter, LineClocks};
use ccd_core::sensor::{Geometry, Region, Span};
use ccd_core::{
    Hertz, Levels, Millivolts, Outputs, Plan, PowerPlan, Rail, Sensor, Settings, Time, Voltages,
};
use ccd_fpga::{Config, Fault, Fpga};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Model, PixelCounter, Scene, Traffic};
use embedded_hal::delay::DelayNs;
use embedded_hal::spi::SpiDevice;
use emulate_fpga::{ConverterSpi, Delay, GatewareSpi, Rig, Setup, Supplies, Usb};
use std::ops::Range;

pub(crate) type Driver = Fpga<GatewareSpi, Usb, Delay>;
pub(crate) type Board = (Supplies, Driver, Bank<ConverterSpi, Delay>);
pub(crate) type Camera = ccd_core::Camera<Board, Vec<u16>>;
pub(crate) type Error = ccd_core::BoardError<Board>;

/// The scene gives each pixel its [`level`] in this time.
pub(crate) const EXPOSURE: Time = ms(1);
pub(crate) const EXPOSED: Settings = Settings::new().with_exposure(EXPOSURE);

/// Longer than any plan's.
pub(crate) const BUFFER: usize = 40_000;

pub(crate) const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}

pub(crate) const fn ms(millis: u32) -> Time {
    Time::from_millis(millis)
}

/// Every pixel has its own random number of electrons.
pub(crate) fn level(x: u32, y: u32) -> f32 {
    let mixed = (u64::from(x) << 32 | u64::from(y)).wrapping_add(1);
    let mixed = mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    (((mixed >> 32) * 4_000) >> 32) as f32
}

pub(crate) const fn fault(fault: Fault) -> Error {
    Error::Clocks(ccd_fpga::Error::Fault(fault))
}

/// A part at its datasheet's pixel rate, on a board with realistic gate edges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) sensor: &'static Sensor,
    model: Model,
    /// What an electron gives, by the datasheet.
    pub(crate) microvolts: f64,
    pub(crate) rate: Hertz,
    edge: Time,
}

const fn part(sensor: &'static Sensor, model: Model, microvolts: f64, mhz: u8, ns: u32) -> Part {
    Part {
        sensor,
        model,
        microvolts,
        rate: Hertz::from_mhz(mhz),
        edge: Time::from_nanos(ns),
    }
}

pub(crate) const KAI_2020: Part = part(&ccd_kai::KAI_2020, Model::KAI_2020, 30.0, 40, 200);
pub(crate) const KAI_08051: Part = part(&ccd_kai::KAI_08051, Model::KAI_08051, 39.0, 40, 200);
pub(crate) const KAI_16050: Part = part(&ccd_kai::KAI_16050, Model::KAI_16050, 34.0, 40, 400);
pub(crate) const KAF_16801: Part = Part {
    // Its datasheet's 15 MHz is a period of 67 ns.
    rate: Hertz::new(14_925_373),
    ..part(&ccd_kaf::KAF_16801, Model::KAF_16801, 13.0, 15, 4_000)
};
pub(crate) const KLI_4104: Part = part(&ccd_kli::KLI_4104, Model::KLI_4104, 14.0, 30, 100);

impl Part {
    /// The same part with a picture of 16 by 48 pixels, and the same margins.
    pub(crate) fn small(self) -> Self {
        self.resized(16, 48)
    }

    pub(crate) fn resized(self, width: u16, height: u16) -> Self {
        let (whole, name) = (self.sensor.geometry(), self.sensor.name());
        let resize = |spans: &[Span], count| -> &'static [Span] {
            let resized = spans.iter().map(|span| match span.region() {
                Region::Active => Span::new(Region::Active, count),
                _ => *span,
            });
            resized.collect::<Vec<_>>().leak()
        };
        let (columns, rows) = (resize(whole.columns(), width), resize(whole.rows(), height));
        let mut geometry = Geometry::area(columns, rows, whole.outputs());
        if whole.supports(Outputs::SingleRight) {
            geometry = geometry.reversible();
        }
        Self {
            sensor: Box::leak(Box::new(self.sensor.sibling(name, geometry))),
            model: self.model.sibling(name, width.into(), height.into()),
            ..self
        }
    }

    fn chips(self) -> usize {
        self.sensor.geometry().outputs().len()
    }

    /// The least gain, which leaves room for the most charge.
    fn front_end(self) -> ad9979::Config {
        let vga = Decibels::from_thousandths(5_750);
        ad9979::Config::new(self.rate).with_gain(CdsGain::Minus3Db, vga)
    }

    pub(crate) fn bank<S, D>(self, wires: impl Fn(usize) -> (S, D)) -> Bank<S, D> {
        let chip = |(spi, delay)| Ad9979::new(spi, delay, self.front_end());
        Bank((0..self.chips()).map(wires).map(chip).collect())
    }

    pub(crate) fn power(self) -> PowerPlan {
        let mut voltages = Voltages::nominal(self.sensor);
        if self.sensor.rail(Rail::Sub).is_some() {
            voltages = voltages.with(Rail::Sub, Millivolts::new(12_000));
        }
        voltages.check().unwrap()
    }
}

/// An AD9979 for every output.
pub(crate) struct Bank<S, D>(Vec<Ad9979<S, D>>);

impl<S: SpiDevice, D> AfeBase for Bank<S, D> {
    type Error = afe_drivers::Error<S::Error>;

    fn converter(&self) -> Converter {
        Converter::bank(self.0.iter().map(AfeBase::converter))
    }
}

impl<S: SpiDevice, D: DelayNs> Afe for Bank<S, D> {
    fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        self.0.iter_mut().try_for_each(|chip| chip.start(line))
    }

    fn stop(&mut self) -> Result<(), Self::Error> {
        self.0.iter_mut().try_for_each(Afe::stop)
    }
}

/// What is to be built. Change what a test needs, and then [`start`](Self::start) it.
#[derive(Clone)]
pub(crate) struct Kit {
    pub(crate) part: Part,
    /// An ideal sensor, and AD9979s that would repeat a line if they were not parked.
    pub(crate) bench: BenchBuilder,
    pub(crate) setup: Setup,
    pub(crate) config: Config,
}

impl Kit {
    pub(crate) fn new(part: Part) -> Self {
        let chips = FrontEnd::ad9979(part.chips(), part.rate).pixel_counter(PixelCounter::Wraps);
        let bench = Bench::builder(part.model).front_end(chips).ideal();
        Self {
            part,
            bench: (bench.gate_edge(part.edge).tick(part.rate))
                .scene(Scene::from_fn(level, EXPOSURE)),
            setup: Setup::new(part.rate),
            config: Config::new(part.rate).with_gate_edge(part.edge),
        }
    }

    pub(crate) fn with_bench(mut self, change: impl FnOnce(BenchBuilder) -> BenchBuilder) -> Self {
        self.bench = change(self.bench);
        self
    }

    pub(crate) fn with_config(mut self, change: impl FnOnce(Config) -> Config) -> Self {
        self.config = change(self.config);
        self
    }

    pub(crate) fn plan(&self, settings: &Settings) -> Plan {
        let bank = Converter::bank(vec![self.part.front_end().converter(); self.part.chips()]);
        Plan::new(self.part.sensor, settings, self.config.engine(), bank).unwrap()
    }

    pub(crate) fn board(&self) -> (Rig, Board) {
        let rig = Rig::new(self.bench.clone().build().unwrap(), self.setup.clone()).unwrap();
        let fpga = Fpga::new(rig.spi(), rig.usb(), rig.delay(), self.config);
        let bank = self.part.bank(|chip| (rig.converter(chip), rig.delay()));
        (rig.clone(), (rig.rails(), fpga, bank))
    }

    /// A camera that is clocking.
    pub(crate) fn start(&self, settings: &Settings) -> (Rig, Camera) {
        let (rig, board) = self.board();
        let mut camera = Camera::new(board, self.part.power(), vec![0; BUFFER]);
        camera.configure(settings).unwrap();
        camera.power_up().and_then(|()| camera.start()).unwrap();
        (rig, camera)
    }
}

/// Powers down, and requires that no rule has been broken.
#[track_caller]
pub(crate) fn finish(rig: &Rig, mut camera: Camera) {
    camera.power_down().unwrap();
    assert_eq!(rig.violations(), [""; 0]);
}

/// Each time that any of `clocks` was high, in the log of a bench.
pub(crate) fn pulses(log: &[(Time, Traffic)], clocks: impl Into<Levels>) -> Vec<Range<Time>> {
    let (clocks, mut rose, mut pulses) = (clocks.into(), None, Vec::new());
    for (at, traffic) in log {
        let Traffic::Clocks(levels) = traffic else {
            continue;
        };
        if (*levels & clocks).is_empty() {
            pulses.extend(rose.take().map(|rose| rose..*at));
        } else {
            rose.get_or_insert(*at);
        }
    }
    pulses
}
