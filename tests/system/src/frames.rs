//! Whole frames of the area sensors, pixel for pixel.

use crate::rig::*;
use ccd_core::sensor::Region;
use ccd_core::{
    Channel, Electrons, Event, Hertz, Millivolts, Outputs, PoweredDown, Rail, Settings, Stage,
    Time, Voltages, Window,
};
use ccd_sim::{Effect, Scene};

fn full_size(part: &Part, chip: Chip, modes: &[Outputs], peak: u32) {
    let rig = Rig::new(part, chip);
    for &outputs in modes {
        let settings = exposed().with_outputs(outputs);
        let frame = rig.shoot(&rig.bench(Scene::from_fn(noise(peak), EXPOSURE)), &settings);
        let size = (frame.rows()[0].len() as u32, frame.rows().len() as u32);
        assert_eq!(size, part.model.active_size());
        assert_eq!(
            frame.first_wrong(Channel::Area, |x, y| noise(peak)(x, y).into()),
            None,
            "{outputs}"
        );
    }
}

const FORTY: Chip = Chip::Ad9979(Hertz::from_mhz(40));

#[test]
fn a_random_kai_2020_frame_comes_back() {
    for chip in [AD9826, FORTY] {
        full_size(&KAI_2020, chip, &[Outputs::Single, Outputs::Dual], 20_000);
    }
}

#[test]
fn a_random_kai_08051_frame_comes_back() {
    full_size(&KAI_08051, FORTY, Outputs::ALL, 20_000);
}

#[test]
fn a_random_kai_16050_frame_comes_back() {
    full_size(&KAI_16050, FORTY, Outputs::ALL, 20_000);
}

#[test]
fn a_random_kaf_16801_frame_comes_back() {
    full_size(&KAF_16801, AD9826, &[Outputs::Single], 100_000);
}

#[test]
fn each_operating_point_of_the_kai_2020_passes_its_signal() {
    let points = [
        (&ccd_kai::KAI_2020, 12_000, 20_000.0),
        (&ccd_kai::KAI_2020_40KE, 10_000, 40_000.0),
        (&ccd_kai::KAI_2020_80KE, 10_000, 80_000.0),
    ];
    for (sensor, vab, largest) in points {
        let rig = Rig::new(&Part { sensor, ..KAI_2020 }, AD9826);
        let bench = rig.bench(Scene::flat(Electrons::new(60_000), EXPOSURE));
        let power = Voltages::nominal(sensor)
            .with(Rail::Sub, Millivolts::new(vab))
            .check()
            .unwrap();
        let camera = PoweredDown::new(rig.board(&bench), power);
        let plan = camera
            .plan(
                &exposed()
                    .with_window(Window::new(0, 0, 4, 4))
                    .with_binning(1, 2),
            )
            .unwrap();
        let frame = rig.take(&mut camera.power_up().unwrap().start(plan).unwrap());
        assert_eq!(frame.first_wrong(Channel::Area, |_, _| largest), None);
        assert_eq!(broken(&bench), [""; 0]);
    }
}

