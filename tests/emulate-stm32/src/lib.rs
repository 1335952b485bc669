//! Runs the STM32 firmware in Unicorn, with its pins on a virtual sensor and front end.
//!
//! `cargo xtask firmware stm32` builds the image and runs this crate's tests on it.

mod board;
mod chip;
mod count;
mod image;
mod port;
mod unicorn;

pub use board::{PIXEL_RATE, VAB};
pub use count::count_instructions;
pub use port::HostPort;

use board::{Board, cycles_in, time_of};
use ccd_core::Time;
use ccd_sim::Bench;
use chip::{Chip, FLASH, PERIPHERALS, RAM, Ram};
use image::Image;
use std::cell::{Cell, RefCell};
use std::path::Path;
use unicorn::{Core, Register};

const INITIAL_STACK: usize = 0;
const RESET: usize = 1;
const HARD_FAULT: usize = 3;
const SYSTICK: usize = 15;

/// Something wrong with the hardware, until it is cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// PIXCLK does not reach the chip.
    PixelClockCut,
    /// Each edge of PIXCLK counts twice.
    PixelClockRings,
    /// The DMA never gets the bus.
    DmaStarved,
}

/// Something that befalls the running firmware.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    /// It calls the panic of a failed bounds check.
    Panic,
    /// The core takes a hard fault.
    HardFault,
    /// It falls into an endless loop.
    Hang,
    /// The core is taken away for this long, as by an interrupt.
    Stall(Time),
}

/// A NUCLEO-F446ZE that runs the firmware. Its methods panic if the firmware asks the chip for
/// something wrong or not modelled.
pub struct Nucleo {
    // Declared first, so that it is dropped before the memory that it maps.
    core: RefCell<Core<Chip>>,
    image: Image,
    _ram: Ram,
}

impl Nucleo {
    /// Loads the ELF file at `path`, and wires the chip to `bench`.
    pub fn new(path: &Path, bench: &Bench) -> Result<Self, String> {
        let mut image =
            Image::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        // SRAM wakes with no particular contents.
        let ram = Ram(RAM.map(|_| Cell::new(0xA5)).collect());
        let mut core = Core::new(Chip::new(Board::new(bench), ram.clone()), &PERIPHERALS)?;
        // SAFETY: both are on the heap and outlive the core, and cells may be written while shared.
        unsafe {
            core.map(FLASH.start, &raw mut *image.flash)?;
            core.map(RAM.start, (&raw const *ram.0) as *mut [u8])?;
        }
        core.set(Register::Sp, image.vector(INITIAL_STACK))?;
        core.bus().next_block = image.vector(RESET);
        Ok(Self {
            core: RefCell::new(core),
            image,
            _ram: ram,
        })
    }

    /// The time since reset.
    pub fn now(&self) -> Time {
        time_of(self.chip(|chip| chip.now))
    }

    /// The least time that has been left between arming an edge and making it.
    pub fn least_notice(&self) -> Time {
        time_of(self.chip(|chip| chip.least_notice))
    }

    /// Whether the chip has been reset. The emulation ends there.
    pub fn is_reset(&self) -> bool {
        self.chip(|chip| chip.watchdogs.reset_at.is_some_and(|at| at <= chip.now))
    }

    /// Lets `time` pass.
    pub fn run_for(&self, time: Time) {
        let end = self.chip(|chip| chip.now) + cycles_in(time);
        while self.chip(|chip| chip.now) < end && !self.is_reset() {
            self.run_until(end).unwrap_or_else(|error| {
                let place = self.chip(|chip| chip.next_block);
                panic!("at {} in the block at {place:#010x}: {error}", self.now())
            });
        }
    }

    fn run_until(&self, end: u64) -> Result<(), String> {
        if self.chip(|chip| {
            chip.watchdogs
                .exception_at
                .take_if(|at| *at <= chip.now)
                .is_some()
        }) {
            self.jump(self.image.vector(SYSTICK));
        }
        let core = &mut *self.core.borrow_mut();
        let chip = core.bus();
        let deadlines = [chip.watchdogs.exception_at, chip.watchdogs.reset_at];
        chip.pause_at = deadlines.into_iter().flatten().fold(end, u64::min);
        let block = chip.next_block;
        core.run(block)?;
        let chip = core.bus();
        chip.error.take().map_or(Ok(()), Err)?;
        chip.catch_up()?;
        chip.receive_bytes()
    }

    /// Breaks the hardware, or mends it.
    pub fn set_fault(&self, fault: Option<Fault>) {
        self.chip(|chip| chip.fault = fault);
    }

    /// Makes `mishap` happen now.
    pub fn suffer(&self, mishap: Mishap) {
        match mishap {
            Mishap::Panic => self.jump(self.image.panic),
            Mishap::HardFault => self.jump(self.image.vector(HARD_FAULT)),
            Mishap::Hang => self.jump(image::ENDLESS_LOOP),
            Mishap::Stall(time) => self.chip(|chip| chip.now += cycles_in(time)),
        }
    }

    /// The host's end of the serial port. Waiting on it lets time pass.
    pub fn port(&self) -> HostPort<'_> {
        HostPort(self)
    }

    /// Leaves the running code for good, so no registers are stacked. The third argument is a
    /// panic's source location, here an empty one.
    fn jump(&self, address: u32) {
        const THUMB: u32 = 1 << 24;
        const ON_MAIN_STACK: u32 = 0xFFFF_FFF9;
        let core = &mut *self.core.borrow_mut();
        for (register, value) in [
            (Register::Xpsr, THUMB),
            (Register::Lr, ON_MAIN_STACK),
            (Register::R2, image::ZEROS),
        ] {
            core.set(register, value).expect("the register exists");
        }
        core.bus().next_block = address;
    }

    fn chip<T>(&self, action: impl FnOnce(&mut Chip) -> T) -> T {
        action(self.core.borrow_mut().bus())
    }
}
