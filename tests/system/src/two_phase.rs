//! The KAI-4021 and KAI-11002, whose every sequence is in their datasheets' figures.

use crate::rig::*;
use ccd_core::board::Converter;
use ccd_core::{Channel, Hertz, Outputs, Plan, Settings, Time, Window};
use ccd_sim::{Effect, Model, Scene};

pub(crate) static KAI_4021: Part = Part {
    sensor: &ccd_kai::KAI_4021,
    model: Model::KAI_4021,
    microvolts: 31.0,
};
pub(crate) static KAI_11002: Part = Part {
    sensor: &ccd_kai::KAI_11002,
    model: Model::KAI_11002,
    microvolts: 13.0,
};

const MODES: [Outputs; 2] = [Outputs::Single, Outputs::Dual];

fn comes_back(rig: &Rig, settings: &Settings, peak: u32) {
    let frame = rig.shoot(&rig.bench(Scene::from_fn(noise(peak), EXPOSURE)), settings);
    let plan = rig.plan(settings).unwrap();
    assert_eq!(frame.differs_from(&plan, noise(peak)), None, "{settings:?}");
}

fn full_size(part: &Part, megahertz: u8, size: (u16, u32), peak: u32) {
    for chip in [AD9826, Chip::Ad9979(Hertz::from_mhz(megahertz))] {
        for outputs in MODES {
            let (rig, settings) = (Rig::new(part, chip), exposed().with_outputs(outputs));
            let plane = rig.plan(&settings).unwrap().plane();
            assert_eq!((plane.width(), plane.height()), size);
            comes_back(&rig, &settings, peak);
        }
    }
}

#[test]
fn a_random_kai_4021_frame_comes_back() {
    full_size(&KAI_4021, 40, (2_048, 2_048), 20_000);
}

#[test]
fn a_random_kai_11002_frame_comes_back() {
    full_size(&KAI_11002, 30, (4_008, 2_672), 60_000);
}

#[test]
fn a_binned_window_across_the_seam_comes_back_with_the_slowest_edges() {
    let edge = Time::from_micros(1);
    for (part, seam) in [(&KAI_4021, 1_024), (&KAI_11002, 2_004)] {
        for outputs in MODES {
            let mut rig = Rig::new(part, AD9826);
            rig.engine = rig.engine.with_gate_edge(edge);
            let window = Window::new(seam - 30, 700, 90, 12);
            let settings = exposed()
                .with_outputs(outputs)
                .with_window(window)
                .with_binning(3, 2);
            let bench = rig
                .builder(Scene::from_fn(noise(3_000), EXPOSURE))
                .gate_edge(edge);
            let frame = rig.shoot(&bench.build().unwrap(), &settings);
            assert_eq!(
                frame.differs_from(&rig.plan(&settings).unwrap(), noise(3_000)),
                None
            );
        }
    }
}

/// Light leaks into the outermost dark columns, and the right half has one dark column fewer.
#[test]
fn both_halves_of_the_kai_11002_find_the_same_black() {
    let rig = Rig::new(&KAI_11002, AD9826);
    let bench = rig
        .builder(Scene::from_fn(|_, _| 50_000.0, EXPOSURE))
        .effect(Effect::StrayLight, true);
    let window = Window::new(2_000, 0, 8, 1);
    let settings = exposed()
        .with_outputs(Outputs::Dual)
        .with_window(window)
        .with_black_at(100);
    let frame = rig.shoot(&bench.build().unwrap(), &settings);
    let row = &frame.planes[&Channel::Area][0];
    assert_eq!(row[3], row[4]);
}

/// The rates are read off figure 9 of the KAI-4021 and figure 16 of the KAI-11002, to about 3 %.
#[test]
fn the_printed_clock_counts_and_frame_rates_are_met() {
    let table = [
        (&KAI_4021, Outputs::Single, 40, 2_124, 2_072, 8.6),
        (&KAI_4021, Outputs::Dual, 40, 1_068, 2_072, 16.4),
        (&KAI_11002, Outputs::Single, 30, 4_076, 2_721, 2.6),
        (&KAI_11002, Outputs::Dual, 30, 2_040, 2_721, 4.95),
    ];
    for (part, outputs, megahertz, pixels, lines, rate) in table {
        let settings = Settings::new()
            .with_outputs(outputs)
            .with_pixel_rate(Hertz::from_mhz(megahertz));
        let engine = exact(3_000_000_000, Time::ZERO);
        let plan = Plan::new(part.sensor, &settings, engine, Converter::NONE).unwrap();
        assert_eq!(
            (plan.pixels_per_line(), plan.lines_per_frame()),
            (pixels, lines)
        );
        let frames = 1e12 / plan.frame_time().as_picos() as f64;
        assert!(
            (frames / rate - 1.0).abs() < 0.03,
            "{frames} against {rate}"
        );
    }
}

/// Note 2 on page 26 of its datasheet.
#[test]
fn a_tied_kai_4021_has_fdl_at_esd_whenever_a_later_rail_moves() {
    use ccd_core::Rail;
    use ccd_kai::kai_4021::tied;
    for (sensor, apart, is_tied) in [
        (&tied::KAI_4021, &ccd_kai::KAI_4021, true),
        (&tied::KAI_4021_40KE, &ccd_kai::KAI_4021_40KE, true),
        // A board with FDL on the supply of the other clock levels keeps its order.
        (&ccd_kai::KAI_4021, &ccd_kai::KAI_4021, false),
    ] {
        assert_eq!(sensor.rails().count(), apart.rails().count());
        assert!(apart.rails().all(|it| sensor.rail(it.rail()) == Some(it)));
        let rig = Rig::new(&Part { sensor, ..KAI_4021 }.shrunk(16, 8), AD9826);
        let bench = rig.builder(Scene::dark()).logged().build().unwrap();
        rig.shoot(&bench, &exposed());
        let (mut esd, mut fdl, mut were_equal) = (0, 0, true);
        for (_, traffic) in bench.take_log() {
            match traffic {
                ccd_sim::Traffic::Rail(Rail::Esd, level) => esd = level.get(),
                ccd_sim::Traffic::Rail(Rail::DumpLow, level) => fdl = level.get(),
                ccd_sim::Traffic::Rail(rail, _) if rail != Rail::Sub => were_equal &= esd == fdl,
                _ => {}
            }
        }
        assert_eq!(were_equal, is_tied);
    }
}
