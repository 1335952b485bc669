//! The program of the front page, against the firmware's camera loop at a pseudo-terminal.
#![cfg(unix)]

#[allow(dead_code, reason = "the camera's end is not opened by name")]
#[path = "../../src/camera/serial.rs"]
mod serial;

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Input, Inputs};
use ccd_core::{Electrons, Millivolts, Rail, Voltages};
use ccd_link::{Accessories, Cooler, Ending, Millicelsius, Nanovolts};
use ccd_sim::{Bench, FrontEnd, Model, Scene};
use serialport::{SerialPort, TTYPort};
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};
use std::{env, thread};

/// A cooler that takes the sensor 5 degrees down at each reading.
#[derive(Default)]
struct Peltier {
    millicelsius: i32,
    set_point: Option<Millicelsius>,
}

impl Accessories for Peltier {
    fn temperature(&mut self) -> Option<Millicelsius> {
        let goal = self.set_point.map_or(20_000, Millicelsius::get);
        self.millicelsius = goal.max(self.millicelsius - 5_000);
        Some(Millicelsius::new(self.millicelsius))
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        Some(Millicelsius::new(-30_000)..=Millicelsius::new(20_000))
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        self.set_point = set_point;
    }

    fn cooler(&mut self) -> Cooler {
        Cooler::new(self.set_point, 40)
    }
}

/// A KAI-2020 whose pixels each collect 5,000 electrons a second.
fn serve(port: TTYPort) -> Ending {
    let bench = Bench::builder(Model::KAI_2020)
        .front_end(FrontEnd::ad9826(1))
        .scene(Scene::flat(Electrons::new(5_000), Time::from_secs(1)))
        .ideal()
        .build()
        .unwrap();
    let config = Config::new(Inputs::Red);
    let mut board = (
        bench.rails(),
        bench.clocks(),
        Ad9826::new(bench.spi(0), config),
    );
    let voltages = Voltages::nominal(&ccd_kai::KAI_2020).with(Rail::Sub, Millivolts::new(12_000));
    let (port, start) = (
        serial::Serial::new(Box::new(port), Duration::ZERO),
        Instant::now(),
    );
    // Its clock is slow, so that a busy machine does not look like a host that has left.
    let (watch, mut buffer) = (|| start.elapsed().as_millis() as u32 / 10, [0; 9_000]);
    let count = Nanovolts::new(config.volts_per_count(Input::Red).get() / 1_000);
    let ending = ccd_link::Camera::new(port, watch, &mut buffer, count)
        .with_accessories(Peltier::default())
        .serve(&mut board, &voltages.check().unwrap());
    assert_eq!(bench.violations(), []);
    ending
}

include!("program.rs");

#[test]
fn the_front_page_cools_takes_a_frame_and_saves_it() {
    let program = include_str!("program.rs");
    assert!(include_str!("../../README.md").contains(program) && program.lines().count() <= 20);

    let ((camera_end, host_end), folder) = (TTYPort::pair().unwrap(), tempfile::tempdir().unwrap());
    // SAFETY: this is the only test of its process, and it has started no thread yet.
    unsafe { env::set_var("CCD_PORT", host_end.name().unwrap()) };
    env::set_current_dir(&folder).unwrap();
    // The last reply would be lost if the terminal closed with the camera.
    let _kept_open = camera_end.try_clone().unwrap();
    let camera = thread::spawn(|| serve(camera_end));
    main().unwrap();
    assert_eq!(camera.join().unwrap(), Ending::Released);

    let picture = ccd_host::picture::read("m42.fits".as_ref()).unwrap();
    let number = |key| picture.header().number(key).unwrap();
    assert_eq!(
        ["NAXIS1", "NAXIS2", "CCD-TEMP"].map(number),
        [1_600.0, 1_200.0, -10.0]
    );
    assert_eq!(picture.header().text("OBJECT"), Some("M42"));
    let (black, gain) = (number("BLACKLVL"), number("EGAIN"));
    let is_right = |&count: &f32| ((f64::from(count) - black) * gain - 10_000.0).abs() < 10.0;
    assert!(picture.plane(0).iter().all(is_right));
}
