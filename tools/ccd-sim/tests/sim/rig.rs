//! A controller that powers a bench and reads lines through one-channel AD9826s.

use ccd_core::Clock::{self, *};
use ccd_core::{Levels, Millivolts, Rail, Time};
use ccd_sim::{Bench, BenchBuilder, Coupling, FrontEnd, Model, Scene, Wires};

pub(crate) const WIDTH: usize = 24;
pub(crate) const HEIGHT: usize = 10;
pub(crate) const EXPOSURE: Time = Time::from_millis(2);
/// The code of an empty pixel at gain 1: the 125 mV of [`ad9826s`], in steps of 4 V / 65,536.
pub(crate) const BLACK: u16 = 2_048;
/// Three cycles of latency, after the cycle in which the pixel is sampled.
const STALE_WORDS: usize = 4;

pub(crate) type Picture = Vec<Vec<f64>>;

pub(crate) const fn ns(nanos: u32) -> Time {
    Time::from_nanos(nanos)
}

pub(crate) const fn us(micros: u32) -> Time {
    Time::from_micros(micros)
}

pub(crate) const fn high(clocks: &[Clock]) -> Levels {
    Levels::of(clocks)
}

pub(crate) fn swap(levels: Levels, a: Clock, b: Clock) -> Levels {
    levels
        .with(a, levels.contains(b))
        .with(b, levels.contains(a))
}

/// The electrons of a scene in which neighbours differ.
pub(crate) fn pattern(x: usize, y: usize) -> f64 {
    (500 + (x * 7_919 + y * 104_729 + x * y * 31) % 9_000) as f64
}

pub(crate) fn picture(at: impl Fn(usize, usize) -> f64) -> Picture {
    (0..HEIGHT)
        .map(|y| (0..WIDTH).map(|x| at(x, y)).collect())
        .collect()
}

pub(crate) fn grid(picture: &Picture) -> Scene {
    Scene::grid(
        picture[0].len() as u32,
        picture.iter().flatten().map(|&cell| cell as f32).collect(),
        EXPOSURE,
    )
}

/// An ideal sensor of `WIDTH` x `HEIGHT` on the platform of `model`, looking at `pattern`.
pub(crate) fn small(model: Model) -> BenchBuilder {
    on_ad9826s(model.sibling(model.name(), WIDTH as u32, HEIGHT as u32))
        .scene(grid(&picture(pattern)))
}

/// Converters that need no clamping, and whose offset keeps noise above code 0.
pub(crate) fn ad9826s(chips: usize) -> FrontEnd {
    FrontEnd::ad9826(chips)
        .coupled_by(Coupling::LevelShifter)
        .offsets(&[Millivolts::new(125)])
}

pub(crate) fn on_ad9826s(model: Model) -> BenchBuilder {
    Bench::builder(model)
        .front_end(ad9826s(model.outputs().len()))
        .ideal()
}

pub(crate) fn crop(lines: &[Vec<f64>], (x, y): (usize, usize)) -> Picture {
    lines[y..y + HEIGHT]
        .iter()
        .map(|line| line[x..x + WIDTH].to_vec())
        .collect()
}

pub(crate) fn largest_error(got: &[Vec<f64>], expected: &[Vec<f64>]) -> f64 {
    let shape = |picture: &[Vec<f64>]| picture.iter().map(Vec::len).collect::<Vec<_>>();
    assert_eq!(shape(got), shape(expected));
    let pairs = got.iter().flatten().zip(expected.iter().flatten());
    pairs
        .map(|(got, expected)| (got - expected).abs())
        .fold(0.0, f64::max)
}

/// To within half a code of the least sensitive output.
#[track_caller]
pub(crate) fn assert_same(got: &[Vec<f64>], expected: &[Vec<f64>]) {
    assert!(
        largest_error(got, expected) < 2.7,
        "got {got:.0?}\nexpected {expected:.0?}"
    );
}

#[track_caller]
pub(crate) fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!(
        (got - expected).abs() <= tolerance,
        "got {got}, expected {expected}"
    );
}

pub(crate) fn broken_rules(bench: &Bench) -> Vec<&'static str> {
    bench
        .violations()
        .iter()
        .map(|violation| violation.rule())
        .collect()
}

