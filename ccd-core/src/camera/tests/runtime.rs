//! The camera whose state is a value, and new settings between frames.

use super::board::Call::{self, *};
use super::board::{Board, Fake, PART, nominal};
use super::states::started;
use super::std::vec;
use crate::camera::{Camera, State};
use crate::{BoardError, Error, Event, Outputs, Rail, Settings};

const PARK: Call = Park(PART.rest(Outputs::Single));
const FLUSHED: Settings = Settings::new().with_flushes(2);
const LONGER: Settings = Settings::new().with_overscan(2);

type Subject = Camera<Board, [u16; 32]>;
type Command = fn(&mut Subject) -> Result<(), BoardError<Board>>;

fn camera_in(state: State, fake: &Fake) -> Subject {
    let mut camera = Camera::new(fake.board(), nominal(&PART), [0; 32]);
    camera.configure(&Settings::new()).unwrap();
    let way: [Command; 4] = [
        Subject::power_up,
        Subject::start,
        |it| it.step().map(drop),
        Subject::power_down,
    ];
    for command in way {
        if camera.state() != state {
            fake.record()
                .failing
                .extend((camera.state() == State::Reading).then_some(Lower(Rail::Rd)));
            let _ = command(&mut camera);
        }
    }
    assert_eq!(camera.state(), state);
    fake.record().failing.clear();
    fake.take_calls();
    camera
}

#[test]
fn each_command_works_in_its_own_states_and_moves_no_pin_in_the_others() {
    use State::*;
    let commands: [(&str, Command, &[State], Option<State>); 10] = [
        ("power_up", Subject::power_up, &[PoweredDown], Some(Biased)),
        ("start", Subject::start, &[Biased], Some(Clocking)),
        ("stop", Subject::stop, &[Clocking, Reading], Some(Biased)),
        (
            "power_down",
            Subject::power_down,
            &[PoweredDown, Biased, Clocking, Reading, Faulted],
            Some(PoweredDown),
        ),
        (
            "step",
            |it| it.step().map(drop),
            &[Clocking, Reading],
            Some(Reading),
        ),
        (
            "next_line",
            |it| it.next_line().map(drop),
            &[Clocking, Reading],
            Some(Reading),
        ),
        ("flush", Subject::flush, &[Clocking], None),
        (
            "flush_step",
            |it| it.flush_step().map(drop),
            &[Clocking],
            None,
        ),
        (
            "configure",
            |it| it.configure(&LONGER).map(drop),
            &[PoweredDown, Biased, Clocking, Faulted],
            None,
        ),
        (
            "afe",
            |it| it.afe().map(drop),
            &[PoweredDown, Biased, Clocking, Faulted],
            None,
        ),
    ];
    for state in [PoweredDown, Biased, Clocking, Reading, Faulted] {
        for (name, command, allowed, after) in commands {
            let fake = Fake::default();
            let mut camera = camera_in(state, &fake);
            let outcome = command(&mut camera);
            if allowed.contains(&state) {
                assert_eq!(
                    (outcome, camera.state()),
                    (Ok(()), after.unwrap_or(state)),
                    "{name} when {state}"
                );
            } else {
                assert!(
                    matches!(outcome, Err(Error::WrongState { found, .. }) if found == state),
                    "{name} when {state}"
                );
                assert_eq!(
                    (fake.take_calls(), camera.state()),
                    (vec![], state),
                    "{name}"
                );
            }
        }
        let fake = Fake::default();
        assert_eq!(
            camera_in(state, &fake).release().is_ok(),
            state == PoweredDown
        );
        assert_eq!(fake.rails_up(), [], "dropped when {state}");
    }
}

#[test]
fn it_cannot_start_without_settings_or_adopt_those_that_outgrow_its_buffer() {
    let mut camera = Camera::new(Fake::default().board(), nominal(&PART), [0; 9]);
    camera.power_up().unwrap();
    assert!(matches!(
        camera.configure(&LONGER),
        Err(Error::BufferTooSmall { given: 9, .. })
    ));
    assert_eq!(
        (camera.start(), camera.state()),
        (Err(Error::NotConfigured), State::Biased)
    );
}

