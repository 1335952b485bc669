//! A camera whose converter is a plain 16-bit ADC: on SPI, and then behind an async closure.

use ccd_core::Clock::{self, *};
use ccd_core::pins::{ClockPin, PinClocks, PlainAdc, SpiAdc};
use ccd_core::{
    Line, Millivolts, Outputs, PowerPlan, PoweredDown, Rail, Settings, Time, Voltages, Waiver,
    Window, power_plan,
};
use ccd_kai::KAI_2020;
use ccd_sim::{Bench, BenchAdc, BenchDelay, BenchOutput, Model, Output, Scene};
use std::convert::Infallible;
use std::error::Error;

const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&KAI_2020).with(Rail::Sub, Millivolts::new(10_000)));
const EXPOSURE: Time = Time::from_millis(10);
const BLACK: u16 = 1_000;

/// Nothing inverts or clamps the video, so each pixel is read twice, 1 us after each level appears.
const ADC: PlainAdc = PlainAdc::new(16, Time::from_micros(1))
    .falling_with_light()
    .with_double_sampling(BLACK);

/// The sensor's own clocks are all that the board has.
const CLOCKS: [Clock; 8] = [V1, V2, V2Third, Sub, Dump, H1, H2, R];

/// Plain pins cannot promise the sensor's maximum times.
const SETTINGS: Settings = Settings::new()
    .with_exposure(EXPOSURE)
    .with_window(Window::new(100, 100, 4, 2))
    .with_waiver(Waiver::PixelPeriod)
    .with_waiver(Waiver::GateMaxima);

fn main() -> Result<(), Box<dyn Error>> {
    let (bench, pins, spi) = virtual_board()?;
    let clocks = pins.with_adc(ADC, SpiAdc::new(spi));
    let camera = PoweredDown::new((bench.rails(), clocks, ADC), POWER);
    let plan = camera.plan(&SETTINGS)?;
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = camera.power_up()?.start(plan)?;
    let mut reader = camera.read(&mut buffer)?;
    for _ in 0..2 {
        check(&reader.next_line()?.ok_or("the frame is short")?);
    }
    drop(reader);

    let (bench, pins, adc) = virtual_board()?;
    let clocks = pins.with_adc(ADC, async |_input| Ok::<_, Infallible>(adc.convert()));
    let camera = PoweredDown::new_async((bench.rails(), clocks, ADC), POWER);
    let plan = camera.plan(&SETTINGS)?;
    pollster::block_on(async {
        let powered = camera.power_up().await.expect("the rails come up");
        let mut camera = powered.start(plan).await.expect("the plan is this board's");
        let mut reader = camera.read(&mut buffer)?;
        check(&reader.next_line().await?.ok_or("the frame is short")?);
        Ok(())
    })
}

type Pins = PinClocks<BenchOutput, BenchDelay, 8>;

/// A sensor that sees a ramp, with an ADC whose codes span 7.5 V to 9 V of its video.
fn virtual_board() -> Result<(Bench, Pins, BenchAdc), Box<dyn Error>> {
    let bench = Bench::builder(Model::KAI_2020)
        .scene(Scene::from_fn(|x, _| (x % 100 * 1_000) as f32, EXPOSURE))
        .wired_for(Outputs::Single)
        .ideal()
        .build()?;
    let pins = CLOCKS.map(|clock| ClockPin::new(clock, bench.clock_pin(clock)));
    let pins = PinClocks::new(pins, bench.delay()).wired_for(Outputs::Single);
    let span = Millivolts::new(7_500)..Millivolts::new(9_000);
    let adc = bench.video(Output::A)?.adc(span);
    Ok((bench, pins, adc))
}

/// A thousand electrons are 30 mV, or 1310.7 counts.
fn check(line: &Line<'_>) {
    println!("row {}: {:?}", line.row(), line.pixels());
    assert_eq!(
        line.pixels(),
        [0, 1_311, 2_622, 3_932].map(|signal| BLACK + signal)
    );
}

#[test]
fn runs() {
    main().unwrap();
}
