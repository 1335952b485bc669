//! The DAC8568.

use crate::rig::broken_rules;
use ccd_core::{Millivolts, Rail};
use ccd_sim::{Bench, DacGrade, DacWiring, Model};
use embedded_hal::spi::SpiDevice;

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
