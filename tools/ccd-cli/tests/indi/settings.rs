//! The saved configuration, and the file that lists the driver.

use crate::driver::Driver;
use std::fs;
use std::process::Command;

pub(crate) fn press(driver: &mut Driver, button: &str) {
    driver.change("Switch", "CONFIG_PROCESS", &[(button, "On")]);
}

#[test]
fn the_configuration_outlasts_the_driver_until_it_is_purged() {
    let home = tempfile::tempdir().unwrap();
    let mut driver = Driver::start(home.path());
    driver.change("Switch", "SIMULATION", &[("ENABLE", "On")]);
    driver.connect("a &amp; &lt;b&gt;");
    let gain = driver.change("Number", "CCD_GAIN", &[("GAIN", "2.5")]);
    press(&mut driver, "CONFIG_SAVE");

    let mut driver = Driver::start(home.path());
    assert_eq!(
        driver.definition("DEVICE_PORT").unwrap().values,
        ["a & <b>"]
    );
    // With no camera connected, its gain must not be lost.
    press(&mut driver, "CONFIG_SAVE");
    driver.set("Switch", "CONNECTION", &[("CONNECT", "On")]);
    assert_eq!(driver.expect("CCD_GAIN", "Ok").values, gain.values);
    driver.set("Switch", "CONFIG_PROCESS", &[("CONFIG_DEFAULT", "On")]);
    assert_ne!(driver.expect("CCD_GAIN", "Ok").values, gain.values);
    driver.set("Switch", "CONFIG_PROCESS", &[("CONFIG_LOAD", "On")]);
    assert_eq!(driver.expect("CCD_GAIN", "Ok").values, gain.values);
    driver.expect("CONFIG_PROCESS", "Ok");

    press(&mut driver, "CONFIG_PURGE");
    assert_eq!(
        Driver::start(home.path())
            .definition("DEVICE_PORT")
            .unwrap()
            .values,
        ["/dev/ttyACM0"]
    );
}

#[test]
fn a_configuration_that_the_second_release_saved_still_holds() {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join(".indi")).unwrap();
    let saved = include_str!("../released/indi-config.xml");
    fs::write(home.path().join(".indi/CCD Link_config.xml"), saved).unwrap();
    let mut driver = Driver::start(home.path());
    assert_eq!(
        driver.definition("ACTIVE_DEVICES").unwrap().values,
        [
            "EQMod Mount",
            "Rotator Simulator",
            "Focuser Simulator",
            "Wheel",
            "SQM"
        ]
    );
    driver.set("Switch", "CONNECTION", &[("CONNECT", "On")]);
    driver.expect("CCD_OFFSET", "Ok");
    driver.frame([0, 0, 8, 8]);
    let image = driver.take("0");
    let cards = [
        "SENSOR", "OBJECT", "OBSERVER", "FOCALLEN", "YBINNING", "GAIN", "OFFSET",
    ];
    assert_eq!(
        cards.map(|key| image.card(key).unwrap()),
        ["KAI-08051", "M 42", "A & B", "740.0", "2", "2.953", "100"]
    );
    driver.change("Switch", "CONFIG_PROCESS", &[("CONFIG_LOAD", "On")]);
    assert!(home.path().join("frames/night_001.fits").is_file());
}

#[test]
fn a_damaged_configuration_is_named_and_passed_over() {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join(".indi")).unwrap();
    fs::write(
        home.path().join(".indi/CCD Link_config.xml"),
        "<INDIDriver><new",
    )
    .unwrap();
    let mut driver = Driver::start(home.path());
    driver.set("Switch", "CONFIG_PROCESS", &[("CONFIG_LOAD", "On")]);
    driver.expect_alert("CONFIG_PROCESS", "CCD Link_config.xml");
}

#[test]
fn the_driver_list_names_the_device_and_the_program_as_the_driver_does() {
    let output = Command::new(env!("CARGO_BIN_EXE_indi_ccd_link"))
        .arg("--driver-list")
        .output()
        .unwrap();
    let list = roxmltree::Document::parse(str::from_utf8(&output.stdout).unwrap()).unwrap();
    let listed = list
        .descendants()
        .find(|node| node.has_tag_name("driver"))
        .unwrap();
    let home = tempfile::tempdir().unwrap();
    let info = Driver::start(home.path())
        .definition("DRIVER_INFO")
        .unwrap()
        .values
        .clone();
    assert_eq!(
        [
            listed.attribute("name").unwrap(),
            listed.text().unwrap(),
            "2"
        ],
        [&info[0], &info[1], &info[3]]
    );
}
