//! Patterns run in bulk give what they give edge by edge.

use crate::rig::*;
use crate::{ad9979, four_phase::Camera};
use ccd_core::Clock::{self, *};
use ccd_core::{Hertz, Levels, Outputs, Time};
use ccd_sim::rules::Violation;
use ccd_sim::{BenchBuilder, Coupling, Effect, FrontEnd, Model};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const FAST: &[Clock] = &[H1, H2, H1BR, H2BR, R, CdsClk1, CdsClk2, AdcClk];

/// Some rows shifted, and then a pixel cycle, perhaps spoilt, repeated.
#[derive(Clone, Debug)]
struct Stretch {
    shifts: usize,
    split: bool,
    bin: usize,
    times: u32,
    /// A clock held low throughout.
    lost: Option<Clock>,
    /// Steps in which a clock is turned over, and steps given another length in nanoseconds.
    flips: Vec<(usize, Clock)>,
    lengths: Vec<(usize, u32)>,
    /// The step that the cycle starts with.
    rotation: usize,
}

fn stretch() -> impl Strategy<Value = Stretch> {
    let lost = proptest::option::weighted(0.2, select(FAST));
    let spoilt = (
        lost,
        vec((0..9usize, select(FAST)), 0..3),
        vec((0..9usize, 1..250u32), 0..2),
        prop_oneof![Just(0), 0..9usize],
    );
    (0..3usize, any::<bool>(), 0..4usize, 0..160u32, spoilt).prop_map(
        |(shifts, split, bin, times, (lost, flips, lengths, rotation))| Stretch {
            shifts,
            split,
            bin,
            times,
            lost,
            flips,
            lengths,
            rotation,
        },
    )
}

fn realistic(builder: BenchBuilder, bulk: bool) -> BenchBuilder {
    let effects = [
        Effect::Noise,
        Effect::DarkCurrent,
        Effect::TransferLoss,
        Effect::StrayLight,
        Effect::GainSpread,
        Effect::Overload,
    ];
    let builder = effects
        .into_iter()
        .fold(builder, |builder, effect| builder.effect(effect, true));
    if bulk {
        builder
    } else {
        builder.edge_by_edge()
    }
}

/// Brings a lit row up to the register, and returns the way to shift in the next.
fn prepare(rig: &Rig) -> Vec<Levels> {
    let (exposure, shift, dark_rows): (&[&[Clock]], &[&[Clock]], _) = match rig.bench.model().name()
    {
        "KAI-2020" | "KAI-4021" | "KAI-11002" => (
            &[&[V1, V2], &[V2, V2Third], &[V1, V2], &[V1]],
            &[&[V2], &[V1]],
            2,
        ),
        "KAF-16801" => (&[&[Shutter][..]; 20], &[&[V2], &[V1, V2], &[V1], &[]], 20),
        "KLI-4104" => (&[], &[&[Tg1C, Tg2C, Tg2L], &[Tg2C, Tg2L], &[]], 0),
        _ => (
            &[&[V1, V2], &[V1, V1Third]],
            &[&[V1, V4], &[V3, V4], &[V2, V3], &[V1, V2]],
            13,
        ),
    };
    let steps = exposure
        .iter()
        .chain(shift.iter().cycle().take(shift.len() * dark_rows));
    steps.for_each(|clocks| rig.gates(high(clocks), us(if exposure.len() == 20 { 2 } else { 40 })));
    shift.iter().map(|clocks| high(clocks)).collect()
}

type Outcome = (Vec<Vec<u16>>, Vec<Violation>, Time);

