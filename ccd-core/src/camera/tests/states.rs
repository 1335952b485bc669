//! The order of the calls in each change of state, and the way down after a failure.

use super::board::Call::{self, *};
use super::board::{Board, Fake, PART};
use super::std::vec;
use crate::Rail::{Esd, Og, Rd, V1High, V1Low, Vdd};
use crate::{Clocking, Error, Outputs, Settings};

const PARK: Call = Park(PART.rest(Outputs::Single));
#[rustfmt::skip]
const DOWN: [Call; 11] = [
    PARK, StopAfe,
    Lower(V1High), Lower(V1Low), Settle,
    Lower(Og), Lower(Rd), Lower(Vdd), Settle,
    Lower(Esd), Settle,
];
#[rustfmt::skip]
const UP: [Call; 9] = [
    Raise(Esd), Settle,
    Raise(Vdd), Raise(Rd), Raise(Og), Settle,
    Raise(V1Low), Raise(V1High), Settle,
];

pub(super) fn started(fake: &Fake) -> Clocking<Board> {
    let camera = fake.camera().power_up().unwrap();
    let plan = camera.plan(&Settings::new()).unwrap();
    let camera = camera.start(plan).unwrap();
    fake.take_calls();
    camera
}

#[test]
fn power_comes_up_by_stages_from_a_power_down_and_a_drop_reverses_it() {
    let fake = Fake::default();
    let camera = fake.camera().power_up().unwrap();
    assert_eq!(fake.take_calls(), [&DOWN[..], &UP].concat());
    let plan = camera.plan(&Settings::new()).unwrap();
    let camera = camera.start(plan).unwrap().stop().unwrap();
    assert_eq!(fake.take_calls(), [Load, PARK, StartAfe, PARK, StopAfe]);
    drop(camera);
    assert_eq!(fake.take_calls(), DOWN);
}

#[test]
fn a_rail_that_fails_to_rise_takes_its_stage_and_the_earlier_ones_down() {
    let fake = Fake::default();
    fake.record().failing = vec![Raise(Rd)];
    let failure = fake.camera().power_up().unwrap_err();
    assert_eq!(*failure.cause(), Error::Rails(Raise(Rd)));
    assert_eq!(fake.take_calls(), [&DOWN, &UP[..4], &DOWN[5..]].concat());
    assert!(failure.into_camera().is_ok());
}

#[test]
fn a_rail_that_fails_to_fall_keeps_the_earlier_stages_up() {
    let fake = Fake::default();
    let camera = fake.camera().power_up().unwrap();
    fake.record().failing = vec![Lower(Rd)];
    let faulted = camera.power_down().unwrap_err().into_camera().unwrap_err();
    assert_eq!(fake.rails_up(), [Esd, Rd]);
    fake.record().failing.clear();
    faulted.power_down().unwrap();
    assert_eq!(fake.rails_up(), []);
}

#[test]
fn a_failed_burst_loses_the_frame_and_a_failed_park_the_rails() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    let mut buffer = [0; 32];
    let mut reader = camera.read(&mut buffer).unwrap();
    fake.record().failing = vec![Run];
    assert_eq!(reader.next_line(), Err(Error::Clocks(Run)));
    assert_eq!(fake.take_calls(), [Run, PARK]);
    fake.record().failing.clear();
    assert_eq!(reader.next_line().unwrap().unwrap().row(), 0);

    fake.record().failing = vec![Run, PARK];
    assert_eq!(reader.next_line(), Err(Error::Clocks(Run)));
    assert_eq!(fake.rails_up(), []);
    assert_eq!(reader.next_line(), Err(Error::Unwound));
    drop(reader);
    assert_eq!(*camera.stop().unwrap_err().cause(), Error::Unwound);
}
