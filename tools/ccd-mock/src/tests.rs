//! The board refuses pins that stray from the script.

use crate::{MockBoard, Script, Timer, ns};
use ccd_core::Clock::{V1, V2};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;

/// Expects V1 to rise 10 to 20 ns before V2. Raises them in `order`, `apart` nanoseconds apart.
fn raise(order: [usize; 2], apart: u32) {
    let script = Script::resting(&[V1]).wait(ns(10)..=ns(20)).rise(&[V2]);
    let mut board = MockBoard::expecting(script);
    let (pins, _, mut timer): (_, _, Timer) = board.clocks([V1, V2]).release();
    let mut pins = pins.map(|pin| pin.release());
    pins[order[0]].set_high().unwrap();
    timer.delay_ns(apart);
    pins[order[1]].set_high().unwrap();
    assert_eq!(board.done(), ns(apart));
}

#[test]
fn edges_in_order_and_in_time_pass() {
    raise([0, 1], 10);
    raise([0, 1], 20);
}

#[test]
#[should_panic = "step 0 of the script"]
fn edges_out_of_order_fail() {
    raise([1, 0], 15);
}

#[test]
#[should_panic = "step 1 of the script"]
fn an_early_edge_fails() {
    raise([0, 1], 9);
}

#[test]
#[should_panic = "step 1 of the script"]
fn a_missing_edge_fails() {
    raise([0, 0], 15);
}
