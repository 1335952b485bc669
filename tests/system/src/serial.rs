//! The drivers on SPI frames that are cut short, on a shared bus, and on a DAC that loses its supply.

use crate::rig::broken;
use afe_drivers::ad9826::{self, Input, Inputs};
use afe_drivers::ad9979::{self, Command};
use afe_drivers::dac8568::{self, Channel, Grade, Output, Reference};
use afe_drivers::{Ad9826, Ad9979, Counts, Dac8568, DacRails, Gain};
use ccd_core::board::{Afe, LineClocks, Rails};
use ccd_core::{Hertz, Millivolts, Rail, Time};
use ccd_sim::{Bench, BenchSpi, DacGrade, DacWiring, FrontEnd, Model};
use embedded_hal_bus::spi::{ExclusiveDevice, RefCellDevice};
use pollster::block_on;
use std::cell::RefCell;
use std::pin::pin;
use std::task::{Context, Waker};

fn bench(front_end: FrontEnd) -> Bench {
    let builder = Bench::builder(Model::KAF_16801).front_end(front_end);
    builder.build().unwrap()
}

/// A DAC whose channels A and C feed two rails that may be at any level up to 5 V.
fn dac(bench: &Bench, grade: DacGrade) -> BenchSpi {
    let wiring = DacWiring::new(grade).rail(0, Rail::Vss, 1.0, Millivolts::ZERO);
    bench
        .dac8568(wiring.rail(2, Rail::Rd, 1.0, Millivolts::ZERO))
        .unwrap()
}

fn a_and_c(bench: &Bench) -> [i32; 2] {
    [Rail::Vss, Rail::Rd].map(|rail| bench.voltage(rail).get())
}

/// Polls `future` so many times, and drops it unfinished.
pub(crate) fn drop_after(polls: usize, future: impl Future) {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    assert!((0..polls).all(|_| future.as_mut().poll(&mut context).is_pending()));
}

#[test]
fn a_dac_write_reaches_its_own_channel_after_one_dropped_at_any_byte_on_embedded_hal_bus() {
    for polls in 1..=5 {
        let bench = bench(FrontEnd::ad9826(1));
        let select = dac(&bench, DacGrade::A).select_pin();
        let spi = ExclusiveDevice::new(bench.spi_bus(), select, bench.delay()).unwrap();
        let mut dac = Dac8568::new(spi, Grade::A, Reference::Internal);
        dac.send(dac8568::Command::Reference(dac8568::ReferenceMode::On))
            .unwrap();
        drop_after(
            polls,
            dac.send_async(dac8568::Command::Set(Channel::C, 0x4000)),
        );
        block_on(dac.send_async(dac8568::Command::Set(Channel::C, 0x8000))).unwrap();
        assert_eq!((a_and_c(&bench), broken(&bench)), ([0, 1_250], vec![]));
    }
}

#[test]
fn a_converter_takes_a_write_after_one_dropped_at_any_byte() {
    for polls in 1..=3 {
        let bench = bench(FrontEnd::ad9826(1));
        let mut afe = Ad9826::new(
            bench.spi(0).byte_by_byte(),
            ad9826::Config::new(Inputs::Red),
        );
        drop_after(
            polls,
            afe.set_gain_async(Input::Red, Gain::from_thousandths(6_000)),
        );
        afe.set_offset(Input::Red, Millivolts::new(300)).unwrap();
        assert_eq!(
            (bench.afe_register(0, 5), broken(&bench)),
            (Some(0xFF), vec![])
        );
    }
    for polls in 1..=6 {
        let rate = Hertz::from_mhz(10);
        let bench = bench(FrontEnd::ad9979(1, rate));
        let mut afe = Ad9979::new(
            bench.spi(0).byte_by_byte(),
            bench.delay(),
            ad9979::Config::new(rate),
        );
        drop_after(polls, afe.send_async(Command::ClampLevel(Counts::new(9))));
        block_on(afe.send_async(Command::Standby)).unwrap();
        assert_eq!(
            (bench.afe_register(0, 0), broken(&bench)),
            (Some(1), vec![])
        );
    }
}

const OUTPUTS: [Output; 2] = [
    Output::new(
        Channel::A,
        &[Rail::Vss],
        Gain::from_thousandths(1_000),
        Time::ZERO,
    ),
    Output::new(
        Channel::C,
        &[Rail::Rd],
        Gain::from_thousandths(1_000),
        Time::ZERO,
    ),
];

#[test]
fn two_converters_and_a_dac_share_one_bus() {
    let bench = bench(FrontEnd::ad9826(2));
    let bus = RefCell::new(bench.spi_bus());
    let device =
        |port: BenchSpi| RefCellDevice::new(&bus, port.select_pin(), bench.delay()).unwrap();
    let chip = |chip, inputs| {
        Ad9826::new(
            device(bench.spi(chip)),
            ad9826::Config::new(inputs).with_readback(),
        )
    };
    let mut converters = [chip(0, Inputs::Green), chip(1, Inputs::Blue)];
    let dac = Dac8568::new(
        device(dac(&bench, DacGrade::A)),
        Grade::A,
        Reference::Internal,
    );
    let mut rails = DacRails::new(dac, bench.delay(), OUTPUTS);

    rails.set(Rail::Rd, Millivolts::new(2_000)).unwrap();
    converters
        .start(&LineClocks::new(1, 0..0, true, Time::ZERO))
        .unwrap();
    rails.set(Rail::Vss, Millivolts::new(1_000)).unwrap();
    assert_eq!(
        [0, 1].map(|chip| bench.afe_register(chip, 1)),
        [Some(0xA0), Some(0x90)]
    );
    assert_eq!((a_and_c(&bench), broken(&bench)), ([1_000, 2_000], vec![]));
}

#[test]
fn no_other_rail_rises_after_the_dac_has_been_without_its_supply() {
    let bench = bench(FrontEnd::ad9826(1));
    let dac = Dac8568::new(dac(&bench, DacGrade::B), Grade::B, Reference::Internal);
    let mut rails = DacRails::new(dac, bench.delay(), OUTPUTS);
    for _ in 0..2 {
        rails.set(Rail::Rd, Millivolts::new(2_000)).unwrap();
        assert_eq!(a_and_c(&bench), [0, 2_000]);
        rails.set(Rail::Rd, Millivolts::ZERO).unwrap();
        bench.cycle_dac_supply(0).unwrap();
    }
}

#[test]
fn a_reference_over_half_of_any_supply_is_refused_for_grades_c_and_d() {
    let bench = bench(FrontEnd::ad9826(1));
    for (grade, millivolts, accepted) in [
        (Grade::C, 2_750, true),
        (Grade::C, 2_751, false),
        (Grade::D, 4_096, false),
        (Grade::A, 4_096, true),
        (Grade::A, 5_501, false),
    ] {
        let reference = Reference::External(Millivolts::new(millivolts));
        let dac = Dac8568::new(dac(&bench, DacGrade::A), grade, reference);
        let outcome = DacRails::new(dac, bench.delay(), OUTPUTS).set(Rail::Rd, Millivolts::new(1));
        assert_eq!(outcome.is_ok(), accepted, "{grade:?} {millivolts}");
    }
}
