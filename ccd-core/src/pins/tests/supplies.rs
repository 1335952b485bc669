//! Fixed supplies refuse a level that is not theirs, alone or joined, on either front.

use super::{BIASES, ESD, Fed, High, LEVELS, Nanos, Spy, VDD, enables};
use crate::board::{Rails, RailsBase, Reading, asynch};
use crate::pins::{EnableError, Identified, JoinedError, Measured, RailSource, WiringError};
use crate::power::tests::{POWER, mv};
use crate::{Ohms, Rail};
use core::pin::pin;
use core::task::{Context, Poll, Waker};

/// The spy's delay wakes no task, so this polls until it is over.
fn finish<T>(future: impl Future<Output = T>) -> T {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut context) {
            return output;
        }
    }
}

const HIGH_VDD: Fed = &[(Rail::Vdd, mv(18_000))];
const NOT_THE_PLANS: WiringError = WiringError::Fixed {
    rail: Rail::Vdd,
    level: mv(15_000),
    fixed: mv(18_000),
};

#[test]
fn a_supply_of_another_voltage_is_refused_and_never_switched_on() {
    let spy = Spy::default();
    let mut rails = enables(&spy, [ESD, HIGH_VDD, BIASES, LEVELS]);
    let refusal = Err(EnableError::Wiring(NOT_THE_PLANS));
    assert_eq!(rails.check(&POWER), refusal);
    assert_eq!(Rails::set(&mut rails, Rail::Vdd, mv(15_000)), refusal);
    assert_eq!(spy.record.take(), []);
}

#[test]
fn a_borrowed_source_refuses_what_its_owner_would() {
    let spy = Spy::default();
    let mut lent = enables(&spy, [ESD, HIGH_VDD]);
    let rails = (&mut lent).and(enables(&spy, [BIASES, LEVELS]));
    let refusal = EnableError::Wiring(NOT_THE_PLANS);
    assert_eq!(rails.check(&POWER), Err(JoinedError::First(refusal)));
}

#[test]
fn of_two_sources_that_can_measure_a_rail_the_one_that_feeds_it_is_asked() {
    let source = |fed| enables(&Spy::default(), [fed]);
    let (first, second) = (Ok::<_, ()>(Some(mv(1))), Ok::<_, ()>(Some(mv(2))));
    let mut blocking =
        Measured::new(source(ESD), |_| first).and(Measured::new(source(VDD), |_| second));
    let mut awaited = Measured::new_async(source(ESD), async |_| first)
        .and(Measured::new_async(source(VDD), async |_| second));
    for (rail, level) in [(Rail::Esd, 1), (Rail::Vdd, 2)] {
        let expected = Ok(Reading::Level(mv(level)));
        assert_eq!(Rails::measure(&mut blocking, rail), expected);
        assert_eq!(finish(asynch::Rails::measure(&mut awaited, rail)), expected);
    }
}

#[test]
fn joined_sources_are_checked_as_one_board() {
    let spy = Spy::default();
    let check = |first: [Fed; 3], second: [Fed; 3]| {
        enables(&spy, first)
            .and(enables(&spy, second))
            .check(&POWER)
    };
    let (wrong, others) = ([ESD, HIGH_VDD, &[]], [&[], BIASES, LEVELS]);
    let refusal = EnableError::Wiring(NOT_THE_PLANS);
    assert_eq!(check(wrong, others), Err(JoinedError::First(refusal)));
    assert_eq!(check(others, wrong), Err(JoinedError::Second(refusal)));
    // No supply of the first is taken for one of the second, whatever their places.
    assert_eq!(check([&[], ESD, VDD], others), Ok(()));
}

#[test]
fn joined_sources_both_settle_on_either_front() {
    let spy = Spy::default();
    let mut rails = enables(&spy.pin("esd"), [ESD]).and(enables(&spy.pin("vdd"), [VDD]));
    let expected = [High("esd"), High("vdd"), Nanos(1_000), Nanos(1_000)];
    for (rail, level) in [ESD[0], VDD[0]] {
        Rails::set(&mut rails, rail, level).unwrap();
    }
    Rails::settle(&mut rails).unwrap();
    assert_eq!(spy.record.take(), expected);

    for (rail, level) in [ESD[0], VDD[0]] {
        finish(asynch::Rails::set(&mut rails, rail, level)).unwrap();
    }
    finish(asynch::Rails::settle(&mut rails)).unwrap();
    assert_eq!(spy.record.take(), expected);
}

#[test]
fn joined_sources_pass_on_the_dev_id_that_one_of_them_reads() {
    let (plain, resistor) = (|| enables(&Spy::default(), [ESD]), Ohms::new(10_000));
    let mut rails = plain().and(Identified::new(plain(), || Ok::<_, ()>(resistor)));
    assert_eq!(Rails::identify(&mut rails), Ok(Some(resistor)));

    let ohmmeter = async || Ok::<_, ()>(resistor);
    let mut rails = Identified::new_async(plain(), ohmmeter).and(plain());
    let read = finish(asynch::Rails::identify(&mut rails));
    assert_eq!(read, Ok(Some(resistor)));
}
