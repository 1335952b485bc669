//! The firmware's camera loop on the virtual board, at the far end of a pseudo-terminal.
#![allow(
    dead_code,
    reason = "each program that includes this uses its own part"
)]

#[path = "../../../../ccd-host/src/camera/serial.rs"]
mod serial;

use afe_drivers::ad9826::{Config, Input, Inputs};
use afe_drivers::{Ad9826, Gain};
use ccd_core::sensor::Datasheet;
use ccd_core::{Electrons, Millivolts, Rail, Sensor, Time, Voltages};
use ccd_link::{Accessories, Camera, Cooler, Ending, Millicelsius, Nanovolts, Refusal};
use ccd_sim::{Bench, FrontEnd, Model, Scene};
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use serial::Serial;
use serialport::{SerialPort, TTYPort};
use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{io, thread};

/// What is around the sensor, for a test to look at and change while the camera runs.
#[derive(Default)]
pub(crate) struct Housing {
    /// A cooler that moves the sensor up to 5 degrees at each reading, but not below -20.
    pub(crate) has_cooler: bool,
    pub(crate) set_point: Mutex<Option<Millicelsius>>,
    pub(crate) millicelsius: AtomicI32,
    pub(crate) cooler_has_failed: AtomicBool,
    /// How many more bytes the camera sends before one is spoilt.
    pub(crate) spoils_in: Mutex<Option<usize>>,
    /// The next request of this kind arrives with a bad bit.
    pub(crate) mishears: Mutex<Option<u8>>,
    /// The camera is reset as the next request of this kind arrives.
    pub(crate) resets_at: Mutex<Option<u8>>,
    pub(crate) is_resetting: AtomicBool,
    /// If above 0, how many more it sends before it waits for [`Housing::at_pause`].
    pub(crate) pauses_in: AtomicUsize,
    /// If above 0, how many more it sends before the board's time jumps by a tenth of a second.
    pub(crate) dawdles_in: AtomicUsize,
    pub(crate) owes_time: AtomicBool,
    /// Whether the camera has waited for a trigger.
    pub(crate) is_armed: AtomicBool,
    /// An input that has an edge at every fifth look, and the number of looks.
    pub(crate) trigger_input: Option<AtomicUsize>,
    pub(crate) has_begun: AtomicBool,
    pub(crate) is_paused: AtomicBool,
    pub(crate) unplugged: AtomicBool,
    /// Why the sensor has been powered down, each time.
    pub(crate) endings: Mutex<Vec<Ending>>,
}

/// Generous, since a busy machine is no failure.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub(crate) fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "it never came about");
        thread::sleep(Duration::from_millis(20));
    }
}

impl Housing {
    pub(crate) fn cooled() -> Self {
        Self {
            has_cooler: true,
            ..Self::default()
        }
    }

    /// Does something in the middle of a frame.
    pub(crate) fn at_pause(&self, action: impl FnOnce()) {
        wait_until(|| self.is_paused.load(Ordering::Relaxed));
        action();
        self.is_paused.store(false, Ordering::Relaxed);
    }

