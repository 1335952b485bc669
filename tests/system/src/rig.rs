//! A camera on a virtual board, and what its pictures should be.

use afe_drivers::ad9826::Inputs;
use afe_drivers::ad9979::CdsGain;
use afe_drivers::{Ad9826, Ad9979, Decibels, ad9826, ad9979};
use ccd_core::board::{Afe, AfeBase, Converter, Engine, LineClocks};
use ccd_core::sensor::{Geometry, Region, Span};
use ccd_core::{
    BoardError, Channel, Clocking, Hertz, Levels, Millivolts, Plan, PlanError, PowerPlan,
    PoweredDown, Rail, Reader, Sensor, Settings, Time, Voltages,
};
use ccd_sim::{
    Bench, BenchBuilder, BenchClocks, BenchDelay, BenchRails, BenchSpi, FrontEnd, Model,
    PixelCounter, Scene,
};
use std::collections::BTreeMap;

/// One part as the drivers know it, as the simulator does, and its sensitivity in the datasheet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Part {
    pub(crate) sensor: &'static Sensor,
    pub(crate) model: Model,
    pub(crate) microvolts: f64,
}

pub(crate) static KAI_2020: Part = Part {
    sensor: &ccd_kai::KAI_2020,
    model: Model::KAI_2020,
    microvolts: 30.0,
};
pub(crate) static KAI_08051: Part = Part {
    sensor: &ccd_kai::KAI_08051,
    model: Model::KAI_08051,
    microvolts: 39.0,
};
pub(crate) static KAI_16050: Part = Part {
    sensor: &ccd_kai::KAI_16050,
    model: Model::KAI_16050,
    microvolts: 34.0,
};
pub(crate) static KAF_16801: Part = Part {
    sensor: &ccd_kaf::KAF_16801,
    model: Model::KAF_16801,
    microvolts: 13.0,
};
pub(crate) static KLI_4104: Part = Part {
    sensor: &ccd_kli::KLI_4104,
    model: Model::KLI_4104,
    microvolts: 14.0,
};
const LUMA_MICROVOLTS: f64 = 11.5;

pub(crate) static AREA_PARTS: [&Part; 4] = [&KAI_2020, &KAI_08051, &KAI_16050, &KAF_16801];

impl Part {
    /// The same part with a smaller picture and the same margins.
    pub(crate) fn shrunk(&self, width: u16, height: u16) -> Self {
        let (geometry, name) = (self.sensor.geometry(), self.sensor.name());
        let resize = |spans: &[Span], count| -> &'static [Span] {
            let resized = |span: &Span| {
                if span.region() == Region::Active {
                    Span::new(Region::Active, count)
                } else {
                    *span
                }
            };
            spans.iter().map(resized).collect::<Vec<_>>().leak()
        };
        let geometry = Geometry::area(
            resize(geometry.columns(), width),
            resize(geometry.rows(), height),
            geometry.outputs(),
        );
        let geometry = match self
            .sensor
            .geometry()
            .supports(ccd_core::Outputs::SingleRight)
        {
            true => geometry.reversible(),
            false => geometry,
        };
        let sensor = Box::leak(Box::new(self.sensor.sibling(name, geometry)));
        Self {
            sensor,
            model: self.model.sibling(name, width.into(), height.into()),
            ..*self
        }
    }

    pub(crate) fn voltages(&self) -> Voltages {
        let nominal = Voltages::nominal(self.sensor);
        if self.sensor.rail(Rail::Sub).is_some() {
            nominal.with(Rail::Sub, Millivolts::new(12_000))
        } else {
            nominal
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Chip {
    Ad9826(Inputs),
    Ad9979(Hertz),
}

pub(crate) const AD9826: Chip = Chip::Ad9826(Inputs::Red);

/// Enough chips of either kind for every output.
pub(crate) enum Bank {
    Ad9826(Vec<Ad9826<BenchSpi>>),
    Ad9979(Vec<Ad9979<BenchSpi, BenchDelay>>),
}

macro_rules! each {
    ($bank:expr, $chips:ident => $body:expr) => {
        match $bank {
            Bank::Ad9826($chips) => $body,
            Bank::Ad9979($chips) => $body,
        }
    };
}

impl AfeBase for Bank {
    type Error = <Ad9826<BenchSpi> as AfeBase>::Error;

    fn converter(&self) -> Converter {
        each!(self, chips => Converter::bank(chips.iter().map(AfeBase::converter)))
    }

    fn check(&self, line: &LineClocks) -> Result<(), Self::Error> {
        each!(self, chips => chips.iter().try_for_each(|chip| chip.check(line)))
    }
}

impl Afe for Bank {
    fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        each!(self, chips => chips.iter_mut().try_for_each(|chip| chip.start(line)))
    }

    fn stop(&mut self) -> Result<(), Self::Error> {
        each!(self, chips => chips.iter_mut().try_for_each(Afe::stop))
    }
}

pub(crate) type Board = (BenchRails, BenchClocks, Bank);

/// What is to be built. The bench starts ideal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rig {
    pub(crate) part: Part,
    pub(crate) chip: Chip,
    pub(crate) engine: Engine,
}

