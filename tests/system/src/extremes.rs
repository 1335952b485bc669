//! Seeded boards and settings far from the usual: each is refused with a value and a limit, or
//! breaks no rule of the simulator but those that were waived.

use crate::rig::*;
use crate::two_phase::{KAI_4021, KAI_11002};
use afe_drivers::ad9826::Inputs;
use ccd_core::board::Engine;
use ccd_core::{
    Channel, Clock, Electrons, Hertz, Levels, PlanError, Settings, Time, Waiver, Window,
};
use ccd_sim::{Scene, rules::WaiverClass};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{option, sample};
use std::cell::Cell;

/// Any number up to `most`, as often small as large.
fn up_to(most: u32) -> impl Strategy<Value = u32> {
    (0.0..f64::from(most).ln()).prop_map(|log| log.exp() as u32)
}

fn now_and_then(most_nanos: u32) -> impl Strategy<Value = Time> {
    option::weighted(0.25, up_to(most_nanos)).prop_map(|it| Time::from_nanos(it.unwrap_or(0)))
}

fn engines() -> impl Strategy<Value = Engine> {
    let ticks = prop_oneof![8 => Just(125_000_000), 8 => up_to(4_000_000_000), 1 => Just(0)];
    let slow = [(); 4].map(|()| now_and_then(4_000_000_000));
    let fast = [(); 2].map(|()| now_and_then(3_000));
    (ticks, any::<bool>(), slow, fast).prop_map(
        |(tick, dumps, [turnaround, shortest, edge, margin], [delay, pulse])| {
            Engine::new(Hertz::new(tick), Levels::ALL.with(Clock::Dump, dumps))
                .exact(turnaround / 1_000)
                .keeps_reset()
                .shortest_gate(shortest)
                .with_gate_edge(edge)
                .with_gate_margin(margin)
                .with_video_delay(delay)
                .with_shortest_pulse(pulse)
        },
    )
}

fn settings() -> impl Strategy<Value = Settings> {
    let rates = option::weighted(0.6, up_to(12_500_000));
    let waivers = sample::subsequence(Waiver::ALL, 0..=3);
    (rates, waivers, now_and_then(9_000_000), 0..3u8, 0..8u8).prop_map(
        |(rate, waivers, preflash, flushes, shape)| {
            let settings = Settings::new().with_preflash(preflash);
            let settings = settings.with_flushes(flushes);
            let settings = waivers.into_iter().fold(settings, Settings::with_waiver);
            let settings = rate.map_or(settings, |it| settings.with_pixel_rate(Hertz::new(it)));
            match shape {
                0 => settings.with_window(Window::new(2, 2, 4, 2)),
                1 => settings.with_binning(2, 2),
                2 => settings
                    .with_overlap()
                    .with_exposure(Time::from_millis(300)),
                _ => settings,
            }
        },
    )
}

/// Whether it was accepted.
fn is_refused_or_legal(rig: &Rig, settings: &Settings) -> Result<bool, TestCaseError> {
    let plan = match rig.plan(settings) {
        Ok(plan) => plan,
        Err(error) => {
            prop_assert_ne!(error, PlanError::TooLarge);
            return Ok(false);
        }
    };
    // The simulator's time ends after 100 days, and its gates take a second at most.
    if plan.frame_period() > Time::from_secs(60_000) || rig.engine.gate_edge() > Time::from_secs(1)
    {
        return Ok(true);
    }
    let bench = (rig.builder(Scene::dark()).gate_edge(rig.engine.gate_edge()))
        .video_delay(rig.engine.video_delay())
        .shortest_pulse(rig.engine.shortest_pulse());
    let bench = bench
        .build()
        .map_err(|it| TestCaseError::fail(it.to_string()))?;
    let frame = rig.take(&mut rig.start(rig.board(&bench), settings));
    let waives = |waiver| plan.waivers().any(|it| it == waiver);
    for violation in bench.violations() {
        let is_waived = match violation.waiver() {
            Some(WaiverClass::PixelPeriod) => waives(Waiver::PixelPeriod),
            Some(WaiverClass::GateMaxima) => waives(Waiver::GateMaxima),
            _ => false,
        };
        prop_assert!(is_waived, "{}: {violation}", plan.sensor().name());
    }
    if frame.planes.contains_key(&Channel::Area) && settings.preflash() == Time::ZERO {
        prop_assert_eq!(frame.first_wrong(Channel::Area, |_, _| 0.0), None);
    }
    Ok(true)
}