#[test]
fn margins_put_every_region_where_the_plane_says() {
    for (part, &outputs) in AREA_PARTS
        .iter()
        .flat_map(|part| Outputs::ALL.iter().map(move |outputs| (part, outputs)))
    {
        let rig = Rig::new(&part.shrunk(48, 24), AD9826);
        if !part.sensor.geometry().supports(outputs) {
            continue;
        }
        let settings = exposed()
            .with_outputs(outputs)
            .with_margins()
            .with_overscan(5)
            .with_binning(2, 3);
        let plane = rig.plan(&settings).unwrap().plane();
        let frame = rig.shoot(
            &rig.bench(Scene::flat(Electrons::new(1_000), EXPOSURE)),
            &settings,
        );
        let lit = |regions: &mut dyn Iterator<Item = (Region, std::ops::Range<u32>)>,
                   bin: f64|
         -> Vec<f64> {
            let weight = |region| match region {
                Region::Active => bin,
                Region::Buffer | Region::Test => 1.0,
                _ => 0.0,
            };
            regions
                .flat_map(|(region, range)| range.map(move |_| weight(region)))
                .collect()
        };
        let (columns, rows) = (lit(&mut plane.columns(), 2.0), lit(&mut plane.rows(), 3.0));
        let wrong = frame.first_wrong(Channel::Area, |x, y| {
            1_000.0 * columns[x as usize] * rows[y as usize]
        });
        assert_eq!(wrong, None, "{} {outputs}", part.sensor.name());
        let overscan = plane.columns().last().unwrap();
        assert_eq!(
            (overscan.0, overscan.1.len()),
            (
                Region::Overscan,
                if matches!(outputs, Outputs::Dual | Outputs::Quad) {
                    10
                } else {
                    5
                }
            )
        );
    }
}

#[test]
fn black_is_levelled_for_each_output_from_its_own_dark_columns() {
    let rig = Rig::new(&KAI_2020.shrunk(64, 8), AD9826);
    let bench = rig
        .builder(Scene::from_fn(noise(9_000), EXPOSURE))
        .effect(Effect::StrayLight, true)
        .build()
        .unwrap();
    let mut camera = rig.start(
        rig.board(&bench),
        &exposed().with_outputs(Outputs::Dual).with_black_at(100),
    );
    let Bank::Ad9826(chips) = camera.afe() else {
        panic!()
    };
    chips[1]
        .set_offset(afe_drivers::ad9826::Input::Red, Millivolts::new(200))
        .unwrap();
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    // The default of 15.3 mV is 251 counts, and 200 mV are 3277.
    assert_eq!(
        reader.next_line().unwrap().unwrap().black_levels(),
        [251, 3_277]
    );
    drop(reader);
    let mut frame = rig.take(&mut camera);
    frame.black = 100;
    for (x, y) in [(0, 0), (31, 3), (32, 3), (63, 7)] {
        let error = frame.electrons(x, y) - f64::from(noise(9_000)(x, y));
        // Smear adds a few electrons, and pixel and black are each rounded to a count of 2.
        assert!(error.abs() < 10.0, "({x}, {y}) is {error} e- out");
    }
}

#[test]
fn overlapped_frames_follow_at_the_readout_rate() {
    for part in [&KAI_2020, &KAI_08051, &KAI_16050] {
        let rig = Rig::new(&part.shrunk(64, 400), AD9826);
        let (settings, scene) = (exposed().with_overlap(), noise(20_000));
        let (plan, bench) = (
            rig.plan(&settings).unwrap(),
            rig.bench(Scene::from_fn(scene, EXPOSURE)),
        );
        let mut camera = rig.start(rig.board(&bench), &settings);
        let mut buffer = vec![0; plan.buffer_len()];
        let mut reader = camera.read(&mut buffer).unwrap();
        let ends = [(); 3].map(|()| {
            assert_eq!(
                rig.next_frame(&mut reader)
                    .unwrap()
                    .differs_from(&plan, scene),
                None
            );
            bench.now().as_picos()
        });
        assert_eq!(ends[2] - ends[1], plan.frame_period().as_picos());
        assert!(
            plan.frame_time() > EXPOSURE
                && plan.frame_period().as_picos()
                    <= plan.frame_time().as_picos() + plan.line_time().as_picos()
        );
        assert_eq!(broken(&bench), [""; 0]);
    }
}

