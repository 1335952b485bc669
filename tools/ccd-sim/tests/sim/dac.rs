//! The DAC8568.

use crate::rig::broken_rules;
use ccd_core::{Millivolts, Rail};
use ccd_sim::{Bench, BenchSpi, DacGrade, DacWiring, Model};
use embedded_hal::spi::SpiDevice;
use std::pin::pin;
use std::task::{Context, Waker};

const REFERENCE_ON: u32 = 0x0800_0001;

fn wiring(grade: DacGrade) -> DacWiring {
    let plain = DacWiring::new(grade).rail(0, Rail::Vss, 1.0, Millivolts::ZERO);
    plain
        .rail(7, Rail::Og, -2.0, Millivolts::new(100))
        .rail(7, Rail::Rd, 4.0, Millivolts::ZERO)
}

fn after(wiring: DacWiring, frames: &[u32]) -> Bench {
    let bench = Bench::builder(Model::KAF_16801).build().unwrap();
    let mut spi = bench.dac8568(wiring).unwrap();
    frames
        .iter()
        .for_each(|frame| spi.write(&frame.to_be_bytes()).unwrap());
    bench
}

fn channel_a(wiring: DacWiring, frames: &[u32]) -> i32 {
    after(wiring, frames).voltage(Rail::Vss).get()
}

#[test]
fn grades_differ_in_full_scale_and_in_how_they_wake() {
    for (grade, woken, quarter) in [
        (DacGrade::A, 0, 625),
        (DacGrade::B, 1_250, 625),
        (DacGrade::C, 0, 1_250),
        (DacGrade::D, 2_500, 1_250),
    ] {
        assert_eq!(channel_a(wiring(grade), &[]), 0);
        assert_eq!(channel_a(wiring(grade), &[REFERENCE_ON]), woken);
        assert_eq!(
            channel_a(wiring(grade), &[REFERENCE_ON, 0x0304_0000]),
            quarter
        );
        assert_eq!(
            channel_a(wiring(grade), &[0x0304_0000, 0x0700_0000, REFERENCE_ON]),
            woken
        );
        assert_eq!(
            channel_a(
                wiring(grade).external_reference(Millivolts::new(2_000)),
                &[]
            ),
            woken * 4 / 5
        );
    }
}

#[test]
fn a_channel_feeds_each_of_its_rails_through_its_own_stage() {
    let bench = after(wiring(DacGrade::A), &[REFERENCE_ON, 0x0378_0000]);
    assert_eq!(
        [Rail::Vss, Rail::Og, Rail::Rd].map(|rail| bench.voltage(rail).get()),
        [0, -2_400, 5_000]
    );
}

#[test]
fn each_command_does_as_the_datasheet_says() {
    let cases: [(&[u32], i32); 12] = [
        (&[0x0008_0000], 0),
        (&[0x0008_0000, 0x0100_0000], 1_250),
        (&[0x0008_0000, 0x0210_0000], 1_250),
        (&[0x0600_0001, 0x0008_0000], 1_250),
        (&[0x03F8_0000], 1_250),
        (&[0x0398_0000], 0),
        (&[0x0308_0000, 0x0400_0301], 0),
        (&[0x0308_0000, 0x0400_0301, 0x0400_00FF], 1_250),
        (&[0x0308_0000, 0x0800_0000], 0),
        (&[0x0308_0000, 0x090A_0000, 0x0800_0000], 1_250),
        (&[0x0308_0000, 0x090C_0000, REFERENCE_ON], 0),
        (&[0x0308_0000, 0x0500_0002], 1_250),
    ];
    for (frames, expected) in cases {
        assert_eq!(
            channel_a(wiring(DacGrade::A), &[&[REFERENCE_ON], frames].concat()),
            expected,
            "{frames:08X?}"
        );
    }
    assert_eq!(
        channel_a(wiring(DacGrade::A).ldac_low(), &[REFERENCE_ON, 0x0008_0000]),
        1_250
    );
}

#[test]
fn malformed_frames_are_reported() {
    for (frame, rule) in [
        (&[0x08, 0, 0][..], "SYNC"),
        (&[0x1C, 0, 0, 0], "command"),
        (&[0x88, 0, 0, 1], "command"),
    ] {
        let bench = Bench::builder(Model::KAF_16801).build().unwrap();
        bench
            .dac8568(DacWiring::new(DacGrade::A))
            .unwrap()
            .write(frame)
            .unwrap();
        assert_eq!(broken_rules(&bench), [rule]);
    }
}

/// Polls a write `polls` times, and drops it.
fn abandon(spi: &mut BenchSpi, frame: u32, polls: usize) {
    let bytes = frame.to_be_bytes();
    let mut write = pin!(embedded_hal_async::spi::SpiDevice::write(spi, &bytes));
    for _ in 0..polls {
        let mut context = Context::from_waker(Waker::noop());
        assert!(write.as_mut().poll(&mut context).is_pending());
    }
}

#[test]
fn a_write_after_a_dropped_one_is_spliced_on_unless_sync_rises_first() {
    const SET_H_TO_HALF: u32 = 0x0378_0000;
    for (ended, a_and_h) in [(true, [0, 5_000]), (false, [542, 0])] {
        let bench = Bench::builder(Model::KAF_16801).build().unwrap();
        let mut spi = bench.dac8568(wiring(DacGrade::A)).unwrap().byte_by_byte();
        spi.write(&REFERENCE_ON.to_be_bytes()).unwrap();
        abandon(&mut spi, SET_H_TO_HALF, 2);
        if ended {
            spi.transaction(&mut []).unwrap();
        }
        // Spliced, the chip sees 03 03 78 00, which sets channel A to 0x3780.
        spi.write(&SET_H_TO_HALF.to_be_bytes()).unwrap();
        let levels = [Rail::Vss, Rail::Rd].map(|rail| bench.voltage(rail).get());
        assert_eq!(levels, a_and_h);
        assert_eq!(broken_rules(&bench).contains(&"SYNC"), !ended);
    }
}

#[test]
fn a_whole_word_acts_while_sync_is_still_low() {
    for (polls, level) in [(4, 0), (5, 625)] {
        let bench = Bench::builder(Model::KAF_16801).build().unwrap();
        let mut spi = bench.dac8568(wiring(DacGrade::A)).unwrap().byte_by_byte();
        spi.write(&REFERENCE_ON.to_be_bytes()).unwrap();
        abandon(&mut spi, 0x0304_0000, polls);
        assert_eq!(bench.voltage(Rail::Vss).get(), level);
    }
}

#[test]
fn a_dac_that_lost_its_supply_is_as_at_power_on() {
    let external = wiring(DacGrade::B).external_reference(Millivolts::new(2_000));
    let bench = after(external, &[0x0300_0000]);
    assert_eq!(bench.voltage(Rail::Vss).get(), 0);
    bench.cycle_dac_supply(0).unwrap();
    assert_eq!(bench.voltage(Rail::Vss).get(), 1_000);
    assert!(bench.cycle_dac_supply(1).is_err());
}

#[test]
fn a_reference_that_no_supply_allows_is_refused() {
    let bench = Bench::builder(Model::KAF_16801).build().unwrap();
    for (grade, most) in [(DacGrade::A, 5_500), (DacGrade::C, 2_750)] {
        let fits = |level| {
            let wiring = DacWiring::new(grade).external_reference(Millivolts::new(level));
            bench.dac8568(wiring).is_ok()
        };
        assert_eq!([most, most + 1].map(fits), [true, false]);
    }
}
