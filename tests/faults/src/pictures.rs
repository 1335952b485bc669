//! With no fault, the front ends give the scene back, and both fronts do the same.

use crate::inject::Injector;
use crate::parts::{EXPOSURE, Part, electrons, nominal};
use crate::rig::{Front, Kind, Rig};
use afe_drivers::ad9826::{self, Input, Inputs};
use afe_drivers::ad9979::{self, BitOrder, CdsGain, ClockMode, Command};
use afe_drivers::{Ad9826, Ad9979, Counts, Decibels, Gain, Picovolts};
use ccd_core::board::BlockingBoard;
use ccd_core::{
    Channel, Channels, Clocking, Error, Hertz, Levels, Limiter, Outputs, PlanError, PoweredDown,
    Settings,
};
use ccd_kai::KAI_08051;
use ccd_sim::{
    Bench, BenchClocks, BenchDelay, BenchRails, BenchSpi, FrontEnd, Model, Output, Scene,
};
use std::array;

const RATE: Hertz = Hertz::from_mhz(40);

type Cores<const N: usize> = (BenchRails, BenchClocks, [Ad9979<BenchSpi, BenchDelay>; N]);

fn cores<const N: usize>(bench: &Bench, config: ad9979::Config) -> Cores<N> {
    (
        bench.rails(),
        bench.clocks(),
        array::from_fn(|chip| Ad9979::new(bench.spi(chip), bench.delay(), config)),
    )
}

fn started<B: BlockingBoard>(board: B, part: &Part) -> Clocking<B> {
    let camera = PoweredDown::new(board, part.power);
    let plan = camera.plan(&part.settings.with_black_at(0)).unwrap();
    camera.power_up().unwrap().start(plan).unwrap()
}

/// Takes a frame, and asserts that each pixel is `scene` to within the rounding of two samples.
fn assert_frame<B: BlockingBoard>(
    camera: &mut Clocking<B>,
    part: &Part,
    per_count: Picovolts,
    scene: fn(u32, u32) -> f32,
) {
    let counts_per_electron =
        part.model.microvolts_per_electron(Output::A) * 1e6 / f64::from(per_count.get());
    let (width, height) = part.model.active_size();
    let mut seen = vec![false; height as usize];
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    while let Some(line) = reader.next_line().unwrap() {
        let y = line.row();
        seen[y as usize] = line.pixels().len() == width as usize;
        for (x, &count) in (0..).zip(line.pixels()) {
            let expected = f64::from(scene(x, y)) * counts_per_electron;
            assert!(
                (f64::from(count) - expected).abs() <= 1.0,
                "({x}, {y}) is {count}, not {expected}"
            );
        }
    }
    assert!(seen.iter().all(|&seen| seen));
}

#[test]
fn a_whole_kai_08051_comes_back_through_four_ad9979s_at_40_mhz() {
    fn noise(x: u32, y: u32) -> f32 {
        let mixed = (x << 16 | y).wrapping_mul(0x9E37_79B1);
        ((mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) % 20_000) as f32
    }
    let settings = Settings::new()
        .with_outputs(Outputs::Quad)
        .with_pixel_rate(RATE)
        .with_exposure(EXPOSURE);
    let part = Part {
        model: Model::KAI_08051,
        power: nominal(&KAI_08051),
        settings,
    };
    let bench = part
        .bench(FrontEnd::ad9979(4, RATE))
        .scene(Scene::from_fn(noise, EXPOSURE))
        .build()
        .unwrap();
    let config = ad9979::Config::new(RATE);
    let mut camera = started(cores::<4>(&bench, config), &part);
    assert_frame(&mut camera, &part, config.volts_per_count(), noise);
    camera.stop().unwrap().power_down().unwrap().release();
    assert_eq!(bench.violations(), []);
}

#[test]
fn the_ad9979_reads_every_area_sensor_with_each_option() {
    let parts = [
        (Part::kai_2020(), 20),
        (Part::kai_08051(), 8),
        (Part::kai_16050(), 40),
        (Part::kaf_16801(), 10),
    ];
    for (part, megahertz) in parts {
        let rate = Hertz::from_mhz(megahertz);
        let base = ad9979::Config::new(rate);
        let options = [
            base,
            base.with_retiming(),
            base.with_clock_mode(ClockMode::H1AndH2),
            base.with_trim(1, 0),
        ];
        for config in options {
            let bench = part.bench(FrontEnd::ad9979(4, rate)).build().unwrap();
            assert_frame(
                &mut started(cores::<4>(&bench, config), &part),
                &part,
                config.volts_per_count(),
                electrons,
            );
            assert_eq!(bench.violations(), [], "{} with {config:?}", part.name());
        }
    }
}

#[test]
fn an_ad9979_takes_a_new_gain_at_the_next_frame() {
    let part = Part::kai_08051();
    let bench = part.bench(FrontEnd::ad9979(4, RATE)).build().unwrap();
    let config = ad9979::Config::new(RATE).with_bit_order(BitOrder::LsbFirst);
    let afe =
        [0, 1, 2, 3].map(|chip| Ad9979::new(bench.spi(chip).lsb_first(), bench.delay(), config));
    let mut camera = started((bench.rails(), bench.clocks(), afe), &part);
    assert_frame(&mut camera, &part, config.volts_per_count(), electrons);

    for afe in camera.afe() {
        afe.send(Command::Gain(
            CdsGain::Plus3Db,
            Decibels::from_thousandths(9_330),
        ))
        .unwrap();
        afe.send(Command::ClampLevel(Counts::new(100))).unwrap();
    }
    let registers = || [4, 5, 6].map(|address| bench.afe_register(1, address).unwrap());
    assert_eq!(registers(), [1, 15, 492]);
    let per_count = camera.afe()[0].config().volts_per_count();
    assert_frame(&mut camera, &part, per_count, electrons);
    assert_eq!(registers(), [2, 100, 100]);
    assert_eq!(bench.violations(), []);
}

