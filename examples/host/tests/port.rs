//! `PortClocks` gives the simulated sensor's picture as an exact driver does, with no rule broken.

use afe_drivers::ad9826::{Ad9826, Config, Inputs};
use ccd_core::board::Capture;
use ccd_core::pins::{ClockPin, PortClocks};
use ccd_core::{Clock, Clock::*, Hertz, Levels, Millivolts, Outputs, PoweredDown, Rail};
use ccd_core::{Settings, Time, Voltages, Window};
use ccd_sim::{Bench, Model, Scene};

const EXPOSURE: Time = Time::from_millis(10);
const CLOCKS: [Clock; 12] = [
    AdcClk, CdsClk1, CdsClk2, R, H1, H2, V1, V2, V3, V4, V1Third, Sub,
];

/// A port whose writes take no longer than was stated.
fn port(bench: &Bench, write_time: Time) -> impl Capture {
    let bits: [_; 12] = std::array::from_fn(|bit| ClockPin::new(CLOCKS[bit], bit as u8));
    let write = move |word: u32| {
        let set = |levels: Levels, bit: usize| levels.with(CLOCKS[bit], word >> bit & 1 == 1);
        bench
            .wires()
            .set_clocks(bench.now() + write_time, (0..12).fold(Levels::NONE, set));
    };
    let read = || bench.wires().data_bus(bench.now(), 0).unwrap();
    let clocks = PortClocks::new(bits, write, write_time, read, bench.delay()).unwrap();
    clocks.with_engine(|engine| engine.wired_for(Outputs::Single))
}

fn bench() -> Bench {
    let scene = Scene::from_fn(|x, y| ((x * 613 + y * 271) % 4_000) as f32, EXPOSURE);
    let builder = Bench::builder(Model::KAI_08051).scene(scene).ideal();
    builder.wired_for(Outputs::Single).build().unwrap()
}

fn first_rows(bench: &Bench, clocks: impl Capture, settings: &Settings) -> Vec<u16> {
    let power = Voltages::nominal(&ccd_kai::KAI_08051).with(Rail::Sub, Millivolts::new(10_000));
    let front_end = Ad9826::new(bench.spi(0), Config::new(Inputs::Red));
    let camera = PoweredDown::new((bench.rails(), clocks, front_end), power.check().unwrap());
    let plan = camera.plan(settings).unwrap();
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up().unwrap().start(plan).unwrap();
    let mut reader = camera.read(&mut buffer).unwrap();
    let rows = [(); 2].map(|()| reader.next_line().unwrap().unwrap().pixels().to_vec());
    assert_eq!(bench.violations(), []);
    rows.concat()
}

/// The firmware's tests cover the plain pixel. This one is binned, and long enough to be cut coarsely.
#[test]
fn a_port_gives_the_picture_of_an_exact_driver() {
    let settings = Settings::new()
        .with_exposure(EXPOSURE)
        .with_flushes(0)
        .with_black_at(0)
        .with_window(Window::new(8, 0, 48, 4))
        .with_binning(3, 1)
        .with_pixel_rate(Hertz::from_mhz(1));
    let (exact, on_a_port) = (bench(), bench());
    let expected = first_rows(&exact, exact.clocks(), &settings);
    let found = first_rows(
        &on_a_port,
        port(&on_a_port, Time::from_nanos(32)),
        &settings,
    );
    assert!(expected.iter().any(|&pixel| pixel > 1_000));
    assert_eq!(found.len(), expected.len());
    // Each gate step lasts a write longer than planned, and the exposure with it.
    for (found, expected) in found.into_iter().zip(expected) {
        assert!(found.abs_diff(expected) <= 1, "{found} for {expected}");
    }
}
