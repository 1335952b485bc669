//! One command loop on three simulated cameras. `firmware.rs` is the loop, and this file builds the
//! boards, gives the commands and checks what comes back.

mod firmware;
mod host;
mod link;

use std::cell::RefCell;
use std::error::Error;
use std::thread;

use afe_drivers::ad9826::{Ad9826, Config, Inputs};
use ccd_core::board::Gain;
use ccd_core::pins::{ClockPin, PinClocks, PlainAdc, SpiAdc};
use ccd_core::sensor::Sensor;
use ccd_core::sequencer::Sequence;
use ccd_core::{
    Millivolts, Outputs, PowerPlan, Rail, Setting, Settings, Time, Voltages, Waiver, Window,
    power_plan,
};
use ccd_kai::KAI_2020;
use ccd_kli::KLI_4104;
use ccd_link::{Ending, Nanovolts};
use ccd_sim::{Bench, FrontEnd, Model, Output, Scene};
use embedded_hal_bus::spi::RefCellDevice;

use firmware::Command::*;

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

const ORDERING_CODE: &str = "KAI-2020-FBA-CD-BA";
const SERIAL_NUMBER: &str = "0007";

/// This camera's sensor has a colour filter, which binning would spoil.
static COLOUR_KAI_2020: Sensor = KAI_2020.with_sequencer(never_binned);

fn never_binned(sequence: &mut Sequence<'_>) {
    sequence.refuse_any(&[Setting::Binning]);
    KAI_2020.sequencer()(sequence);
}

const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&COLOUR_KAI_2020).with(Rail::Sub, Millivolts::new(12_000)));
const EXPOSURE: Time = Time::from_millis(10);
/// Eight columns by two rows, across the seam between the two outputs. It has no exposure time,
/// since a bulb exposure must have none.
const PATCH: Settings = Settings::new()
    .with_outputs(Outputs::Dual)
    .with_window(Window::new(796, 0, 8, 2))
    .with_black_at(0);
const TIMED: Settings = PATCH.with_exposure(EXPOSURE);

/// Microvolts to a count: the AD9826 spreads 4 V over 16 bits, and its nearest gain to 2 is 189 / 94.
const AT_GAIN_1: f64 = 4e6 / 65_536.0;
const AT_GAIN_2: f64 = AT_GAIN_1 * 94.0 / 189.0;

/// The electrons that a pixel collects in `EXPOSURE`. No two pixels of the patch are alike.
fn electrons(x: u32, y: u32) -> f32 {
    (100 + 10 * (x % 8) + 80 * (y % 2)) as f32
}

/// Fails unless `rows` are the patch, to a count or so. The KAI-2020 gives 30 uV for an electron.
fn check(rows: &[Vec<u16>], exposure: Time, microvolts_per_count: f64) {
    assert_eq!(rows.iter().map(Vec::len).collect::<Vec<_>>(), [8, 8]);
    let share = exposure.as_nanos() as f64 / EXPOSURE.as_nanos() as f64;
    for (y, row) in (0..).zip(rows) {
        for (x, &count) in (796..).zip(row) {
            let expected = f64::from(electrons(x, y)) * share * 30.0 / microvolts_per_count;
            let is_right = (f64::from(count) - expected).abs() < 1.5;
            assert!(is_right, "({x}, {y}) is {count}, not {expected:.1}");
        }
    }
}

/// Two AD9826s on one SPI bus. The board is lent first to the command loop and then to the link.
fn studio_camera() -> Outcome {
    let bench = Bench::builder(Model::KAI_2020)
        .front_end(FrontEnd::ad9826(2))
        .scene(Scene::from_fn(electrons, EXPOSURE))
        .ideal()
        .build()?;
    let bus = RefCell::new(bench.spi_bus());
    let afes = [0, 1].map(|chip| {
        let spi = RefCellDevice::new(&bus, bench.spi(chip).select_pin(), bench.delay());
        Ad9826::new(spi.expect("the pin works"), Config::new(Inputs::Red))
    });
    let mut board = (bench.rails(), bench.clocks(), afes);
    let mut run = |commands: &[_]| firmware::run(&mut board, POWER, || bench.now(), commands);

    // Auto-exposure, which goes on after settings that the sequencer refuses.
    let log = run(&[Take(TIMED), Take(TIMED.with_binning(2, 2)), Meter(400)])?;
    let exposures: Vec<_> = log.frames.iter().map(|frame| frame.exposure).collect();
    assert_eq!(exposures, [10, 10, 20, 40].map(Time::from_millis));
    assert!(matches!(&log.refusals[..], [why] if why.contains("binning")));
    for frame in &log.frames {
        check(&frame.rows, frame.exposure, AT_GAIN_1);
    }

    // A triggered frame and a bulb one. The first trigger comes before the camera is armed.
    let (triggered, bulb) = (Take(TIMED.with_trigger()), Take(PATCH.with_bulb()));
    let log = run(&[Trigger, triggered, Wait, Trigger, bulb, Wait, EndExposure])?;
    assert_eq!((log.refusals.len(), log.frames.len()), (1, 2));
    assert_eq!(log.strobe.len(), 4);
    assert!(log.strobe[0] <= log.deadlines[0]);
    assert!(log.frames[1].exposure >= Time::from_millis(80));
    for (frame, strobe) in log.frames.iter().zip(log.strobe.chunks(2)) {
        assert!(strobe[1] - strobe[0] >= frame.exposure);
        check(&frame.rows, frame.exposure, AT_GAIN_1);
    }

    // A new gain between overlapped frames. Each frame still takes no longer than its exposure.
    let live = PATCH
        .with_exposure(EXPOSURE * 4)
        .with_overlap()
        .with_line_period(Time::from_micros(300));
    let gain = |thousandths| SetGain(Gain::from_thousandths(thousandths));
    let log = run(&[Take(live), gain(2_000), Again, gain(1_000), Again])?;
    assert_eq!(log.frames.len(), 3);
    for (frame, scale) in log.frames.iter().zip([AT_GAIN_1, AT_GAIN_2, AT_GAIN_1]) {
        check(&frame.rows, frame.exposure, scale);
    }
    for pair in log.frames.windows(2) {
        let period = pair[1].ended - pair[0].ended;
        assert!(period < Time::from_millis(41), "{period}");
    }

    let [camera_end, host_end] = link::cable();
    let millis = || (bench.now().as_nanos() / 1_000_000) as u32;
    thread::scope(|scope| {
        let host = scope.spawn(|| host::session(host_end, millis));
        let mut buffer = [0; 4_096];
        let ending = ccd_link::Camera::new(camera_end, millis, &mut buffer, Nanovolts::new(61_035))
            .with_ordering_code(ORDERING_CODE)
            .with_serial_number(SERIAL_NUMBER)
            .with_accessories(link::Housing::default())
            .serve(&mut board, &POWER);
        host.join().expect("the host's checks pass")?;
        assert!(matches!(ending, Ending::Released), "{ending:?}");
        Outcome::Ok(())
    })?;
    assert_eq!(bench.violations(), []);
    Ok(())
}

