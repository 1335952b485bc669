//! The STM32 image, built with its UART, against the virtual KAI-08051 and AD9979.

mod faults;
mod frames;

use ccd_core::{Millivolts, Outputs, Rail, Settings, Time, Window};
use ccd_link::{Client, Error, buffer_len};
use ccd_sim::{Bench, FrontEnd, Model, Scene, Traffic};
use emulate_stm32::{HostPort, Nucleo, PIXEL_RATE};

const EXPOSURE: Time = Time::from_millis(2);
/// What `docs/firmware/stm32.md` asks of the board.
const GATE_EDGE: Time = Time::from_micros(2);
/// How long the firmware gives a supply.
const SETTLING: Time = Time::from_millis(80);

type TestClient<'a> = Client<'a, HostPort<'a>, HostPort<'a>>;
type Log = [(Time, Traffic)];

/// Unlike at any neighbour, so that a shift or a lost data bit shows.
fn electrons(x: u32, y: u32) -> f32 {
    ((x * 7_919 + y * 4_801) % 19_000) as f32
}

fn bench() -> Bench {
    let builder = Bench::builder(Model::KAI_08051).front_end(FrontEnd::ad9979(1, PIXEL_RATE));
    let builder = builder
        .wired_for(Outputs::Single)
        .gate_edge(GATE_EDGE)
        .scene(Scene::from_fn(electrons, EXPOSURE));
    builder.ideal().logged().build().unwrap()
}

fn settings(x: u16, y: u16, width: u16, height: u16) -> Settings {
    Settings::new()
        .with_window(Window::new(x, y, width, height))
        .with_exposure(EXPOSURE)
}

/// Boots the image and connects to it.
fn with_camera(test: impl FnOnce(&Nucleo, &Bench, TestClient<'_>)) {
    let image = std::env::var_os("CCD_STM32_IMAGE")
        .expect("run these tests with `cargo xtask firmware stm32`");
    let bench = bench();
    let nucleo = Nucleo::new(image.as_ref(), &bench).unwrap();
    let mut buffer = [0; buffer_len(3_500)];
    test(
        &nucleo,
        &bench,
        Client::connect(nucleo.port(), nucleo.port(), &mut buffer).unwrap(),
    );
    assert_eq!(bench.violations(), []);
}

fn take(client: &mut TestClient<'_>, settings: &Settings) -> Result<Vec<Vec<u16>>, Box<Error>> {
    client.configure(settings)?;
    let (mut frame, mut rows) = (client.expose()?, Vec::new());
    while let Some(line) = frame.next_line()? {
        assert_eq!(line.row() as usize, rows.len());
        rows.push(line.pixels().collect());
    }
    Ok(rows)
}

/// The KAI-08051 gives 39 uV an electron. The AD9979 has 6.287 dB of gain at its default code, 2 V
/// in 14 bits, and black at 492.
fn assert_scene(rows: &[Vec<u16>], settings: &Settings) {
    let window = settings.window().unwrap();
    let counts_per_electron = 39e-6 * 10f32.powf(6.287 / 20.0) * 16_384.0 / 2.0;
    assert_eq!(rows.len(), window.height().into());
    for (y, row) in (window.y().into()..).zip(rows) {
        assert_eq!(row.len(), window.width().into());
        for (x, &count) in (window.x().into()..).zip(row) {
            let expected = 492.0 + electrons(x, y) * counts_per_electron;
            assert!(
                (f32::from(count) - expected).abs() <= 1.0,
                "{count} at {x},{y}, not {expected}"
            );
        }
    }
}

/// Checks that `rails` last went up, or down, in this order and each with time to settle.
fn assert_order(log: &Log, up: bool, rails: [Rail; 3]) {
    let moved = |rail| {
        let is_move = |traffic: &Traffic| matches!(*traffic, Traffic::Rail(which, level) if which == rail && (level != Millivolts::ZERO) == up);
        log.iter()
            .rfind(|entry| is_move(&entry.1))
            .unwrap_or_else(|| panic!("{rail:?} never moved"))
            .0
            .as_picos()
    };
    let times = rails.map(moved);
    assert!(
        times
            .windows(2)
            .all(|pair| pair[1] >= pair[0] + SETTLING.as_picos()),
        "{rails:?} at {times:?}"
    );
}

fn assert_powered_down(bench: &Bench, log: &Log) {
    assert_order(log, false, [Rail::V1Low, Rail::Vdd, Rail::Esd]);
    for spec in ccd_kai::KAI_08051.rails() {
        assert_eq!(bench.voltage(spec.rail()), Millivolts::ZERO, "{spec:?}");
    }
}
