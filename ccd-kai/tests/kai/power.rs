//! Power-up and power-down, with sound pins and with failing ones.
//!
//! The datasheets put ESD and the substrate before all else. Where the biases come before the clock
//! levels, that is inferred.

use crate::parts::{CLOCKS, PARTS, Part};
use ccd_core::Clock::*;
use ccd_core::pins::{ClocksError, EnableError};
use ccd_core::{Error, PoweredDown, Settings, Time, Waiver};
use ccd_mock::{MockAfe, MockBoard, MockParts, SETTLING, Script};

fn camera(board: &mut MockBoard, part: &Part) -> PoweredDown<MockParts<3, 17>> {
    let rails = board.rails(part.stages);
    PoweredDown::new((rails, board.clocks(CLOCKS), MockAfe::NONE), part.power())
}

/// Pins and delays cannot promise to keep a maximum.
const SETTINGS: Settings = Settings::new()
    .with_waiver(Waiver::PixelPeriod)
    .with_waiver(Waiver::GateMaxima);

/// Power-up, as far as the enable of the last stage, which has the clock levels.
fn going_up(part: &Part) -> Script {
    // The first wait lets whatever was on before go down.
    let raise = |script: Script, stage| script.wait(SETTLING..).rise(&[stage]);
    part.stages
        .into_iter()
        .fold(Script::resting(part.rest), raise)
}

fn then_down(script: Script, part: &Part) -> Script {
    let lower = |script: Script, stage| script.fall(&[stage]).wait(SETTLING..);
    part.stages.into_iter().rfold(script, lower)
}

#[test]
fn esd_and_the_substrate_come_first_and_leave_last() {
    for part in &PARTS {
        let mut board = MockBoard::expecting(then_down(going_up(part).wait(SETTLING..), part));
        let biased = camera(&mut board, part).power_up().unwrap();
        biased.power_down().unwrap();
        board.done();
    }
}

#[test]
fn dropping_the_camera_powers_it_down_in_order() {
    for part in &PARTS {
        let mut board = MockBoard::expecting(then_down(going_up(part).wait(SETTLING..), part));
        drop(camera(&mut board, part).power_up().unwrap());
        board.done();
    }
}

#[test]
fn an_enable_that_fails_to_rise_unwinds_the_stages_before_it() {
    for part in &PARTS {
        let script = then_down(going_up(part).failing(part.stages[2]), part);
        let mut board = MockBoard::expecting(script);
        let failure = camera(&mut board, part).power_up().unwrap_err();
        assert!(matches!(
            failure.cause(),
            Error::Rails(EnableError::Enable(..))
        ));
        assert!(!failure.is_faulted());
        board.done();
    }
}

#[test]
fn esd_and_the_substrate_stay_up_under_clock_levels_that_will_not_fall() {
    for part in &PARTS {
        let script = going_up(part)
            .wait(SETTLING..)
            .fall(&[part.stages[2]])
            .failing(part.stages[2])
            .wait(SETTLING..);
        let mut board = MockBoard::expecting(script);
        let biased = camera(&mut board, part).power_up().unwrap();
        let failure = biased.power_down().unwrap_err();
        assert!(failure.is_faulted());
        // This tries again, and must stop at the same place.
        drop(failure);
        board.done();
    }
}

/// The clocks may have been parked in the middle of a row's transfer or a shutter pulse, so the
/// next frame must not clock the register at once.
#[test]
fn a_clock_that_fails_is_parked_and_the_next_frame_waits_for_the_gates() {
    for part in &PARTS {
        let [rising, _] = part.first_edges;
        let first_pixel_fails = |script: Script| script.rise(rising).failing(R).fall(rising);
        let first = first_pixel_fails(going_up(part).wait(SETTLING..));
        let second = first_pixel_fails(first.wait(part.register_delay..));
        let mut board = MockBoard::expecting(then_down(second, part));

        let biased = camera(&mut board, part).power_up().unwrap();
        let plan = biased.plan(&SETTINGS).unwrap();
        let mut camera = biased.start(plan).unwrap();
        for _ in 0..2 {
            let outcome = camera.flush();
            assert!(matches!(
                outcome,
                Err(Error::Clocks(ClocksError::Output(R, _)))
            ));
        }
        camera.stop().unwrap().power_down().unwrap();
        board.done();
    }
}

#[test]
fn a_clock_that_sticks_high_takes_the_rails_down() {
    for part in &PARTS {
        let [rising, falling] = part.first_edges;
        let phases: Vec<_> = rising.iter().copied().filter(|&it| it != R).collect();
        let script = going_up(part)
            .wait(SETTLING..)
            .rise(rising)
            .fall(falling)
            .wait(Time::ZERO..)
            .fall(&[R])
            .failing(R)
            .rise(falling)
            .fall(&phases);
        let mut board = MockBoard::expecting(then_down(script, part));

        let biased = camera(&mut board, part).power_up().unwrap();
        let plan = biased.plan(&SETTINGS).unwrap();
        let mut camera = biased.start(plan).unwrap();
        assert!(matches!(camera.flush(), Err(Error::Clocks(_))));
        assert!(matches!(camera.flush(), Err(Error::Unwound)));
        board.done();
    }
}
