//! The KAI-4021 and KAI-11002 against tables written from their datasheets' timing figures.
//!
//! Each table lists the gates that are high from one edge to the next, and for how long, with the
//! timing table's minima. The pixel period is 50 ns.

use ccd_core::Clock::{self, *};
use ccd_core::board::{Converter, Engine};
use ccd_core::program::{Burst, RunKind};
use ccd_core::{Hertz, Levels, Outputs, Plan, Sensor, Settings, Stage, Time, Window};
use ccd_kai::{KAI_4021, KAI_11002};

const PERIOD: u64 = 50;
const SLOW: Levels = Levels::of(&[V1, V2, V2Third, Sub, Dump]);
const FAST: Levels = Levels::of(&[H1, H2, R]);

/// The minima in nanoseconds, and what else the figures leave to each part.
struct Part {
    sensor: &'static Sensor,
    t_vccd: u64,
    t_hd: u64,
    t_3p: u64,
    t_v3rd: u64,
    t_3d: u64,
    /// How long the register rests before a vertical edge, besides the last pixel's second half.
    rest: u64,
    pixels: u64,
}

const T_S: u64 = 3_000;
const T_SD: u64 = 1_000;
const T_FD: u64 = 500;

#[rustfmt::skip]
const PARTS: [Part; 2] = [
    Part { sensor: &KAI_4021, t_vccd: 1_300, t_hd: 1_300, t_3p: 50_000, t_v3rd: 3_000, t_3d: 10_000, rest: 0, pixels: 2_124 },
    Part { sensor: &KAI_11002, t_vccd: 3_000, t_hd: 3_000, t_3p: 100_000, t_v3rd: 8_000, t_3d: 15_000, rest: PERIOD, pixels: 4_076 },
];

fn plan(sensor: &'static Sensor, settings: Settings) -> Plan {
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL)
        .exact(Time::ZERO)
        .keeps_reset();
    let settings = settings.with_pixel_rate(Hertz::from_mhz(20));
    Plan::new(sensor, &settings, engine, Converter::NONE).unwrap()
}

/// The states of `clocks`, each with its length.
fn states(burst: &Burst<'_>, clocks: Levels) -> Vec<(Levels, u64)> {
    let steps = burst
        .steps()
        .map(|step| (step.levels() & clocks, step.ticks().get()));
    joined(steps)
}

fn joined(steps: impl IntoIterator<Item = (Levels, u64)>) -> Vec<(Levels, u64)> {
    let mut states: Vec<(Levels, u64)> = Vec::new();
    for (levels, nanos) in steps.into_iter().filter(|&(_, nanos)| nanos > 0) {
        match states.last_mut() {
            Some((last, length)) if *last == levels => *length += nanos,
            _ => states.push((levels, nanos)),
        }
    }
    states
}

fn table(rows: &[(&[Clock], u64)]) -> Vec<(Levels, u64)> {
    joined(rows.iter().map(|&(high, nanos)| (Levels::of(high), nanos)))
}

/// The first burst of `stage` in which `clock` is high.
fn burst_with(plan: &Plan, stage: Stage, clock: Clock) -> Burst<'_> {
    let raises = |burst: &Burst<'_>| {
        burst
            .runs()
            .flat_map(|run| run.pass())
            .any(|step| step.levels().contains(clock))
    };
    plan.frame()
        .find(|(at, burst)| *at == stage && raises(burst))
        .unwrap()
        .1
}

/// Figures 28 and 29 of the KAI-4021, 26 and 27 of the KAI-11002.
#[test]
fn a_line_swaps_the_vertical_phases_once_for_each_binned_row() {
    for part in PARTS {
        let row = [
            (&[V1][..], part.rest),
            (&[V2], part.t_vccd),
            (&[V1], part.t_hd),
        ];
        for bin in [1, 2] {
            let plan = plan(part.sensor, Settings::new().with_binning(1, bin));
            let (_, line) = plan.frame().nth(500).unwrap();
            let mut expected = row.repeat(bin.into());
            expected.push((&[V1], part.pixels * PERIOD));
            assert_eq!(states(&line, SLOW), table(&expected));
        }
    }
}

