//! The emulated Pico on its carrier, as a host and a test bench see it.

use crate::carrier::{Camera, Carrier, Edge, time_of};
use crate::chip::{CYCLES_PER_SECOND, Chip};
use crate::image::Image;
use ccd_core::{Clock, Hertz, Outputs, Time};
use ccd_link::{Client, Port, Watch};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Scene};
use core::convert::Infallible;
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use std::cell::RefCell;
use std::path::Path;

const SYSTEM_CLOCK: Hertz = Hertz::new(CYCLES_PER_SECOND as u32);
/// The host looks at its port this often.
const POLL: Time = Time::from_micros(100);
/// Any edge that a test waits for comes sooner than this.
const EDGE_PATIENCE: Time = Time::from_millis(400);

/// The electrons that the pixel in column `x` of row `y` collects in the rig's exposure. Neighbours
/// differ by hundreds of counts, in both bytes.
pub fn brightness(x: u32, y: u32) -> f32 {
    let mixed = (x ^ y << 13).wrapping_mul(0x9E37_79B9);
    (1_000 + (mixed ^ mixed >> 15) % 17_000) as f32
}

/// A camera with the scene of [`brightness`] in front of an ideal sensor. Time passes for it only
/// while the host polls its port or a test lets it run.
pub struct Rig {
    bench: Bench,
    image: Image,
    parts: RefCell<(Chip, Carrier)>,
}

impl Rig {
    /// The black level to ask for.
    pub const BLACK: u16 = 1_000;

    /// The virtual half of a rig, to which the scene gives its full brightness in `exposure`.
    pub fn bench_for(camera: &Camera, exposure: Time) -> BenchBuilder {
        Bench::builder(camera.model)
            .front_end(FrontEnd::ad9826(1))
            .scene(Scene::from_fn(brightness, exposure))
            .mechanical_shutter(camera.clocks().contains(Clock::Shutter))
            .wired_for(Outputs::Single)
            .tick(SYSTEM_CLOCK)
            .ideal()
    }

    /// Boots the image that `cargo xtask firmware` names in the environment.
    pub fn new(camera: &'static Camera, exposure: Time) -> Self {
        let variable = camera.variable;
        let path = std::env::var_os(variable)
            .unwrap_or_else(|| panic!("{variable} is not set; run `cargo xtask firmware`"));
        Self::with_image(camera, exposure, Path::new(&path))
    }

    /// Boots the image whose ELF file is at `path`.
    pub fn with_image(camera: &'static Camera, exposure: Time, path: &Path) -> Self {
        let (image, bench) = (
            Image::read(path),
            Self::bench_for(camera, exposure)
                .build()
                .expect("the bench is sound"),
        );
        let parts = RefCell::new((Chip::new(image.flash.clone()), Carrier::new(camera, &bench)));
        let rig = Self {
            bench,
            image,
            parts,
        };
        rig.run_for(Time::from_millis(5));
        assert_eq!(rig.parts.borrow().0.system_clock(), CYCLES_PER_SECOND);
        rig
    }

    /// The virtual sensor and converter.
    pub fn bench(&self) -> &Bench {
        self.bench.wires().advance_to(self.now());
        &self.bench
    }

    /// A host on the UART, with its clock in emulated time.
    pub fn connect<'a>(&'a self, buffer: &'a mut [u8]) -> Client<'a, impl Port, impl Watch> {
        let millis = || (self.now().as_nanos() / 1_000_000) as u32;
        Client::connect(Cable(self), millis, buffer).expect("the camera answers")
    }

    /// The count that the converter should give for a pixel, above black.
    pub fn counts(&self, x: u32, y: u32) -> f64 {
        const MICROVOLTS_PER_COUNT: f64 = 4e6 / 65_536.0;
        let model = self.bench.model();
        f64::from(brightness(x, y)) * model.microvolts_per_electron(model.outputs()[0])
            / MICROVOLTS_PER_COUNT
    }

    /// The time since power-on.
    pub fn now(&self) -> Time {
        time_of(self.parts.borrow().0.cycle)
    }

    fn run_until(&self, patience: Time, mut is_done: impl FnMut(&Chip, &Carrier) -> bool) {
        let (chip, carrier) = &mut *self.parts.borrow_mut();
        let end = chip.cycle + cycles(patience);
        while !is_done(chip, carrier) {
            assert!(chip.cycle < end, "nothing happened for {patience}");
            chip.step(carrier);
        }
    }

