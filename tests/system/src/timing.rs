//! Line and frame times against the datasheets' tables.

use crate::rig::*;
use ccd_core::board::Converter;
use ccd_core::{Channels, Hertz, Outputs, Plan, Settings, Time};

fn plan(part: &Part, rate: u32, settings: Settings) -> Plan {
    // 3 GHz divides a pixel at every rate here.
    Plan::new(
        part.sensor,
        &settings.with_pixel_rate(Hertz::new(rate)),
        exact(3_000_000_000, Time::ZERO),
        Converter::NONE,
    )
    .unwrap()
}

fn micros(time: Time) -> f64 {
    time.as_picos() as f64 / 1e6
}

#[track_caller]
fn assert_close(time: Time, printed_micros: f64) {
    assert!(
        (micros(time) / printed_micros - 1.0).abs() < 0.01,
        "{time}, against {printed_micros} us"
    );
}

#[test]
fn the_four_phase_parts_meet_their_tables() {
    use Outputs::*;
    let table = [
        (&KAI_08051, Quad, 1_693, 1_260, 45.5, 57.4),
        (&KAI_08051, Dual, 1_693, 2_520, 45.5, 114.8),
        (&KAI_08051, DualVertical, 3_386, 1_260, 87.6, 220.7 / 2.0),
        (&KAI_08051, Single, 3_386, 2_520, 87.6, 220.7),
        (&KAI_16050, Quad, 2_493, 1_666, 69.3, 115.5),
        (&KAI_16050, Dual, 2_493, 3_332, 69.3, 231.1),
        (&KAI_16050, DualVertical, 4_986, 1_666, 131.4, 437.8 / 2.0),
        (&KAI_16050, Single, 4_986, 3_332, 131.4, 437.8),
    ];
    for (part, outputs, pixels, lines, line_micros, frame_millis) in table {
        let plan = plan(part, 40_000_000, Settings::new().with_outputs(outputs));
        assert_eq!(
            (plan.pixels_per_line(), plan.lines_per_frame()),
            (pixels, lines)
        );
        assert_close(plan.line_time(), line_micros);
        assert_close(plan.frame_time(), frame_millis * 1e3);
        assert!(micros(plan.line_time()) >= line_micros);

        assert!(micros(plan.frame_time()) >= frame_millis * 1e3);
    }
}

#[test]
fn the_kai_2020_gives_18_and_35_frames_a_second() {
    for (outputs, pixels, frames) in [(Outputs::Single, 1_644, 18), (Outputs::Dual, 824, 35)] {
        let plan = plan(&KAI_2020, 40_000_000, Settings::new().with_outputs(outputs));
        assert_eq!(
            (plan.pixels_per_line(), plan.lines_per_frame()),
            (pixels, 1_214)
        );
        assert_eq!((1e6 / micros(plan.frame_time())) as u32, frames);
    }
}

#[test]
fn the_kaf_16801_meets_its_table() {
    for (rate, period, line_micros, frame_millis) in [
        (15_000_000, 0.067, 338.7, 1_398.0),
        (8_000_000, 0.125, 580.0, 2_390.0),
    ] {
        let plan = plan(&KAF_16801, rate, Settings::new());
        assert_eq!(
            (plan.pixels_per_line(), plan.lines_per_frame()),
            (4_145, 4_128)
        );
        assert_close(plan.line_time(), line_micros);
        assert_close(plan.frame_time(), frame_millis * 1e3);
        assert!(micros(plan.line_time()) >= 2.0 * 40.0 - 20.0 + 0.5 + 4_146.0 * period);
    }
}

#[test]
fn the_kli_4104_meets_its_table() {
    let table = [
        (Channels::Chroma, 4_156.0, 138.4, 4_156.0),
        (Channels::Luma, 2_086.0, 68.9, 2_087.0),
        (Channels::Both, 4_172.0, 138.4, 4_156.0),
    ];
    for (channels, counts, at_30_mhz, at_1_mhz) in table {
        for (megahertz, printed) in [(30, at_30_mhz), (1, at_1_mhz)] {
            let line = plan(
                &KLI_4104,
                megahertz * 1_000_000,
                Settings::new().with_channels(channels),
            )
            .line_time();
            assert_close(line, printed);
            assert!(
                (micros(line) * f64::from(megahertz) - counts).abs() < 1e-3,
                "{channels:?}: {line}"
            );
        }
    }
}

#[test]
fn an_ad9826_runs_at_ten_cycles_of_125_mhz() {
    let rig = Rig {
        engine: exact(125_000_000, Time::ZERO),
        ..Rig::new(&KAI_2020, AD9826)
    };
    let period = |settings| rig.plan(&settings).unwrap().pixel_period();
    let fastest = Settings::new().with_pixel_rate(Hertz::new(12_500_000));
    assert_eq!(period(fastest), Time::from_nanos(80));
    // Left to choose, the planner also keeps the 10 ns of quiet that the datasheet recommends.
    assert_eq!(period(Settings::new()), Time::from_nanos(96));
}
