//! Every edge of one delivered line, at 20 MHz.

use crate::parts::CLOCKS;
use ccd_core::Clock::{self, *};
use ccd_core::board::{Clocks, ClocksBase, Converter};
use ccd_core::{Hertz, Outputs, Plan, Sensor, Settings, Time, Waiver};
use ccd_kai::{KAI_2020, KAI_2020_40KE, KAI_2020_80KE, KAI_08051, KAI_16050};
use mock_board::{MockBoard, PixelCycle, Script, delivered_line, ns};

const PERIOD_NS: u32 = 50;

/// Plays a line on pins that expect `script`, and gives the time that it took.
fn play(sensor: &'static Sensor, outputs: Outputs, script: Script) -> Time {
    let settings = Settings::new()
        .with_outputs(outputs)
        .with_pixel_rate(Hertz::from_mhz(20))
        .with_waiver(Waiver::PixelPeriod)
        .with_waiver(Waiver::GateMaxima);
    let mut board = MockBoard::expecting(script);
    let mut clocks = board.clocks(CLOCKS);
    let plan = Plan::new(sensor, &settings, clocks.engine(), Converter::NONE).unwrap();
    clocks.run(&delivered_line(&plan)).unwrap();
    board.done()
}

/// With one output to a register, the barriers of its right half change places, so that it moves
/// charge to the left too.
fn pixel(outputs: Outputs, reset: Time) -> PixelCycle<'static> {
    let (first, second): (&[Clock], &[Clock]) = match outputs {
        Outputs::Dual | Outputs::Quad => (&[H2, H2BR], &[H1, H1BR]),
        _ => (&[H2, H1BR], &[H1, H2BR]),
    };
    PixelCycle {
        first,
        second,
        reset,
        half: ns(PERIOD_NS / 2),
    }
}

#[test]
fn the_kai_2020_swaps_its_vertical_phases_once_and_then_clocks_the_register() {
    let (t_vccd, t_hd, t_r) = (1_300, 1_300, 5);
    for sensor in [&KAI_2020, &KAI_2020_40KE, &KAI_2020_80KE] {
        for (outputs, pixels) in [(Outputs::Single, 1_644), (Outputs::Dual, 824)] {
            let cycle = pixel(outputs, ns(t_r));
            let script = Script::resting(&[&[V1], cycle.second].concat())
                .rise(&[V2])
                .fall(&[V1])
                .hold(ns(t_vccd))
                .rise(&[V1])
                .fall(&[V2])
                .hold(ns(t_hd))
                .pixels(pixels, cycle);
            let line_time = t_vccd + t_hd + pixels * PERIOD_NS;
            assert_eq!(play(sensor, outputs, script), ns(line_time));
        }
    }
}

/// The order of the four phases is a sibling's. Steps of half of t_v give the printed line times.
fn four_phase(sensor: &'static Sensor, t_v: u32, t_hs: u32, half_line: u32) {
    for &outputs in Outputs::ALL {
        let pixels = match outputs {
            Outputs::Dual | Outputs::Quad => half_line,
            _ => 2 * half_line,
        };
        // With no output at the top, V2T takes V4B's pattern and V4T takes V2B's.
        let (v2, v4) = match outputs {
            Outputs::DualVertical | Outputs::Quad => ([V2, V2T], [V4, V4T]),
            _ => ([V2, V4T], [V4, V2T]),
        };
        let (v1, v3) = ([V1, V1T], [V3, V3T]);
        let cycle = pixel(outputs, Time::from_picos(2_500));
        let script = Script::resting(&[&v2, &v3, cycle.second].concat())
            .rise(&v1)
            .fall(&v3)
            .hold(ns(t_v / 2))
            .rise(&v4)
            .fall(&v2)
            .hold(ns(t_v / 2))
            .rise(&v3)
            .fall(&v1)
            .hold(ns(t_v / 2))
            .rise(&v2)
            .fall(&v4)
            .hold(ns(t_hs))
            .pixels(pixels, cycle);
        let line_time = 3 * t_v / 2 + t_hs + pixels * PERIOD_NS;
        assert_eq!(play(sensor, outputs, script), ns(line_time));
    }
}

#[test]
fn the_kai_08051_walks_a_row_through_four_phases() {
    // Dummy, dark and buffer pixels, and half of the active ones.
    four_phase(&KAI_08051, 2_000, 200, 11 + 22 + 12 + 3_296 / 2);
}

#[test]
fn the_kai_16050_walks_a_row_through_four_phases() {
    four_phase(&KAI_16050, 4_000, 1_000, 11 + 22 + 12 + 4_896 / 2);
}
