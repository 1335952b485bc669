//! Triggers and bulb exposures, through both kinds of camera.

use super::board::Call::*;
use super::board::{Board, Fake, PART, nominal};
use super::std::vec::Vec;
use crate::sequencer::{Area, Sequence};
use crate::{
    Camera, Channel, Clock, Error, Event, PoweredDown, Sensor, Settings, Stage, Ticks, Time,
};

fn sequence(sequence: &mut Sequence<'_>) {
    let Some(area) = Area::new(sequence) else {
        return;
    };
    sequence.prepare();
    sequence.set_stage(Stage::Expose);
    area.arm(sequence, Ticks::ZERO);
    sequence.announce_exposure(true);
    let shortest = sequence.pulse_until_ended(Clock::Shutter.into());
    sequence.set_exposure(Channel::Area, shortest);
    sequence.announce_exposure(false);
    area.read(sequence);
}

static WAITING: Sensor = PART.with_sequencer(sequence);
const SETTINGS: Settings = Settings::new().with_trigger().with_bulb();

/// A bulb exposure grows by this with each step.
const SLICE: Time = Time::from_millis(40);

/// A reader and a camera have these methods alike, and no trait for them.
macro_rules! assert_waits_for_each_signal {
    ($camera:ident) => {
        let busy = Ok(Event::Busy(Stage::Expose));
        assert_eq!($camera.end_exposure(), Err(Error::NotWaiting));
        assert_eq!($camera.next_line(), Err(Error::Waiting));
        assert_eq!($camera.step(), Ok(Event::Armed));
        $camera.trigger().unwrap();
        assert_eq!($camera.trigger(), Err(Error::NotWaiting));
        assert_eq!($camera.step(), Ok(Event::ExposureStart));
        assert_eq!($camera.step(), busy);
        for slices in 2..5 {
            assert_eq!($camera.step(), Ok(Event::Exposing));
            assert_eq!($camera.exposure(), SLICE * slices);
        }
        $camera.end_exposure().unwrap();
        assert_eq!($camera.step(), busy);
        assert_eq!($camera.step(), Ok(Event::ExposureEnd(SLICE * 4)));
        assert_eq!($camera.next_line().unwrap().unwrap().row(), 0);
    };
}

fn camera(fake: &Fake) -> Camera<Board, [u16; 32]> {
    let mut camera = Camera::new(fake.board(), nominal(&WAITING), [0; 32]);
    camera.configure(&SETTINGS).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    camera
}

#[test]
fn a_camera_waits_for_its_trigger_and_then_for_the_end_of_the_exposure() {
    let mut camera = camera(&Fake::default());
    assert_waits_for_each_signal!(camera);
}

#[test]
fn a_reader_does_so_too() {
    let camera = PoweredDown::new(Fake::default().board(), nominal(&WAITING));
    let plan = camera.plan(&SETTINGS).unwrap();
    let (mut camera, mut buffer) = (camera.power_up().unwrap().start(plan).unwrap(), [0; 32]);
    let mut reader = camera.read(&mut buffer).unwrap();
    assert_waits_for_each_signal!(reader);
}

#[test]
fn a_camera_that_is_stopped_takes_no_signal_and_moves_no_pin() {
    let fake = Fake::default();
    let mut camera = camera(&fake);
    while camera.step() != Ok(Event::Armed) {}
    camera.stop().unwrap();
    assert!(fake.take_calls().ends_with(&[StopAfe]));
    assert!(matches!(camera.trigger(), Err(Error::WrongState { .. })));
    assert!(matches!(
        camera.end_exposure(),
        Err(Error::WrongState { .. })
    ));
    assert_eq!(fake.take_calls(), Vec::new());
}
