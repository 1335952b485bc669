//! Reads the middle of a sixth sensor through all four outputs, on the simulator, and checks it.

mod kai_29050;
#[cfg(test)]
mod tests;

use std::error::Error;

use afe_drivers::ad9826::{Ad9826, Config, Input, Inputs};
use ccd_core::sensor::Sensor;
use ccd_core::{Millivolts, Outputs, PoweredDown, Rail, Settings, Time, Voltages, Window};
use ccd_sim::rules::Violation;
use ccd_sim::{Bench, FrontEnd, Model, Scene};

use kai_29050::KAI_29050;

/// The simulator's own account of the part. It never sees the driver's.
const MODEL: Model = Model::KAI_16050.sibling("KAI-29050", 6576, 4384);
/// The four quadrants meet at column 3288, row 2192.
const WINDOW: Window = Window::new(3280, 2188, 16, 8);
const EXPOSURE: Time = Time::from_millis(10);
const VAB: Millivolts = Millivolts::new(8_000);
const CONFIG: Config = Config::new(Inputs::RedGreen);

/// What came back from the bench.
struct Shot {
    /// The rows of the window, in counts above black.
    rows: Vec<Vec<u16>>,
    violations: Vec<Violation>,
}

fn main() -> Result<(), Box<dyn Error>> {
    check(&shoot(&KAI_29050, MODEL)?)?;
    println!(
        "{}: {} x {} simulated pixels from four outputs are right, and no rule is broken",
        KAI_29050.name(),
        WINDOW.width(),
        WINDOW.height(),
    );
    Ok(())
}

/// No two pixels of the window are alike, so a shifted or mirrored quadrant shows.
fn electrons(x: u32, y: u32) -> f32 {
    (1_000 + 20 * (x % 31) + 620 * (y % 13)) as f32
}

/// Drives `model` as if it were `sensor`, from power-up to power-down.
fn shoot(sensor: &'static Sensor, model: Model) -> Result<Shot, Box<dyn Error>> {
    let bench = Bench::builder(model)
        .front_end(FrontEnd::ad9826(2))
        .scene(Scene::from_fn(electrons, EXPOSURE))
        .ideal()
        .build()?;
    let afes = [0, 1].map(|chip| Ad9826::new(bench.spi(chip), CONFIG));
    let power = Voltages::nominal(sensor).with(Rail::Sub, VAB).check()?;
    let camera = PoweredDown::new((bench.rails(), bench.clocks(), afes), power);

    let settings = Settings::new()
        .with_outputs(Outputs::Quad)
        .with_window(WINDOW)
        .with_exposure(EXPOSURE)
        .with_black_at(0);
    let plan = camera.plan(&settings)?;
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up()?.start(plan)?;

    let mut rows = vec![Vec::new(); WINDOW.height().into()];
    let mut reader = camera.read(&mut buffer)?;
    while let Some(line) = reader.next_line()? {
        rows[line.row() as usize] = line.pixels().to_vec();
    }
    drop(reader);
    let _board = camera.stop()?.power_down()?.release();

    let violations = bench.violations();
    Ok(Shot { rows, violations })
}

/// Fails on a broken rule, a missing pixel, or one that is over a count away from the scene.
fn check(shot: &Shot) -> Result<(), String> {
    if let Some(violation) = shot.violations.first() {
        return Err(format!("{}: {}", violation.rule(), violation.message()));
    }
    let microvolts_per_count = CONFIG.volts_per_count(Input::Red).get() as f64 / 1e6;
    let gain = MODEL.microvolts_per_electron(MODEL.outputs()[0]) / microvolts_per_count;
    for (y, row) in (u32::from(WINDOW.y())..).zip(&shot.rows) {
        if row.len() != usize::from(WINDOW.width()) {
            return Err(format!("row {y} has {} pixels", row.len()));
        }
        for (x, &count) in (u32::from(WINDOW.x())..).zip(row) {
            let expected = f64::from(electrons(x, y)) * gain;
            if (f64::from(count) - expected).abs() > 1.0 {
                return Err(format!("pixel ({x}, {y}) is {count}, not {expected:.0}"));
            }
        }
    }
    Ok(())
}