/// Nominal levels in millivolts, in a legal order.
fn rails(part: &str) -> Vec<(Rail, i32)> {
    use Rail::*;
    let each = |rails: &[Rail], level| rails.iter().map(|&rail| (rail, level)).collect::<Vec<_>>();
    let parts = match part {
        "KAI-2020" => vec![
            vec![
                (Esd, -7_000),
                (Sub, 12_000),
                (Vdd, 15_000),
                (Rd, 12_000),
                (Vss, 700),
                (Og, -2_000),
            ],
            vec![
                (VThird, 8_000),
                (RLow, -3_500),
                (RHigh, 1_500),
                (Shutter, 48_000),
                (DumpHigh, 5_000),
            ],
            each(&[V1Low, V2Low, DumpLow], -9_000),
            each(&[H1Low, H2Low], -4_000),
            each(&[H1High, H2High], 1_000),
        ],
        "KAI-4021" => vec![
            vec![
                (Sub, 10_000),
                (Esd, -9_000),
                (Vdd, 15_000),
                (Rd, 12_000),
                (Og, -2_000),
            ],
            vec![
                (VThird, 9_000),
                (RLow, -3_000),
                (RHigh, 2_000),
                (Shutter, 48_000),
                (DumpHigh, 5_000),
            ],
            each(&[V1Low, V2Low, DumpLow], -9_000),
            each(&[H1Low, H2Low], -4_500),
            each(&[H1High, H2High], 500),
        ],
        "KAI-11002" => vec![
            vec![
                (Sub, 10_000),
                (Esd, -8_000),
                (Vdd, 15_000),
                (Rd, 11_500),
                (Og, -2_500),
            ],
            vec![
                (VThird, 8_000),
                (RLow, -3_500),
                (RHigh, 1_500),
                (Shutter, 40_000),
                (DumpHigh, 5_000),
            ],
            each(&[V1Low, V2Low, DumpLow], -9_000),
            each(&[H1Low, H2Low, HLastLow], -4_000),
            each(&[H1High, H2High, HLastHigh], 2_000),
        ],
        "KAF-16801" => vec![
            vec![
                (Guard, 10_000),
                (Rd, 12_000),
                (Vdd, 15_000),
                (Vss, 2_000),
                (Og, 5_000),
                (RLow, 5_000),
                (RHigh, 10_000),
            ],
            each(&[V1Low, V2Low], -8_500),
            each(&[V1High, V2High], 2_000),
            each(&[H1Low, H2Low], -2_500),
            each(&[H1High, H2High], 8_000),
        ],
        "KLI-4104" => vec![
            each(&[Vdd, LightShield, InputDiode], 15_000),
            vec![(Rd, 11_000), (Og, 700), (TgLumaHigh, 7_500)],
            each(&[H1High, H2High, RHigh, TgChromaHigh, LogHigh], 6_500),
        ],
        _ => vec![
            vec![
                (Esd, -9_000),
                (Sub, 9_000),
                (Vdd, 15_000),
                (Rd, 12_000),
                (Og, -2_000),
                (VThird, 12_000),
            ],
            vec![
                (HLastLow, -5_000),
                (RLow, -2_000),
                (RHigh, 3_000),
                (Shutter, 30_000),
            ],
            each(&[V1Low, V2Low, V3Low, V4Low], -8_000),
            each(&[H1Low, H2Low, H1BarrierLow, H2BarrierLow], -4_000),
            if part == "KAI-16050" {
                vec![(DumpLow, -8_000), (DumpHigh, 5_000)]
            } else {
                Vec::new()
            },
        ],
    };
    parts.concat()
}

pub(crate) struct Rig {
    pub(crate) bench: Bench,
    pub(crate) wires: Wires,
    /// The vertical and other slow clocks that are high between steps.
    pub(crate) idle: Levels,
    /// Whether the right-hand registers run to the right.
    pub(crate) split: bool,
    /// Rewrites every level on its way out.
    pub(crate) sabotage: Box<dyn Fn(Levels) -> Levels>,
    full_frame: bool,
}

impl Rig {
    /// Powers the sensor and nothing else.
    pub(crate) fn powered(builder: BenchBuilder, idle: &[Clock]) -> Self {
        let bench = builder.build().unwrap();
        let part = bench.model().name();
        let rig = Self {
            wires: bench.wires(),
            bench,
            idle: high(idle),
            split: false,
            sabotage: Box::new(|levels| levels),
            full_frame: part == "KAF-16801",
        };
        rig.rest(ns(100));
        rails(part)
            .into_iter()
            .for_each(|(rail, level)| rig.set_rail(rail, level));
        rig
    }

    /// Also sets each AD9826 to its red input alone, with CDS and the 4 V range.
    pub(crate) fn new(builder: BenchBuilder, idle: &[Clock]) -> Self {
        let rig = Self::powered(builder, idle);
        for chip in rig.chips() {
            rig.wires
                .spi_frame(Time::ZERO, chip, &mut [0x00, 0xD8])
                .unwrap();
        }
        rig.rest(us(20));
        rig
    }

