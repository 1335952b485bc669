//! The async front: a window of a KAI-08051 through an AD9979, on the virtual board.

use afe_drivers::{Ad9979, ad9979};
use ccd_core::{Electrons, Hertz, Millivolts, PoweredDown, Rail, Settings, Time, Voltages, Window};
use ccd_kai::KAI_08051;
use ccd_sim::{Bench, FrontEnd, Model, Scene};
use std::error::Error;

const RATE: Hertz = Hertz::from_mhz(40);
const EXPOSURE: Time = Time::from_millis(5);

async fn take_frame(bench: &Bench) -> Result<(), Box<dyn Error>> {
    let afe = Ad9979::new(bench.spi(0), bench.delay(), ad9979::Config::new(RATE));
    let power = Voltages::nominal(&KAI_08051)
        .with(Rail::Sub, Millivolts::new(10_000))
        .check()?;
    let camera = PoweredDown::new_async((bench.rails(), bench.clocks(), afe), power);

    let settings = Settings::new()
        .with_exposure(EXPOSURE)
        .with_window(Window::new(100, 0, 8, 4))
        .with_black_at(0);
    let plan = camera.plan(&settings)?;
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up().await?.start(plan).await?;

    let mut reader = camera.read(&mut buffer)?;
    while let Some(line) = reader.next_line().await? {
        println!("row {}: {:?}", line.row(), line.pixels());
        // 10 000 electrons at 39 uV each, and 59 uV a count.
        assert!(
            line.pixels()
                .iter()
                .all(|pixel| (6_000..7_200).contains(pixel))
        );
    }
    drop(reader);

    // `Drop` cannot await, so an async camera must be told to power down.
    camera.stop().await?.power_down().await?.release();
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let light = Scene::flat(Electrons::new(10_000), EXPOSURE);
    let bench = Bench::builder(Model::KAI_08051)
        .front_end(FrontEnd::ad9979(1, RATE))
        .scene(light)
        .build()?;
    pollster::block_on(take_frame(&bench))?;
    assert_eq!(bench.violations(), []);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
