//! The conventions of INDI 2, for which there is no server to try.

use crate::camera;
use crate::driver::{Driver, connected};
use crate::firmware::Housing;
use crate::frames::{WINDOW, scene};

fn send_card(driver: &mut Driver, [name, value, comment]: [&str; 3]) {
    let card = [
        ("KEYWORD_NAME", name),
        ("KEYWORD_VALUE", value),
        ("KEYWORD_COMMENT", comment),
    ];
    driver.set("Text", "FITS_HEADER", &card);
}

fn add_cards(driver: &mut Driver, cards: &[[&str; 3]]) {
    for &card in cards {
        send_card(driver, card);
        driver.expect("FITS_HEADER", "Ok");
    }
}

fn run_fast(driver: &mut Driver, frames: &str, seconds: &str) {
    driver.change("Switch", "CCD_FAST_TOGGLE", &[("INDI_ENABLED", "On")]);
    driver.change("Number", "CCD_FAST_COUNT", &[("FRAMES", frames)]);
    driver.expose(seconds);
}

#[test]
fn elements_are_in_the_order_and_have_the_labels_that_kstars_goes_by() {
    connected(camera(), &Housing::cooled(), |driver, _| {
        let defined = |name| driver.definition(name).unwrap();
        for (name, elements) in [
            (
                "FITS_HEADER",
                "KEYWORD_NAME KEYWORD_VALUE KEYWORD_COMMENT FITS_OBSERVER FITS_OBJECT",
            ),
            ("CCD_TEMP_RAMP", "RAMP_SLOPE RAMP_THRESHOLD"),
            ("CCD_CAPTURE_FORMAT", "INDI_MONO"),
            ("CCD_TRANSFER_FORMAT", "FORMAT_FITS FORMAT_NATIVE"),
            ("CCD_FAST_TOGGLE", "INDI_ENABLED INDI_DISABLED"),
            ("CCD_FAST_COUNT", "FRAMES"),
            (
                "ACTIVE_DEVICES",
                "ACTIVE_TELESCOPE ACTIVE_ROTATOR ACTIVE_FOCUSER ACTIVE_FILTER ACTIVE_SKYQUALITY",
            ),
        ] {
            assert_eq!(defined(name).each("name").join(" "), elements);
        }
        assert_eq!(defined("CCD_CAPTURE_FORMAT").each("label"), ["Mono"]);
        let transfer = defined("CCD_TRANSFER_FORMAT");
        assert_eq!(transfer.each("label"), ["FITS", "Native"]);
        assert_eq!(defined("CCD_FAST_TOGGLE").values, ["Off", "On"]);
        let ramp = defined("CCD_TEMP_RAMP");
        assert_eq!(ramp.values, ["0", "0.2"]);
        assert_eq!(
            [ramp.each("min"), ramp.each("max")],
            [["0", "0.1"], ["30", "2"]]
        );

        driver.change("Switch", "CCD_CAPTURE_FORMAT", &[("INDI_MONO", "On")]);
        driver.change("Switch", "CCD_TRANSFER_FORMAT", &[("FORMAT_NATIVE", "On")]);
        driver.frame(WINDOW);
        driver.take("0.1").assert_shows(scene, WINDOW, 1, 10.0);
    });
}

#[test]
fn a_clients_cards_are_typed_and_kept_until_they_are_cleared() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        add_cards(
            driver,
            &[
                ["Object", "433", "Object"],
                ["Observer", "Ann", ""],
                ["panel", "1", ""],
                ["PANEL", "-12", "of the mosaic"],
                ["SEEING", "1.50", ""],
                ["WEATHER", "inf", ""],
                ["GONE", "1", ""],
                ["GONE", "", ""],
                ["", "", "first remark"],
                ["COMMENT", "second remark", ""],
            ],
        );
        driver.take("0");
        let image = driver.take("0");
        for record in [
            "OBJECT  = '433     '           / Object",
            "OBSERVER= 'Ann     '",
            "PANEL   =                  -12 / of the mosaic",
            "SEEING  =                  1.5",
            "WEATHER = 'inf     '",
            "COMMENT first remark",
            "COMMENT second remark",
        ] {
            assert!(image.records.iter().any(|it| it == record), "{record}");
        }
        assert_eq!(image.card("GONE"), None);

        // An older client's word counts if it is the later one.
        driver.change("Text", "FITS_HEADER", &[("FITS_OBJECT", "M31")]);
        let image = driver.take("0");
        let names = ["OBJECT", "OBSERVER"];
        assert_eq!(names.map(|key| image.card(key).unwrap()), ["M31", "Ann"]);

        add_cards(driver, &[["INDI_CLEAR", "", ""]]);
        let image = driver.take("0");
        assert_eq!(["PANEL", "COMMENT"].map(|key| image.card(key)), [None; 2]);
        assert_eq!(image.card("OBSERVER"), Some("Unknown"));
    });
}

#[test]
fn a_card_that_would_spoil_the_file_is_refused() {
    connected(camera(), &Housing::default(), |driver, _| {
        for (card, cause) in [
            (["", "", ""], "empty"),
            (["", "1", ""], "KEYWORD_NAME"),
            (["NINELETTR", "1", ""], "up to eight"),
            (["A B", "1", ""], "up to eight"),
            (["naxis1", "1", ""], "layout"),
            (["BZERO", "0", ""], "layout"),
            (["END", "0", ""], "layout"),
            (["ROWORDER", "BOTTOM-UP", ""], "layout"),
            (["CHECKSUM", "0", ""], "layout"),
        ] {
            send_card(driver, card);
            driver.expect_alert("FITS_HEADER", cause);
        }
        for number in 0..200 {
            add_cards(driver, &[[&format!("K{number}"), "1", ""]]);
        }
        send_card(driver, ["MORE", "1", ""]);
        driver.expect_alert("FITS_HEADER", "200 cards");
        add_cards(driver, &[["K0", "2", ""]]);
        driver.frame(WINDOW);
        driver.take("0.1").assert_shows(scene, WINDOW, 1, 10.0);
    });
}

