//! What a plan does so that the picture holds the exposure and nothing else.

use crate::rig::*;
use ccd_core::{
    Channel, Channels, Clock, Electrons, FrameKind, Outputs, PlanError, Settings, Time, Waiver,
    Window,
};
use ccd_sim::{Effect, Scene};

#[test]
fn dark_and_bias_frames_keep_the_shutter_shut() {
    let rig = Rig::new(&KAF_16801.shrunk(16, 8), AD9826);
    for (kind, electrons, exposure) in [
        (FrameKind::Light, 9_000.0, EXPOSURE),
        (FrameKind::Flat, 9_000.0, EXPOSURE),
        (FrameKind::Dark, 0.0, EXPOSURE),
        (FrameKind::Bias, 0.0, Time::ZERO),
    ] {
        let settings = exposed().with_frame(kind);
        let frame = rig.shoot(
            &rig.bench(Scene::flat(Electrons::new(9_000), EXPOSURE)),
            &settings,
        );
        assert_eq!(frame.first_wrong(Channel::Area, |_, _| electrons), None);
        assert_eq!(rig.plan(&settings).unwrap().exposure(), exposure);
    }
    let drift = Settings::new()
        .with_drift_scan(Time::from_millis(1))
        .with_lines(4);
    let moves_shutter = |kind| {
        rig.plan(&drift.with_frame(kind))
            .unwrap()
            .clocks()
            .contains(Clock::Shutter)
    };
    assert_eq!(
        [FrameKind::Light, FrameKind::Dark].map(moves_shutter),
        [true, false]
    );
}

#[test]
fn a_bias_frame_of_any_part_has_the_shortest_exposure() {
    for part in [&KAI_2020, &KAI_08051, &KLI_4104] {
        let exposure =
            |settings: Settings| Rig::new(part, AD9826).plan(&settings).unwrap().exposure();
        assert_eq!(
            exposure(exposed().with_frame(FrameKind::Bias)),
            exposure(Settings::new())
        );
    }
}

/// The register gathers twice a pixel's dark charge, which would triple that of the first row.
#[test]
fn the_first_row_of_a_full_frame_part_has_no_charge_from_the_register() {
    let rig = Rig::new(&KAF_16801.shrunk(16, 8), AD9826);
    let bench = rig
        .builder(Scene::dark())
        .effect(Effect::DarkCurrent, true)
        .build()
        .unwrap();
    let frame = rig.shoot(
        &bench,
        &Settings::new()
            .with_exposure(Time::from_secs(100))
            .with_margins(),
    );
    let (first, second) = (frame.electrons(40, 0), frame.electrons(40, 1));
    assert!(
        second > 1_000.0 && (first - second).abs() < 10.0,
        "{first} {second}"
    );
}

/// A dummy stage has no photodiode, so all that it holds is the register's own dark charge.
#[test]
fn a_slow_scan_line_has_no_charge_from_the_resting_register() {
    for chip in [AD9826, Chip::Ad9979(ccd_core::Hertz::from_mhz(20))] {
        let rig = Rig::new(&KLI_4104, chip);
        let dummy = |period| {
            let bench = rig
                .builder(Scene::dark())
                .effect(Effect::DarkCurrent, true)
                .celsius(40.0);
            let settings = Settings::new()
                .with_line_period(period)
                .with_lines(2)
                .with_margins();
            assert_eq!(rig.plan(&settings).unwrap().line_time(), period);
            i32::from(rig.shoot(&bench.build().unwrap(), &settings).planes[&Channel::Red][1][4_133])
        };
        let (quick, slow) = (dummy(Time::from_millis(1)), dummy(Time::from_millis(500)));
        // The brief hold after the clearing is worth two counts, and the whole pause thousands.
        assert!(slow <= quick + 3, "{quick} {slow}");
    }
}

#[test]
fn a_scan_keeps_its_limits_and_its_pixels_with_slow_transfer_gates() {
    let edge = Time::from_micros(1);
    for &channels in Channels::ALL {
        let mut rig = Rig::new(&KLI_4104, AD9826);
        let settings = Settings::new()
            .with_channels(channels)
            .with_lines(2)
            .with_line_period(Time::from_millis(2))
            .with_exposure(Time::from_micros(400));
        let scene = || Scene::flat(Electrons::new(20_000), Time::from_micros(400));
        let sharp = rig.shoot(&rig.bench(scene()), &settings);
        rig.engine = rig.engine.with_gate_edge(edge);
        let slow = rig.shoot(
            &rig.builder(scene()).gate_edge(edge).build().unwrap(),
            &settings,
        );
        for (channel, rows) in &sharp.planes {
            assert!(
                rows[1][100].abs_diff(slow.planes[channel][1][100]) <= 3,
                "{channel:?}"
            );
        }
    }
}

