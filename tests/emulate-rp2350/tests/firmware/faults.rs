//! Whatever stops the firmware, the cooler goes off and the sensor goes down in order.

use crate::*;
use ccd_core::Clock;
use ccd_link::Millicelsius;

const LINES: Window = Window::new(0, 0, 1600, 1200);

/// The clock levels went first and the protection last, each with its time to fall.
#[track_caller]
fn assert_down_in_order(rig: &Rig) {
    let switches = rig.switches();
    let [
        _,
        _,
        _,
        (first, 2, false),
        (second, 1, false),
        (third, 0, false),
    ] = switches[..]
    else {
        panic!("{switches:?}")
    };
    assert!(second >= first + SETTLING && third >= second + SETTLING);
    assert_no_rule_broken(rig);
}

/// Does `strike` in a readout of a KAI-2020 whose cooler is running.
fn strike_readout(strike: impl FnOnce(&Rig)) -> Rig {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.set_cooler(Some(Millicelsius::new(0))).unwrap();
    client.use_blocks().unwrap();
    client.configure(&settings().with_window(LINES)).unwrap();
    rig.run_for(Time::from_millis(500));
    let mut frame = client.expose().unwrap();
    frame.next_line().unwrap().unwrap();
    rig.run_until_rises(Clock::H2, 800);
    assert!(rig.chip().board.cooler.duty() > 0.0);
    strike(&rig);
    std::mem::forget(frame);
    drop(client);
    rig
}

fn assert_rescued(strike: impl FnOnce(&Rig)) {
    let rig = strike_readout(strike);
    rig.run_until_switched(4);
    assert_eq!(rig.chip().board.cooler.duty(), 0.0);
    rig.run_until_restart();
    assert_down_in_order(&rig);
    assert_eq!(
        rig.connect(&mut [0; BUFFER]).description().sensor(),
        "KAI-2020"
    );
}

#[test]
fn a_panic_powers_down_and_the_camera_comes_back() {
    assert_rescued(|rig| rig.force_panic());
}

#[test]
fn a_hard_fault_powers_down() {
    assert_rescued(|rig| rig.force_fault());
}

#[test]
fn a_hang_with_interrupts_off_powers_down_before_the_reset() {
    assert_rescued(|rig| rig.force_hang());
}

#[test]
fn a_host_that_vanishes_leaves_the_sensor_down_and_warming_and_the_next_host_is_served() {
    let rig = strike_readout(|rig| rig.run_until_switched(6));
    assert_down_in_order(&rig);
    let mut buffer = [0; BUFFER];
    let mut client = rig.connect(&mut buffer);
    assert_eq!(client.climate().unwrap().cooler().set_point(), None);
    assert_eq!(rig.restarts(), 0);
}

#[test]
fn dma_that_is_late_spoils_the_frame_aloud() {
    for (channel, words) in [(0, "stalled"), (2, "overrun")] {
        let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020, EXPOSURE), [0; BUFFER]);
        let mut client = rig.connect(&mut buffer);
        client.use_blocks().unwrap();
        client.configure(&settings().with_window(LINES)).unwrap();
        let mut frame = client.expose().unwrap();
        frame.next_line().unwrap().unwrap();
        rig.run_until_rises(Clock::V1, 1);
        rig.run_until_rises(Clock::H2, 800);
        rig.delay_dma(channel, Time::from_micros(5));
        let error = (0..20).find_map(|_| frame.next_line().err());
        assert!(error.unwrap().to_string().contains(words));
        assert_eq!(rig.switches().len(), 6);
    }
}

#[test]
fn an_ft232h_that_is_still_a_uart_is_not_driven_against() {
    let rig = Rig::with_link(&Camera::KAI_2020, EXPOSURE, emulate_rp2350::Ft232h::blank());
    rig.run_for(Time::from_millis(700));
    assert_eq!((rig.switches().len(), rig.restarts()), (0, 0));
}