pub(crate) fn exact(tick: u32, turnaround: Time) -> Engine {
    Engine::new(Hertz::new(tick), Levels::ALL)
        .exact(turnaround)
        .keeps_reset()
}

impl Rig {
    pub(crate) fn new(part: &Part, chip: Chip) -> Self {
        Self {
            part: *part,
            chip,
            engine: exact(1_000_000_000, Time::ZERO),
        }
    }

    fn chips(&self) -> usize {
        let channels = match self.chip {
            Chip::Ad9826(Inputs::Red | Inputs::Green | Inputs::Blue) | Chip::Ad9979(_) => 1,
            Chip::Ad9826(Inputs::Rgb | Inputs::Bgr) => 3,
            Chip::Ad9826(_) => 2,
        };
        self.part
            .sensor
            .geometry()
            .outputs()
            .len()
            .div_ceil(channels)
    }

    fn ad9979(rate: Hertz) -> ad9979::Config {
        ad9979::Config::new(rate).with_gain(CdsGain::Minus3Db, Decibels::from_thousandths(5_750))
    }

    /// From the converters' datasheets: 4 V over 16 bits; 2 V over 14 bits after 2.75 dB.
    fn microvolts_per_count(&self) -> f64 {
        match self.chip {
            Chip::Ad9826(_) => 4e6 / 65_536.0,
            Chip::Ad9979(_) => 2e6 / 16_384.0 / 10f64.powf(2.75 / 20.0),
        }
    }

    /// The counts of an empty pixel: an AD9826's 13 steps of 300 mV / 255, or an AD9979's clamp level.
    fn black(&self) -> f64 {
        match self.chip {
            Chip::Ad9826(_) => 13.0 * 300e3 / 255.0 / self.microvolts_per_count(),
            Chip::Ad9979(_) => 492.0,
        }
    }

    pub(crate) fn plan(&self, settings: &Settings) -> Result<Plan, PlanError> {
        let chip = match self.chip {
            Chip::Ad9826(inputs) => ad9826::Config::new(inputs).converter(),
            Chip::Ad9979(rate) => Self::ad9979(rate).converter(),
        };
        Plan::new(
            self.part.sensor,
            settings,
            self.engine,
            Converter::bank(vec![chip; self.chips()]),
        )
    }

    pub(crate) fn builder(&self, scene: Scene) -> BenchBuilder {
        let front_end = match self.chip {
            Chip::Ad9826(_) => FrontEnd::ad9826(self.chips()),
            Chip::Ad9979(rate) => {
                FrontEnd::ad9979(self.chips(), rate).pixel_counter(PixelCounter::Wraps)
            }
        };
        Bench::builder(self.part.model)
            .front_end(front_end)
            .tick(self.engine.tick())
            .scene(scene)
            .ideal()
    }

    pub(crate) fn bench(&self, scene: Scene) -> Bench {
        self.builder(scene).build().unwrap()
    }

    pub(crate) fn board(&self, bench: &Bench) -> Board {
        let chips = 0..self.chips();
        let bank = match self.chip {
            Chip::Ad9826(inputs) => {
                let config = ad9826::Config::new(inputs);
                Bank::Ad9826(
                    chips
                        .map(|chip| Ad9826::new(bench.spi(chip), config))
                        .collect(),
                )
            }
            Chip::Ad9979(rate) => Bank::Ad9979(
                chips
                    .map(|chip| Ad9979::new(bench.spi(chip), bench.delay(), Self::ad9979(rate)))
                    .collect(),
            ),
        };
        (bench.rails(), bench.clocks().with_engine(self.engine), bank)
    }

    pub(crate) fn power(&self) -> PowerPlan {
        self.part.voltages().check().unwrap()
    }

    pub(crate) fn start(&self, board: Board, settings: &Settings) -> Clocking<Board> {
        let camera = PoweredDown::new(board, self.power());
        let plan = camera.plan(settings).unwrap();
        camera.power_up().unwrap().start(plan).unwrap()
    }

    /// Powers up, takes one frame and powers down, with no rule broken.
    pub(crate) fn shoot(&self, bench: &Bench, settings: &Settings) -> Frame {
        let mut camera = self.start(self.board(bench), settings);
        let frame = self.take(&mut camera);
        drop(camera.stop().unwrap().power_down().unwrap());
        assert_eq!(broken(bench), [""; 0]);
        frame
    }

