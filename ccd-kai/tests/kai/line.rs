//! Every edge of one delivered line, at 20 MHz.

use crate::parts::CLOCKS;
use ccd_core::Clock::{self, *};
use ccd_core::board::{Clocks, ClocksBase, Converter};
use ccd_core::{Hertz, Outputs, Plan, Sensor, Settings, Time, Waiver};
use ccd_kai::*;
use ccd_mock::{MockBoard, PixelCycle, Script, delivered_line, ns};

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

/// A two-phase part swaps its vertical phases once. Both times are in nanoseconds.
fn two_phase_transfer(register_at_rest: &[Clock], t_vccd: u32, t_hd: u32) -> Script {
    Script::resting(&[&[V1], register_at_rest].concat())
        .wait(..=ns(PERIOD_NS))
        .rise(&[V2])
        .fall(&[V1])
        .hold(ns(t_vccd))
        .rise(&[V1])
        .fall(&[V2])
        .hold(ns(t_hd))
}

fn delivers_as_h2_falls(sensor: &'static Sensor, reset: Time, [single, dual]: [u32; 2]) {
    let (t_vccd, t_hd) = (1_300, 1_300);
    for (outputs, pixels) in [(Outputs::Single, single), (Outputs::Dual, dual)] {
        let cycle = pixel(outputs, reset);
        let script = two_phase_transfer(cycle.second, t_vccd, t_hd).pixels(pixels, cycle);
        let line_time = t_vccd + t_hd + pixels * PERIOD_NS;
        assert_eq!(play(sensor, outputs, script), ns(line_time));
    }
}

#[test]
fn the_kai_2020_shifts_a_row_and_then_clocks_the_register() {
    for sensor in [&KAI_2020, &KAI_2020_40KE, &KAI_2020_80KE] {
        delivers_as_h2_falls(sensor, ns(5), [1_644, 824]);
    }
}

#[test]
fn the_kai_4021_shifts_a_row_and_then_clocks_the_register() {
    for sensor in [&KAI_4021, &KAI_4021_40KE] {
        delivers_as_h2_falls(sensor, Time::from_picos(2_500), [2_124, 1_068]);
    }
}

/// It rests with H1 high as the others do, but its reset goes with H1, whose fall gives a pixel.
#[test]
fn the_kai_11002_resets_before_its_register_leaves_rest() {
    let (t_vccd, t_hd) = (3_000, 3_000);
    for (outputs, pixels) in [(Outputs::Single, 4_076), (Outputs::Dual, 2_040)] {
        let others = pixel(outputs, Time::from_picos(2_500));
        let cycle = PixelCycle {
            first: others.second,
            second: others.first,
            ..others
        };
        let script = two_phase_transfer(cycle.first, t_vccd, t_hd)
            .rise(&[R])
            .rest_of_pixel(cycle)
            .pixels(pixels - 1, cycle)
            .rise(cycle.first)
            .fall(cycle.second);
        // The register returns to rest as a line ends, and has a period there before the next row.
        let line_time = t_vccd + t_hd + (pixels + 1) * PERIOD_NS;
        assert_eq!(play(&KAI_11002, outputs, script), ns(line_time));
    }
}

// Two neighbouring phases are high at a time. These are the phases in the order in which they
// rise, the last two being high at rest. A sibling's tables can be read as either.
const DESCENDING: [usize; 4] = [1, 4, 3, 2];
const ASCENDING: [usize; 4] = [3, 4, 1, 2];

/// Steps of half of t_v give the line times that the datasheets print.
fn four_phase(sensor: &'static Sensor, order: [usize; 4], [t_v, t_hs]: [u32; 2], half_line: u32) {
    for &outputs in Outputs::ALL {
        let pixels = match outputs {
            Outputs::Dual | Outputs::Quad => half_line,
            _ => 2 * half_line,
        };
        // With no output at the top, V2T takes V4B's pattern and V4T takes V2B's.
        let phases = match outputs {
            Outputs::DualVertical | Outputs::Quad => [[V1, V1T], [V2, V2T], [V3, V3T], [V4, V4T]],
            _ => [[V1, V1T], [V2, V4T], [V3, V3T], [V4, V2T]],
        };
        let [first, second, third, fourth] = order.map(|number| phases[number - 1]);
        let cycle = pixel(outputs, Time::from_picos(2_500));
        let script = Script::resting(&[&third, &fourth, cycle.second].concat())
            .rise(&first)
            .fall(&third)
            .hold(ns(t_v / 2))
            .rise(&second)
            .fall(&fourth)
            .hold(ns(t_v / 2))
            .rise(&third)
            .fall(&first)
            .hold(ns(t_v / 2))
            .rise(&fourth)
            .fall(&second)
            .hold(ns(t_hs))
            .pixels(pixels, cycle);
        let line_time = 3 * t_v / 2 + t_hs + pixels * PERIOD_NS;
        assert_eq!(play(sensor, outputs, script), ns(line_time));
    }
}

#[test]
fn the_kai_08051_walks_a_row_through_four_phases() {
    // Dummy, dark and buffer pixels, and half of the active ones.
    let (times, half_line) = ([2_000, 200], 11 + 22 + 12 + 3_296 / 2);
    four_phase(&KAI_08051, DESCENDING, times, half_line);
    four_phase(&KAI_08051_ASCENDING, ASCENDING, times, half_line);
}

#[test]
fn the_kai_16050_walks_a_row_through_four_phases() {
    let (times, half_line) = ([4_000, 1_000], 11 + 22 + 12 + 4_896 / 2);
    four_phase(&KAI_16050, DESCENDING, times, half_line);
    four_phase(&KAI_16050_ASCENDING, ASCENDING, times, half_line);
}
