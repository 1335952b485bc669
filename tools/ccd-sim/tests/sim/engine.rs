//! The bench's clock driver. Only a plan has bursts, so these tests compile one.

use crate::rig::*;
use ccd_core::Clock::*;
use ccd_core::board::{Capture, Clocks, ClocksBase, Converter, Engine, StrobeRules};
use ccd_core::program::Burst;
use ccd_core::{Hertz, Levels, Plan, Settings, Stage, Time};
use ccd_sim::{Bench, BenchBuilder, BenchClocks, BenchError, Effect, Model, Scene, Traffic};

fn plan(clocks: &BenchClocks) -> Plan {
    compile(clocks, Settings::new().with_exposure(EXPOSURE))
}

/// Lines at a set rate, each with a hold and each seamless.
fn drift(clocks: &BenchClocks) -> Plan {
    compile(clocks, Settings::new().with_drift_scan(EXPOSURE))
}

fn compile(clocks: &BenchClocks, settings: Settings) -> Plan {
    let rules = StrobeRules::new(ns(80))
        .strobes(ns(8), ns(5))
        .adc_clock(ns(30), ns(10));
    Plan::new(
        &ccd_kaf::KAF_16801,
        &settings,
        clocks.engine(),
        Converter::strobed(rules, 1, 3, 16),
    )
    .unwrap()
}

fn powered(builder: BenchBuilder) -> Bench {
    let rig = Rig::powered(builder, &[]);
    rig.wires.spi_frame(us(20), 0, &mut [0x00, 0xD8]).unwrap();
    rig.bench
}

fn kaf() -> BenchBuilder {
    on_ad9826s(Model::KAF_16801).scene(Scene::from_fn(
        |x, y| pattern(x as usize, y as usize) as f32,
        EXPOSURE,
    ))
}

/// The bursts from the exposure to the 25th line after it.
fn bursts(plan: &Plan) -> Vec<Burst<'_>> {
    let from_exposure = plan
        .frame()
        .skip_while(|(stage, _)| !matches!(stage, Stage::Expose | Stage::Read));
    from_exposure.map(|(_, burst)| burst).take(25).collect()
}

/// Captures every burst, with the caller away for `pause` after those that allow it.
fn words(bench: &Bench, mut clocks: BenchClocks, pause: Time) -> Vec<Vec<u16>> {
    let plan = plan(&clocks);
    clocks.park(plan.rest()).unwrap();
    let capture = |burst: &Burst<'_>| {
        bench.wait(if burst.is_seamless() {
            Time::ZERO
        } else {
            pause
        });
        let mut words = vec![0; burst.words()];
        let stored = clocks.capture(burst, &mut words).unwrap();
        words.truncate(stored);
        words
    };
    bursts(&plan).iter().map(capture).collect()
}

#[test]
fn a_burst_returns_as_its_hold_begins_and_the_next_waits_for_the_end() {
    let bench = powered(kaf());
    let mut clocks = bench.clocks();
    let plan = drift(&clocks);
    let (mut end, mut held) = (bench.now().as_nanos(), 0);
    for burst in bursts(&plan) {
        clocks.run(&burst).unwrap();
        end += burst.ticks().get();
        held += burst.hold().get();
        assert_eq!(bench.now().as_nanos(), end - burst.hold().get());
        assert_eq!(bench.levels(), burst.rest());
    }
    assert!(held > 1_000_000);
}

#[test]
fn a_late_seamless_burst_fails_and_moves_nothing_unless_the_engine_is_inexact() {
    let bench = powered(kaf().logged());
    let mut clocks = bench.clocks();
    let plan = drift(&clocks);
    let bursts = bursts(&plan);
    let [before, seamless] = bursts
        .array_windows()
        .find(|[_, next]| next.is_seamless())
        .unwrap();
    clocks.run(before).unwrap();
    bench.wait(ns(before.hold().get() as u32 + 1));
    bench.take_log();
    assert_eq!(clocks.run(seamless), Err(BenchError::Late(ns(1))));
    assert_eq!(bench.take_log(), []);
    let inexact = Engine::new(Hertz::new(1_000_000_000), Levels::ALL);
    assert_eq!(clocks.with_engine(inexact).run(seamless), Ok(()));
}

#[test]
fn the_reset_pulse_runs_until_the_clocks_are_parked() {
    let bench = powered(kaf().logged());
    let mut clocks = bench.clocks();
    words(&bench, clocks.clone(), ns(1_234_567));
    bench.take_log();
    bench.wait(Time::from_secs(1));
    let pulses = |(_, traffic): (Time, Traffic)| match traffic {
        Traffic::Pattern { times, .. } => times,
        _ => 0,
    };
    let period = plan(&clocks).pixel_period().as_nanos();
    assert!(
        bench
            .take_log()
            .into_iter()
            .map(pulses)
            .sum::<u64>()
            .abs_diff(1_000_000_000 / period)
            <= 1
    );
    assert_eq!(bench.violations(), []);
    clocks.park(high(&[H2])).unwrap();
    bench.take_log();
    bench.wait(Time::from_secs(1));
    assert_eq!(
        (bench.take_log(), bench.levels()),
        (Vec::new(), high(&[H2]))
    );
}

#[test]
fn a_short_buffer_is_refused() {
    let mut clocks = powered(kaf()).clocks();
    let plan = plan(&clocks);
    let burst = bursts(&plan)[0];
    assert_eq!(
        clocks.capture(&burst, &mut [0; 3]),
        Err(BenchError::ShortBuffer {
            needed: burst.words(),
            given: 3
        })
    );
}

#[test]
fn bursts_give_the_same_words_edge_by_edge_and_others_when_sabotaged() {
    let read = |builder: BenchBuilder, sabotage: fn(BenchClocks) -> BenchClocks| {
        let bench = powered(
            builder
                .effect(Effect::Noise, true)
                .tick(Hertz::from_mhz(133)),
        );
        words(&bench, sabotage(bench.clocks()), ns(777))
    };
    let good = read(kaf(), |clocks| clocks);
    assert!(good.iter().flatten().any(|&word| word > BLACK + 1_000));
    assert_eq!(read(kaf().edge_by_edge(), |clocks| clocks), good);
    assert_ne!(
        read(kaf(), |clocks| clocks
            .rewrite_levels(|levels| swap(levels, H1, H2))),
        good
    );
    assert_ne!(
        read(kaf(), |clocks| clocks
            .rewrite_pixel_counts(|count| count - 1)),
        good
    );
}