/// Figures 18 and 36 of the KAI-4021, 19 and 33 of the KAI-11002.
#[test]
fn the_exposure_runs_from_the_shutters_fall_to_that_of_the_third_level() {
    let exposure = 1_000_000;
    for part in PARTS {
        let plan = plan(
            part.sensor,
            Settings::new().with_exposure(Time::from_millis(1)),
        );
        let t_l = part.rest + part.t_vccd + part.t_hd + part.pixels * PERIOD;
        let expected = table(&[
            (&[V1, Sub], T_S),
            (&[V1], exposure - part.t_3p - part.t_v3rd),
            (&[V1, V2], part.t_3p),
            (&[V2, V2Third], part.t_v3rd),
            (&[V1, V2], part.t_3d),
            (&[V1], t_l - part.t_3d),
        ]);
        let burst = burst_with(&plan, Stage::Expose, Sub);
        assert_eq!(states(&burst, SLOW), expected);
        assert!(burst.runs().all(|run| run.kind() == RunKind::Gates));
    }
}

/// Figure 35 of the KAI-4021, 32 of the KAI-11002.
#[test]
fn a_shutter_pulse_within_a_readout_lies_between_the_row_and_its_pixels() {
    for part in PARTS {
        let plan = plan(
            part.sensor,
            Settings::new()
                .with_overlap()
                .with_exposure(Time::from_millis(50)),
        );
        let expected = table(&[
            (&[V1], part.rest),
            (&[V2], part.t_vccd),
            (&[V1], part.t_hd),
            (&[V1, Sub], T_S),
            (&[V1], T_SD + part.pixels * PERIOD),
        ]);
        assert_eq!(states(&burst_with(&plan, Stage::Read, Sub), SLOW), expected);
    }
}

/// Figure 34 of the KAI-4021, 31 of the KAI-11002.
#[test]
fn dumped_rows_move_under_the_dump_gate_with_the_register_at_rest() {
    for (part, margin) in PARTS.into_iter().zip([10 + 6, 17 + 8]) {
        let plan = plan(
            part.sensor,
            Settings::new().with_window(Window::new(0, 3, 8, 8)),
        );
        let row = [
            (&[V1, Dump][..], part.rest),
            (&[V2, Dump], part.t_vccd),
            (&[V1, Dump], part.t_vccd),
        ];
        let mut expected = vec![(&[V1, Dump][..], T_FD)];
        expected.extend(row.repeat(margin + 3));
        expected.push((&[V1], T_FD + part.pixels * PERIOD));
        let burst = burst_with(&plan, Stage::Read, Dump);
        assert_eq!(states(&burst, SLOW), table(&expected));
        let mut dumping = burst.steps().filter(|step| step.levels().contains(Dump));
        assert!(dumping.all(|step| step.levels().contains(H1)));
    }
}

/// Figures 28 and 33 of the KAI-4021, 26 and 30 of the KAI-11002. Both rest with H1 high while R
/// runs on. R then rises with H2 on the one, and with H1 on the other.
#[test]
fn the_reset_rises_with_the_phase_whose_fall_delivers_the_pixel() {
    let phases = [(H2, H1), (H1, H2)];
    for (part, (first, second)) in PARTS.into_iter().zip(phases) {
        let plan = plan(part.sensor, Settings::new());
        let blanking = (part.rest + part.t_vccd + part.t_hd) / PERIOD;
        let (reset, first, second) = ([first, R], [first], [second]);
        let mut expected = [(&[H1, R][..], 5), (&[H1], 45)].repeat(blanking as usize);
        expected
            .extend([(&reset[..], 5), (&first, 20), (&second, 25)].repeat(part.pixels as usize));
        let (_, line) = plan.frame().nth(500).unwrap();
        assert!(
            states(&line, FAST) == table(&expected),
            "{}",
            part.sensor.name()
        );
        assert_eq!(line.rest() & FAST, H1.into());
    }
}

/// Figure 5 of the KAI-4021, 6 of the KAI-11002.
#[test]
fn the_right_barriers_are_crossed_for_one_output() {
    for part in PARTS {
        for (outputs, with_h1) in [(Outputs::Single, H2BR), (Outputs::Dual, H1BR)] {
            let plan = plan(part.sensor, Settings::new().with_outputs(outputs));
            let (_, line) = plan.frame().nth(500).unwrap();
            assert!(
                line.steps()
                    .all(|step| step.levels().contains(with_h1) == step.levels().contains(H1))
            );
        }
    }
}
