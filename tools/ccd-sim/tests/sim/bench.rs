//! Building a bench, and its plain parts.

use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::board::{self, Reading};
use ccd_core::{Electrons, Hertz, Levels, Millivolts, Ohms, Outputs, Rail, Time};
use ccd_sim::*;
use embedded_hal::digital::{InputPin, OutputPin};
use std::pin::pin;
use std::task::{Context, Waker};

const ESD: Millivolts = Millivolts::new(-7_000);

fn kai() -> BenchBuilder {
    Bench::builder(Model::KAI_2020)
}

#[test]
fn the_models_add_up_to_the_datasheets_totals() {
    let total = |spans: Vec<(Region, u32)>| spans.iter().map(|&(_, count)| count).sum::<u32>();
    let totals = Model::ALL
        .iter()
        .map(|model| (total(model.line()), total(model.column())));
    assert_eq!(
        totals.collect::<Vec<_>>(),
        [
            (1_648, 1_214),
            (3_386, 2_522),
            (4_986, 3_334),
            (4_145, 4_128),
            (4_134, 1),
            (2_136, 2_072),
            (4_080, 2_721)
        ]
    );
    assert_eq!(Model::KLI_4104.luma_line().map(total), Some(2_068));
    assert_eq!(
        [20, 40].map(|mhz| Model::KAI_2020.read_noise(Hertz::from_mhz(mhz))),
        [16.0, 20.0]
    );
    assert_eq!(
        Model::named("kli-4104").map(|model| model.rules().name()),
        Some("KLI-4104")
    );
}

