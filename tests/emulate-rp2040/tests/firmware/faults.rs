//! Whatever stops the firmware, the sensor goes down in order.

use crate::service::run_to_first_line;
use crate::*;
use ccd_core::Clock;

/// The firmware's settling time.
const SETTLING: Time = Time::from_millis(80);

/// The clock levels went first and the protection last, each with its time to fall.
#[track_caller]
pub(crate) fn assert_down_in_order(rig: &Rig) {
    let switches = rig.switches();
    let [.., (first, 2, false), (second, 1, false), (third, 0, false)] = switches[..] else {
        panic!("{switches:?}")
    };
    for (before, after) in [(first, second), (second, third)] {
        assert!(after.as_nanos() - before.as_nanos() >= SETTLING.as_nanos());
    }
    assert_eq!(switches.len(), 6);
}

/// The camera waits 3 s for a host that it last heard up to 0.3 s ago, and then powers down.
#[track_caller]
pub(crate) fn assert_gives_up(rig: &Rig) {
    rig.hurry(Time::from_millis(2_650));
    assert_eq!(rig.switches().len(), 3);
    rig.hurry(Time::from_millis(400));
    rig.run_for(SETTLING.scaled(7, 2));
    assert_down_in_order(rig);
    assert_eq!(rig.restarts(), 0);
}

/// Does `strike` in a readout of a new KAI-2020 camera, and runs until the chip has restarted.
fn strike_readout(strike: impl FnOnce(&Rig)) -> Rig {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings()).unwrap();
    let frame = client.expose().unwrap();
    run_to_first_line(&rig);
    strike(&rig);
    rig.run_until_restart();
    assert_down_in_order(&rig);
    drop(frame);
    drop(client);
    rig
}

#[test]
fn a_panic_in_the_middle_of_a_line_powers_down_and_the_camera_comes_back() {
    let rig = strike_readout(|rig| {
        rig.run_until_rises(Clock::H2, 800);
        rig.force_panic();
    });
    assert_no_rule_broken(&rig);
    assert_eq!(
        rig.connect(&mut [0; BUFFER]).description().sensor(),
        "KAI-2020"
    );
}

#[test]
fn a_hard_fault_in_a_row_shift_powers_down() {
    assert_no_rule_broken(&strike_readout(|rig| rig.force_fault()));
}

#[test]
fn a_hang_with_interrupts_off_powers_down_before_the_reset() {
    assert_no_rule_broken(&strike_readout(|rig| rig.force_hang()));
}

#[test]
fn a_panic_with_the_shutter_open_and_vdd_off_closes_it_and_powers_down() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAF_16801, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client
        .configure(&settings().with_glow_suppression())
        .unwrap();
    let _frame = client.expose().unwrap();
    rig.run_until_rises(Clock::Shutter, 1);
    rig.force_panic();
    rig.run_for(Time::from_micros(500));
    assert!(!rig.bench().levels().contains(Clock::Shutter));
    rig.run_until_restart();

    let switches = rig.switches();
    let [.., (_, 1, false), (gates, 2, false), (diodes, 0, false)] = switches[..] else {
        panic!("{switches:?}")
    };
    assert!(diodes.as_nanos() - gates.as_nanos() >= SETTLING.as_nanos());
    assert_no_rule_broken(&rig);
}

#[test]
fn a_host_that_vanishes_in_a_readout_leaves_the_sensor_powered_down() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client
        .configure(&settings().with_window(Window::new(0, 0, 1600, 1200)))
        .unwrap();
    let mut frame = client.expose().unwrap();
    frame.next_line().unwrap().unwrap();
    assert_gives_up(&rig);
    assert_no_rule_broken(&rig);
}
