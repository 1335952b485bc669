//! Power-up and power-down, with sound pins and with failing ones.
//!
//! The datasheet gives no order. That the diodes come before the gates is inferred.

use crate::{CLOCKS, SETTINGS};
use ccd_core::Clock::*;
use ccd_core::pins::{ClocksError, EnableError};
use ccd_core::{Error, PowerPlan, PoweredDown, Rail, Voltages, power_plan};
use ccd_kaf::KAF_16801;
use ccd_mock::{MockAfe, MockBoard, MockParts, Regulator, SETTLING, Script, mv};

const POWER: PowerPlan = power_plan!(Voltages::nominal(&KAF_16801));

/// VDD has an enable of its own, so that it can be off during an exposure.
const AMPLIFIER: Regulator = &[(Rail::Vdd, mv(15_000))];

const DIODES: Regulator = &[
    (Rail::Rd, mv(12_000)),
    (Rail::Vss, mv(2_000)),
    (Rail::Guard, mv(10_000)),
];

#[rustfmt::skip]
const GATES: Regulator = &[
    (Rail::Og, mv(5_000)),
    (Rail::V1Low, mv(-8_500)), (Rail::V1High, mv(2_000)),
    (Rail::V2Low, mv(-8_500)), (Rail::V2High, mv(2_000)),
    (Rail::H1Low, mv(-2_500)), (Rail::H1High, mv(8_000)),
    (Rail::H2Low, mv(-2_500)), (Rail::H2High, mv(8_000)),
    (Rail::RLow, mv(5_000)), (Rail::RHigh, mv(10_000)),
];

fn camera(board: &mut MockBoard) -> PoweredDown<MockParts<3, 6>> {
    let rails = board.rails([AMPLIFIER, DIODES, GATES]);
    PoweredDown::new((rails, board.clocks(CLOCKS), MockAfe::NONE), POWER)
}

/// Power-up, as far as the gates' enable.
fn going_up() -> Script {
    Script::resting(&[H2])
        .wait(SETTLING..)
        .rise(&[DIODES, AMPLIFIER])
        .wait(SETTLING..)
        .rise(&[GATES])
}

fn then_down(script: Script) -> Script {
    script
        .fall(&[GATES])
        .wait(SETTLING..)
        .fall(&[DIODES, AMPLIFIER])
        .wait(SETTLING..)
}

#[test]
fn the_diodes_come_first_and_leave_last() {
    let mut board = MockBoard::expecting(then_down(going_up().wait(SETTLING..)));
    camera(&mut board).power_up().unwrap().power_down().unwrap();
    board.done();
}

#[test]
fn gates_that_fail_to_rise_take_the_diodes_down_again() {
    let mut board = MockBoard::expecting(then_down(going_up().failing(GATES)));
    let failure = camera(&mut board).power_up().unwrap_err();
    assert!(matches!(
        failure.cause(),
        Error::Rails(EnableError::Enable(..))
    ));
    assert!(!failure.is_faulted());
    board.done();
}

#[test]
fn the_diodes_stay_up_under_gates_that_will_not_fall() {
    let stuck = going_up().wait(SETTLING..).fall(&[GATES]).failing(GATES);
    let mut board = MockBoard::expecting(stuck.wait(SETTLING..));
    let biased = camera(&mut board).power_up().unwrap();
    assert!(biased.power_down().unwrap_err().is_faulted());
    board.done();
}

#[test]
fn a_clock_that_fails_is_named_and_parked() {
    let first_pixel = going_up().wait(SETTLING..).rise(&[H1, R]).failing(H1);
    let mut board = MockBoard::expecting(then_down(first_pixel.fall(&[H1, R])));
    let biased = camera(&mut board).power_up().unwrap();
    let plan = biased.plan(&SETTINGS).unwrap();
    let outcome = biased.start(plan).unwrap().flush();
    assert!(matches!(
        outcome,
        Err(Error::Clocks(ClocksError::Output(H1, _)))
    ));
    board.done();
}
