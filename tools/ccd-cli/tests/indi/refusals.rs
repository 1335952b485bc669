//! Bad messages and bad frames. The driver goes on after each.

use crate::camera;
use crate::driver::{Driver, connected};
use crate::firmware::Housing;
use crate::frames::{WINDOW, scene};
use std::sync::atomic::Ordering;

#[test]
fn a_bad_value_is_refused_with_its_cause_and_changes_nothing() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame([101, 203, 1, 20]);
        driver.set("Number", "CCD_BINNING", &[("HOR_BIN", "2")]);
        assert_eq!(
            driver
                .expect_alert("CCD_BINNING", "holds no bin of 2 x 1")
                .values,
            ["1", "1"]
        );
        driver.frame(WINDOW);
        let long = "x".repeat(2_000);
        for (kind, name, values, cause) in [
            (
                "Number",
                "CCD_EXPOSURE",
                &[("CCD_EXPOSURE_VALUE", "-1")][..],
                "-1, outside 0 to 36000",
            ),
            (
                "Number",
                "CCD_EXPOSURE",
                &[("CCD_EXPOSURE_VALUE", "nan")],
                "no number",
            ),
            (
                "Number",
                "CCD_EXPOSURE",
                &[("CCD_EXPOSURE_VALUE", "1e-9")],
                "1 ns",
            ),
            ("Number", "CCD_EXPOSURE", &[], "with a value"),
            (
                "Text",
                "CCD_EXPOSURE",
                &[("CCD_EXPOSURE_VALUE", "1")],
                "newNumberVector",
            ),
            (
                "Number",
                "CCD_FRAME",
                &[("X", "0"), ("WIDTH", "1601")],
                "outside 1 to 1600",
            ),
            (
                "Number",
                "CCD_FRAME",
                &[("X", "1590")],
                "beyond the sensor's 1600",
            ),
            ("Number", "CCD_FRAME", &[("Z", "1")], "no element Z"),
            ("Number", "CCD_BINNING", &[("HOR_BIN", "0")], "outside 1 to"),
            (
                "Number",
                "CCD_BINNING",
                &[("HOR_BIN", "1.5")],
                "whole number",
            ),
            ("Number", "CCD_GAIN", &[("GAIN", "7")], "outside 1 to 6"),
            ("Number", "CCD_INFO", &[("CCD_MAX_X", "1")], "cannot be set"),
            (
                "Switch",
                "CCD_FRAME_TYPE",
                &[("FRAME_DARK", "On"), ("FRAME_BIAS", "On")],
                "only one",
            ),
            (
                "Switch",
                "CCD_FRAME_TYPE",
                &[("FRAME_LIGHT", "Off")],
                "must be on",
            ),
            (
                "Switch",
                "CCD_FRAME_TYPE",
                &[("FRAME_DARK", "yes")],
                "not On or Off",
            ),
            ("Switch", "SIMULATION", &[("ENABLE", "On")], "disconnect"),
            ("Text", "CCD_SENSOR", &[("PART", "KAI-1")], "no such sensor"),
            (
                "Text",
                "FITS_HEADER",
                &[("FITS_OBJECT", &long)],
                "the most is 1024",
            ),
        ] {
            driver.set(kind, name, values);
            driver.expect_alert(name, cause);
        }
        let oversized = format!(
            "<newTextVector><oneText>{}</oneText></newTextVector>",
            "x".repeat(1 << 20)
        );
        for (bad, cause) in [
            ("<newNumberVector><oneNumber></newNumberVector>", "refused"),
            (&oversized, "longer than 65536"),
            (
                "<newTextVector device='CCD Link' name='NONE'/>",
                "no property 'NONE'",
            ),
        ] {
            driver.write(bad);
            driver.until(|said| said.tag == "message" && said.get("message").contains(cause));
        }
        let image = driver.take("0.1");
        image.assert_shows(scene, WINDOW, 1, 10.0);
        assert_eq!(image.card("FRAME"), Some("Light"));
    });
}

#[test]
fn a_damaged_frame_is_an_alert_and_never_an_image() {
    let housing = Housing::default();
    connected(camera(), &housing, |driver, _| {
        driver.frame([0, 0, 1_600, 40]);
        *housing.spoils_in.lock().unwrap() = Some(20_000);
        driver.expose("0.1");
        driver.expect_alert("CCD_EXPOSURE", "damaged");
        driver
            .take("0.1")
            .assert_shows(scene, [0, 0, 1_600, 40], 1, 10.0);
        assert_eq!(driver.images_sent(), 1);
    });
}

#[test]
fn an_unplugged_camera_is_an_alert_and_can_be_connected_again() {
    let (home, housing) = (tempfile::tempdir().unwrap(), Housing::default());
    let mut driver = Driver::start(home.path());
    driver.change("Text", "DEVICE_PORT", &[("PORT", "missing")]);
    driver.set("Switch", "CONNECTION", &[("CONNECT", "On")]);
    driver.expect_alert("CONNECTION", "cannot open missing");

    camera().run(&housing, |port| {
        driver.connect(port);
        housing.pauses_in.store(100_000, Ordering::Relaxed);
        driver.expose("0.1");
        housing.at_pause(|| housing.unplugged.store(true, Ordering::Relaxed));
        driver.expect_alert("CCD_EXPOSURE", "check the cable");
        driver.until(|said| said.tag == "delProperty" && said.get("name") == "CCD1");
        assert_eq!(
            driver.expect_alert("CONNECTION", port).values,
            ["Off", "On"]
        );
    });
    camera().run(&housing, |port| {
        driver.connect(port);
        driver.frame(WINDOW);
        driver.take("0.1").assert_shows(scene, WINDOW, 1, 10.0);
    });
    // Between frames too.
    driver.expect_alert("CONNECTION", "check the cable");
    assert_eq!(driver.images_sent(), 1);
}