#[test]
fn a_window_is_reached_through_the_dump_gate_where_there_is_one() {
    let settings = exposed().with_window(Window::new(100, 1_000, 16, 8));
    // The rows that are dumped, and the datasheet's time for each. The KAI-2020's two steps of 1.3 us
    // last whole periods of its reset clock, and it waits for a line after the transfer. Each of
    // the KAI-16050's four steps is half of t_v.
    for (part, rows, nanos, lines) in [
        (&KAI_2020, 1_206.0, 2.0 * 17.0 * 80.0, 11.0),
        (&KAI_16050, 3_324.0, 8_000.0, 10.0),
    ] {
        let rig = Rig::new(part, AD9826);
        let plan = rig.plan(&settings).unwrap();
        let skipping =
            plan.frame_time().as_nanos() as f64 - lines * plan.line_time().as_nanos() as f64;
        assert!((skipping / (rows * nanos) - 1.0).abs() < 0.02);
        assert_eq!(
            rig.shoot(
                &rig.bench(Scene::from_fn(noise(20_000), EXPOSURE)),
                &settings
            )
            .differs_from(&plan, noise(20_000)),
            None
        );
    }
}

#[test]
fn a_board_may_park_its_top_registers_or_wire_one_mode() {
    let mut rig = Rig::new(&KAI_08051.shrunk(32, 16), AD9826);
    rig.engine = rig.engine.wired_for(Outputs::Dual);
    let bench = rig
        .builder(Scene::from_fn(noise(20_000), EXPOSURE))
        .top_parked()
        .wired_for(Outputs::Dual)
        .build()
        .unwrap();
    let power = rig
        .part
        .voltages()
        .with(Rail::Park, Millivolts::new(5_000))
        .check()
        .unwrap();
    let camera = PoweredDown::new(rig.board(&bench), power);
    let plan = camera.plan(&exposed().with_outputs(Outputs::Dual)).unwrap();
    let frame = rig.take(&mut camera.power_up().unwrap().start(plan.clone()).unwrap());
    assert_eq!(frame.differs_from(&plan, noise(20_000)), None);
    assert_eq!(broken(&bench), [""; 0]);
}

#[test]
fn a_long_exposure_comes_in_short_steps_and_sweeps_the_vertical_register() {
    let (rig, minute) = (
        Rig::new(&KAI_08051.shrunk(32, 16), AD9826),
        Time::from_secs(60),
    );
    let bench = rig
        .builder(Scene::dark())
        .effect(Effect::DarkCurrent, true)
        .celsius(40.0)
        .build()
        .unwrap();
    let mut camera = rig.start(rig.board(&bench), &Settings::new().with_exposure(minute));
    // The datasheet gives 1 e-/s in a photodiode, and 100 e-/s in the vertical register, where
    // the charge waits for 25 ms while the converter is clamped.
    let dark = rig.take(&mut camera).electrons(5, 5);
    assert!((dark - 62.5).abs() < 2.0, "{dark}");
    let mut buffer = vec![0; camera.current_plan().buffer_len()];
    let (mut reader, mut last) = (camera.read(&mut buffer).unwrap(), bench.now());
    while reader.step().unwrap() != Event::Busy(Stage::Read) {
        assert!(bench.now().as_picos() - last.as_picos() <= Time::from_millis(81).as_picos());
        last = bench.now();
    }
}

#[test]
fn a_line_has_the_black_level_of_each_output_that_fed_it_and_no_other() {
    let rig = Rig::new(&KAI_08051.shrunk(32, 16), AD9826);
    for outputs in [Outputs::Dual, Outputs::Quad] {
        for (x, y, feeding) in [(0, 0, 1), (12, 7, 2), (20, 0, 1), (24, 14, 1)] {
            let settings = exposed()
                .with_outputs(outputs)
                .with_window(Window::new(x, y, 8, 2));
            let bench = rig.bench(Scene::dark());
            let (mut camera, mut buffer) = (rig.start(rig.board(&bench), &settings), [0; 512]);
            let mut reader = camera.read(&mut buffer).unwrap();
            let line = reader.next_line().unwrap().unwrap();
            // 13 steps of 300 mV / 255, where 4 V is 65,536 counts.
            assert_eq!(line.black_levels(), vec![251; feeding], "{outputs} {x}");
        }
    }
}