/// Plain pins, and a plain SPI ADC whose codes span 1.5 V of the video.
fn hobby_camera() -> Outcome {
    use ccd_core::Clock::*;
    const ADC: PlainAdc = PlainAdc::new(16, Time::from_micros(1))
        .falling_with_light()
        .with_double_sampling(1_000);

    let bench = Bench::builder(Model::KAI_2020)
        .scene(Scene::from_fn(electrons, EXPOSURE))
        .wired_for(Outputs::Single)
        .ideal()
        .build()?;
    let span = Millivolts::new(7_500)..Millivolts::new(9_000);
    let pins = [V1, V2, V2Third, Sub, Dump, H1, H2, R];
    let pins = pins.map(|clock| ClockPin::new(clock, bench.clock_pin(clock)));
    let mut clocks = PinClocks::new(pins, bench.delay())
        .wired_for(Outputs::Single)
        .with_adc(ADC, SpiAdc::new(bench.video(Output::A)?.adc(span)));
    let settings = TIMED
        .with_outputs(Outputs::Single)
        .with_waiver(Waiver::PixelPeriod)
        .with_waiver(Waiver::GateMaxima);

    let board = (&mut bench.rails(), &mut clocks, ADC);
    let commands = [Take(settings), SetGain(Gain::from_thousandths(2_000))];
    let log = firmware::run(board, POWER, || bench.now(), &commands)?;
    check(&log.frames[0].rows, EXPOSURE, 1.5e6 / 65_536.0);
    assert_eq!(log.refusals, ["the gain is fixed"]);
    // The bench knows nothing of waivers, so it lists the slow pixels that this camera accepts.
    let broken: Vec<_> = bench.violations().iter().map(|v| v.rule()).collect();
    assert_eq!(broken, ["t_H"]);
    Ok(())
}

/// A line for each pulse of an encoder. However unevenly they come, the lines are exposed alike.
fn scanner() -> Outcome {
    const POWER: PowerPlan = power_plan!(Voltages::nominal(&KLI_4104));
    const PERIOD: Time = Time::from_millis(2);

    // A chroma pixel covers two columns of the scene.
    let stripes = |pixel: u32| (5_000 + 1_000 * (pixel % 7)) as f32;
    let bench = Bench::builder(Model::KLI_4104)
        .scene(Scene::from_fn(move |x, _| stripes(x / 2), PERIOD))
        .front_end(FrontEnd::ad9826(1))
        .ideal()
        .build()?;
    let afe = Ad9826::new(bench.spi(0), Config::new(Inputs::Rgb));
    let scan = Settings::new()
        .with_line_period(PERIOD)
        .with_line_trigger()
        .with_lines(3)
        .with_black_at(0);

    let commands = [Take(scan), Trigger, Trigger, Wait, Wait, Wait, Trigger];
    let board = (bench.rails(), bench.clocks(), afe);
    let log = firmware::run(board, POWER, || bench.now(), &commands)?;
    let (rows, green) = (&log.frames[0].rows, Model::KLI_4104.outputs()[1]);
    assert_eq!(rows.iter().map(Vec::len).collect::<Vec<_>>(), [4_080; 3]);
    let gain = Model::KLI_4104.microvolts_per_electron(green) / AT_GAIN_1;
    for (pixel, &count) in rows.iter().flat_map(|row| (0..).zip(row)) {
        let expected = f64::from(stripes(pixel)) * gain;
        let is_right = (f64::from(count) - expected).abs() < expected / 200.0;
        assert!(is_right, "pixel {pixel} is {count}, not {expected:.1}");
    }
    assert_eq!(bench.violations(), []);
    Ok(())
}

fn main() -> Outcome {
    studio_camera()?;
    hobby_camera()?;
    scanner()?;
    println!("The three simulated cameras gave the right pixels, and broke only a waived rule.");
    Ok(())
}

#[test]
fn every_command_gives_the_right_pixels_and_keeps_the_rules() -> Outcome {
    main()
}