    fn count_sent(&self, count: usize) {
        let left = self.dawdles_in.load(Ordering::Relaxed);
        self.dawdles_in
            .fetch_sub(left.min(count), Ordering::Relaxed);
        (self.owes_time).fetch_or((1..=count).contains(&left), Ordering::Relaxed);
        let left = self.pauses_in.load(Ordering::Relaxed);
        self.pauses_in.fetch_sub(left.min(count), Ordering::Relaxed);
        self.is_paused
            .store((1..=count).contains(&left), Ordering::Relaxed);
        while self.is_paused.load(Ordering::Relaxed) && !self.unplugged.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Accessories for &Housing {
    fn temperature(&mut self) -> Option<Millicelsius> {
        let goal = self.set_point.lock().unwrap().map_or(0, Millicelsius::get);
        let before = self.millicelsius.load(Ordering::Relaxed);
        let now = goal.max(-20_000).clamp(before - 5_000, before + 5_000);
        self.millicelsius.store(now, Ordering::Relaxed);
        self.has_cooler.then_some(Millicelsius::new(now))
    }

    fn cooler_range(&self) -> Option<RangeInclusive<Millicelsius>> {
        self.has_cooler
            .then_some(Millicelsius::new(-30_000)..=Millicelsius::new(20_000))
    }

    fn set_cooler(&mut self, set_point: Option<Millicelsius>) {
        *self.set_point.lock().unwrap() = set_point;
    }

    fn cooler(&mut self) -> Cooler {
        match *self.set_point.lock().unwrap() {
            _ if self.cooler_has_failed.load(Ordering::Relaxed) => Cooler::FAILED,
            None => Cooler::OFF,
            Some(goal) if goal.get() < -20_000 => Cooler::new(Some(goal), 100),
            set_point => Cooler::new(set_point, 40),
        }
    }

    fn is_ready(&mut self) -> bool {
        self.has_begun.store(true, Ordering::Relaxed);
        true
    }

    fn take_trigger(&mut self) -> Option<bool> {
        self.is_armed
            .store(self.has_begun.load(Ordering::Relaxed), Ordering::Relaxed);
        let looks = self.trigger_input.as_ref()?;
        Some(looks.fetch_add(1, Ordering::Relaxed) % 5 == 4)
    }

    fn request(&mut self, number: u16, data: &[u8], reply: &mut [u8]) -> Result<usize, Refusal> {
        if number != 3 {
            return Err(Refusal::Unknown);
        }
        reply[0] = data.iter().sum();
        Ok(1)
    }
}

/// The camera's end, which can spoil a byte and be unplugged.
struct Cable<'a> {
    serial: Serial,
    housing: &'a Housing,
}

impl ErrorType for Cable<'_> {
    type Error = io::Error;
}

impl ReadReady for Cable<'_> {
    fn read_ready(&mut self) -> io::Result<bool> {
        if self.housing.unplugged.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::NotConnected.into());
        }
        self.serial.read_ready()
    }
}

impl Read for Cable<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (count, housing) = (self.serial.read(bytes)?, self.housing);
        // A packet begins with a zero, a length and the kind.
        let mut find = |kind: &Mutex<Option<u8>>| {
            let kind = &mut *kind.lock().unwrap();
            let is_start = |it: &[u8]| it[0] == 0 && it[1] != 0 && Some(it[2]) == *kind;
            let start = bytes[..count].windows(3).position(is_start);
            start.map(|start| (bytes[start + 2], *kind) = (bytes[start + 2] ^ 0x40, None))
        };
        find(&housing.mishears);
        if find(&housing.resets_at).is_some() {
            housing.is_resetting.store(true, Ordering::Relaxed);
            return Err(io::ErrorKind::ConnectionReset.into());
        }
        Ok(count)
    }
}

impl WriteReady for Cable<'_> {
    fn write_ready(&mut self) -> io::Result<bool> {
        self.serial.write_ready()
    }
}

impl Write for Cable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let spoils_in = &mut *self.housing.spoils_in.lock().unwrap();
        let count = match *spoils_in {
            Some(0) => self.serial.write(&[bytes[0] ^ 0x40])?,
            Some(left) => self.serial.write(&bytes[..left.min(bytes.len())])?,
            None => self.serial.write(bytes)?,
        };
        *spoils_in = spoils_in.and_then(|left| left.checked_sub(count));
        self.housing.count_sent(count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.serial.flush()
    }
}

/// A camera. By default it is a KAI-2020 with the scene and gain of the virtual board's.
pub(crate) struct Firmware {
    pub(crate) sensor: &'static Sensor,
    /// The name that it goes by, if the host is not to know it, and the datasheet that it has.
    pub(crate) alias: Option<&'static str>,
    pub(crate) datasheet: Option<&'static Datasheet>,
    pub(crate) scene: Scene,
    pub(crate) ordering_code: &'static str,
    pub(crate) serial_number: &'static str,
    pub(crate) gate_edge: Time,
    pub(crate) shutter_time: Time,
    /// Whether an exposure takes as long as it says.
    pub(crate) keeps_time: bool,
    /// How many times too slow its clock is, so that a busy machine does not look like a host
    /// that has left.
    pub(crate) slowness: u32,
}

