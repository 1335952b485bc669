//! The planner's own waveforms, on straight edges between the levels that the drivers would set.
//!
//! The levels and their ranges come from the sensor crates, and the verdict from the simulator's
//! rules, which are transcribed apart.

use super::*;
use ccd_core::board::{Converter, Engine};
use ccd_core::sensor::PinUse;
use ccd_core::{Channels, Clock, Hertz, Levels, Outputs, Plan, Rail, Settings, Voltages, Window};
use ccd_trace::Waveform;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::collections::BTreeMap;

/// The moments, in nanoseconds, at which each clock takes a level.
type Changes = BTreeMap<String, Vec<(f64, bool)>>;

/// From the start of a frame until every clock that will move has made a pulse, and a little more.
fn changes(plan: &Plan, book: &RuleBook) -> (Changes, f64) {
    let (waveform, mut vcd) = (Waveform::excerpt(plan, book, 2), Vec::new());
    waveform.write_vcd("part", &mut vcd).unwrap();
    let unit = waveform.timescale().as_picos() as f64 / 1e3;
    let (mut names, mut changes, mut now) = (BTreeMap::new(), Changes::new(), 0.0);
    for line in str::from_utf8(&vcd).unwrap().lines() {
        match (line.split_at(1), &line.split(' ').collect::<Vec<_>>()[..]) {
            (_, ["$var", _, _, code, name, _]) => drop(names.insert(*code, name.to_string())),
            (("#", time), _) => now = unit * time.parse::<f64>().unwrap(),
            ((level @ ("0" | "1"), code), _) => {
                changes
                    .entry(names[code].clone())
                    .or_default()
                    .push((now, level == "1"));
            }
            _ => {}
        }
    }
    let pulses = changes.values().filter_map(|it| it.get(2));
    let end = pulses.map(|it| it.0).fold(0.0, f64::max) + 9e3;
    (changes, end.min(now))
}

/// The rails of a pin, from the lowest.
fn rails(book: &RuleBook, name: &str, wired_to: PinUse) -> Option<(Option<Clock>, Vec<Rail>)> {
    use {Clock::*, Rail::*};
    let is_four_phase = book.clocks().contains(V4);
    let clock = match wired_to {
        PinUse::Bias(Rail::Sub) => Clock::Sub,
        PinUse::Bias(rail) => return Some((None, vec![rail])),
        PinUse::Clock(clock) => clock,
        _ => return None,
    };
    let rails: &[Rail] = match clock {
        _ if name.starts_with("H1BIN") || is_four_phase && name.starts_with("H2SL") => {
            &[HLastLow, HLastHigh]
        }
        _ if is_four_phase && name.starts_with("H1B") => &[H1BarrierLow, H1BarrierHigh],
        _ if is_four_phase && name.starts_with("H2B") => &[H2BarrierLow, H2BarrierHigh],
        V1 | V1T if is_four_phase => &[V1Low, V1High, VThird],
        V2 if book.clocks().contains(V2Third) => &[V2Low, V2High, VThird],
        V1 => &[V1Low, V1High],
        V2 | V2T => &[V2Low, V2High],
        V3 | V3T => &[V3Low, V3High],
        V4 | V4T => &[V4Low, V4High],
        H1 | H1BR => &[H1Low, H1High],
        H2 | H2BR => &[H2Low, H2High],
        R => &[RLow, RHigh],
        Clock::Sub => &[Rail::Sub, Rail::Shutter],
        Dump => &[DumpLow, DumpHigh],
        Tg1C | Tg2C => &[TgLow, TgChromaHigh],
        Tg2L => &[TgLow, TgLumaHigh],
        _ => &[LogLow, LogHigh],
    };
    Some((Some(clock), rails.to_vec()))
}

/// A pin's corners: a time, and the rail that it is at.
struct Probe {
    name: &'static str,
    corners: Vec<(f64, Rail)>,
}

