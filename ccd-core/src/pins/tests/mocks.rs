//! The pin drivers on embedded-hal-mock, as a user's own tests have them.

use super::std::{io, vec::Vec};
use super::{ESD, VDD, mv, pulses_and_a_line};
use crate::board::{Capture, Clocks, ClocksBase, DriverError, Engine, ErrorKind, Rails, Reading};
use crate::pins::{ClockPin, ClocksError, EnableRails, PinClocks, Supply};
use crate::{Clock, Hertz, Levels, Rail, Time};
use embedded_hal::digital::PinState;
use embedded_hal_mock::eh1::MockError;
use embedded_hal_mock::eh1::delay::{CheckedDelay, NoopDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock, State, State::*, Transaction};

fn output(states: &[State]) -> Mock {
    Mock::new(&Vec::from_iter(
        states.iter().copied().map(Transaction::set),
    ))
}

fn any_plan() -> crate::Plan {
    pulses_and_a_line(&super::pin_clocks(&super::Spy::default()))
}

#[test]
fn a_supply_is_switched_waited_for_and_asked() {
    let (mut esd, mut vdd) = (output(&[High, Low]), output(&[Low]));
    let mut good = Mock::new(&[Transaction::get(High)]);
    let mut delay = CheckedDelay::new(&[Wait::delay_us(5_000), Wait::delay_us(2_000)]);
    let supplies = [
        Supply::new(&mut esd, ESD, Time::from_millis(2)).with_power_good(&mut good, PinState::High),
        Supply::new(&mut vdd, VDD, Time::from_millis(5))
            .active_low()
            .without_power_good(),
    ];
    let mut rails = EnableRails::new(supplies, &mut delay);
    rails.set(Rail::Esd, mv(-9_000)).unwrap();
    rails.set(Rail::Vdd, mv(15_000)).unwrap();
    rails.settle().unwrap();
    assert_eq!(rails.measure(Rail::Esd), Ok(Reading::PowerGood(true)));
    rails.set(Rail::Esd, mv(0)).unwrap();
    rails.settle().unwrap();
    for pin in [&mut esd, &mut vdd, &mut good] {
        pin.done();
    }
    delay.done();
}

#[test]
fn a_line_resets_once_for_each_word_and_reads_two_bytes() {
    // Six pixels, and four more conversions that empty the pipeline. Each gives 0x1280.
    const WORDS: usize = 10;
    let mut shutter = output(&[High, Low, High]);
    let mut reset = output(&[&[Low], &[High, Low].repeat(WORDS)[..]].concat());
    let mut bus: [Mock; 8] = core::array::from_fn(|bit| {
        let level = |byte: u8| Transaction::get(if byte >> bit & 1 == 1 { High } else { Low });
        Mock::new(&Vec::from_iter(
            [0x12, 0x80].repeat(WORDS).into_iter().map(level),
        ))
    });
    let pins = [
        ClockPin::new(Clock::Sub, &mut shutter).inverted(),
        ClockPin::new(Clock::R, &mut reset),
    ];
    let mut clocks = PinClocks::new(pins, NoopDelay).with_capture([bus.each_mut()]);
    let (plan, mut words) = (any_plan(), [0; WORDS]);
    assert_eq!(
        clocks.capture(&plan.bursts().next().unwrap(), &mut words),
        Ok(WORDS)
    );
    assert_eq!(words, [0x1280; WORDS]);
    bus.iter_mut()
        .chain([&mut shutter, &mut reset])
        .for_each(Mock::done);
}

#[test]
fn a_failed_pin_is_named_as_a_fault_of_the_hardware() {
    let fault = MockError::Io(io::ErrorKind::Other);
    let mut pin = Mock::new(&[
        Transaction::set(Low),
        Transaction::set(High).with_error(fault.clone()),
    ]);
    let mut clocks = PinClocks::new([ClockPin::new(Clock::R, &mut pin)], NoopDelay);
    let error = clocks
        .run(&any_plan().bursts().next().unwrap())
        .unwrap_err();
    assert_eq!(
        (error.kind(), error),
        (ErrorKind::Hardware, ClocksError::Output(Clock::R, fault))
    );
    pin.done();
}

#[test]
fn an_engine_may_describe_the_board_and_claim_no_more() {
    let mut pin = output(&[]);
    let mut check = |describe: fn(Engine) -> Engine| {
        let clocks =
            PinClocks::new([ClockPin::new(Clock::R, &mut pin)], NoopDelay).with_engine(describe);
        (
            clocks.engine().gate_edge(),
            clocks.check(&any_plan()) == Err(ClocksError::Overstated),
        )
    };
    assert_eq!(
        check(|it| it.with_gate_edge(Time::from_micros(1))),
        (Time::from_micros(1), false)
    );
    assert!(check(|it| it.exact(Time::ZERO)).1);
    assert!(check(Engine::keeps_reset).1);
    assert!(check(|it| Engine::new(it.tick(), Levels::ALL)).1);
    assert!(check(|_| Engine::new(Hertz::new(1), Levels::NONE)).1);
    pin.done();
}
