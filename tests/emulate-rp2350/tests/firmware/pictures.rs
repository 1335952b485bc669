//! Right pixels from every area sensor, with the slowest gate edges that its datasheet allows.

use crate::*;
use ccd_core::Clock;

/// The firmware measures no rail, so its pins cannot show a plan for other voltages than the board's.
fn assert_plans_for_its_supplies(rig: &Rig, camera: &Camera) {
    let plan = rig.constant("POWER").as_chunks().0;
    for (rail, millivolts) in camera.layout.supplies.concat() {
        assert!(
            plan.contains(&millivolts.to_le_bytes()),
            "the image has not checked {rail:?} at {millivolts} mV"
        );
    }
}

/// Gives the clocks that moved.
fn assert_reads(camera: &Camera, window: Window) -> ccd_core::Levels {
    let (rig, mut buffer) = (Rig::new(camera, EXPOSURE), [0; BUFFER]);
    assert_plans_for_its_supplies(&rig, camera);
    let mut client = rig.connect(&mut buffer);
    assert!(client.use_blocks().unwrap());
    client.configure(&settings().with_window(window)).unwrap();
    let (checked, edges) =
        rig.trace(|| check_rows(&rig, &mut client, window, window.height().into()));
    checked.unwrap();
    client.release().unwrap();
    assert_no_rule_broken(&rig);
    assert_eq!(rig.switches().len(), 6);
    edges
        .iter()
        .fold(Default::default(), |all, edge| all | edge.levels)
}

#[test]
fn the_kai_2020_dumps_its_way_to_a_window() {
    assert!(assert_reads(&Camera::KAI_2020, Window::new(101, 200, 48, 6)).contains(Clock::Dump));
}

#[test]
fn the_kai_4021_reads_a_window() {
    assert_reads(&Camera::KAI_4021, WINDOW);
}

#[test]
fn the_kai_11002_reads_a_window() {
    assert_reads(&Camera::KAI_11002, WINDOW);
}

#[test]
fn the_kai_08051_reads_a_window() {
    assert_reads(&Camera::KAI_08051, WINDOW);
}

#[test]
fn the_kai_16050_dumps_its_way_to_whole_lines_and_reads_them_while_the_link_is_busy() {
    assert!(assert_reads(&Camera::KAI_16050, Window::new(0, 40, 4896, 40)).contains(Clock::Dump));
}

#[test]
fn the_kaf_16801_reads_a_window_behind_its_shutter() {
    assert!(assert_reads(&Camera::KAF_16801, WINDOW).contains(Clock::Shutter));
}

#[test]
fn a_host_of_the_first_release_gets_its_own_packets() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    check_rows(&rig, &mut client, WINDOW, 6).unwrap();
    assert_no_rule_broken(&rig);
}

#[test]
fn a_host_that_pauses_loses_nothing_and_is_told() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.use_blocks().unwrap();
    client
        .configure(&settings().with_window(Window::new(0, 0, 1600, 64)))
        .unwrap();
    let mut frame = client.expose().unwrap();
    for y in 0..64 {
        let line = frame.next_line().unwrap().unwrap();
        for (x, pixel) in (0..).zip(line.pixels()) {
            assert!((f64::from(pixel) - f64::from(Rig::BLACK) - rig.counts(x, y)).abs() <= 1.0);
        }
        if y == 0 {
            rig.run_for(Time::from_millis(100));
        }
    }
    assert!(frame.next_line().unwrap().is_none());
    assert!(frame.stall().unwrap() > Time::from_millis(50));
    assert_no_rule_broken(&rig);
}

#[test]
fn the_processor_sleeps_through_an_exposure() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let _frame = client.expose().unwrap();
    rig.run_until_rises(Clock::Sub, 1);
    let asleep = (0..1000).filter(|_| {
        rig.run_for(Time::from_micros(10));
        rig.chip().is_asleep()
    });
    assert!(asleep.count() > 950);
}
