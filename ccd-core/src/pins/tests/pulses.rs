//! A guarded pulse is on only within a critical section, and nothing else is kept in one.

use super::reference::{WIRED, plan};
use super::std::{thread_local, vec::Vec};
use crate::board::{AfeBase, Capture, ClocksBase, asynch};
use crate::clock::LIFTS;
use crate::pins::pulse::PulseGuard;
use crate::pins::{ClockPin, PinClocks, PlainAdc, PortClocks};
use crate::{Clock, Levels, Plan, Settings, Time};
use core::cell::{Cell, RefCell};
use core::convert::Infallible;
use embedded_hal::digital::{ErrorType, OutputPin};
use pollster::block_on;

thread_local! {
    static LEVELS: Cell<Levels> = const { Cell::new(Levels::NONE) };
    static IS_IN_SECTION: Cell<bool> = const { Cell::new(false) };
    /// For each delay, whether a pulse was on, and whether it came in a section.
    static DELAYS: RefCell<Vec<(bool, bool)>> = const { RefCell::new(Vec::new()) };
}

fn is_lifted() -> bool {
    !(LEVELS.get() & LIFTS).is_empty()
}

/// Stands in for `critical_section::with`, which cannot be asked whether it is held.
const WATCHED: PulseGuard = PulseGuard(Some(|pulse| {
    assert!(!is_lifted(), "the pulse began before its section");
    IS_IN_SECTION.set(true);
    pulse();
    IS_IN_SECTION.set(false);
    assert!(!is_lifted(), "the pulse outlasted its section");
}));

struct Pin(Clock);

impl ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        LEVELS.set(LEVELS.get().with(self.0, false));
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        LEVELS.set(LEVELS.get().with(self.0, true));
        Ok(())
    }
}

struct Delay;

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, _: u32) {
        DELAYS.with_borrow_mut(|delays| delays.push((is_lifted(), IS_IN_SECTION.get())));
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, nanos: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, nanos);
    }
}

fn pins() -> PinClocks<Pin, Delay, 10> {
    let mut clocks = PinClocks::new(WIRED.map(|clock| ClockPin::new(clock, Pin(clock))), Delay);
    clocks.guard = WATCHED;
    clocks
}

/// The first burst has two shutter pulses, each followed at once by one of the third level.
#[track_caller]
fn assert_guarded() {
    let delays = DELAYS.take();
    assert_eq!(
        delays.iter().filter(|&&(is_lifted, _)| is_lifted).count(),
        4
    );
    assert!(
        delays
            .iter()
            .all(|(is_lifted, is_guarded)| is_lifted == is_guarded),
        "{delays:?}"
    );
}

fn play_on_both_fronts(mut clocks: impl Capture + asynch::Capture) {
    let plan = plan(clocks.engine(), 1, &Settings::new());
    let burst = plan.bursts().next().unwrap();
    clocks.load(&plan).unwrap();
    Capture::capture(&mut clocks, &burst, &mut []).unwrap();
    assert_guarded();
    block_on(asynch::Capture::capture(&mut clocks, &burst, &mut [])).unwrap();
    assert_guarded();
}

#[test]
fn on_pins() {
    play_on_both_fronts(pins());
}

#[test]
fn on_a_port() {
    let bits = core::array::from_fn::<_, 10, _>(|bit| ClockPin::new(WIRED[bit], bit as u8));
    let write = |word: u32| {
        let set = |levels: Levels, bit: usize| levels.with(WIRED[bit], word >> bit & 1 == 1);
        LEVELS.set((0..10).fold(Levels::NONE, set));
    };
    let mut clocks = PortClocks::new(bits, write, Time::from_nanos(8), || 0, Delay).unwrap();
    clocks.guard = WATCHED;
    play_on_both_fronts(clocks);
}

#[test]
fn on_pins_with_a_plain_adc() {
    const ADC: PlainAdc = PlainAdc::new(16, Time::from_micros(1));
    let part = plan(pins().engine(), 1, &Settings::new()).sensor();
    let plan = Plan::new(part, &Settings::new(), pins().engine(), ADC.converter()).unwrap();
    let (burst, mut words) = (plan.bursts().next().unwrap(), [0; 6]);

    let mut clocks = pins().with_adc(ADC, |_| Ok::<_, ()>(1));
    assert_eq!(Capture::capture(&mut clocks, &burst, &mut words), Ok(6));
    assert_guarded();
    let mut clocks = pins().with_adc(ADC, async |_| Ok::<_, ()>(1));
    assert_eq!(
        block_on(asynch::Capture::capture(&mut clocks, &burst, &mut words)),
        Ok(6)
    );
    assert_guarded();
}
