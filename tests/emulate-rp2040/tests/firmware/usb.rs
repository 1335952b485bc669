//! The USB images, with a host that enumerates them and polls.

use crate::faults::assert_gives_up;
use crate::*;
use ccd_core::Clock;

/// Enough to fill every buffer between the sensor and the host.
const WIDE: Window = Window::new(0, 0, 1600, 12);

#[test]
fn it_enumerates_for_a_host_that_does_not_wait() {
    let rig = Rig::new(&Camera::KAI_2020_USB, EXPOSURE);
    let identity = rig.usb().identity().unwrap().clone();
    assert_eq!(identity.numbers, (0x1209, 0x0001));
    assert_eq!(identity.control_packet, 64);
    assert_eq!(identity.product.as_deref(), Some("CCD camera"));
    assert_eq!(identity.serial_number.as_deref(), Some(SERIAL_NUMBER));
    let mut buffer = [0; BUFFER];
    let mut client = rig.connect(&mut buffer);
    assert_eq!(
        client.details().unwrap().serial_number(),
        Some(SERIAL_NUMBER)
    );
}

/// Takes `window` from a new camera, and does `meanwhile` once the exposure is asked for.
fn assert_delivers(camera: &'static Camera, window: Window, meanwhile: impl FnOnce(&Rig)) -> Rig {
    let exposure = EXPOSURE.max(camera.shutter_time);
    let (rig, mut buffer) = (Rig::new(camera, exposure), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client
        .configure(&settings().with_exposure(exposure).with_window(window))
        .unwrap();
    let lines = take_rows(&mut client, window.height(), || meanwhile(&rig));
    drop(client);
    assert_shows(&rig, &lines.unwrap(), window, 1);
    assert_no_rule_broken(&rig);
    rig
}

#[test]
fn whole_lines_come_with_control_requests_in_the_power_up_and_in_the_readout() {
    assert_delivers(&Camera::KAI_2020_USB, WIDE, |rig| {
        rig.run_until_switched(1);
        rig.usb().reopen();
        rig.run_until_open();
        assert_eq!(rig.switches().len(), 1, "it answered at once");
        rig.run_until_rises(Clock::V2Third, 1);
        rig.run_for(Time::from_millis(3));
        rig.usb().reopen();
    });
    assert_delivers(&Camera::KAF_16801_USB, Window::new(0, 0, 4096, 3), |_| ());
}

#[test]
fn a_host_that_stalls_for_a_while_loses_nothing() {
    assert_delivers(&Camera::KAI_2020_USB, WIDE, |rig| {
        rig.run_until_rises(Clock::V2Third, 1);
        rig.usb().is_stalled = true;
        rig.run_for(Time::from_millis(30));
        let ((), edges) = rig.trace(|| rig.run_for(Time::from_millis(20)));
        let is_waiting = edges.iter().all(|edge| !edge.levels.contains(Clock::V2));
        assert!(is_waiting, "no row moves once the queue is full");
        rig.usb().is_stalled = false;
    });
}

#[test]
fn a_pulled_cable_powers_the_sensor_down_and_the_camera_comes_back() {
    let (rig, mut buffer) = (Rig::new(&Camera::KAI_2020_USB, EXPOSURE), [0; BUFFER]);
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings().with_window(WIDE)).unwrap();
    let mut frame = client.expose().unwrap();
    frame.next_line().unwrap().unwrap();
    rig.usb().set_plugged(false);
    rig.run_for(Time::from_millis(10));
    assert_gives_up(&rig);

    rig.usb().set_plugged(true);
    rig.run_until_open();
    let mut buffer = [0; BUFFER];
    let mut client = rig.connect(&mut buffer);
    client.configure(&settings().with_flushes(1)).unwrap();
    let lines = take_rows(&mut client, WINDOW.height(), || ());
    assert_shows(&rig, &lines.unwrap(), WINDOW, 1);
    assert_eq!(rig.restarts(), 0);
    assert_no_rule_broken(&rig);
}

#[test]
fn only_the_pi_4_image_offers_no_packet_in_the_last_200_us_of_a_frame() {
    let latest_offer = |camera| {
        let rig = assert_delivers(camera, WIDE, |_| ());
        rig.chip().latest_usb_offer()
    };
    let limit = Time::from_micros(800);
    let careful = latest_offer(&Camera::KAI_2020_PI_4);
    assert!(careful < limit, "a packet was offered at {careful}");
    assert!(latest_offer(&Camera::KAI_2020_USB) >= limit);
}
