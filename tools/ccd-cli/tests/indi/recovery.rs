//! A bad bit, a reset or a part that the driver has never heard of does not end the night.

use crate::driver::{Driver, connected};
use crate::firmware::{Firmware, Housing};
use crate::frames::{WINDOW, scene};
use crate::{camera, wait_until};
use ccd_link::Millicelsius;
use std::fs;
use std::os::unix::fs::symlink;

const EXPOSE: u8 = 0x03;
const READY: u8 = 0x04;
const COLD: Option<Millicelsius> = Some(Millicelsius::new(-5_000));

fn cold() -> Housing {
    Housing {
        has_cooler: true,
        set_point: COLD.into(),
        ..Housing::default()
    }
}

#[track_caller]
fn take_a_right_frame(driver: &mut Driver) {
    let image = driver.take("0.1");
    image.assert_shows(scene, WINDOW, 1, 10.0);
    assert_eq!(image.number("SET-TEMP"), -5.0);
}

#[test]
fn a_bad_bit_costs_nothing_and_a_reset_one_frame() {
    let housing = cold();
    connected(camera(), &housing, |driver, _| {
        driver.frame(WINDOW);
        *housing.mishears.lock().unwrap() = Some(EXPOSE);
        take_a_right_frame(driver);
        assert_eq!(*housing.endings.lock().unwrap(), []);
        for stage in [EXPOSE, READY] {
            *housing.resets_at.lock().unwrap() = Some(stage);
            driver.expose("600");
            driver.expect_alert("CCD_EXPOSURE", "reset");
            assert_eq!(*housing.set_point.lock().unwrap(), COLD);
            take_a_right_frame(driver);
        }
    });
}

#[test]
fn a_port_that_vanishes_in_a_reset_is_opened_again() {
    let (home, housing) = (tempfile::tempdir().unwrap(), cold());
    let (name, mut driver) = (home.path().join("usb"), Driver::start(home.path()));
    camera().run(&housing, |port| {
        symlink(port, &name).unwrap();
        driver.connect(name.to_str().unwrap());
        driver.frame(WINDOW);
        fs::remove_file(&name).unwrap();
    });
    assert_eq!(*housing.set_point.lock().unwrap(), None);
    camera().run(&housing, |port| {
        symlink(port, &name).unwrap();
        wait_until(|| *housing.set_point.lock().unwrap() == COLD);
        take_a_right_frame(&mut driver);
        fs::remove_file(&name).unwrap();
    });
}

#[test]
fn an_unknown_part_is_offered_as_its_camera_describes_it() {
    let stranger = Firmware {
        alias: Some("XYZ-1"),
        ordering_code: "XYZ-1-FBA-CD-BA",
        datasheet: Some(&ccd_kai::kai_2020::DATASHEET),
        ..camera()
    };
    connected(stranger, &cold(), |driver, _| {
        let values = |name| driver.definition(name).unwrap().values.clone();
        assert_eq!(values("CCD_INFO")[..3], ["1600", "1200", "7.4"]);
        assert_eq!(values("CCD_CFA")[2], "GRBG");
        driver.frame(WINDOW);
        take_a_right_frame(driver);
    });
}

#[test]
fn an_unknown_part_behind_released_firmware_gives_what_that_can_tell() {
    let session = include_str!("../released/unknown-part-indi.txt");
    crate::replay::play(&[session], |port| {
        let home = tempfile::tempdir().unwrap();
        let mut driver = Driver::start(home.path());
        driver.connect(port);
        let info = &driver.definition("CCD_INFO").unwrap().values;
        assert_eq!(info[..3], ["32", "6", "0"]);
        let image = driver.take("0.1");
        assert_eq!(
            (image.size(), image.card("SENSOR")),
            ([32, 6], Some("XYZ-0032"))
        );
        assert_eq!(["XPIXSZ", "EGAIN"].map(|key| image.card(key)), [None; 2]);
    });
}