#[test]
fn bad_settings_are_refused_with_the_value_and_the_limit() {
    let moving = Scene::dark().moving(Motion::new(us(1)));
    let cases = [
        (
            kai().scene(Scene::grid(1_600, vec![0.0; 1_600], EXPOSURE)),
            "the scene has 1600 values in rows of 1600, but must be 1600 x 1200",
        ),
        (
            kai().scene(Scene::grid(0, Vec::new(), EXPOSURE)),
            "the scene has 0 values in rows of 0",
        ),
        (
            kai().scene(Scene::flat(Electrons::new(1), Time::ZERO)),
            "more than zero",
        ),
        (kai().scene(moving), "cannot have a moving scene"),
        (kai().celsius(f64::NAN), "is NaN, outside -273 to 150"),
        (kai().prnu(2.0), "the PRNU is 2, outside 0 to 1"),
        (kai().tick(Hertz::new(0)), "the tick in hertz is 0"),
        (
            kai().front_end(FrontEnd::ad9826(0)),
            "converters is 0, outside 1 to 8",
        ),
        (
            kai().front_end(FrontEnd::ad9979(1, Hertz::new(0))),
            "the CLI rate in hertz is 0",
        ),
        (
            kai().front_end(FrontEnd::ad9826(1).wired_to(&[Some(Output::C)])),
            "no output C",
        ),
        (
            kai().front_end(FrontEnd::ad9826(1).wired_to(&[None; 4])),
            "wired inputs is 4, outside 0 to 3",
        ),
        (
            kai().defects([Defect::dead(1_600, 0)]),
            "must lie on the active pixels",
        ),
        (
            kai().defects([Defect::dead(0, 1_199).column(2)]),
            "must lie on the active pixels",
        ),
        (kai().defects([Defect::hot(0, 0, -1.0)]), "values from 0"),
        (kai().top_parked(), "cannot have parked top registers"),
        (
            kai().wired_for(Outputs::Quad),
            "cannot have that output mode",
        ),
        (
            Bench::builder(Model::KAI_16050.sibling("odd", 101, 100)),
            "an odd width or height",
        ),
        (
            Bench::builder(Model::KAI_16050.sibling("empty", 0, 100)),
            "the active width is 0",
        ),
        (
            Bench::builder(Model::KLI_4104).filter(Filter::BAYER),
            "cannot have a colour mosaic",
        ),
    ];
    for (builder, expected) in cases {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let bench = kai().build().unwrap();
    let ninth = DacWiring::new(DacGrade::A).rail(8, Rail::Esd, 1.0, ESD);
    assert_eq!(
        bench.dac8568(ninth).unwrap_err().to_string(),
        "the DAC channel is 8, outside 0 to 7"
    );
    assert_eq!(
        embedded_hal::spi::SpiDevice::write(&mut bench.spi(1), &[0, 0]),
        Err(BenchError::NoSuchChip(1))
    );
    assert_eq!(
        bench.data_pins(1)[0].is_high(),
        Err(BenchError::NoSuchChip(1))
    );
    assert_eq!(
        (bench.now(), bench.voltage(Rail::Esd)),
        (Time::ZERO, Millivolts::ZERO)
    );
}

#[test]
fn an_inverting_driver_turns_its_pin_over() {
    let bench = kai().inverting(high(&[V1, H1])).build().unwrap();
    assert_eq!(bench.levels(), Levels::NONE);
    bench.clock_pin(V1).set_low().unwrap();
    bench.clock_pin(V2).set_high().unwrap();
    bench.clock_pin(H1).set_high().unwrap();
    assert_eq!(bench.levels(), high(&[V1, V2]));
    bench.wires().set_clocks(us(1), high(&[V1, R]));
    assert_eq!((bench.now(), bench.levels()), (us(1), high(&[H1, R])));
}

#[test]
fn a_stuck_rail_ignores_its_enable_and_is_not_good() {
    let bench = kai().build().unwrap();
    let (mut enable, mut good) = (
        bench.enable_pin(&[(Rail::Esd, ESD)]),
        bench.power_good_pin(Rail::Esd, ESD),
    );
    bench.stick_rail(Rail::Esd, Some(Millivolts::new(-6_000)));
    enable.set_high().unwrap();
    assert_eq!(
        board::Rails::measure(&mut bench.rails(), Rail::Esd),
        Ok(Reading::Level(Millivolts::new(-6_000)))
    );
    assert_eq!(good.is_high(), Ok(false));
    bench.stick_rail(Rail::Esd, None);
    assert_eq!(good.is_high(), Ok(true));
    enable.set_low().unwrap();
    assert_eq!(bench.voltage(Rail::Esd), Millivolts::ZERO);
}

#[test]
fn a_clock_rail_before_esd_is_a_damaging_violation() {
    let bench = kai().build().unwrap();
    bench
        .wires()
        .set_rail(us(3), Rail::H1Low, Millivolts::new(-4_000));
    let violations = bench.take_violations();
    assert!(
        violations
            .iter()
            .any(|violation| violation.is_damaging() && violation.at() == us(3))
    );
    assert_eq!(bench.violations(), []);
}

#[test]
fn the_identification_pin_reads_the_parts_resistor_unless_told_otherwise() {
    let read = |builder: BenchBuilder| {
        board::Rails::identify(&mut builder.build().unwrap().rails()).unwrap()
    };
    assert_eq!(read(kai()), None);
    assert_eq!(
        read(Bench::builder(Model::KAI_08051)),
        Some(Ohms::new(10_000))
    );
    assert_eq!(
        read(Bench::builder(Model::KAI_16050)),
        Some(Ohms::new(180_000))
    );
    assert_eq!(
        read(Bench::builder(Model::KAI_16050).dev_id(Some(Ohms::new(5)))),
        Some(Ohms::new(5))
    );
}

#[test]
fn async_calls_yield_once_before_they_act_and_log_the_same_traffic() {
    let [blocking, asynchronous] = [0, 1].map(|_| kai().logged().build().unwrap());
    board::Rails::set(&mut blocking.rails(), Rail::Esd, ESD).unwrap();
    embedded_hal::delay::DelayNs::delay_us(&mut blocking.delay(), 7);
    embedded_hal::spi::SpiDevice::write(&mut blocking.spi(0), &[0x00, 0xD8]).unwrap();
    let log = blocking.take_log();
    assert_eq!(
        log,
        [
            (ns(0), Traffic::Rail(Rail::Esd, ESD)),
            (ns(8_600), Traffic::Spi(0, vec![0x00, 0xD8]))
        ]
    );

    let mut calls = pin!(async {
        board::asynch::Rails::set(&mut asynchronous.rails(), Rail::Esd, ESD)
            .await
            .unwrap();
        embedded_hal_async::delay::DelayNs::delay_us(&mut asynchronous.delay(), 7).await;
        embedded_hal_async::spi::SpiDevice::write(&mut asynchronous.spi(0), &[0x00, 0xD8])
            .await
            .unwrap();
    });
    let mut poll = || {
        (
            calls
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_ready(),
            asynchronous.take_log(),
        )
    };
    let polls = [poll(), poll(), poll(), poll()];
    assert_eq!(
        polls,
        [
            (false, vec![]),
            (false, log[..1].to_vec()),
            (false, vec![]),
            (true, log[1..].to_vec())
        ]
    );
}

#[test]
fn time_stops_rather_than_wrapping() {
    let bench = kai()
        .front_end(FrontEnd::ad9979(1, Hertz::from_mhz(40)))
        .build()
        .unwrap();
    (0..2).for_each(|_| bench.wait(Time::from_picos(u64::MAX)));
    bench
        .wires()
        .repeat(&[(high(&[R]), Time::from_picos(u64::MAX))], 3);
    assert!(bench.now() > Time::from_secs(u16::MAX));
}
