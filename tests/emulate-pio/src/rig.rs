//! An emulated chip on its carrier, as a host and a test bench see it.

use crate::image::Image;
use crate::{Carrier, Chip, Edge, Layout};
use ccd_core::{Clock, Outputs, Ticks, Time};
use ccd_link::{Client, Port, Watch};
use ccd_sim::{Bench, BenchBuilder, FrontEnd, Scene};
use core::convert::Infallible;
use embedded_io::{ErrorType, Read, ReadReady, Write, WriteReady};
use std::cell::{RefCell, RefMut};
use std::ops::Range;
use std::path::Path;

/// The host looks at its port this often.
const POLL: Time = Time::from_micros(100);
/// Any edge that a test waits for comes sooner than this.
const EDGE_PATIENCE: Time = Time::from_secs(1);

/// The electrons that the pixel in column `x` of row `y` collects in the rig's exposure. Neighbours
/// differ by hundreds of counts, in both bytes.
pub fn brightness(x: u32, y: u32) -> f32 {
    let mixed = (x ^ y << 13).wrapping_mul(0x9E37_79B9);
    (1_000 + (mixed ^ mixed >> 15) % 17_000) as f32
}

/// A camera with the scene of [`brightness`] in front of an ideal sensor. Time passes for it only
/// while the host polls its port or a test lets it run.
pub struct Rig<C> {
    bench: Bench,
    image: Image,
    parts: RefCell<(C, Carrier)>,
}

impl<C: Chip> Rig<C> {
    /// The virtual half of a rig, to which the scene gives its full brightness in `exposure`.
    pub fn bench_for(layout: &Layout, exposure: Time) -> BenchBuilder {
        Bench::builder(layout.model)
            .front_end(FrontEnd::ad9826(layout.sloads.len()))
            .scene(Scene::from_fn(brightness, exposure))
            .mechanical_shutter(layout.clocks().contains(Clock::Shutter))
            .wired_for(Outputs::Single)
            .tick(C::SYSTEM_CLOCK)
            .ideal()
    }

    /// Boots the image whose ELF file is at `path`. `chip` makes the chip from the contents of its
    /// flash.
    pub fn boot(
        layout: &Layout,
        bench: Bench,
        path: &Path,
        chip: impl FnOnce(Vec<u8>) -> C,
    ) -> Self {
        let image = Image::read(path);
        let carrier = Carrier::new(*layout, C::SYSTEM_CLOCK, &bench);
        let parts = RefCell::new((chip(image.flash.clone()), carrier));
        let rig = Self {
            bench,
            image,
            parts,
        };
        rig.run_for(Time::from_millis(5));
        rig
    }

    /// The chip, for what only its own crate knows how to do.
    pub fn chip(&self) -> RefMut<'_, C> {
        RefMut::map(self.parts.borrow_mut(), |(chip, _)| chip)
    }

    /// The mangled name of each function of the image, and the addresses of its code.
    pub fn functions(&self) -> Vec<(&str, Range<u32>)> {
        self.image.functions()
    }

    /// The bytes in flash of the image's static that is called `name`.
    pub fn constant(&self, name: &str) -> &[u8] {
        self.image.constant(name)
    }

    /// The virtual sensor and converter.
    pub fn bench(&self) -> &Bench {
        self.bench.wires().advance_to(self.now());
        &self.bench
    }

    /// A host, with its clock in emulated time.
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
        C::SYSTEM_CLOCK.time_of(Ticks::new(self.chip().cycle()))
    }

    /// Runs until `is_done`, which must come within `patience`.
    pub fn run_until(&self, patience: Time, mut is_done: impl FnMut(&C, &Carrier) -> bool) {
        let (chip, carrier) = &mut *self.parts.borrow_mut();
        let end = chip.cycle() + Self::cycles(patience);
        while !is_done(chip, carrier) {
            assert!(chip.cycle() < end, "nothing happened for {patience}");
            chip.step(carrier);
        }
    }

    /// Lets `time` pass, with no word from the host.
    pub fn run_for(&self, time: Time) {
        let end = self.chip().cycle() + Self::cycles(time);
        self.run_until(time, |chip, _| chip.cycle() >= end);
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
        self.run_until(Time::from_secs(2), |chip, _| chip.restarts() > before);
    }

    /// Runs until the enable pins have changed `times` times in all.
    pub fn run_until_switched(&self, times: usize) {
        self.run_until(Time::from_secs(4), |_, carrier| {
            carrier.switches.len() >= times
        });
    }

    /// How often the watchdog has restarted the chip.
    pub fn restarts(&self) -> u32 {
        self.chip().restarts()
    }

    /// Each change of an enable pin so far: when, which of them, and to what.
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
        self.chip()
            .call(self.image.function("panic_bounds_check"), &[7, 7, LOCATION]);
    }

    /// Sends the processor to an address where there is no memory.
    pub fn force_fault(&self) {
        self.chip().call(0x6000_0000, &[]);
    }

    /// Puts the processor in an endless loop, with interrupts off.
    pub fn force_hang(&self) {
        self.chip().hang();
    }

    /// Lets `time` pass for all but the processor, as a long interrupt would.
    pub fn delay_processor(&self, time: Time) {
        let (chip, carrier) = &mut *self.parts.borrow_mut();
        chip.delay_processor(Self::cycles(time), carrier);
    }

    /// Keeps a DMA channel off the bus for the next `time`.
    pub fn delay_dma(&self, channel: u8, time: Time) {
        self.chip()
            .delay_dma(1 << channel, Self::cycles(time) as u32);
    }

    fn cycles(time: Time) -> u64 {
        C::SYSTEM_CLOCK.ticks_at_least(time).get()
    }
}

struct Cable<'a, C>(&'a Rig<C>);

impl<C: Chip> ErrorType for Cable<'_, C> {
    type Error = Infallible;
}

impl<C: Chip> ReadReady for Cable<'_, C> {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        let has_bytes = || !self.0.chip().received().is_empty();
        if !has_bytes() {
            self.0.run_for(POLL);
        }
        Ok(has_bytes())
    }
}

impl<C: Chip> Read for Cable<'_, C> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Infallible> {
        while !self.read_ready()? {}
        let count = std::io::Read::read(self.0.chip().received(), bytes);
        Ok(count.expect("a queue can be read"))
    }
}

impl<C: Chip> WriteReady for Cable<'_, C> {
    fn write_ready(&mut self) -> Result<bool, Infallible> {
        Ok(true)
    }
}

impl<C: Chip> Write for Cable<'_, C> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.0.chip().send(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
