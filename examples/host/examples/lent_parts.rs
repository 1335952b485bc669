//! A board of borrowed parts, with a meter on one of two joined sources of rails.

use afe_drivers::{Ad9826, ad9826};
use ccd_core::board::{Rails, Reading};
use ccd_core::pins::{EnableRails, Measured, RailSource, Supply};
use ccd_core::{Millivolts, PoweredDown, Rail, Time, Voltages};
use ccd_kli::KLI_4104;
use ccd_sim::{Bench, FrontEnd, Model};
use std::convert::Infallible;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bench = Bench::builder(Model::KLI_4104)
        .front_end(FrontEnd::ad9826(1))
        .build()?;
    let power = Voltages::nominal(&KLI_4104).check()?;

    // One enable pin for the drains and one for the gates, each as a source of its own.
    let [mut drains, mut gates] = [0, 1].map(|stage| {
        let is_fed =
            |&(rail, level): &_| power.stage(rail) == Some(stage) && level != Millivolts::ZERO;
        let rails: Vec<_> = power.levels().filter(is_fed).collect();
        let supply = Supply::new(bench.enable_pin(&rails), rails.leak(), Time::from_millis(1));
        EnableRails::new([supply], bench.delay())
    });
    let meter = |rail| Ok::<_, Infallible>(Some(bench.voltage(rail)));
    let mut clocks = bench.clocks();
    let mut afe = Ad9826::new(bench.spi(0), ad9826::Config::new(ad9826::Inputs::Rgb));

    // The parts stay where they are, and each camera borrows them. A `Failure` holds the borrow,
    // so only its cause can leave this function.
    let mut rails = Measured::new(&mut drains, meter).and(&mut gates);
    let camera = PoweredDown::new((&mut rails, &mut clocks, &mut afe), power);
    let camera = camera.power_up().map_err(|failure| failure.into_cause())?;
    assert_eq!(bench.voltage(Rail::Vdd), Millivolts::new(15_000));
    drop(camera);
    // The meter reads the rails of both sources.
    assert_eq!(
        rails.measure(Rail::H1High)?,
        Reading::Level(Millivolts::ZERO)
    );

    let rails = Measured::new_async(&mut drains, async |rail| meter(rail)).and(&mut gates);
    let camera = PoweredDown::new_async((rails, &mut clocks, &mut afe), power);
    let cycled = pollster::block_on(async { camera.power_up().await?.power_down().await });
    cycled.map_err(|failure| failure.into_cause())?;
    assert_eq!(bench.violations(), []);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
