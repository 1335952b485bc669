//! Firmware that is generic over its board can be tested against the virtual sensor.

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::board::BlockingBoard;
use ccd_core::{
    BoardError, Millivolts, PowerPlan, PoweredDown, Rail, Settings, Time, Voltages, Window,
    power_plan,
};
use ccd_kai::KAI_2020;
use ccd_sim::{Bench, Model, Scene};

const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(10_000)));
const EXPOSURE: Time = Time::from_millis(10);

/// The firmware under test: finds the brightest pixel of a guiding window.
fn find_star<B: BlockingBoard>(board: B) -> Result<(usize, u32), BoardError<B>> {
    let camera = PoweredDown::new(board, POWER);
    let plan = camera.plan(
        &Settings::new()
            .with_exposure(EXPOSURE)
            .with_window(Window::new(800, 600, 64, 64)),
    )?;
    let mut camera = camera.power_up()?.start(plan)?;

    let (mut buffer, mut brightest) = ([0; 2_048], (0, (0, 0)));
    let mut reader = camera.read(&mut buffer)?;
    while let Some(line) = reader.next_line()? {
        for (x, &value) in line.pixels().iter().enumerate() {
            brightest = brightest.max((value, (x, line.row())));
        }
    }
    // Dropping the camera powers it down, as it would after any `?` above.
    Ok(brightest.1)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sky = Scene::from_fn(
        |x, y| if (x, y) == (820, 633) { 5_000.0 } else { 200.0 },
        EXPOSURE,
    );
    let bench = Bench::builder(Model::KAI_2020).scene(sky).build()?;
    let afe = Ad9826::new(bench.spi(0), Config::new(Inputs::Red));

    let star = find_star((bench.rails(), bench.clocks(), afe))?;

    assert_eq!(star, (20, 33));
    assert_eq!(bench.violations(), []);
    assert_eq!(bench.voltage(Rail::Vdd), Millivolts::ZERO);
    println!(
        "found the star at {star:?} in {} of simulated time",
        bench.now()
    );
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
