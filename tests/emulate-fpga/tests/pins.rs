//! The rig itself, with the gateware on it and no driver.

use ccd_core::{Clock, Hertz, Levels, Time};
use ccd_sim::{Bench, FrontEnd, Model};
use embedded_hal::spi::{Operation, SpiDevice};
use emulate_fpga::{Event, Rig, Setup, Unplugged};

const CLI: Hertz = Hertz::from_mhz(40);
const COMMAND_BITS: u64 = 8 * 9;
const STATUS_BYTES: usize = 40;

fn rig() -> Rig {
    let bench = Bench::builder(Model::KAI_2020).front_end(FrontEnd::ad9979(2, CLI));
    let setup = Setup {
        spi_rate: Hertz::from_mhz(5),
        ..Setup::new(CLI)
    };
    Rig::new(bench.build().unwrap(), setup).unwrap()
}

/// The gateware's status, if its CRC is right.
fn status(rig: &Rig) -> Option<Vec<u8>> {
    let head = [1, 0, 0, 0];
    let command = [&head[..], &crc32fast::hash(&head).to_le_bytes(), &[0]].concat();
    let mut reply = [0; STATUS_BYTES + 4];
    let mut operations = [Operation::Write(&command), Operation::Read(&mut reply)];
    rig.spi().transaction(&mut operations).unwrap();
    let (status, crc) = reply.split_at(STATUS_BYTES);
    (crc32fast::hash(status).to_le_bytes() == crc).then(|| status.to_vec())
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
