//! What the camera refuses, and what it does with an answer that is wrong.

use super::board::Call::*;
use super::board::{Fake, LINE, PART, nominal, sequence};
use super::states::started;
use super::std::string::ToString;
use super::std::vec;
use crate::board::Reading;
use crate::camera::action::{Answer, Probe};
use crate::power::tests::{GEOMETRY, LIMITS, PIXEL, STAGES, mv};
use crate::sensor::{Geometry, Phase, PhaseTable, Provenance, Purpose, RailSpec, Region, Span};
use crate::sequencer::{Linear, Pace, Sequence};
use crate::{
    Camera, Channel, Channels, Clock, Error, Event, Outputs, PlanError, PoweredDown, Rail, Sensor,
    Settings, Voltages, shut_down,
};

fn passes(answer: Answer) -> bool {
    answer.judge::<(), (), ()>(&nominal(&PART)).is_ok()
}

fn reads_right(rail: Rail, expected: i32, reading: Reading) -> bool {
    let expected = mv(expected);
    passes(Answer::Reading(Probe { rail, expected }, reading))
}

#[test]
fn a_level_may_be_off_by_the_tolerance_and_no_more() {
    let judge = |level| reads_right(Rail::Rd, 12_000, Reading::Level(mv(level)));
    let verdicts = [11_799, 11_800, 12_200, 12_201].map(judge);
    assert_eq!(verdicts, [false, true, true, false]);
}

#[test]
fn power_good_must_follow_its_rail_unless_that_stays_at_ground() {
    for up in [false, true] {
        let reading = Reading::PowerGood(up);
        assert_eq!(reads_right(Rail::Rd, 12_000, reading), up);
        assert_eq!(reads_right(Rail::Rd, 0, reading), !up);
        assert!(reads_right(Rail::Guard, 0, reading));
    }
}

#[test]
fn a_line_must_have_all_its_words_and_a_buffer_room_for_them() {
    let whole = |received| {
        passes(Answer::Words {
            expected: 6,
            received,
        })
    };
    assert_eq!([5, 6, 7].map(whole), [false, true, false]);

    let mut camera = started(&Fake::default());
    let needed = camera.current_plan().buffer_len();
    let fits = [0, needed - 1, needed].map(|len| camera.read(&mut vec![0; len]).is_ok());
    assert_eq!(fits, [false, false, true]);
}

#[test]
fn a_reading_beyond_a_limit_stops_power_up_before_the_next_stage() {
    let fake = Fake::default();
    // Within the tolerance of its plan, but over the maximum.
    fake.record().readings.insert(Rail::Vdd, mv(15_501));
    let power = Voltages::nominal(&PART).with(Rail::Vdd, mv(15_400));
    let camera = PoweredDown::new(fake.board(), power.check().unwrap());
    let failure = camera.power_up().unwrap_err();
    assert!(matches!(failure.cause(), Error::ReadingBeyondLimit(_)));
    assert!(failure.to_string().ends_with("the sensor is powered down"));
    assert!(!fake.take_calls().contains(&Raise(Rail::V1Low)));
    assert_eq!(fake.rails_up(), []);
}

#[test]
fn a_stage_that_will_not_fall_is_tried_once_and_leaves_a_fault() {
    let fake = Fake::default();
    let camera = fake.camera().power_up().unwrap();
    fake.record().failing = vec![Lower(Rail::V1Low)];
    assert!(camera.power_down().unwrap_err().is_faulted());
    assert!(fake.rails_up().contains(&Rail::Vdd));
}

#[test]
fn a_new_camera_keeps_the_first_stage_up_under_another_sensors_rail() {
    for (level, is_up) in [(200, false), (201, true), (-8_000, true)] {
        let fake = Fake::default();
        let left_up = [(Rail::Esd, mv(-9_000)), (Rail::DumpLow, mv(level))];
        fake.record().levels.extend(left_up);
        let cause = shut_down(&mut fake.board(), &nominal(&PART)).err();
        assert_eq!(cause, is_up.then_some(Error::ForeignRail(Rail::DumpLow)));
        assert_eq!(fake.rails_up().contains(&Rail::Esd), is_up);
    }
}

#[test]
fn a_camera_that_has_had_every_rail_down_looks_for_no_other() {
    let fake = Fake::default();
    let camera = fake.camera().power_down().unwrap();
    fake.record().levels.insert(Rail::DumpLow, mv(-8_000));
    camera.power_up().unwrap().power_down().unwrap();
    assert_eq!(fake.rails_up(), [Rail::DumpLow]);
}