#[test]
fn snooped_devices_give_their_cards_and_a_dark_its_time() {
    connected(camera(), &Housing::default(), |driver, _| {
        let (mount, focuser) = ("Telescope Simulator", "Focuser Simulator");
        let position = ("FOCUS_ABSOLUTE_POSITION", "1234567");
        for (device, name, values) in [
            (focuser, "ABS_FOCUS_POSITION", &[position][..]),
            (focuser, "FOCUS_TEMPERATURE", &[("TEMPERATURE", "-3.5")]),
            (
                "Rotator Simulator",
                "ABS_ROTATOR_ANGLE",
                &[("ANGLE", "91.25")],
            ),
            ("SQM", "SKY_QUALITY", &[("SKY_BRIGHTNESS", "21.3")]),
            (mount, "EQUATORIAL_COORD", &[("RA", "5.5"), ("DEC", "-5")]),
            (mount, "EQUATORIAL_EOD_COORD", &[("RA", "7"), ("DEC", "1")]),
        ] {
            assert!(driver.log.iter().any(|said| {
                said.tag == "getProperties"
                    && [said.get("device"), said.get("name")] == [device, name]
            }));
            driver.set_of(device, "set", "Number", name, values);
        }
        driver.frame(WINDOW);
        let image = driver.take("0.1");
        let cards = ["FOCUSPOS", "FOCUSTEM", "ROTATANG", "MPSAS", "RA", "DEC"];
        assert_eq!(
            cards.map(|key| image.card(key).unwrap()),
            ["1234567", "-3.5", "91.25", "21.3", "82.5", "-5.0"]
        );
        assert_eq!(image.card("TELESCOP"), Some(mount));
        assert_eq!(image.card("DARKTIME"), None);

        add_cards(driver, &[["TELESCOP", "Newtonian", ""]]);
        driver.change("Text", "ACTIVE_DEVICES", &[("ACTIVE_FOCUSER", "")]);
        driver.change("Switch", "CCD_FRAME_TYPE", &[("FRAME_DARK", "On")]);
        let image = driver.take("0.1");
        assert_eq!(
            ["TELESCOP", "FOCUSPOS", "DARKTIME"].map(|key| image.card(key)),
            [Some("Newtonian"), None, Some("0.1")]
        );
    });
}

#[test]
fn fast_exposures_start_before_each_upload_and_count_down() {
    connected(camera(), &Housing::default(), |driver, _| {
        driver.frame(WINDOW);
        run_fast(driver, "2", "0.5");
        assert_eq!(driver.expect("CCD_FAST_COUNT", "Busy").number(), 1.0);
        let next = driver.until(|said| ["CCD_EXPOSURE", "CCD1"].contains(&said.get("name")));
        assert_eq!((next.get("state"), next.number()), ("Busy", 0.5));
        driver.expect("CCD1", "Ok");
        assert_eq!(driver.expect("CCD_FAST_COUNT", "Idle").number(), 1.0);
        assert_eq!(driver.image().number("EXPTIME"), 0.5);

        run_fast(driver, "50", "600");
        driver.set("Switch", "CCD_ABORT_EXPOSURE", &[("ABORT", "On")]);
        assert_eq!(driver.expect("CCD_FAST_COUNT", "Idle").number(), 1.0);

        driver.change("Switch", "CCD_FAST_TOGGLE", &[("INDI_DISABLED", "On")]);
        driver.change("Number", "CCD_FAST_COUNT", &[("FRAMES", "5")]);
        driver.take("0.1");
        assert_eq!(driver.images_sent(), 3);

        driver.change("Switch", "UPLOAD_MODE", &[("UPLOAD_LOCAL", "On")]);
        run_fast(driver, "4", "0");
        let counts = [(); 4].map(|()| driver.expect("CCD_FAST_COUNT", "").number());
        assert_eq!(counts, [3.0, 2.0, 1.0, 1.0]);
        assert!(driver.expect("CCD_FILE_PATH", "Ok").values[0].ends_with("IMAGE_004.fits"));
    });
}

#[test]
fn an_upload_that_outlasts_the_next_frame_ends_the_run_and_loses_no_image() {
    let housing = Housing::default();
    connected(camera(), &housing, |driver, _| {
        // More than a pipe holds.
        driver.frame([0, 0, 1_600, 40]);
        driver.stall_at_next_image();
        run_fast(driver, "1000", "0.01");
        let mut alert = None;
        while alert.is_none() {
            // A busy machine may need more than one such stall to finish the next frame.
            driver.await_stall();
            std::thread::sleep(std::time::Duration::from_secs(1));
            driver.stall_at_next_image();
            driver.read_on();
            driver.expect("CCD1", "Ok");
            let count = driver.expect("CCD_FAST_COUNT", "");
            alert = Some(count).filter(|count| count.get("state") == "Idle");
        }
        driver.await_stall();
        driver.read_on();
        driver.expect("CCD1", "Ok");
        driver.expect_alert("CCD_EXPOSURE", "longer than");
    });
}