    pub(crate) fn chips(&self) -> impl Iterator<Item = usize> {
        (0..).take_while(|&chip| self.bench.afe_register(chip, 0).is_some())
    }

    pub(crate) fn set_rail(&self, rail: Rail, millivolts: i32) {
        self.wires
            .set_rail(Time::ZERO, rail, Millivolts::new(millivolts));
    }

    /// Holds the slow clocks at `gates`, with the register at rest. The reset runs on in a
    /// full-frame part, and through the row transfer of a two-phase one.
    pub(crate) fn gates(&self, gates: Levels, time: Time) {
        let levels = gates | self.register(true) | high(&[AdcClk]);
        let two_phase = self.bench.model().rules().timing("t_VCCD").is_some();
        if self.full_frame || two_phase && gates & high(&[V1, V2, V2Third]) == high(&[V2]) {
            self.play(
                &[(levels | high(&[R]), ns(10)), (levels, ns(90))],
                (time.as_nanos() / 100) as u32,
            );
        } else {
            self.play(&[(levels, time)], 1);
        }
    }

    pub(crate) fn rest(&self, time: Time) {
        self.gates(self.idle, time);
    }

    pub(crate) fn play(&self, steps: &[(Levels, Time)], times: u32) {
        let steps: Vec<_> = steps
            .iter()
            .map(|&(levels, time)| ((self.sabotage)(levels), time))
            .collect();
        self.wires.repeat(&steps, times);
    }

    /// A sample of `bin` pixels, 100 ns each; with none, the register rests.
    pub(crate) fn cycle(&self, bin: usize) -> Vec<(Levels, Time)> {
        let (away, home) = (
            self.idle | self.register(bin == 0),
            self.idle | self.register(true),
        );
        // The KAI-11002 is reset at rest, and delivers as it leaves.
        let (away, home) = match self.bench.model().name() {
            "KAI-11002" => (home, away),
            _ => (away, home),
        };
        let mut steps = vec![
            (away | high(&[R, AdcClk]), ns(10)),
            (away | high(&[CdsClk1, AdcClk]), ns(20)),
            (away | high(&[CdsClk1]), ns(15)),
            (away, ns(5)),
        ];
        (1..bin).for_each(|_| steps.extend([(home, ns(50)), (away, ns(50))]));
        steps.push((home | high(&[CdsClk2]), ns(50)));
        steps
    }

    /// The codes of `count` samples from each chip.
    pub(crate) fn codes(&self, count: usize, bin: usize) -> Vec<Vec<u16>> {
        let take = || {
            self.chips()
                .map(|chip| self.wires.take_words(Time::ZERO, chip).unwrap())
                .collect::<Vec<_>>()
        };
        take();
        self.play(&self.cycle(bin), count as u32);
        self.play(&self.cycle(0), STALE_WORDS as u32);
        self.rest(ns(100));
        take()
            .into_iter()
            .map(|words| words.into_iter().skip(STALE_WORDS).collect())
            .collect()
    }

    /// The electrons of `count` samples from each chip, by the nominal sensitivity.
    pub(crate) fn line(&self, count: usize, bin: usize) -> Vec<Vec<f64>> {
        let microvolts = |chip: usize| match self.bench.model().name() {
            "KAI-2020" => 30.0,
            "KAI-4021" => 31.0,
            "KAI-11002" => 13.0,
            "KAI-08051" => 39.0,
            "KAI-16050" => 34.0,
            "KAF-16801" => 13.0,
            _ if chip < 3 => 14.0,
            _ => 11.5,
        };
        let electrons = |chip, code: u16| {
            (f64::from(code) - f64::from(BLACK)) * 4e6 / 65_536.0 / microvolts(chip)
        };
        let codes = self.codes(count, bin).into_iter().enumerate();
        codes
            .map(|(chip, codes)| {
                codes
                    .into_iter()
                    .map(|code| electrons(chip, code))
                    .collect()
            })
            .collect()
    }

    #[track_caller]
    pub(crate) fn assert_no_rule_broken(&self) {
        assert_eq!(self.bench.violations(), []);
    }

    fn register(&self, at_rest: bool) -> Levels {
        let h1 = at_rest != self.full_frame;
        Levels::NONE
            .with(H1, h1)
            .with(H2, !h1)
            .with(H1BR, h1 == self.split)
            .with(H2BR, h1 != self.split)
    }
}
