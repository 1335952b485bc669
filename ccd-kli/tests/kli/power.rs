//! Power-up and power-down, with sound pins and with failing ones.
//!
//! The datasheet gives no order. That the diodes come before the gates is inferred.

use crate::{CLOCKS, SETTINGS};
use ccd_core::Clock::*;
use ccd_core::pins::{ClocksError, EnableError};
use ccd_core::{Error, PowerPlan, PoweredDown, Rail, Voltages, power_plan};
use ccd_kli::KLI_4104;
use ccd_mock::{MockAfe, MockBoard, MockParts, Regulator, SETTLING, Script, mv};

const POWER: PowerPlan = power_plan!(Voltages::nominal(&KLI_4104));

#[rustfmt::skip]
const DIODES: Regulator = &[
    (Rail::Vdd, mv(15_000)), (Rail::Rd, mv(11_000)),
    (Rail::LightShield, mv(15_000)), (Rail::InputDiode, mv(15_000)),
];

/// The highs are those for 30 MHz. Every low is 0 V, and needs no regulator.
#[rustfmt::skip]
const GATES: Regulator = &[
    (Rail::Og, mv(700)), (Rail::H1High, mv(7_250)), (Rail::H2High, mv(7_250)),
    (Rail::TgChromaHigh, mv(7_250)), (Rail::TgLumaHigh, mv(8_000)),
    (Rail::RHigh, mv(7_250)), (Rail::LogHigh, mv(7_250)),
];

fn camera(board: &mut MockBoard) -> PoweredDown<MockParts<2, 10>> {
    let parts = (
        board.rails([DIODES, GATES]),
        board.clocks(CLOCKS),
        MockAfe::NONE,
    );
    PoweredDown::new(parts, POWER)
}

/// Power-up, as far as the diodes' enable.
fn diodes_up() -> Script {
    Script::resting(&[H1]).wait(SETTLING..).rise(&[DIODES])
}

fn all_up() -> Script {
    diodes_up().wait(SETTLING..).rise(&[GATES]).wait(SETTLING..)
}

fn then_down(script: Script) -> Script {
    let gates_down = script.fall(&[GATES]).wait(SETTLING..);
    gates_down.fall(&[DIODES]).wait(SETTLING..)
}

#[test]
fn the_diodes_come_first_and_leave_last() {
    let mut board = MockBoard::expecting(then_down(all_up()));
    camera(&mut board).power_up().unwrap().power_down().unwrap();
    board.done();
}

#[test]
fn the_gates_stay_down_if_the_diodes_fail_to_rise() {
    let script = diodes_up().failing(DIODES).fall(&[DIODES]).wait(SETTLING..);
    let mut board = MockBoard::expecting(script);
    let cause = camera(&mut board).power_up().unwrap_err().into_cause();
    assert!(matches!(cause, Error::Rails(EnableError::Enable(..))));
    board.done();
}

#[test]
fn the_diodes_stay_up_under_gates_that_will_not_fall() {
    let script = all_up().fall(&[GATES]).failing(GATES).wait(SETTLING..);
    let mut board = MockBoard::expecting(script);
    let outcome = camera(&mut board).power_up().unwrap().power_down();
    assert!(outcome.unwrap_err().is_faulted());
    board.done();
}

#[test]
fn a_clock_that_fails_is_named_and_parked() {
    let script = all_up().rise(&[H2, R]).failing(H2).fall(&[H2, R]);
    let mut board = MockBoard::expecting(then_down(script));
    let biased = camera(&mut board).power_up().unwrap();
    let plan = biased.plan(&SETTINGS).unwrap();
    let mut buffer = vec![0; plan.buffer_len()];
    let mut camera = biased.start(plan).unwrap();
    let error = camera.read(&mut buffer).unwrap().next_line().unwrap_err();
    assert!(matches!(error, Error::Clocks(ClocksError::Output(H2, _))));
    drop(camera);
    board.done();
}
