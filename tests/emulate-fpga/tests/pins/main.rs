//! The rig itself, with the gateware on it and no driver.

mod commands;
mod guard;
mod host;
mod programs;

use afe_drivers::Ad9979;
use afe_drivers::ad9979::{Config, Gpo, GpoSignal};
use ccd_core::board::{Afe, Engine, Rails};
use ccd_core::{Clock, Hertz, Levels, Millivolts, Plan, Rail, Settings, Time, Voltages};
use ccd_fpga::Fault;
use ccd_fpga::stream::PixelSource;
use ccd_sim::{Bench, FrontEnd, Model};
use emulate_fpga::{Event, Rig, Setup, Unplugged};
use host::command;

const CLI: Hertz = Hertz::from_mhz(40);
const COMMAND_BITS: u64 = 8 * 9;

fn rig() -> Rig {
    let bench = Bench::builder(Model::KAI_2020).front_end(FrontEnd::ad9979(2, CLI));
    let setup = Setup {
        converters: 2,
        spi_rate: Hertz::from_mhz(5),
        ..Setup::new(CLI)
    };
    Rig::new(bench.build().unwrap(), setup).unwrap()
}

fn status(rig: &Rig) -> Option<Vec<u8>> {
    command(rig, 1, 0, &[])
}

/// Powers the sensor and starts the converters. Gives the words of their lines.
fn start_converters(rig: &Rig, config: Config) -> u32 {
    let voltages = Voltages::nominal(&ccd_kai::KAI_2020).with(Rail::Sub, Millivolts::new(12_000));
    for (rail, level) in voltages.check().unwrap().levels() {
        rig.rails().set(rail, level).unwrap();
    }
    let engine = Engine::new(CLI, Levels::ALL).exact(Time::ZERO);
    let plan = Plan::new(
        &ccd_kai::KAI_2020,
        &Settings::new(),
        engine,
        config.converter(),
    );
    let line = *plan.unwrap().line_clocks();
    for chip in 0..2 {
        let mut afe = Ad9979::new(rig.converter(chip), rig.delay(), config);
        afe.start(&line).unwrap();
    }
    u32::from(line.pixels()) + 18
}

/// The fault of one line of the sensor's noise, and whether its words are those that were put out.
fn line_of_noise(rig: &Rig, config: Config) -> (Option<Fault>, bool) {
    let words = start_converters(rig, config);
    let (hd, vd, last) = (1 << Clock::Hd as u32, 1 << Clock::Vd as u32, 1 << 7);
    // VD and two blank lines, and then a burst with a real one.
    let field = [[0, 0, 2], [hd, 0, 30], [0, 0, 2], [hd | vd, last, 30]];
    let burst = [[vd, 0, 2], [hd | vd, last, words + 40]];
    let (load, queue, start, capture) = (2, 3, 4, 1 << 16);
    for (opcode, records) in [
        (load, &[&field[..], &burst].concat()[..]),
        (start, &[[words | 2 << 16, 0b0101, 0]]),
        (queue, &[[0, 1, 1], [4 | capture, 1, 1]]),
    ] {
        assert_eq!(command(rig, opcode, 0, records).unwrap()[2], 0);
    }

    let (mut source, mut caught) = (PixelSource::new(rig.usb()), vec![0; 2 * words as usize]);
    source.begin(0);
    let record = source.poll(&mut caught).unwrap().unwrap();
    let put_out = |chip| rig.bench().wires().take_words(Time::ZERO, chip).unwrap();
    let put_out = [put_out(0), put_out(1)].concat();
    assert!(put_out.iter().any(|&word| word != put_out[0]));
    (record.fault(), caught == put_out)
}

#[test]
fn the_converters_words_reach_the_host_unless_they_are_sampled_as_they_change() {
    // They leave 5 ns + 20/64 of 25 ns after CLI rises, and the gateware samples at 25 ns.
    for (nanos, is_right) in [(4, true), (11, true), (13, false)] {
        let (rig, delay) = (rig(), Time::from_nanos(nanos));
        (0..2).for_each(|converter| rig.apply(Event::DataDelay { converter, delay }));
        assert_eq!(line_of_noise(&rig, Config::new(CLI)).1, is_right, "{delay}");
    }
}

#[test]
fn a_converter_can_fall_out_of_step() {
    assert_eq!(line_of_noise(&rig(), Config::new(CLI)), (None, true));
    let (rig, converter, delay) = (rig(), 1, Time::from_nanos(29));
    rig.apply(Event::DataDelay { converter, delay });
    assert_eq!(
        line_of_noise(&rig, Config::new(CLI)),
        (Some(Fault::OutOfStep), false)
    );
}

#[test]
fn pblk_and_h1_come_only_by_their_pins() {
    let no_pblk = Config::new(CLI).with_gpo(Gpo::Two, GpoSignal::Clamp);
    assert_eq!(line_of_noise(&rig(), no_pblk).0, Some(Fault::LineLength));
    let rig = rig();
    rig.apply(Event::CutH1);
    assert_eq!(
        line_of_noise(&rig, Config::new(CLI)),
        (Some(Fault::NoH1), true)
    );
}

#[test]
fn the_gateware_counts_the_time_that_passes_on_the_bench() {
    let rig = rig();
    let ticks = || u64::from_le_bytes(status(&rig).unwrap()[28..36].try_into().unwrap());
    let before = ticks();
    // 20 us to start, and 53 bytes and half a bit at 5 MHz.
    let command = rig.now();
    assert_eq!(command.as_nanos(), 20_000 + 53 * 8 * 200 + 100);
    rig.wait(Time::from_millis(10));
    assert_eq!(ticks() - before, 400_000 + command.as_nanos() / 25);
    assert_eq!(rig.bench().now(), rig.now());
    assert_eq!(rig.bench().levels(), Levels::of(&[Clock::Hd, Clock::Vd]));
    assert_eq!(rig.violations(), [""; 0]);
}

#[test]
fn a_bad_bit_spoils_one_command_or_one_reply() {
    let rig = rig();
    let outcome = || status(&rig).map(|status| status[2]);
    rig.apply(Event::FlipMosi(20));
    assert_eq!([outcome(), outcome()], [Some(1), Some(0)]);
    rig.apply(Event::FlipMiso(COMMAND_BITS + 20));
    assert_eq!([outcome(), outcome()], [None, Some(0)]);
    rig.apply(Event::CutSpi);
    assert_eq!(outcome(), None);
    rig.apply(Event::MendSpi);
    assert_eq!(outcome(), Some(0));
}

#[test]
fn events_come_at_their_time() {
    let rig = rig();
    let (mut usb, millis) = (rig.usb(), Time::from_millis);
    rig.after(millis(3), Event::Plug);
    rig.after(millis(2), Event::Unplug);
    assert_eq!(usb.receive(millis(1)), Ok(None));
    assert_eq!(usb.receive(millis(9)), Err(Unplugged));
    assert_eq!(rig.now(), millis(2));
    rig.wait(millis(1));
    assert_eq!(usb.receive(millis(1)), Ok(None));
}

#[test]
fn hd_misses_its_window_at_the_converters_top_rate() {
    let cli = Hertz::from_mhz(65);
    let bench = Bench::builder(Model::KAI_2020).front_end(FrontEnd::ad9979(2, cli));
    let rig = Rig::new(bench.build().unwrap(), Setup::new(cli)).unwrap();
    let park = 5;
    command(&rig, park, 0, &[host::step(&[Clock::Hd], 1)]).unwrap();
    assert!(rig.violations().iter().any(|it| it.starts_with("tHDCLI")));
}
