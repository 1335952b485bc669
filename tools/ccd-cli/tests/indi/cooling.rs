//! The cooler's ramp, its limit, and what is saved of it.

use crate::driver::{Driver, connected};
use crate::firmware::Housing;
use crate::settings::press;
use crate::{camera, wait_until};
use ccd_link::Millicelsius;
use std::time::Instant;

fn ask_for(driver: &mut Driver, celsius: &str) {
    let goal = [("CCD_TEMPERATURE_VALUE", celsius)];
    driver.set("Number", "CCD_TEMPERATURE", &goal);
    driver.expect("CCD_TEMPERATURE", "Busy");
}

pub(crate) fn cool_to(driver: &mut Driver, celsius: &str) {
    ask_for(driver, celsius);
    assert_eq!(driver.expect("CCD_TEMPERATURE", "Ok").values, [celsius]);
}

fn set_point(housing: &Housing) -> Option<i32> {
    housing.set_point.lock().unwrap().map(Millicelsius::get)
}

#[test]
fn the_set_point_never_runs_ahead_of_the_ramp() {
    let housing = Housing::cooled();
    connected(camera(), &housing, |driver, _| {
        driver.change("Number", "CCD_TEMP_RAMP", &[("RAMP_SLOPE", "30")]);
        let began = Instant::now();
        ask_for(driver, "-1");
        wait_until(|| {
            let set_point = set_point(&housing).unwrap_or(0);
            assert!(f64::from(-set_point) <= 500.0 * began.elapsed().as_secs_f64());
            set_point == -1_000
        });
        driver.expect("CCD_TEMPERATURE", "Ok");
    });
}

#[test]
fn the_simulation_has_a_cooler() {
    let home = tempfile::tempdir().unwrap();
    let mut driver = Driver::start(home.path());
    driver.change("Switch", "SIMULATION", &[("ENABLE", "On")]);
    driver.connect("none");
    ask_for(&mut driver, "24");
    assert!((driver.expect("CCD_TEMPERATURE", "Ok").number() - 24.0).abs() <= 0.2);
    driver.frame([0, 0, 4, 4]);
    assert!(driver.take("0").number("COOLPOWR") > 0.0);
}

#[test]
fn a_cooler_at_full_power_that_stops_short_says_so_and_goes_on() {
    let housing = Housing::cooled();
    connected(camera(), &housing, |driver, _| {
        ask_for(driver, "-30");
        let alert = driver.expect_alert("CCD_TEMPERATURE", "full power");
        assert_eq!(
            (alert.number(), set_point(&housing)),
            (-20.0, Some(-30_000))
        );
        cool_to(driver, "-15");
    });
}

#[test]
fn the_set_point_is_saved_and_the_cooler_resumes_only_if_it_was_on() {
    let housing = Housing::cooled();
    let home = tempfile::tempdir().unwrap();
    camera().run(&housing, |port| {
        let reconnect = |driver: &mut Driver| {
            press(driver, "CONFIG_SAVE");
            driver.process.stdin = None;
            driver.process.wait().unwrap();
            assert_eq!(set_point(&housing), None);
            *driver = Driver::start(home.path());
            driver.connect(port);
        };
        let mut driver = Driver::start(home.path());
        driver.connect(port);
        // The sensor never gets there, so the reading cannot pass for the set point.
        ask_for(&mut driver, "-25");
        reconnect(&mut driver);
        wait_until(|| set_point(&housing) == Some(-25_000));

        driver.set("Switch", "CCD_COOLER", &[("COOLER_OFF", "On")]);
        reconnect(&mut driver);
        driver.frame([0, 0, 4, 4]);
        assert_eq!(driver.take("0").card("SET-TEMP"), None);
        driver.set("Switch", "CCD_COOLER", &[("COOLER_ON", "On")]);
        wait_until(|| set_point(&housing) == Some(-25_000));

        // Neither button may warm a cold sensor.
        press(&mut driver, "CONFIG_LOAD");
        press(&mut driver, "CONFIG_DEFAULT");
        assert_eq!(driver.take("0").number("SET-TEMP"), -25.0);
    });
}