#[test]
fn any_extreme_is_refused_or_legal() {
    let parts = [
        KAI_2020, KAI_4021, KAI_11002, KAI_08051, KAI_16050, KAF_16801,
    ];
    let mut parts = parts.map(|part| part.shrunk(8, 4)).to_vec();
    parts.push(KLI_4104);
    let config = ProptestConfig {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(11_002),
        failure_persistence: None,
        max_shrink_iters: 40,
        ..ProptestConfig::default()
    };
    let accepted = Cell::new(0);
    proptest!(config, |(part in 0..parts.len(), engine in engines(), settings in settings())| {
        let (part, is_linear) = (parts[part], part == parts.len() - 1);
        let (chip, settings) = match is_linear {
            true => (Chip::Ad9826(Inputs::Rgb), settings.with_lines(1)),
            false => (AD9826, settings),
        };
        let is_accepted = is_refused_or_legal(&Rig { part, chip, engine }, &settings)?;
        accepted.set(accepted.get() + u32::from(is_accepted));
    });
    assert!((150..1_500).contains(&accepted.get()), "{accepted:?}");
}

#[test]
fn what_the_simulator_would_fail_is_refused_with_the_value_and_the_limit() {
    let (new, usual) = (Settings::new(), exact(1_000_000_000, Time::ZERO));
    let slow = new.with_waiver(Waiver::PixelPeriod);
    let at = |hertz| slow.with_pixel_rate(Hertz::new(hertz));
    let edge = |micros| usual.with_gate_edge(Time::from_micros(micros));
    let unflushed = new.with_preflash(EXPOSURE).with_flushes(0);
    let late = exact(1_000_000_000, Time::from_secs(5));
    let cases = [
        (&KAI_11002, at(70_000), usual, ["t_HD", "10 us"]),
        (&KAI_08051, new, edge(100), ["V1_3RD", "1 ms"]),
        (&KAF_16801, unflushed, usual, ["preflash", "not 0"]),
        (&KAF_16801, new, exact(0, Time::ZERO), ["0 Hz", "1 Hz"]),
        (&KAF_16801, at(3), usual, ["3 Hz", "8 Hz"]),
        (&KAF_16801, new, edge(1_000_000), ["5 s", "4.294967 s"]),
        (&KAI_08051, new.with_overlap(), late, ["5 s", "4.294967 s"]),
    ];
    let vague = cases.map(|(part, settings, engine, words)| {
        let rig = Rig {
            engine,
            ..Rig::new(part, AD9826)
        };
        let said = rig
            .plan(&settings)
            .map_or_else(|it| it.to_string(), |_| "accepted".into());
        (!words.iter().all(|word| said.contains(word))).then_some(said)
    });
    assert_eq!(vague, [const { None }; 7]);
}

/// The AD9826's input drifts by 0.1 V/s between the clamps of a slow line.
#[test]
fn lines_that_are_seconds_apart_keep_the_converters_input_clamped() {
    let (period, scene) = (
        Time::from_secs(2),
        Scene::flat(Electrons::new(9_000), EXPOSURE),
    );
    let rig = Rig::new(&KAI_08051.shrunk(16, 64), AD9826);
    let frame = rig.shoot(&rig.bench(scene), &exposed().with_line_period(period));
    assert_eq!(frame.first_wrong(Channel::Area, |_, _| 9_000.0), None);
}
