//! The gain, the shutter, and the ways to read the sensor.

use crate::camera;
use crate::driver::connected;
use crate::firmware::{Firmware, Housing};
use crate::frames::{WINDOW, scene};
use ccd_core::Time;
use ccd_sim::Scene;

#[test]
fn the_gain_has_a_step_and_shows_what_the_converter_makes_of_it() {
    connected(camera(), &Housing::default(), |driver, _| {
        assert_eq!(driver.definition("CCD_GAIN").unwrap().each("step"), ["0.1"]);
        driver.frame(WINDOW);
        // The AD9826's gain is 6 / (1 + 5 (63 - code) / 63), here with codes 0, 50 and 62.
        for (asked, set) in [("1", 1.0), ("3", 2.953), ("2.953", 2.953), ("5.7", 5.559)] {
            let said = driver.change("Number", "CCD_GAIN", &[("GAIN", asked)]);
            assert_eq!([said.number(), driver.take("0").number("GAIN")], [set; 2]);
        }
        // The camera cannot be asked while it exposes.
        driver.expose("600");
        driver.change("Number", "CCD_GAIN", &[("GAIN", "3")]);
        driver.expose("0");
        assert_eq!(driver.expect("CCD_GAIN", "Ok").number(), 2.953);
    });
}

#[test]
fn an_exposure_that_the_shutter_cuts_short_is_reported_with_a_warning() {
    let firmware = Firmware {
        shutter_time: Time::from_millis(20),
        ..full_frame_sensor()
    };
    connected(firmware, &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        for (seconds, gathered) in [("0.01", 0.005), ("0.03", 0.03)] {
            assert!((driver.take(seconds).number("EXPTIME") - gathered).abs() < 1e-6);
            let warning = "[WARNING] the shutter takes 20 ms to open";
            let log = driver.log.iter();
            let warnings = log.filter(|said| said.get("message").starts_with(warning));
            assert_eq!(warnings.count(), 1);
        }
    });
}

#[test]
fn the_pixel_rate_the_outputs_and_the_overscan_reach_the_camera() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        driver.change("Number", "CCD_PIXEL_RATE", &[("RATE", "5")]);
        driver.set("Number", "CCD_PIXEL_RATE", &[("RATE", "39")]);
        assert_eq!(driver.expect_alert("CCD_PIXEL_RATE", "MHz").number(), 5.0);
        let single = driver.take("0.1");
        assert_eq!(single.number("PIXRATE"), 5e6);

        driver.change("Switch", "CCD_OUTPUTS", &[("OUTPUTS_DUAL", "On")]);
        let dual = driver.take("0.1");
        dual.assert_shows(scene, WINDOW, 1, 10.0);
        assert!(dual.number("LINETIME") < 0.6 * single.number("LINETIME"));

        driver.change("Switch", "CCD_OUTPUTS", &[("OUTPUTS_SINGLE", "On")]);
        let [narrow, wide] = ["10", "30"].map(|pixels| {
            driver.change("Number", "CCD_OVERSCAN", &[("PIXELS", pixels)]);
            driver.take("0.1")
        });
        assert_eq!(wide.size()[0] - narrow.size()[0], 20);
        assert!(narrow.size()[0] >= 50 && narrow.card("BIASSEC").is_some());
    });
}

fn full_frame_sensor() -> Firmware {
    Firmware {
        sensor: &ccd_kaf::KAF_16801,
        scene: Scene::dark(),
        ..Firmware::default()
    }
}

#[test]
fn each_flush_puts_the_exposure_off_by_its_time() {
    let [once, thrice] = ["1", "3"].map(|count| {
        let mut tick = 0.0;
        connected(full_frame_sensor(), &Housing::default(), |driver, _| {
            driver.frame(WINDOW);
            driver.change("Number", "CCD_FLUSHES", &[("COUNT", count)]);
            tick = driver.take("0").number("EXPTICK");
        });
        tick
    });
    assert!((thrice / once - 3.0).abs() < 0.1, "{once} and {thrice}");
}

#[test]
fn quick_skipping_is_for_windows_alone() {
    connected(full_frame_sensor(), &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        driver.change("Number", "CCD_QUICK_SKIP", &[("ROWS", "32")]);
        assert_eq!(driver.take("0").card("ROWSCLR"), Some("32"));
        driver.frame([0, 0, 2, 4_096]);
        assert_eq!(driver.take("0").card("ROWSCLR"), None);
    });
}
