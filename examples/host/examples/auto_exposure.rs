//! New settings between frames, and a new gain between overlapped ones.

use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::{
    BoardError, Camera, Electrons, Millivolts, PowerPlan, PoweredDown, Rail, Settings, Time,
    Voltages, Window, power_plan,
};
use ccd_kai::KAI_2020;
use ccd_sim::{Bench, BenchClocks, BenchRails, BenchSpi, FrontEnd, Model, Scene};

type Board = (BenchRails, BenchClocks, Ad9826<BenchSpi>);

const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(12_000)));
const PATCH: Settings = Settings::new()
    .with_window(Window::new(800, 0, 16, 2))
    .with_black_at(0);

/// The scene gives 100 electrons a millisecond. At 30 uV each and 61 uV a count, that is 49 counts.
const SCENE: (Electrons, Time) = (Electrons::new(100), Time::from_millis(1));

/// Doubles the exposure until the picture is bright enough, and gives that exposure.
fn find_exposure(board: Board) -> Result<Time, BoardError<Board>> {
    let camera = PoweredDown::new(board, POWER);
    let plan = camera.plan(&PATCH.with_exposure(Time::from_millis(10)))?;
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up()?.start(plan)?;
    loop {
        let (mut reader, mut level) = (camera.read(&mut buffer)?, 0);
        while let Some(line) = reader.next_line()? {
            level = line.pixels()[0];
        }
        drop(reader);
        let exposure = camera.current_plan().exposure();
        if level > 1_500 {
            return Ok(exposure);
        }
        // Settings that are refused leave the camera as it was.
        assert!(camera.configure(&PATCH.with_binning(0, 0)).is_err());
        camera.configure(&PATCH.with_exposure(exposure * 2))?;
    }
}

/// Takes overlapped frames, with a higher gain for each, and gives their levels.
async fn raise_gain(board: Board, exposure: Time) -> Result<Vec<u16>, BoardError<Board>> {
    let mut camera = Camera::new_async(board, POWER, [0; 2_048]);
    // The line period leaves time for the write to the front end.
    let live = PATCH
        .with_exposure(exposure)
        .with_overlap()
        .with_line_period(Time::from_micros(300));
    camera.configure(&live)?;
    camera.power_up().await?;
    camera.start().await?;
    let mut levels = Vec::new();
    for thousandths in [1_000, 2_000, 3_000] {
        let gain = Gain::from_thousandths(thousandths);
        camera
            .afe()?
            .set_gain_async(Input::Red, gain)
            .await
            .map_err(ccd_core::Error::Afe)?;
        let mut level = 0;
        while let Some(line) = camera.next_line().await? {
            level = line.pixels()[0];
        }
        levels.push(level);
    }
    camera.power_down().await?;
    Ok(levels)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bench = Bench::builder(Model::KAI_2020)
        .front_end(FrontEnd::ad9826(1))
        .scene(Scene::flat(SCENE.0, SCENE.1))
        .ideal()
        .build()?;
    let board = || {
        (
            bench.rails(),
            bench.clocks(),
            Ad9826::new(bench.spi(0), Config::new(Inputs::Red)),
        )
    };

    let exposure = find_exposure(board())?;
    assert_eq!(exposure, Time::from_millis(40));
    let levels = pollster::block_on(raise_gain(board(), exposure))?;
    println!("{exposure} gives {levels:?}");
    for (level, expected) in levels.into_iter().zip([1_966, 3_932, 5_898]) {
        // The chip's steps of gain are within 3 % of those asked for.
        assert!(level.abs_diff(expected) < expected / 33);
    }
    assert_eq!(bench.violations(), []);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