#[test]
fn an_edge_beyond_a_fixed_maximum_is_refused_by_name() {
    let (time, limit) = (Time::from_nanos(1_001), Time::from_micros(1));
    for (part, symbol) in [(&KAI_2020, "t_VR"), (&KLI_4104, "TG_edge")] {
        let mut rig = Rig::new(part, AD9826);
        rig.engine = rig.engine.with_gate_edge(time);
        let waiver = Waiver::GateMaxima;
        let refusal = PlanError::OverMaximum {
            symbol,
            time,
            limit,
            waiver,
        };
        assert_eq!(rig.plan(&Settings::new()).unwrap_err(), refusal);
    }
}

#[test]
fn each_phase_order_is_right_on_its_own_reading_and_wrong_on_the_other() {
    let edge = Time::from_nanos(400);
    for (usual, twin) in [
        (&KAI_08051, &ccd_kai::KAI_08051_ASCENDING),
        (&KAI_16050, &ccd_kai::KAI_16050_ASCENDING),
    ] {
        for &outputs in Outputs::ALL {
            let settings = exposed()
                .with_outputs(outputs)
                .with_window(Window::new(0, 4, 32, 12));
            for (sensor, is_right) in [(twin, true), (usual.sensor, false)] {
                let mut rig = Rig::new(&Part { sensor, ..*usual }.shrunk(32, 20), AD9826);
                rig.engine = rig.engine.with_gate_edge(edge);
                let builder = rig.builder(Scene::from_fn(noise(9_000), EXPOSURE));
                let bench = builder.ascending_phases().gate_edge(edge).build().unwrap();
                let mut camera = rig.start(rig.board(&bench), &settings);
                let wrong = rig
                    .take(&mut camera)
                    .differs_from(camera.current_plan(), noise(9_000));
                let found = (wrong, broken(&bench));
                assert_eq!(
                    (found.0.is_none(), found.1.is_empty()),
                    (is_right, is_right),
                    "{outputs}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn a_plan_states_the_largest_valid_signal() {
    let table = [
        (KAI_2020.sensor, (1, 1), 20_000),
        (KAI_2020.sensor, (2, 2), 20_000),
        (&ccd_kai::KAI_2020_40KE, (2, 2), 40_000),
        (&ccd_kai::KAI_2020_80KE, (1, 1), 40_000),
        (&ccd_kai::KAI_2020_80KE, (2, 2), 80_000),
        (KAI_08051.sensor, (1, 1), 20_000),
        (KAI_16050.sensor, (1, 3), 40_000),
        (KAF_16801.sensor, (2, 2), 180_000),
        (&ccd_kai::KAI_11002, (1, 3), 139_000),
    ];
    for (sensor, (columns, rows), electrons) in table {
        let rig = Rig::new(&Part { sensor, ..KAI_2020 }, AD9826);
        let plan = rig
            .plan(&Settings::new().with_binning(columns, rows))
            .unwrap();
        assert_eq!(plan.largest_signal(), Some(Electrons::new(electrons)));
    }
}

/// With no pixels between two rows, the state at rest is one half of V2's pulse.
#[test]
fn four_phase_rows_in_a_run_keep_every_pulse_to_t_v() {
    for (part, t_v) in [(&KAI_08051, 2_000), (&KAI_16050, 4_000)] {
        for edge in [0, 1_000] {
            let mut rig = Rig::new(&part.shrunk(32, 20), AD9826);
            rig.engine = rig.engine.with_gate_edge(Time::from_nanos(edge));
            let settings = Settings::new()
                .with_binning(1, 4)
                .with_exposure(Time::from_millis(200));
            let (plan, mut high) = (rig.plan(&settings).unwrap(), 0);
            for step in plan.frame().flat_map(|(_, burst)| burst.steps()) {
                if step.levels().contains(Clock::V2) {
                    high += step.ticks().get();
                } else if high > 0 {
                    assert!(std::mem::take(&mut high) >= t_v.max(10 * u64::from(edge)));
                }
            }
        }
    }
}

#[test]
fn a_busy_plan_fits_its_tables_at_any_exposure() {
    let drives = ccd_core::Levels::ALL.with(Clock::Dump, false);
    for (part, edge) in [(&KAI_2020, 1_000), (&KAI_08051, 200), (&KAI_16050, 400)] {
        let mut rig = Rig::new(part, AD9826);
        let engine = ccd_core::board::Engine::new(ccd_core::Hertz::from_mhz(100), drives);
        rig.engine = engine
            .exact(Time::from_micros(50))
            .with_gate_edge(Time::from_nanos(edge));
        let busy = Settings::new()
            .with_overlap()
            .with_binning(2, 4)
            .with_preflash(Time::from_millis(100));
        for settings in [busy, busy.with_window(Window::new(0, 101, 64, 64))] {
            for micros in (100_000..1_500_000).step_by(1_300) {
                let exposure = Time::from_micros(micros);
                assert_eq!(
                    rig.plan(&settings.with_exposure(exposure)).err(),
                    None,
                    "{exposure}"
                );
            }
        }
    }
}
