//! A camera in a static, which takes commands at run time and one step for each interrupt.

use afe_drivers::{Ad9826, ad9826};
use ccd_core::{
    Async, BoardError, Camera, Error, Event, Millivolts, PowerPlan, Rail, Settings, State,
    Voltages, Window, power_plan,
};
use ccd_kai::KAI_2020;
use ccd_sim::{Bench, BenchClocks, BenchRails, BenchSpi, FrontEnd, Model};
use std::sync::Mutex;

type Board = (BenchRails, BenchClocks, Ad9826<BenchSpi>);
type Buffer = [u16; 2_048];

const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(12_000)));
const FOUR_ROWS: Settings = Settings::new().with_window(Window::new(0, 0, 64, 4));

/// Firmware would use the mutex of `critical-section`.
static CAMERA: Mutex<Option<Camera<Board, Buffer>>> = Mutex::new(None);

fn with_camera<T>(act: impl FnOnce(&mut Camera<Board, Buffer>) -> T) -> T {
    act(CAMERA.lock().unwrap().as_mut().unwrap())
}

/// What a timer's interrupt would do. Says whether the frame is complete.
fn on_interrupt(rows: &mut Vec<u32>) -> Result<bool, BoardError<Board>> {
    with_camera(|camera| {
        let event = camera.step()?;
        if let Event::Line(line) = event {
            rows.push(line.row());
        }
        Ok(event == Event::FrameEnd)
    })
}

fn blocking(board: Board) -> Result<Vec<u32>, BoardError<Board>> {
    *CAMERA.lock().unwrap() = Some(Camera::new(board, POWER, [0; _]));
    let mut rows = Vec::new();

    // A command that comes too early is an error, and moves no pin.
    let too_early = on_interrupt(&mut rows);
    assert!(matches!(
        too_early,
        Err(Error::WrongState {
            found: State::PoweredDown,
            ..
        })
    ));

    with_camera(|camera| {
        camera.configure(&FOUR_ROWS)?;
        camera.power_up()?;
        camera.start()
    })?;
    while !on_interrupt(&mut rows)? {}
    with_camera(|camera| camera.power_down())?;
    Ok(rows)
}

async fn asynchronous(board: Board) -> Result<Vec<u32>, BoardError<Board>> {
    let mut camera: Camera<Board, Buffer, Async> = Camera::new_async(board, POWER, [0; _]);
    camera.configure(&FOUR_ROWS)?;
    camera.power_up().await?;
    camera.start().await?;
    let mut rows = Vec::new();
    while let Some(line) = camera.next_line().await? {
        rows.push(line.row());
    }
    camera.power_down().await?;
    Ok(rows)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bench = Bench::builder(Model::KAI_2020)
        .front_end(FrontEnd::ad9826(1))
        .build()?;
    let config = ad9826::Config::new(ad9826::Inputs::Red);
    let board = || {
        (
            bench.rails(),
            bench.clocks(),
            Ad9826::new(bench.spi(0), config),
        )
    };
    assert_eq!(blocking(board())?, [0, 1, 2, 3]);
    assert_eq!(pollster::block_on(asynchronous(board()))?, [0, 1, 2, 3]);
    assert_eq!(bench.violations(), []);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
