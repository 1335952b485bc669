//! The cooler, the time between frames, and each way to leave.

use crate::cooling::cool_to;
use crate::driver::{Driver, connected};
use crate::firmware::{Firmware, Housing};
use crate::frames::WINDOW;
use crate::{camera, wait_until};
use ccd_link::Ending;
use std::process::Command;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

#[test]
fn the_cooler_is_followed_between_and_during_exposures_and_its_failure_is_an_alert() {
    let housing = Housing::cooled();
    connected(
        Firmware {
            slowness: 2,
            ..camera()
        },
        &housing,
        |driver, _| {
            cool_to(driver, "-10");
            driver.frame(WINDOW);
            let image = driver.take("0");
            assert_eq!(
                ["CCD-TEMP", "SET-TEMP", "COOLPOWR"].map(|key| image.number(key)),
                [-10.0, -10.0, 40.0]
            );

            driver.expose("600");
            driver.expect("CCD_EXPOSURE", "Busy");
            cool_to(driver, "-12.5");
            driver.set("Switch", "CCD_COOLER", &[("COOLER_OFF", "On")]);
            driver.until(|said| said.get("name") == "CCD_COOLER_POWER" && said.number() == 0.0);
            assert!(driver.expect("CCD_EXPOSURE", "Busy").number() > 500.0);

            housing.cooler_has_failed.store(true, Ordering::Relaxed);
            driver.expect_alert("CCD_COOLER", "thermistor");
        },
    );
}

#[test]
fn the_camera_stays_awake_between_frames() {
    let housing = Housing::default();
    connected(
        Firmware {
            slowness: 1,
            ..camera()
        },
        &housing,
        |driver, _| {
            driver.frame(WINDOW);
            driver.take("0");
            thread::sleep(Duration::from_secs(4));
            assert_eq!(*housing.endings.lock().unwrap(), []);
        },
    );
}

#[test]
fn a_disconnection_the_end_of_input_and_sigterm_each_warm_up_and_power_down() {
    let disconnect = |driver: &mut Driver| {
        driver.set("Switch", "CONNECTION", &[("DISCONNECT", "On")]);
        driver.expect("CONNECTION", "Idle");
        driver.process.stdin = None;
    };
    let close = |driver: &mut Driver| driver.process.stdin = None;
    for leave in [disconnect, close, terminate] {
        let housing = Housing::cooled();
        connected(camera(), &housing, |driver, _| {
            cool_to(driver, "-5");
            // Writing a file must not change what a signal does.
            driver.change("Switch", "CONFIG_PROCESS", &[("CONFIG_SAVE", "On")]);
            driver.expose("600");
            driver.until(|said| said.get("name") == "CCD_EXPOSURE" && said.number() < 600.0);
            leave(driver);
            assert_ends_in_order(driver, &housing);
        });
    }
}

#[test]
fn a_reader_that_has_stalled_does_not_hold_up_the_end() {
    let close = |driver: &mut Driver| driver.process.stdin = None;
    for leave in [terminate, close] {
        let housing = Housing::cooled();
        connected(camera(), &housing, |driver, _| {
            cool_to(driver, "-5");
            // More than a pipe holds.
            driver.frame([0, 0, 1_600, 40]);
            driver.stall_at_next_image();
            driver.expose("0");
            driver.await_stall();
            leave(driver);
            assert_ends_in_order(driver, &housing);
        });
    }
}

fn terminate(driver: &mut Driver) {
    let id = driver.process.id().to_string();
    assert!(Command::new("kill").arg(id).status().unwrap().success());
}

#[track_caller]
fn assert_ends_in_order(driver: &mut Driver, housing: &Housing) {
    wait_until(|| driver.process.try_wait().unwrap().is_some());
    assert!(driver.process.wait().unwrap().success());
    wait_until(|| !housing.endings.lock().unwrap().is_empty());
    assert_eq!(*housing.endings.lock().unwrap(), [Ending::Released]);
    assert_eq!(*housing.set_point.lock().unwrap(), None);
}
