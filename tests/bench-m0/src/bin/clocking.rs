//! One line of a KAF-16801 and an AD9826 by each way of clocking, for the cost of a pixel.
#![no_std]
#![no_main]

use afe_drivers::ad9826::{Config, Inputs};
use bench_m0::{GPIO, Mark, post, run};
use ccd_core::board::{Capture, Engine};
use ccd_core::pins::{ClockPin, PinClocks, PortClocks};
use ccd_core::program::Burst;
use ccd_core::{Clock, Clock::*, Hertz, Levels, Plan, Settings, Stage, Time, Waiver};
use core::convert::Infallible;
use core::hint::black_box;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

const CLOCKS: [Clock; 8] = [V1, V2, H1, H2, R, CdsClk1, CdsClk2, AdcClk];

/// The registers of a port, by their place.
#[derive(Clone, Copy)]
enum Register {
    Out,
    Set,
    Clear,
    In,
    Timer,
}

impl Register {
    fn of(self, port: u8) -> *mut u32 {
        GPIO.wrapping_add(8 * usize::from(port) + self as usize)
    }

    fn write(self, port: u8, value: u32) {
        // SAFETY: the registers are memory that the linker does not use.
        unsafe { self.of(port).write_volatile(value) }
    }

    fn read(self, port: u8) -> u32 {
        // SAFETY: as above.
        unsafe { self.of(port).read_volatile() }
    }
}

/// A type-erased pin as HALs have it: one byte that holds its port and its number.
struct Pin(u8);

impl ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        Register::Clear.write(self.0 / 32, 1 << (self.0 % 32));
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        Register::Set.write(self.0 / 32, 1 << (self.0 % 32));
        Ok(())
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(Register::In.read(self.0 / 32) >> (self.0 % 32) & 1 == 1)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|is_high| !is_high)
    }
}

/// Waits for no time, so that only the drivers' own work is counted.
struct NoDelay;

impl DelayNs for NoDelay {
    fn delay_ns(&mut self, nanos: u32) {
        Register::Timer.write(0, nanos);
    }
}

fn pins(first: u8) -> [Pin; 8] {
    black_box([0, 1, 2, 3, 4, 5, 6, 7].map(|number| Pin(first + number)))
}

fn read_byte(bus: &mut [Pin; 8]) -> Result<u16, Infallible> {
    bus.iter_mut()
        .rev()
        .try_fold(0, |byte, pin| Ok(byte << 1 | u16::from(pin.is_high()?)))
}

/// The calls that `PinClocks` makes for a pixel, written out for this one sensor.
#[inline(never)]
fn by_hand(
    clocks: &mut [Pin; 8],
    bus: &mut [Pin; 8],
    delay: &mut impl DelayNs,
    words: &mut [u16],
) -> Result<(), Infallible> {
    let [_, _, h1, h2, reset, reference, signal, adc] = clocks;
    for word in words {
        reset.set_high()?;
        h1.set_high()?;
        h2.set_low()?;
        delay.delay_ns(20);
        reset.set_low()?;
        delay.delay_ns(23);
        reference.set_high()?;
        delay.delay_ns(2);
        let high = read_byte(bus)?;
        adc.set_low()?;
        delay.delay_ns(10);
        reference.set_low()?;
        delay.delay_ns(7);
        h2.set_high()?;
        h1.set_low()?;
        delay.delay_ns(44);
        signal.set_high()?;
        delay.delay_ns(12);
        *word = high << 8 | read_byte(bus)?;
        signal.set_low()?;
        adc.set_high()?;
        delay.delay_ns(7);
    }
    Ok(())
}

/// The least that a driver of a user's own does with each step.
#[inline(never)]
fn by_steps(burst: &Burst<'_>) {
    for step in burst.steps() {
        Register::Out.write(0, (step.levels() & Levels::of(&CLOCKS)).is_empty().into());
        NoDelay.delay_ns(step.ticks().get() as u32);
    }
}

fn plan(engine: Engine) -> Option<Plan> {
    let settings = Settings::new()
        .with_flushes(0)
        .with_waiver(Waiver::ContinuousReset);
    let converter = const { Config::new(Inputs::Red).converter() };
    Plan::new(&ccd_kaf::KAF_16801, &black_box(settings), engine, converter).ok()
}

fn line(plan: &Plan) -> Option<Burst<'_>> {
    plan.frame()
        .filter(|(stage, _)| *stage == Stage::Read)
        .map(|(_, burst)| burst)
        .nth(100)
}

fn timed<T>(work: impl FnOnce() -> T) -> T {
    post(Mark::Begin, 0);
    let outcome = work();
    post(Mark::End, 0);
    outcome
}

#[inline(never)]
fn capture(clocks: &mut impl Capture, words: &mut [u16]) -> Option<()> {
    let plan = plan(clocks.engine())?;
    clocks.load(&plan).ok()?;
    let burst = line(&plan)?;
    (timed(|| clocks.capture(&burst, words)).ok()? == words.len()).then_some(())
}

/// Times the loop that was written by hand, and then `PinClocks`, on the same pins and `delay`.
fn on_pins(mut delay: impl DelayNs, words: &mut [u16]) -> Option<()> {
    timed(|| by_hand(&mut pins(0), &mut pins(32), &mut delay, black_box(words))).ok()?;
    let outputs = black_box(CLOCKS.map(|clock| ClockPin::new(clock, Pin(clock as u8))));
    capture(
        &mut PinClocks::new(outputs, delay).with_capture([pins(32)]),
        words,
    )
}

fn clocking(buffer: &mut [u16]) -> Option<()> {
    let plan = plan(Engine::new(Hertz::new(1_000_000_000), Levels::ALL))?;
    let burst = line(&plan)?;
    let words = buffer.get_mut(..burst.words())?;
    post(Mark::Value, words.len());

    // SAFETY: nothing else takes the core's peripherals.
    let systick = unsafe { cortex_m::Peripherals::steal() }.SYST;
    on_pins(
        cortex_m::delay::Delay::new(systick, black_box(64_000_000)),
        words,
    )?;
    on_pins(NoDelay, words)?;
    timed(|| by_steps(&burst));

    let bits = black_box(CLOCKS.map(|clock| ClockPin::new(clock, clock as u8)));
    let (write, read) = (
        |word| Register::Out.write(0, word),
        || Register::In.read(1) as u8,
    );
    let on_a_port = PortClocks::new(bits, write, Time::from_nanos(16), read, NoDelay);
    capture(&mut on_a_port.ok()?, words)
}

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    run(clocking)
}
