//! Firmware that does what was expected passes, and any other fails.

use ccd_core::board::BlockingBoard;
use ccd_core::pins::{ClockPin, EnableRails, PinClocks, Supply};
use ccd_core::{Camera, Settings, Time, Voltages, Window};
use ccd_mock::*;
use embedded_hal_mock::eh1::delay::NoopDelay;
use embedded_hal_mock::eh1::digital::{Mock, State, Transaction};

const PICTURE: [[u16; 4]; 2] = [[0, 0x00FF, 0xFF00, 0xFFFF], [1_234, 40_000, 0x5AA5, 7]];

/// Takes a frame with each of `settings`.
fn firmware(board: impl BlockingBoard, settings: &[Settings]) -> Vec<Vec<u16>> {
    let (mut camera, mut lines) = (Camera::new(board, POWER, [0; 64]), Vec::new());
    camera.power_up().unwrap();
    for (index, settings) in settings.iter().enumerate() {
        camera.configure(settings).unwrap();
        if index == 0 {
            camera.start().unwrap();
        }
        while let Some(line) = camera.next_line().unwrap() {
            lines.push(line.pixels().to_vec());
        }
    }
    lines
}

fn one_frame() -> Expect {
    Expect::new()
        .power_up()
        .frame(&SETTINGS, &PICTURE)
        .power_down()
}

#[test]
fn frames_of_several_settings_give_their_pixels() {
    let window = SETTINGS.with_window(Window::new(1, 1, 2, 1));
    let binned = SETTINGS.with_binning(2, 2).with_black_at(100);
    let expect = Expect::new().power_up().frame(&SETTINGS, &PICTURE);
    let expect = expect.frame(&window, &[[5, 6]]);
    let (mock, board) = expect
        .frame(&binned, &[[BLACK, BLACK + 50]])
        .power_down()
        .board();
    let lines = firmware(board, &[SETTINGS, window, binned]);
    assert_eq!(lines[..2], PICTURE);
    assert_eq!(lines[2..], [[5, 6], [100, 150]]);
    mock.done();
}

#[test]
fn plain_mocks_take_the_writes_and_the_reads() {
    let (expect, mut mocks) = (one_frame(), Vec::new());
    let mut pin = |expected: Vec<Transaction>| {
        mocks.push(Mock::new(&expected));
        mocks[mocks.len() - 1].clone()
    };
    let supplies = REGULATORS.map(|rails| Supply::new(pin(expect.writes(rails)), rails, SETTLING));
    let pins = CLOCKS.map(|clock| ClockPin::new(clock, pin(expect.writes(clock))));
    let board = (
        EnableRails::new(supplies, NoopDelay),
        PinClocks::new(pins, NoopDelay).with_capture([expect.reads().map(pin)]),
        MockAfe::AD9826,
    );
    assert_eq!(firmware(board, &[SETTINGS]), PICTURE);
    mocks.iter_mut().for_each(Mock::done);
}

#[test]
fn an_enable_pin_is_lowered_before_it_is_raised() {
    let expect = Expect::new().power_up().power_down();
    let levels = [State::Low, State::High, State::Low];
    assert_eq!(expect.writes(REGULATORS[1]), levels.map(Transaction::set));
}

#[test]
#[should_panic = "after the last edge that is expected of it"]
fn a_frame_too_many_fails() {
    let (_mock, board) = one_frame().board();
    firmware(board, &[SETTINGS, SETTINGS]);
}

#[test]
#[should_panic = "of the script"]
fn a_frame_too_few_fails() {
    let (mock, board) = one_frame().board();
    firmware(board, &[]);
    mock.done();
}

#[test]
#[should_panic = "of the script"]
fn another_exposure_fails() {
    let [short, long] = [10, 11].map(|millis| SETTINGS.with_exposure(Time::from_millis(millis)));
    let (mock, board) = Expect::new()
        .power_up()
        .frame(&short, &PICTURE)
        .power_down()
        .board();
    firmware(board, &[long]);
    mock.done();
}

#[test]
#[should_panic = "the length of line 0"]
fn a_picture_of_the_wrong_shape_is_refused() {
    let _ = Expect::new().power_up().frame(&SETTINGS, &[[0; 3]; 2]);
}

#[test]
#[should_panic = "Sensor::sibling"]
fn a_frame_of_a_real_part_is_refused_before_it_fills_the_memory() {
    let power = Voltages::nominal(&ccd_kaf::KAF_16801).check().unwrap();
    let expect = Expect::wired(power, REGULATORS, CLOCKS, MockAfe::AD9826);
    let _ = expect.power_up().frame(&SETTINGS, &[[0; 4_096]]);
}