#[test]
fn it_has_a_plan_once_it_is_configured() {
    let mut camera = Camera::new(Fake::default().board(), nominal(&PART), [0; 32]);
    assert!(camera.current_plan().is_none());
    camera.configure(&LONGER).unwrap();
    assert_eq!(camera.current_plan().unwrap().settings, LONGER);
}

#[test]
fn a_frame_that_takes_only_some_rails_down_leaves_a_fault() {
    let fake = Fake::default();
    let mut camera = camera_in(State::Clocking, &fake);
    fake.record().failing = vec![Run, PARK, Lower(Rail::Rd)];
    assert_eq!(camera.step(), Err(Error::Clocks(Run)));
    assert_eq!(camera.state(), State::Faulted);
}

#[test]
fn an_abort_parks_once_and_the_next_frame_is_whole() {
    let fake = Fake::default();
    let mut camera = camera_in(State::Clocking, &fake);
    camera.next_line().unwrap();
    fake.take_calls();
    camera.abort();
    camera.abort();
    assert_eq!(
        (fake.take_calls(), camera.state()),
        (vec![PARK], State::Clocking)
    );
    assert!(matches!(camera.flush_step(), Ok(Event::Busy(_))));
    let rows = [(); 3].map(|()| camera.next_line().unwrap().map(|line| line.row()));
    assert_eq!(
        (rows, camera.state()),
        ([Some(0), Some(1), None], State::Clocking)
    );
}

#[test]
fn new_settings_restart_the_front_end_only_for_another_line() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    for (settings, starts) in [(FLUSHED, 0), (LONGER, 1), (LONGER.with_flushes(2), 0)] {
        assert_eq!(camera.configure(&settings).unwrap().settings, settings);
        assert_eq!(fake.take_calls(), [PARK, Load, PARK]);
        camera.flush().unwrap();
        camera.flush().unwrap();
        let calls = fake.take_calls();
        assert_eq!(calls.iter().filter(|&&call| call != Run).count(), starts);
        assert_eq!(calls[0], if starts == 1 { StartAfe } else { Run });
    }
}

#[test]
fn refused_settings_leave_the_camera_as_it_was() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    let bursts =
        |plan: &crate::Plan| super::std::format!("{:?}", plan.frame().collect::<vec::Vec<_>>());
    let before = bursts(camera.current_plan());
    assert!(matches!(
        camera.configure(&Settings::new().with_binning(0, 0)),
        Err(Error::Plan(_))
    ));
    assert_eq!(fake.take_calls(), []);
    assert_eq!(bursts(camera.current_plan()), before);

    fake.record().failing = vec![Load];
    assert_eq!(camera.configure(&LONGER).unwrap_err(), Error::Clocks(Load));
    assert_eq!(bursts(camera.current_plan()), before);
    assert_eq!(camera.flush(), Err(Error::Clocks(Load)));
    fake.record().failing.clear();
    fake.take_calls();
    camera.flush().unwrap();
    assert_eq!(fake.take_calls()[..3], [Load, PARK, Run]);
}

#[test]
fn a_front_end_that_fails_to_restart_is_tried_again_before_any_burst() {
    let fake = Fake::default();
    let mut camera = camera_in(State::Clocking, &fake);
    camera.configure(&LONGER).unwrap();
    fake.record().failing = vec![StartAfe];
    assert_eq!(camera.next_line(), Err(Error::Afe(StartAfe)));
    assert!(!fake.take_calls().contains(&Run));
    fake.record().failing.clear();
    camera.next_line().unwrap();
    assert_eq!(fake.take_calls()[..2], [StartAfe, Run]);
}

#[test]
fn borrowed_parts_make_a_board() {
    let fake = Fake::default();
    let (mut rails, mut clocks, mut afe) = fake.board();
    let mut camera = Camera::new((&mut rails, &mut clocks, &mut afe), nominal(&PART), [0; 32]);
    camera.configure(&Settings::new()).unwrap();
    fake.record().dev_id = Some(crate::Ohms::new(10_000));
    assert!(matches!(camera.power_up(), Err(Error::WrongPart { .. })));
    fake.record().dev_id = None;
    camera.power_up().unwrap();
    fake.take_calls();
    camera.start().unwrap();
    assert_eq!(fake.take_calls(), [Load, PARK, StartAfe]);
    assert!(camera.next_line().unwrap().is_some());
}
