extern crate std;

use super::*;
use crate::board::{ClocksBase, Rails, RailsBase, Reading};
use crate::power::tests::{POWER, mv};
use crate::{Clock, Levels, Millivolts, Ohms, Rail, Time};
use core::cell::RefCell;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{OutputPin, PinState};
use std::rc::Rc;
use std::vec::Vec;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Seen {
    High(&'static str),
    Low(&'static str),
    Nanos(u32),
}
use Seen::{High, Low, Nanos};

/// A pin or a delay. All that come from one another share a record, so that order can be checked.
#[derive(Clone, Debug, Default)]
struct Spy {
    name: &'static str,
    record: Rc<RefCell<Vec<Seen>>>,
}

impl Spy {
    fn pin(&self, name: &'static str) -> Self {
        Self {
            name,
            ..self.clone()
        }
    }

    fn note(&self, seen: Seen) -> Result<(), Infallible> {
        self.record.borrow_mut().push(seen);
        Ok(())
    }
}

impl ErrorType for Spy {
    type Error = Infallible;
}

impl OutputPin for Spy {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.note(Low(self.name))
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.note(High(self.name))
    }
}

impl InputPin for Spy {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(true)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(false)
    }
}

impl DelayNs for Spy {
    fn delay_ns(&mut self, nanos: u32) {
        let Ok(()) = self.note(Nanos(nanos));
    }
}

type Fed = &'static [(Rail, Millivolts)];
const ESD: Fed = &[(Rail::Esd, mv(-9_000))];
const VDD: Fed = &[(Rail::Vdd, mv(15_000))];
const BIASES: Fed = &[(Rail::Rd, mv(12_000)), (Rail::Og, mv(-2_000))];
const LEVELS: Fed = &[(Rail::V1Low, mv(-8_000)), (Rail::V1High, mv(2_000))];

fn enables<const N: usize>(spy: &Spy, supplies: [Fed; N]) -> EnableRails<Spy, Spy, N> {
    let supply = |rails| Supply::new(spy.clone(), rails, Time::from_micros(1));
    EnableRails::new(supplies.map(supply), spy.clone())
}

#[test]
fn supplies_keep_their_polarity_and_settle_once_for_the_slowest() {
    let spy = Spy::default();
    let slow = Supply::new(spy.pin("esd"), ESD, Time::from_nanos(6_001)).active_low();
    let fast = Supply::new(spy.pin("vdd"), VDD, Time::from_micros(2));
    let supplies = [
        slow.with_power_good(spy.clone(), PinState::Low),
        fast.without_power_good(),
    ];
    let mut rails = EnableRails::new(supplies, spy.clone());
    rails.set(Rail::Esd, mv(-9_000)).unwrap();
    rails.set(Rail::Vdd, mv(15_000)).unwrap();
    rails.settle().unwrap();
    rails.set(Rail::Vdd, Millivolts::ZERO).unwrap();
    rails.settle().unwrap();
    assert_eq!(
        spy.record.take(),
        [
            Low("esd"),
            High("vdd"),
            Nanos(7_000),
            Low("vdd"),
            Nanos(2_000)
        ]
    );
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::PowerGood(false)));
    assert_eq!(rails.measure(Rail::Vdd), Ok(Reading::Unknown));
}

#[test]
fn wiring_that_cannot_follow_the_plan_is_refused() {
    const WITH_VDD: Fed = &[(Rail::Vdd, mv(15_000)), (Rail::Rd, mv(12_000))];
    const TWO_STAGES: Fed = &[(Rail::Esd, mv(-9_000)), (Rail::Og, mv(-2_000))];
    let spy = Spy::default();
    let refusal = |supplies: [Fed; 4]| enables(&spy, supplies).check_wiring(&POWER).err();
    assert_eq!(refusal([ESD, VDD, BIASES, LEVELS]), None);
    assert_eq!(
        refusal([ESD, VDD, BIASES, ESD]),
        Some(WiringError::WiredTwice(Rail::Esd))
    );
    assert_eq!(
        refusal([ESD, WITH_VDD, &[], &[]]),
        Some(WiringError::Shared(Rail::Vdd, Rail::Rd))
    );
    assert_eq!(
        refusal([TWO_STAGES, &[], &[], &[]]),
        Some(WiringError::Shared(Rail::Esd, Rail::Og))
    );
    let (rail, level) = VDD[0];
    assert_eq!(
        refusal([ESD, &[], BIASES, LEVELS]),
        Some(WiringError::NotWired { rail, level })
    );
    assert_eq!(spy.record.take(), []);
}

#[test]
fn joined_sources_keep_their_supplies_apart_and_each_sets_its_own() {
    let spy = Spy::default();
    let first = enables(&spy.pin("first"), [ESD, VDD]);
    let mut rails = first.and(enables(&spy.pin("second"), [BIASES, LEVELS]));
    assert_eq!(rails.check(&POWER), Ok(()));
    rails.set(Rail::Og, mv(-2_000)).unwrap();
    rails.set(Rail::Vdd, Millivolts::ZERO).unwrap();
    assert_eq!(spy.record.take(), [High("second"), Low("first")]);
}

#[test]
fn probes_answer_their_own_question_and_pass_the_other_on() {
    let voltmeter = |rail| Ok::<_, ()>((rail == Rail::Esd).then_some(mv(-8_950)));
    let measured = Measured::new(enables(&Spy::default(), [ESD, VDD]), voltmeter);
    let mut rails = Identified::new(measured, || Ok::<_, ()>(Ohms::new(10_000)));
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::Level(mv(-8_950))));
    assert_eq!(rails.measure(Rail::Vdd), Ok(Reading::Unknown));
    assert_eq!(rails.identify(), Ok(Some(Ohms::new(10_000))));
}

#[test]
fn parking_ends_a_shutter_pulse_first_then_raises_then_lowers() {
    let spy = Spy::default();
    let pins = [
        ClockPin::new(Clock::V1, spy.pin("v1")),
        ClockPin::new(Clock::V2, spy.pin("v2")).inverted(),
        ClockPin::new(Clock::Sub, spy.pin("sub")),
    ];
    let mut clocks = PinClocks::new(pins, spy.clone());
    clocks.park(Levels::of(&[Clock::V2])).unwrap();
    assert_eq!(spy.record.take(), [Low("sub"), Low("v2"), Low("v1")]);
}