#[test]
fn outputs_whose_registers_are_parked_cannot_be_read() {
    const DARK: Span = Span::new(Region::UsableDark, 2);
    const ACTIVE: Span = Span::new(Region::Active, 4);
    const PARK: RailSpec = RailSpec::new(Rail::Park, "OFF", [mv(5_000); 3]).optional();
    const WITH_PARK: &[&[RailSpec]] = &[STAGES[0], STAGES[1], STAGES[2], &[PARK]];
    const BOTH_HALVES: &[Phase] = &[
        LINE.phases()[0],
        Phase::new(&[Clock::V2, Clock::V2T], LINE.phases()[1].limit()),
    ];
    static QUAD: Sensor = PART
        .sibling(
            "QUAD",
            Geometry::area(&[DARK, ACTIVE, DARK], &[ACTIVE], &["a", "b", "c", "d"]),
        )
        .with_rails(WITH_PARK, LIMITS)
        .with_table(&PhaseTable::new(
            Purpose::Line,
            Provenance::Datasheet,
            1,
            BOTH_HALVES,
        ));
    let refusal = |park, outputs| {
        let power = Voltages::nominal(&QUAD).with(Rail::Park, mv(park));
        let camera = PoweredDown::new(Fake::default().board(), power.check().unwrap());
        camera.plan(&Settings::new().with_outputs(outputs)).err()
    };
    let outputs = Outputs::Quad;
    let parked = Error::Plan(PlanError::OutputsParked { outputs });
    assert_eq!(refusal(5_000, outputs), Some(parked));
    assert_eq!(refusal(5_000, Outputs::Dual), None);
    assert_eq!(refusal(0, outputs), None);
}

#[test]
fn a_reader_parks_the_clocks_only_if_it_is_dropped_within_a_frame() {
    let fake = Fake::default();
    let mut camera = started(&fake);
    let rest = camera.current_plan().rest();
    camera.flush().unwrap();
    let calls = fake.take_calls();
    assert!(!calls.is_empty() && calls.iter().all(|&call| call == Run));

    camera.read(&mut [0; 32]).unwrap().step().unwrap();
    assert_eq!(fake.take_calls(), [Run, Park(rest)]);
}

#[test]
fn the_caller_is_told_to_open_the_shutter_and_then_to_close_it() {
    fn with_shutter(frame: &mut Sequence<'_>) {
        frame.announce_shutter(true);
        frame.announce_shutter(false);
        sequence(frame);
    }
    static SHUTTERED: Sensor = Sensor::new("PART", with_shutter, GEOMETRY, PIXEL)
        .with_rails(STAGES, LIMITS)
        .with_table(&LINE);
    let camera = PoweredDown::new(Fake::default().board(), nominal(&SHUTTERED));
    let plan = camera.plan(&Settings::new()).unwrap();
    let mut camera = camera.power_up().unwrap().start(plan).unwrap();
    let mut buffer = [0; 32];
    let mut reader = camera.read(&mut buffer).unwrap();
    assert_eq!(reader.step(), Ok(Event::OpenShutter));
    assert_eq!(reader.step(), Ok(Event::CloseShutter));
}

#[test]
fn bursts_whose_holds_leave_the_caller_no_time_are_one_step() {
    fn unbroken(frame: &mut Sequence<'_>) {
        frame.wait(frame.shortest_wait());
        let pass = frame.end_burst(frame.turnaround());
        frame.set_pace(Pace::Unbroken);
        frame.play(pass, 3);
        frame.set_pace(Pace::Joined);
        frame.play(pass, 2);
    }
    static HURRIED: Sensor = PART.with_sequencer(unbroken);
    let fake = Fake::default();
    let mut camera = Camera::new(fake.board(), nominal(&HURRIED), [0; 32]);
    camera.configure(&Settings::new()).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    fake.take_calls();
    for bursts in [4, 1] {
        camera.step().unwrap();
        assert_eq!(fake.take_calls(), vec![Run; bursts]);
    }
}

#[test]
fn each_burst_of_a_pass_has_its_own_place_in_the_buffer() {
    fn both_arrays(scan: &mut Sequence<'_>) {
        let Some(linear) = Linear::new(scan) else {
            return;
        };
        scan.line();
        let half = scan.end_burst(scan.turnaround());
        linear.scan(scan, half.then(half));
    }
    const DARK: Span = Span::new(Region::UsableDark, 4);
    const CHROMA: &[Span] = &[DARK, Span::new(Region::Active, 8)];
    const LUMA: &[Span] = &[DARK, Span::new(Region::Active, 16), DARK];
    static SCANNER: Sensor = PART
        .sibling("SCANNER", Geometry::linear(CHROMA, LUMA, &[""; 7]))
        .with_sequencer(both_arrays);
    let mut camera = Camera::new(Fake::default().board(), nominal(&SCANNER), [0; 128]);
    let settings = Settings::new().with_channels(Channels::Both).with_lines(1);
    camera.configure(&settings).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    let mut luma = vec![];
    while let Some(line) = camera.next_line().unwrap() {
        luma.extend((line.channel() == Channel::Luma).then(|| line.pixels().to_vec()));
    }
    assert_eq!(luma, [[1; 16], [2; 16]]);
}