fn strobed(
    part: usize,
    (setup, clamped): ([u8; 2], u32),
    stretches: &[Stretch],
    bulk: bool,
) -> Outcome {
    let builder = match Model::ALL[part] {
        model if model.luma_line().is_some() => {
            on_ad9826s(model.sibling(model.name(), WIDTH as u32, 1)).scene(grid(&picture(pattern)))
        }
        model => small(model),
    };
    let front_end = ad9826s(2).coupled_by(Coupling::Capacitor);
    let mut rig = Rig::new(realistic(builder.front_end(front_end), bulk), &[]);
    rig.play(&[(high(&[CdsClk1]), us(clamped)), (high(&[]), us(1))], 1);
    rig.wires
        .spi_frame(Time::ZERO, 0, &mut [0x00, setup[0]])
        .unwrap();
    rig.wires
        .spi_frame(Time::ZERO, 0, &mut [0x10, setup[1]])
        .unwrap();
    let shift = prepare(&rig);
    rig.idle = shift[shift.len() - 1];
    let mut words = Vec::new();
    for stretch in stretches {
        rig.split = stretch.split;
        (0..stretch.shifts)
            .flat_map(|_| &shift)
            .for_each(|&gates| rig.gates(gates, us(2)));
        let mut cycle = rig.cycle(stretch.bin);
        let steps = cycle.len();
        for &(step, clock) in &stretch.flips {
            cycle[step % steps].0 = cycle[step % steps].0 ^ clock.into();
        }
        stretch
            .lengths
            .iter()
            .for_each(|&(step, nanos)| cycle[step % steps].1 = ns(nanos));
        stretch.lost.into_iter().for_each(|clock| {
            cycle
                .iter_mut()
                .for_each(|step| step.0 = step.0.with(clock, false))
        });
        cycle.rotate_left(stretch.rotation % steps);
        rig.play(&cycle, stretch.times);
        // The first stretch is not listened to, which lets the bench skip most of its samples.
        words.extend((0..2).map(|chip| rig.wires.take_words(Time::ZERO, chip).unwrap()));
    }
    (words, rig.bench.violations(), rig.bench.now())
}

fn self_timed(
    outputs: Outputs,
    cli: u32,
    changes: &[(u16, u32)],
    waits: &[u32],
    bulk: bool,
) -> Outcome {
    let builder = small(Model::KAI_08051).front_end(FrontEnd::ad9979(2, Hertz::new(cli)));
    let camera: Camera = ad9979::start(realistic(builder, bulk), outputs, changes);
    let rig = &camera.rig;
    rig.gates(rig.idle | high(&[V1Third]), us(4));
    rig.rest(us(4));
    (0..13).for_each(|_| camera.shift());
    let mut words = Vec::new();
    for &wait in waits {
        camera.shift();
        rig.gates(rig.idle.with(Hd, false), ns(130));
        rig.rest(ns(wait));
        words.extend((0..2).map(|chip| rig.wires.take_words(Time::ZERO, chip).unwrap()));
    }
    (words, rig.bench.violations(), rig.bench.now())
}

/// A random value for one of the registers that place edges, samples or toggles.
fn change() -> impl Strategy<Value = (u16, u32)> {
    let edges = (
        select(&[0x30u16, 0x31, 0x33, 0x34, 0x36][..]),
        0..1u32 << 17,
    );
    let toggles = (
        select(&[0x800u16, 0x803, 0x804, 0x80C, 0x80E][..]),
        0..150u32,
        0..150u32,
    );
    prop_oneof![
        edges,
        toggles.prop_map(|(address, a, b)| (address, a | b << 13)),
        Just((0x23, 2 << 5))
    ]
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(config(1_500))]
    #[test]
    fn with_ad9826s(
        part in 0..Model::ALL.len(),
        setup in select(&[[0xD8, 0xC0], [0xC8, 0xC0], [0xD8, 0x60], [0xF8, 0xC0], [0xD9, 0xC0]][..]),
        // The input comes into range after 733 us, which may be in the middle of a stretch.
        clamped in prop_oneof![725..734u32, Just(3_000)],
        stretches in vec(stretch(), 2..7),
    ) {
        let setup = (setup, clamped);
        prop_assert_eq!(strobed(part, setup, &stretches, true), strobed(part, setup, &stretches, false));
    }
}

proptest! {
    #![proptest_config(config(150))]
    #[test]
    fn with_ad9979s(
        outputs in select(Outputs::ALL),
        cli in 8_000_000..45_000_000u32,
        changes in vec(change(), 0..4),
        waits in vec(1..9_000u32, 1..6),
    ) {
        let [bulk, edges] = [true, false].map(|bulk| self_timed(outputs, cli, &changes, &waits, bulk));
        prop_assert_eq!(bulk, edges);
    }
}
