//! A triggered bulb exposure with a strobe, and a line scan that follows an encoder.

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::{
    BoardError, Camera, Channel, Event, Millivolts, PowerPlan, PoweredDown, Rail, Settings, Time,
    Voltages, Window, power_plan,
};
use ccd_kai::KAI_2020;
use ccd_kli::KLI_4104;
use ccd_sim::{Bench, BenchClocks, BenchRails, BenchSpi, FrontEnd, Model};

type Board = (BenchRails, BenchClocks, Ad9826<BenchSpi>);

const AREA_POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(12_000)));
const LINEAR_POWER: PowerPlan = power_plan!(Voltages::nominal(&KLI_4104));

/// Exposes while a button is held down, and gives the true length.
fn bulb(board: Board, is_pressed: impl Fn() -> bool) -> Result<Time, BoardError<Board>> {
    let camera = PoweredDown::new(board, AREA_POWER);
    let plan = camera.plan(
        &Settings::new()
            .with_window(Window::new(0, 0, 64, 4))
            .with_trigger()
            .with_bulb(),
    )?;
    println!(
        "a press starts the exposure within {}",
        plan.trigger_delay().unwrap()
    );
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up()?.start(plan)?;
    let mut reader = camera.read(&mut buffer)?;
    loop {
        match reader.step()? {
            Event::Armed if is_pressed() => reader.trigger()?,
            Event::ExposureStart => println!("strobe on"),
            Event::Exposing if !is_pressed() => reader.end_exposure()?,
            Event::ExposureEnd(length) => println!("strobe off after {length}"),
            Event::Line(line) => println!("row {}", line.row()),
            Event::FrameEnd => return Ok(reader.exposure()),
            _ => {}
        }
    }
}

/// Takes a line for each count of an encoder, and gives the count at which each came.
async fn follow(board: Board, encoder: impl Fn() -> u64) -> Result<Vec<u64>, BoardError<Board>> {
    let mut camera = Camera::new_async(board, LINEAR_POWER, vec![0; 20_000]);
    let settings = Settings::new()
        .with_line_period(Time::from_millis(2))
        .with_line_trigger()
        .with_lines(4);
    camera.configure(&settings)?;
    camera.power_up().await?;
    camera.start().await?;
    let (mut counts, mut seen) = (Vec::new(), encoder());
    loop {
        match camera.step().await? {
            Event::Armed if encoder() != seen => {
                seen = encoder();
                camera.trigger()?;
            }
            Event::Line(line) if line.channel() == Channel::Green => counts.push(seen),
            Event::FrameEnd => break,
            _ => {}
        }
    }
    camera.power_down().await?;
    Ok(counts)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bench = |model| Bench::builder(model).front_end(FrontEnd::ad9826(1)).build();
    let board = |bench: &Bench, inputs| {
        (
            bench.rails(),
            bench.clocks(),
            Ad9826::new(bench.spi(0), Config::new(inputs)),
        )
    };

    let area = bench(Model::KAI_2020)?;
    let pressed = Time::from_millis(100)..Time::from_millis(600);
    let length = bulb(board(&area, Inputs::Red), || pressed.contains(&area.now()))?;
    assert!((Time::from_millis(500)..Time::from_millis(600)).contains(&length));
    assert_eq!(area.violations(), []);

    let linear = bench(Model::KLI_4104)?;
    let encoder = || linear.now().as_nanos() / 50_000_000;
    assert_eq!(
        pollster::block_on(follow(board(&linear, Inputs::Rgb), encoder))?,
        [1, 2, 3, 4]
    );
    assert_eq!(linear.violations(), []);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