#[test]
fn a_rate_beyond_a_front_end_is_refused_before_any_pin_moves() {
    fn limit<B: BlockingBoard>(board: B, part: Part, hertz: u32) -> Option<u32> {
        match PoweredDown::new(board, part.power).plan(&part.at(Hertz::new(hertz)).settings) {
            Err(Error::Plan(
                PlanError::RateTooHigh {
                    limit,
                    by: Limiter::FrontEnd,
                    ..
                }
                | PlanError::RateTooLow {
                    limit,
                    by: Limiter::FrontEnd,
                    ..
                },
            )) => Some(limit.get()),
            other => other.map(|_| None).unwrap(),
        }
    }
    let part = Part::kai_08051();
    let bench = part.bench(FrontEnd::ad9826(4)).logged().build().unwrap();
    let core = |hertz| {
        limit(
            cores::<4>(&bench, ad9979::Config::new(Hertz::new(hertz))),
            part,
            hertz,
        )
    };
    assert_eq!(
        [7_999_999, 8_000_000, 65_000_001].map(core),
        [Some(8_000_000), None, Some(65_000_000)]
    );
    let strobed = |(inputs, hertz)| {
        let afe =
            [0, 1, 2, 3].map(|chip| Ad9826::new(bench.spi(chip), ad9826::Config::new(inputs)));
        limit((bench.rails(), bench.clocks(), afe), part, hertz)
    };
    let rates = [
        (Inputs::Red, 12_500_000),
        (Inputs::Red, 12_500_001),
        (Inputs::Rgb, 5_000_000),
        (Inputs::Rgb, 5_000_001),
    ];
    assert_eq!(
        rates.map(strobed),
        [None, Some(12_500_000), None, Some(5_000_000)]
    );
    assert_eq!(bench.take_log(), []);
}

#[test]
fn an_ad9826_gives_the_scene_at_the_gain_that_it_states() {
    let mut part = Part::kai_16050();
    part.settings = part.settings.with_outputs(Outputs::Single);
    let bench = part.bench(FrontEnd::ad9826(1)).build().unwrap();
    let config = ad9826::Config::new(Inputs::Blue)
        .with_range(ad9826::InputRange::TwoVolts)
        .with_readback();
    let mut camera = started(
        (
            bench.rails(),
            bench.clocks(),
            Ad9826::new(bench.spi(0), config),
        ),
        &part,
    );
    for thousandths in [1_000, 3_000] {
        camera
            .afe()
            .set_gain(Input::Blue, Gain::from_thousandths(thousandths))
            .unwrap();
        let per_count = camera.afe().config().volts_per_count(Input::Blue);
        assert_frame(&mut camera, &part, per_count, electrons);
    }
    assert_eq!(bench.violations(), []);
}

#[test]
fn three_colours_keep_apart_in_both_orders_of_the_ad9826() {
    use ccd_sim::Colour;
    let mut part = Part::kli_4104();
    part.settings = Settings::new()
        .with_channels(Channels::Chroma)
        .with_lines(1)
        .with_line_period(EXPOSURE);
    let ramp = |x: u32, _, colour| match colour {
        Colour::Red => 10_000.0 + 1_000.0 * (x / 2) as f32,
        Colour::Green => 30_000.0 + 2_000.0 * (x / 2) as f32,
        _ => 60_000.0 - 3_000.0 * (x / 2) as f32,
    };
    let (red, green, blue) = (Some(Output::Red), Some(Output::Green), Some(Output::Blue));
    for (inputs, copper) in [
        (Inputs::Rgb, [red, green, blue]),
        (Inputs::Bgr, [blue, green, red]),
    ] {
        let bench = part.bench(FrontEnd::ad9826(1).wired_to(&copper));
        let bench = bench
            .scene(Scene::from_colour_fn(ramp, EXPOSURE))
            .build()
            .unwrap();
        let injector = Injector::new(bench.clone(), None);
        let pins = crate::boards::pins::<1>(&injector, Levels::NONE);
        let mut camera = started(
            (
                bench.rails(),
                pins,
                crate::boards::ad9826s::<1>(&injector, inputs),
            ),
            &part.waived(),
        );
        let mut buffer = vec![0; camera.current_plan().buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        for (channel, colour) in [
            (Channel::Red, Colour::Red),
            (Channel::Green, Colour::Green),
            (Channel::Blue, Colour::Blue),
        ] {
            let line = reader.next_line().unwrap().unwrap();
            assert_eq!((line.channel(), line.pixels().len()), (channel, 4));
            for (x, &count) in (0..).zip(line.pixels()) {
                // 14 uV an electron, and 4 V over 16 bits.
                let expected = ramp(2 * x, 0, colour) * 14e-6 * 65_536.0 / 4.0;
                assert!(
                    (f32::from(count) - expected).abs() <= 1.0,
                    "{inputs:?} {channel:?} {x}: {count}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn both_fronts_put_the_same_traffic_on_the_wires() {
    let rigs = Part::all()
        .into_iter()
        .flat_map(|part| [Kind::Ad9826, Kind::Pins(Levels::NONE)].map(|kind| Rig::new(part, kind)));
    for rig in rigs.chain([Rig::new(Part::kai_08051(), Kind::Ad9979)]) {
        let [blocking, asynch] = Front::BOTH.map(|front| rig.traffic(front));
        assert!(
            blocking.len() > 50 && blocking == asynch,
            "{} on {:?}",
            rig.part.name(),
            rig.kind
        );
    }
}