fn probes((datasheet, book): Part, settings: Settings, [gate, register]: [u32; 2]) -> Vec<Probe> {
    let engine = Engine::new(Hertz::new(1_000_000_000), Levels::ALL)
        .exact(Time::ZERO)
        .keeps_reset();
    let engine = engine.with_gate_edge(Time::from_nanos(gate));
    let plan = Plan::new(datasheet.sensor(), &settings, engine, Converter::NONE).unwrap();
    let (changes, end) = changes(&plan, book);
    let (mut kinds, mut probes) = (Vec::new(), Vec::new());
    for pin in datasheet.pins() {
        let kind = rails(book, pin.name(), pin.wired_to()).filter(|it| !kinds.contains(it));
        let Some((clock, rails)) = kind else { continue };
        let own = clock.map_or(&[(0.0, false)][..], |it| &changes[it.name()]);
        let mut moves: Vec<_> = own
            .iter()
            .map(|&(at, high)| (at, usize::from(high)))
            .collect();
        if rails.len() == 3 {
            let third = changes.get("V1_3RD").or(changes.get("V2_3RD")).unwrap();
            moves.extend(
                third[1..]
                    .iter()
                    .map(|&(at, high)| (at, 1 + usize::from(high))),
            );
            moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let edge = match &pin.name()[..1] {
            "H" => f64::from(register),
            "R" => 2.0,
            _ => f64::from(gate),
        };
        let mut corners = vec![(0.0, rails[moves[0].1])];
        for &(at, level) in moves[1..].iter().take_while(|it| it.0 < end) {
            corners.extend([
                (at, corners[corners.len() - 1].1),
                (at + edge, rails[level]),
            ]);
        }
        let (last, rail) = corners[corners.len() - 1];
        corners.push((last.max(end), rail));
        probes.push(Probe {
            name: pin.name(),
            corners,
        });
        kinds.push((clock, rails));
    }
    probes
}

/// Judges a file for each pin.
fn judge((datasheet, book): Part, probes: &[Probe], level: impl Fn(Rail) -> i32) -> Findings {
    let file = |probe: &Probe| {
        let rows = probe
            .corners
            .iter()
            .map(|&(at, rail)| format!("{at},{}\n", level(rail)));
        format!(
            "Time [ns],{} (mV)\n{}",
            probe.name,
            rows.collect::<String>()
        )
    };
    let files: Vec<_> = probes.iter().map(file).collect();
    let files = probes
        .iter()
        .zip(&files)
        .map(|(probe, file)| (probe.name, file.as_bytes()));
    Check::new(book).at_socket(datasheet).run(files).unwrap()
}

/// The nominal levels pass, and each fails once it is pushed out of its range, to either side.
fn sweep(part: Part, settings: Settings, edges: [u32; 2]) {
    let (sensor, book) = (part.0.sensor(), part.1);
    let probes = probes(part, settings, edges);
    let mut voltages = Voltages::nominal(sensor);
    if sensor.rail(Rail::Sub).is_some() {
        voltages = voltages.with(Rail::Sub, Millivolts::new(10_000));
    }
    let power = voltages.check().unwrap();
    let nominal = |rail| power.level(rail).get();
    let findings = judge(part, &probes, nominal);
    assert_breaks(&findings, &[]);
    assert_eq!(findings.warnings(), [""; 0]);

    let config = Config {
        cases: 1,
        rng_seed: RngSeed::Fixed(21),
        failure_persistence: None,
        ..Config::default()
    };
    let mut runner = TestRunner::new(config);
    for spec in sensor.rails().filter(|it| it.rail() != Rail::Park) {
        let symbol = book.range(spec.rail()).unwrap().symbol();
        assert!(
            findings.checked().contains(&symbol),
            "{symbol}: {findings:#?}"
        );
        // A value that is printed with no tolerance is allowed 100 mV.
        let least = if spec.min() == spec.max() { 120 } else { 20 };
        let (is_above, by) = (any::<bool>(), least..700)
            .new_tree(&mut runner)
            .unwrap()
            .current();
        let pushed = if is_above {
            spec.max().get() + by
        } else {
            spec.min().get() - by
        };
        let pushed = pushed + spec.base().map_or(0, nominal);
        let findings = judge(part, &probes, |rail| {
            if rail == spec.rail() {
                pushed
            } else {
                nominal(rail)
            }
        });
        assert!(
            broken(&findings).contains(&symbol),
            "{symbol} at {pushed} mV: {findings:#?}"
        );
    }
}

/// With a shutter pulse, and rows to dump.
fn interline(megahertz: u8) -> Settings {
    let settings = Settings::new().with_pixel_rate(Hertz::from_mhz(megahertz));
    settings
        .with_exposure(Time::from_micros(200))
        .with_window(Window::new(0, 400, 64, 8))
}

#[test]
fn two_phase_parts() {
    for part in [KAI_2020, KAI_4021, KAI_11002] {
        sweep(part, interline(8).with_outputs(Outputs::Dual), [150, 4]);
    }
}

#[test]
fn four_phase_parts() {
    sweep(
        KAI_08051,
        interline(40).with_outputs(Outputs::Dual),
        [200, 3],
    );
    sweep(
        KAI_16050,
        interline(40).with_outputs(Outputs::Dual),
        [400, 3],
    );
}

#[test]
fn a_full_frame_part() {
    let settings = Settings::new().with_pixel_rate(Hertz::from_mhz(5));
    sweep(
        KAF_16801,
        settings.with_exposure(Time::from_micros(10)),
        [4_000, 10],
    );
}

#[test]
fn a_linear_part() {
    let settings = Settings::new()
        .with_pixel_rate(Hertz::from_mhz(10))
        .with_channels(Channels::Both);
    sweep(
        KLI_4104,
        settings.with_exposure(Time::from_micros(200)).with_lines(2),
        [200, 6],
    );
}