impl Default for Firmware {
    fn default() -> Self {
        Self {
            sensor: &ccd_kai::KAI_2020,
            alias: None,
            datasheet: None,
            scene: Scene::test_chart(Electrons::new(16_000), Time::from_millis(10)),
            ordering_code: "",
            serial_number: "",
            gate_edge: Time::ZERO,
            shutter_time: Time::ZERO,
            keeps_time: false,
            slowness: 10,
        }
    }
}

/// Unplugs the camera, after a panic too.
struct Unplug<'a>(&'a Housing);

impl Drop for Unplug<'_> {
    fn drop(&mut self) {
        self.0.unplugged.store(true, Ordering::Relaxed);
    }
}

impl Firmware {
    /// Runs the camera for as long as `host` does, which is given the name of the port. No rule
    /// may be broken, and the sensor must end powered down.
    pub(crate) fn run<T>(self, housing: &Housing, host: impl FnOnce(&str) -> T) -> T {
        let (inherited, host_end) = TTYPort::pair().unwrap();
        // Unlike the original, a copy is not held open by the programs that other tests start.
        let camera_end = inherited.try_clone_native().unwrap();
        drop(inherited);
        let cable = Cable {
            serial: Serial::new(Box::new(camera_end), Duration::ZERO),
            housing,
        };
        housing.unplugged.store(false, Ordering::Relaxed);
        thread::scope(|scope| {
            scope.spawn(move || match self.sensor.geometry().outputs().len() {
                1 => self.serve::<1>(cable),
                _ => self.serve::<2>(cable),
            });
            let _unplug = Unplug(housing);
            host(&host_end.name().unwrap())
        })
    }

    fn serve<const CHIPS: usize>(self, mut cable: Cable<'_>) {
        let bench = Bench::builder(Model::named(self.sensor.name()).unwrap())
            .front_end(FrontEnd::ad9826(CHIPS))
            .scene(self.scene)
            .shutter_time(self.shutter_time)
            .gate_edge(self.gate_edge)
            .ideal()
            .build()
            .unwrap();
        let config = Config::new(Inputs::Red).with_gain(Input::Red, Gain::from_thousandths(6_000));
        let chips: [_; CHIPS] = std::array::from_fn(|chip| Ad9826::new(bench.spi(chip), config));
        let mut board = (bench.rails(), bench.clocks(), chips);
        let sensor = self.alias.map_or(self.sensor, |name| {
            Box::leak(Box::new(self.sensor.sibling(name, *self.sensor.geometry())))
        });
        let datasheet = (self.datasheet).map(|it| it.operated_as(sensor, it.performance()));
        let mut voltages = Voltages::nominal(sensor);
        if self.sensor.rail(Rail::Sub).is_some() {
            voltages = voltages.with(Rail::Sub, Millivolts::new(12_000));
        }
        let power = voltages.check().unwrap();

        let (start, mut buffer, housing) = (Instant::now(), [0; 9_000], cable.housing);
        let mut board_time = bench.now();
        let mut watch = || {
            if housing.owes_time.swap(false, Ordering::Relaxed) {
                bench.wait(Time::from_millis(100));
            }
            let step = bench.now() - std::mem::replace(&mut board_time, bench.now());
            if self.keeps_time && step >= Time::from_millis(10) {
                thread::sleep(step.into());
            }
            (start.elapsed() / self.slowness).as_millis() as u32
        };
        let is_plugged_in = || !housing.unplugged.load(Ordering::Relaxed);
        while is_plugged_in() {
            // 4 V in 16 bits, behind a gain of 6.
            let count = Nanovolts::new(10_173);
            let mut camera = Camera::new(&mut cable, &mut watch, &mut buffer, count)
                .with_ordering_code(self.ordering_code)
                .with_serial_number(self.serial_number)
                .with_accessories(housing);
            if let Some(datasheet) = &datasheet {
                camera = camera.with_datasheet(datasheet);
            }
            while is_plugged_in() && !housing.is_resetting.swap(false, Ordering::Relaxed) {
                let ending = camera.serve(&mut board, &power);
                assert_eq!(bench.voltage(Rail::Vdd), Millivolts::ZERO);
                assert_eq!(bench.voltage(Rail::Esd), Millivolts::ZERO);
                housing.endings.lock().unwrap().push(ending);
            }
        }
        assert_eq!(bench.violations(), []);
    }
}