    /// Lets `time` pass, with no word from the host.
    pub fn run_for(&self, time: Time) {
        let end = self.parts.borrow().0.cycle + cycles(time);
        self.run_until(time, |chip, _| chip.cycle >= end);
    }

    /// Runs until `clock`, which must not be faster than H1, has risen `times` times.
    pub fn run_until_rises(&self, clock: Clock, mut times: u32) {
        let mut was_high = true;
        self.run_until(EDGE_PATIENCE, |_, carrier| {
            let is_high = carrier.levels.contains(clock);
            times -= u32::from(is_high && !was_high);
            was_high = is_high;
            times == 0
        });
    }

    /// Runs until the watchdog restarts the chip.
    pub fn run_until_restart(&self) {
        let before = self.restarts();
        self.run_until(Time::from_secs(1), |chip, _| chip.resets > before);
    }

    /// Runs until the enable pins have changed `times` times in all.
    pub fn run_until_switched(&self, times: usize) {
        self.run_until(Time::from_secs(4), |_, carrier| {
            carrier.switches.len() >= times
        });
    }

    /// How often the watchdog has restarted the chip.
    pub fn restarts(&self) -> u32 {
        self.parts.borrow().0.resets
    }

    /// Each change of an enable pin so far: when, which of the three, and to what.
    pub fn switches(&self) -> Vec<(Time, usize, bool)> {
        self.parts.borrow().1.switches.clone()
    }

    /// Does `action`, and gives every change of the clocks during it.
    pub fn trace<T>(&self, action: impl FnOnce() -> T) -> (T, Vec<Edge>) {
        self.parts.borrow_mut().1.trace = Some(Vec::new());
        (
            action(),
            self.parts.borrow_mut().1.trace.take().unwrap_or_default(),
        )
    }

    /// Makes the firmware panic where it is, as if it had indexed past the end of an array.
    pub fn force_panic(&self) {
        // The boot ROM is absent and reads as zeros, which make an empty source location.
        const LOCATION: u32 = 0x100;
        self.parts
            .borrow_mut()
            .0
            .call(self.image.function("panic_bounds_check"), &[7, 7, LOCATION]);
    }

    /// Sends the processor to an address where there is no memory.
    pub fn force_fault(&self) {
        self.parts.borrow_mut().0.call(0x6000_0000, &[]);
    }

    /// Puts the processor in an endless loop, with interrupts off.
    pub fn force_hang(&self) {
        self.parts.borrow_mut().0.hang();
    }

    /// Lets `time` pass for all but the processor, as a long interrupt would.
    pub fn delay_processor(&self, time: Time) {
        let (chip, carrier) = &mut *self.parts.borrow_mut();
        chip.delay_processor(cycles(time), carrier);
    }

    /// Keeps a DMA channel off the bus for the next `time`.
    pub fn delay_dma(&self, channel: u8, time: Time) {
        self.parts
            .borrow_mut()
            .0
            .delay_dma(1 << channel, cycles(time) as u32);
    }

    /// Lets the UART send in no time, so that the processor sets the pace.
    pub fn make_uart_instant(&self) {
        self.parts.borrow_mut().0.make_uart_instant();
    }

    /// Makes a DMA channel that another has triggered wait this many cycles, in place of 6.
    pub fn set_chain_cycles(&self, cycles: u32) {
        self.parts.borrow_mut().0.set_chain_cycles(cycles);
    }
}

fn cycles(time: Time) -> u64 {
    SYSTEM_CLOCK.ticks_at_least(time).get()
}

struct Cable<'a>(&'a Rig);

impl ErrorType for Cable<'_> {
    type Error = Infallible;
}

impl ReadReady for Cable<'_> {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        let has_bytes = || !self.0.parts.borrow_mut().0.received().is_empty();
        if !has_bytes() {
            self.0.run_for(POLL);
        }
        Ok(has_bytes())
    }
}

impl Read for Cable<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !self.read_ready()? {}
        let count = std::io::Read::read(self.0.parts.borrow_mut().0.received(), bytes);
        Ok(count.expect("a queue can be read"))
    }
}

impl WriteReady for Cable<'_> {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        Ok(true)
    }
}

impl Write for Cable<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.0.parts.borrow_mut().0.send(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