    pub(crate) fn take(&self, camera: &mut Clocking<Board>) -> Frame {
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        self.next_frame(&mut camera.read(&mut buffer).unwrap())
            .unwrap()
    }

    /// A frame of an area sensor, from lines that were read some other way.
    pub(crate) fn frame_of(&self, rows: Vec<Vec<u16>>) -> Frame {
        Frame {
            planes: [(Channel::Area, rows)].into(),
            black: self.black().round() as u16,
            rig: *self,
        }
    }

    /// Reads to the end of a frame, and checks that each row came exactly once.
    pub(crate) fn next_frame(
        &self,
        reader: &mut Reader<'_, Board>,
    ) -> Result<Frame, BoardError<Board>> {
        let (plan, mut planes) = (reader.plan(), BTreeMap::new());
        for plane in plan.planes() {
            planes.insert(plane.channel(), vec![Vec::new(); plane.height() as usize]);
        }
        while let Some(line) = reader.next_line()? {
            let row: &mut Vec<u16> =
                &mut planes.get_mut(&line.channel()).unwrap()[line.row() as usize];
            assert!(row.is_empty(), "row {} came twice", line.row());
            row.extend(line.pixels());
        }
        for plane in plan.planes() {
            assert!(
                planes[&plane.channel()]
                    .iter()
                    .all(|row| row.len() == usize::from(plane.width()))
            );
        }
        Ok(Frame {
            planes,
            black: self.black().round() as u16,
            rig: *self,
        })
    }
}

pub(crate) fn broken(bench: &Bench) -> Vec<String> {
    bench.violations().iter().map(ToString::to_string).collect()
}

#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) planes: BTreeMap<Channel, Vec<Vec<u16>>>,
    pub(crate) black: u16,
    rig: Rig,
}

impl Frame {
    pub(crate) fn rows(&self) -> &[Vec<u16>] {
        &self.planes[&Channel::Area]
    }

    pub(crate) fn electrons_per_count(&self, channel: Channel) -> f64 {
        self.rig.microvolts_per_count()
            / if channel == Channel::Luma {
                LUMA_MICROVOLTS
            } else {
                self.rig.part.microvolts
            }
    }

    /// The level of black before it was rounded to a count, unless a test has moved it.
    fn exact_black(&self) -> f64 {
        let usual = self.rig.black();
        f64::from(self.black) + usual - usual.round()
    }

    pub(crate) fn electrons(&self, x: u32, y: u32) -> f64 {
        (f64::from(self.rows()[y as usize][x as usize]) - self.exact_black())
            * self.electrons_per_count(Channel::Area)
    }

    /// The first pixel of `channel` that is more than rounding away from `expected` electrons: that
    /// of the converter, and that of each simulated pixel period to a picosecond.
    pub(crate) fn first_wrong(
        &self,
        channel: Channel,
        expected: impl Fn(u32, u32) -> f64,
    ) -> Option<String> {
        let per_count = self.electrons_per_count(channel);
        (0..).zip(&self.planes[&channel]).find_map(|(y, row)| {
            (0..).zip(row).find_map(|(x, &count)| {
                let (got, wanted) = (
                    (f64::from(count) - self.exact_black()) * per_count,
                    expected(x, y),
                );
                ((got - wanted).abs() > 0.6 * per_count + 2e-5 * wanted)
                    .then(|| format!("{channel:?} ({x}, {y}) has {got:.1} e-, not {wanted:.1}"))
            })
        })
    }

    /// Likewise against `scene`, as the window and bins of `plan` should cut it.
    pub(crate) fn differs_from(
        &self,
        plan: &Plan,
        scene: impl Fn(u32, u32) -> f32,
    ) -> Option<String> {
        let (window, (across, down)) = (plan.window(), plan.binning());
        let (across, down) = (u32::from(across), u32::from(down));
        self.first_wrong(Channel::Area, |x, y| {
            let (left, bottom) = (
                u32::from(window.x()) + x * across,
                u32::from(window.y()) + y * down,
            );
            (0..across * down)
                .map(|cell| f64::from(scene(left + cell % across, bottom + cell / across)))
                .sum()
        })
    }
}

/// A scene in which every pixel has its own random level below `peak` electrons.
pub(crate) fn noise(peak: u32) -> impl Fn(u32, u32) -> f32 + Copy + Send + Sync + 'static {
    move |x, y| {
        let mixed = (u64::from(x) << 32 | u64::from(y))
            .wrapping_add(1)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (((mixed >> 32) * u64::from(peak)) >> 32) as f32
    }
}

pub(crate) const EXPOSURE: Time = Time::from_millis(2);

pub(crate) fn exposed() -> Settings {
    Settings::new().with_exposure(EXPOSURE)
}
