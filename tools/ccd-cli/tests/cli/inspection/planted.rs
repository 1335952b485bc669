//! Defects planted in the simulator, read through the drivers with noise, and found by `ccd grade`.

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::board::Afe;
use ccd_core::{
    Channels, Electrons, Hertz, Levels, Millivolts, Outputs, PoweredDown, Rail, Sensor, Settings,
    Time, Voltages,
};
use ccd_sim::{Bench, BenchBuilder, Colour, Defect, Filter, FrontEnd, Model, Scene};
use serde_json::Value;

use super::{Desk, Image, assert_says};

/// The AD9826 spans 4 V in 16 bits at a gain of 1.
const GRADE: &str = "--dark dark --flat flat --mv-per-count 0.061035 --map map.csv";

/// Takes one frame with `CHIPS` converters, and returns an image for each plane.
pub(super) fn shoot<const CHIPS: usize>(
    sensor: &'static Sensor,
    settings: Settings,
    bench: BenchBuilder,
    wiring: fn(Levels) -> Levels,
) -> Vec<Image> {
    let bench = bench
        .front_end(FrontEnd::ad9826(CHIPS))
        .prnu(0.005)
        .build()
        .unwrap();
    let chip = |n| Ad9826::new(bench.spi(n), Config::new(Inputs::Red));
    let chips: [_; CHIPS] = std::array::from_fn(chip);
    let settings = settings.with_pixel_rate(Hertz::from_mhz(8));
    read_out(sensor, settings, &bench, chips, wiring)
}

pub(super) fn read_out(
    sensor: &'static Sensor,
    settings: Settings,
    bench: &Bench,
    chips: impl Afe<Error: std::fmt::Debug>,
    wiring: fn(Levels) -> Levels,
) -> Vec<Image> {
    let mut voltages = Voltages::nominal(sensor);
    if sensor.rail(Rail::Sub).is_some() {
        voltages = voltages.with(Rail::Sub, Millivolts::new(10_000));
    }
    let board = (bench.rails(), bench.clocks().rewrite_levels(wiring), chips);
    let camera = PoweredDown::new(board, voltages.check().unwrap());
    let plan = camera.plan(&settings).unwrap();
    let mut camera = camera.power_up().unwrap().start(plan.clone()).unwrap();

    let blank =
        |p: &ccd_core::Plane| Image::even(&[p.width().into(), p.height() as usize], f32::NAN);
    let mut images: Vec<_> = plan.planes().iter().map(blank).collect();
    let mut buffer = vec![0; plan.buffer_len()];
    let mut reader = camera.read(&mut buffer).unwrap();
    while let Some(line) = reader.next_line().unwrap() {
        let plane = plan
            .planes()
            .iter()
            .position(|p| p.channel() == line.channel());
        for (x, &count) in line.pixels().iter().enumerate() {
            images[plane.unwrap()].set(x, line.row() as usize, count.into());
        }
    }
    images
}

/// Saves a dark frame and one of `light`.
fn shoot_both<const CHIPS: usize>(
    desk: &Desk,
    sensor: &'static Sensor,
    settings: Settings,
    light: Scene,
    bench: impl Fn() -> BenchBuilder,
) {
    for (name, scene) in [("dark", Scene::dark()), ("flat", light)] {
        let images = shoot::<CHIPS>(sensor, settings, bench().scene(scene), |levels| levels);
        let mut file = images[0].fits("SIMPLE=T", "");
        if let [red, green, blue, luma] = &images[..] {
            let chroma = Image {
                axes: [&red.axes[..], &[3]].concat(),
                counts: [red, green, blue].map(|row| &row.counts[..]).concat(),
            };
            file = [
                chroma.fits("SIMPLE=T", ""),
                luma.fits("XTENSION='IMAGE'", ""),
            ]
            .concat();
        }
        desk.write(name, file);
    }
}

/// The map's lines, without the faults.
fn mapped(desk: &Desk) -> Vec<String> {
    let map = desk.read("map.csv");
    let place = |line: &str| line.rsplit_once(',').unwrap().0.to_owned();
    map.lines().skip(1).map(place).collect()
}

/// A hot pixel, a dead one, a cluster over the corner of four regions, and a column over a border.
fn plant(side: u32, hot: f32) -> [Defect; 5] {
    [
        Defect::hot(30, 20, hot),
        Defect::dead(1500, 21),
        Defect::response(side - 1, side - 1, 0.7),
        Defect::response(side, side, 1.25),
        Defect::response(900, 3 * side - 6, 0.7).column(12),
    ]
}

