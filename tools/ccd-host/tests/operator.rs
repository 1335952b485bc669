//! An operator at work on the simulated camera.

use ccd_core::board::{Adjustment, Gain};
use ccd_core::{Settings, Time, Window};
use ccd_host::operator::{Activity, Cooling, Operator, Order, Status};
use ccd_host::{Camera, ErrorKind, Parts};
use ccd_link::Millicelsius;
use std::time::Duration;

fn operator() -> Operator {
    let part = Parts::built_in().find("kai-2020").unwrap();
    Operator::new(Camera::simulate(&part).unwrap()).unwrap()
}

fn order(exposure: Time) -> Order {
    let window = Settings::new().with_window(Window::new(700, 500, 40, 20));
    Order::new(window.with_exposure(exposure))
}

#[track_caller]
fn until(operator: &Operator, test: impl Fn(&Status) -> bool) -> Status {
    let status = operator.wait_for(Duration::from_secs(60), &test);
    assert!(test(&status), "{status:?}");
    status
}

#[track_caller]
fn exposure_taken(operator: &Operator) -> Time {
    let status = until(operator, |status| status.activity() == Activity::Idle);
    assert_eq!(status.percent_done(), 100);
    status.outcome().unwrap().unwrap().shot().exposure()
}

#[test]
fn a_frame_outlasts_a_refusal_an_abort_and_the_connection() {
    let (operator, time) = (operator(), Time::from_millis(50));
    operator.start(order(time).stoppable()).unwrap();
    operator.stop();
    assert_eq!(exposure_taken(&operator), time);

    assert!(operator.start(order(Time::from_nanos(1))).is_err());
    operator.abort();
    operator.close().unwrap();
    let refusal = operator.start(order(time)).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Lost);
    let frame = operator.take_outcome().unwrap().unwrap();
    assert_eq!(frame.pixels().len(), 40 * 20);
    assert!(operator.status().outcome().is_none());
}

#[test]
fn a_long_exposure_counts_down_bars_another_and_can_be_aborted_or_stopped() {
    let (operator, long) = (operator(), Time::from_secs(600));
    let order = order(long).stoppable();
    assert_eq!(operator.start(order).unwrap().exposure(), long);
    assert_ne!(operator.status().activity(), Activity::Idle);
    until(&operator, |status| status.time_left() < long.into());
    let refusals = [operator.start(order), operator.preview(order)];
    assert_eq!(
        refusals.map(|it| it.unwrap_err().kind()),
        [ErrorKind::Invalid; 2]
    );
    operator.abort();
    let status = operator.status();
    assert!(status.activity() == Activity::Idle && status.outcome().is_none());

    operator.start(order).unwrap();
    until(&operator, |status| status.activity() == Activity::Exposing);
    operator.stop();
    assert!(exposure_taken(&operator) < Time::from_secs(60));
}

#[test]
fn a_bulb_that_is_not_stopped_ends_by_itself() {
    let (operator, time) = (operator(), Time::from_millis(3_100));
    let began = std::time::Instant::now();
    operator.start(order(time).stoppable()).unwrap();
    assert!(exposure_taken(&operator) > Time::ZERO);
    assert!(began.elapsed() > Duration::from_millis(2_900));
}

#[test]
fn a_preview_tells_the_gain_that_the_converter_would_have() {
    let gain = Adjustment::new().with_gain(Gain::from_thousandths(5_700));
    let order = order(Time::from_millis(50)).with_adjustment(gain);
    let shot = operator().preview(order).unwrap();
    // The AD9826's code 62: 6 / (1 + 5 / 63).
    assert_eq!(shot.response().unwrap().gain().as_thousandths(), 5_559);
}

#[test]
fn the_cooler_reaches_its_goal_during_an_exposure_and_warms_up_again() {
    let (operator, goal) = (operator(), Some(Millicelsius::new(22_000)));
    let refusal = operator.set_cooler(Some(Millicelsius::new(-41_000)));
    assert!(refusal.unwrap_err().to_string().contains("-40 C"));
    operator.start(order(Time::from_secs(600))).unwrap();
    operator.set_cooler(goal).unwrap();
    let held = until(&operator, |status| status.cooling() == Cooling::Holding);
    assert!(held.climate().unwrap().temperature() <= Some(Millicelsius::new(22_500)));
    assert_eq!((held.goal(), held.activity()), (goal, Activity::Exposing));

    operator.set_cooler(None).unwrap();
    let warm = until(&operator, |status| status.cooling() != Cooling::Warming);
    let air = Some(Millicelsius::new(25_000));
    assert_eq!(warm.climate().unwrap().temperature(), air);
}
