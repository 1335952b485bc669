//! A board made of bare stores, in place of a HAL, and the mailbox that the benchmark watches.
#![no_std]

use afe_drivers::Ad9826;
use afe_drivers::ad9826::{Config, Inputs};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, Rails, RailsBase, Reading};
use ccd_core::program::Burst;
use ccd_core::{
    Hertz, Levels, Millivolts, PowerPlan, Rail, Settings, Time, Voltages, Window, power_plan,
};
use core::hint::black_box;
use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};

const MAILBOX: *mut u32 = 0x2004_0000 as *mut u32;
/// Stands for the registers of two ports.
pub const GPIO: *mut u32 = 0x2004_0100 as *mut u32;
const BUFFER: *mut [u16; 8_192] = 0x2002_0000 as *mut [u16; 8_192];

pub const POWER: PowerPlan =
    power_plan!(Voltages::nominal(&ccd_kai::KAI_2020).with(Rail::Sub, Millivolts::new(12_000)));

const SETTINGS: Settings = Settings::new()
    .with_window(Window::new(0, 0, 64, 4))
    .with_black_at(0);

/// A few short lines, less their black level. The optimiser cannot see them, so it must link the
/// code for every setting.
pub fn settings() -> &'static Settings {
    black_box(&SETTINGS)
}

/// Planning needs most stack, and a long overlapped exposure takes its deepest branches.
pub fn deepest_settings() -> &'static Settings {
    black_box(&const { SETTINGS.with_exposure(Time::from_secs(1)).with_overlap() })
}

/// What the benchmark is told; it notes the cycle at which each arrives.
#[derive(Clone, Copy)]
pub enum Mark {
    Value = 1,
    Begin,
    End,
    Done,
    Failed,
}

pub fn post(mark: Mark, value: usize) {
    // SAFETY: the mailbox is RAM that the linker does not use.
    unsafe {
        MAILBOX.add(1).write_volatile(value as u32);
        MAILBOX.write_volatile(mark as u32);
    }
}

/// Runs `program` with the line buffer, and reports how it ended.
pub fn run(program: impl FnOnce(&mut [u16]) -> Option<()>) -> ! {
    // SAFETY: the buffer is RAM that the linker does not use, and each program calls this once.
    let outcome = program(unsafe { &mut *BUFFER });
    loop {
        post(
            if outcome.is_some() {
                Mark::Done
            } else {
                Mark::Failed
            },
            0,
        );
    }
}

/// Any path to a panic makes the link fail.
#[cfg(not(feature = "cortex-m4"))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}

/// The build for the Cortex-M4 is only timed.
#[cfg(feature = "cortex-m4")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        post(Mark::Failed, 0);
    }
}

/// Every call can fail, as far as the optimiser knows.
fn io<T>(value: T) -> Result<(), ErrorKind> {
    black_box(value);
    black_box(Ok(()))
}

pub struct Port;

pub type Board = (Port, Port, Ad9826<Port>);

pub fn board() -> Board {
    (
        Port,
        Port,
        Ad9826::new(Port, const { Config::new(Inputs::Red) }),
    )
}

impl RailsBase for Port {
    type Error = ErrorKind;
}

impl Rails for Port {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), ErrorKind> {
        io((rail, level))
    }

    fn settle(&mut self) -> Result<(), ErrorKind> {
        io(())
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, ErrorKind> {
        io(rail).map(|()| black_box(Reading::Unknown))
    }
}

impl ClocksBase for Port {
    type Error = ErrorKind;

    fn engine(&self) -> Engine {
        const { Engine::new(Hertz::from_mhz(125), Levels::ALL).exact(Time::from_micros(20)) }
    }

    fn park(&mut self, levels: Levels) -> Result<(), ErrorKind> {
        io(levels)
    }
}

impl Clocks for Port {
    #[inline(never)]
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), ErrorKind> {
        for run in burst.runs() {
            io(run.times())?;
            run.pass().try_for_each(io)?;
        }
        io((burst.rest(), burst.hold(), burst.is_seamless()))
    }
}

impl Capture for Port {
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, ErrorKind> {
        self.run(burst)?;
        let count = black_box(words).len();
        post(Mark::Begin, 0);
        Ok(black_box(count))
    }
}

impl ErrorType for Port {
    type Error = ErrorKind;
}

impl SpiDevice for Port {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        io(operations)
    }
}