#[track_caller]
fn assert_found(desk: &Desk, report: &Value, side: u32, first: u32) {
    let points = [(30, 20, "point"), (1500, 21, "point")];
    let cluster = [side - 1, side].map(|at| (at, at, "cluster"));
    let column = (3 * side - 6..3 * side + 6).map(|y| (900, y, "column"));
    let all = points.into_iter().chain(cluster).chain(column);
    let lines = all.map(|(x, y, class)| format!("{},{},all,{class}", x + first, y + first));
    assert_eq!(mapped(desk), lines.collect::<Vec<_>>());
    assert_eq!(
        ["major_defects", "clusters", "columns"].map(|key| &report[key]),
        [16, 1, 1]
    );
    let figures = report["uniformity"].as_array().unwrap();
    assert!(figures.iter().all(|f| f["pass"] != false), "{figures:?}");
}

#[test]
fn on_a_kai_2020_through_two_outputs() {
    let (desk, time) = (Desk::new(), Time::from_millis(237));
    let settings = Settings::new()
        .with_outputs(Outputs::Dual)
        .with_exposure(time);
    let bench = || {
        Bench::builder(Model::KAI_2020)
            .defects(plant(100, 12_000.0))
            .shading(0.04)
    };
    let light = Scene::flat(Electrons::new(30_000), time);
    shoot_both::<2>(&desk, &ccd_kai::KAI_2020_40KE, settings, light, bench);
    let report = desk.json(&format!("grade kai-2020 {GRADE} --outputs dual"), 1);
    assert_found(&desk, &report, 100, 1);
    assert_eq!(report["grade"], "fail");
}

#[test]
fn on_a_colour_kai_08051_through_four_outputs_with_an_unstated_phase() {
    let (desk, time) = (Desk::new(), Time::from_millis(240));
    let settings = Settings::new()
        .with_outputs(Outputs::Quad)
        .with_exposure(time);
    let filter = Filter::BAYER.with_phase(1, 0);
    let bench = || {
        Bench::builder(Model::KAI_08051)
            .defects(plant(103, 4_000.0))
            .filter(filter)
    };
    let tint = |_, _, colour| match colour {
        Colour::Green => 14_000.0,
        Colour::Red => 11_000.0,
        _ => 8_000.0,
    };
    shoot_both::<4>(
        &desk,
        &ccd_kai::KAI_08051,
        settings,
        Scene::from_colour_fn(tint, time),
        bench,
    );
    let report = desk.json(
        &format!("grade KAI-08051-FXA-JD-BA {GRADE} --outputs quad"),
        1,
    );
    assert_found(&desk, &report, 103, 13);
    assert_says(&report["conditions"]["colour_filter"], "RGGB");
}

#[test]
fn on_a_kai_16050_which_is_then_grade_2() {
    let (desk, time) = (Desk::new(), Time::from_millis(1875));
    let bench = || Bench::builder(Model::KAI_16050).defects(plant(136, 3_500.0));
    let (settings, light) = (
        Settings::new().with_exposure(time),
        Scene::flat(Electrons::new(14_000), time),
    );
    shoot_both::<4>(&desk, &ccd_kai::KAI_16050, settings, light, bench);
    let report = desk.json(&format!("grade KAI-16050-AXA-JD-B1 {GRADE}"), 1);
    assert_found(&desk, &report, 136, 13);
    assert_eq!(report["grade"], "Grade 2");
}

#[test]
fn on_a_kaf_16801() {
    let (desk, time) = (Desk::new(), Time::from_secs(4));
    let bench = || {
        Bench::builder(Model::KAF_16801)
            .defects(plant(128, 9_000.0))
            .mechanical_shutter(true)
    };
    let (settings, light) = (
        Settings::new().with_exposure(time),
        Scene::flat(Electrons::new(60_000), time),
    );
    shoot_both::<1>(&desk, &ccd_kaf::KAF_16801, settings, light, bench);
    let report = desk.json(&format!("grade kaf-16801 {GRADE} --exposure 4s"), 0);
    assert_found(&desk, &report, 128, 1);
    assert_eq!(report["grade"], "C1");
}

#[test]
fn on_a_kli_4104_through_seven_outputs() {
    let (desk, period) = (Desk::new(), Time::from_millis(2));
    let settings = Settings::new()
        .with_channels(Channels::Both)
        .with_lines(32)
        .with_line_period(period);
    let defects = [
        Defect::response(0, 0, 0.8).in_channel(Colour::Red),
        Defect::response(2000, 0, 1.2).in_channel(Colour::Blue),
        Defect::response(4079, 0, 0.87),
        Defect::response(8159, 0, 1.13),
    ];
    let bench = || Bench::builder(Model::KLI_4104).defects(defects);
    let light = Scene::flat(Electrons::new(85_000), period);
    shoot_both::<7>(&desk, &ccd_kli::KLI_4104, settings, light, bench);
    let report = desk.json(&format!("grade kli-4104 {GRADE} --picture rows.svg"), 0);
    let expected = ["1,1,red", "2001,1,blue", "4080,1,luma", "8160,1,luma"];
    assert_eq!(
        mapped(&desk),
        expected.map(|place| format!("{place},point"))
    );
    assert_eq!(report["grade"], "Standard");
    assert_eq!(desk.read("rows.svg").matches("<circle").count(), 4);
}
