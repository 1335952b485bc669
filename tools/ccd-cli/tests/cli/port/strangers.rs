//! A camera says what its sensor is, also if `ccd` has never heard of the part.

use super::firmware::{Firmware, Housing};
use super::{assert_exit, cards_and_data, on};
use crate::desk::Desk;
use std::collections::BTreeMap;
use std::fs;

const READOUT: &str = "--outputs dual --roi 790,500,20,4 --full --overscan 4 --out a.fits";

fn capture(firmware: Firmware, sensor: &str) -> (BTreeMap<String, String>, Vec<u8>) {
    let desk = Desk::new();
    let command = desk.ccd(&format!("capture {sensor} {READOUT}"));
    assert_exit(&on(firmware, &Housing::default(), command), 0, "");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let (mut cards, data) = cards_and_data(&file);
    cards.retain(|key, _| {
        !["", "DATE-OBS", "EXPTICK", "STALLED", "STALLMAX"].contains(&key.as_str())
    });
    (cards, data.to_vec())
}

fn stranger() -> Firmware {
    Firmware {
        alias: Some("XYZ-1"),
        ..Firmware::default()
    }
}

#[test]
fn an_unknown_part_gets_the_file_of_a_known_one_as_far_as_its_firmware_tells() {
    let known = Firmware {
        ordering_code: "KAI-2020-FBA-CD-BA",
        ..Firmware::default()
    };
    let (mut cards, data) = capture(known, "");
    assert_eq!(cards["INSTRUME"], "'KAI-2020-FBA-CD-BA'");
    cards.insert("SENSOR".into(), "'XYZ-1   '".into());
    cards.insert("INSTRUME".into(), "'XYZ-1-FBA-CD-BA'".into());
    let described = Firmware {
        ordering_code: "XYZ-1-FBA-CD-BA",
        datasheet: Some(&ccd_kai::kai_2020::DATASHEET),
        ..stranger()
    };
    let (told, pixels) = capture(described, "xyz1");
    assert_eq!(told, cards);
    assert!(pixels == data && told["XPIXSZ"].parse() == Ok(7.4));

    let (bare, pixels) = capture(stranger(), "");
    let lacking = cards.keys().filter(|key| !bare.contains_key(*key));
    let unknowable = "BAYERPAT EGAIN GAIN PIXSIZE1 PIXSIZE2 XPIXSZ YPIXSZ";
    assert_eq!(lacking.cloned().collect::<Vec<_>>().join(" "), unknowable);
    assert!(pixels == data && bare["DARKSEC2"] == cards["DARKSEC2"]);
}

#[test]
fn a_camera_tells_its_operating_point() {
    let deep = Firmware {
        sensor: &ccd_kai::kai_2020::KAI_2020_40KE,
        ..Firmware::default()
    };
    let desk = Desk::new();
    let command = desk.ccd("capture kai-2020 --roi 0,0,8,2 --out a.fits");
    assert_exit(&on(deep, &Housing::default(), command), 0, "");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    assert_eq!(cards_and_data(&file).0["MAXSIGNL"], "40000");
}

#[test]
fn another_name_is_refused_and_so_is_no_name_without_a_camera() {
    let desk = Desk::new();
    for name in ["xyz-2", "kai-2020"] {
        let command = desk.ccd(&format!("capture {name} --out a.fits"));
        let output = on(stranger(), &Housing::default(), command);
        assert_exit(&output, 2, "the camera has a XYZ-1, not");
    }
    for (name, words) in [("", "<SENSOR>"), ("xyz-1", "no such sensor")] {
        let mut command = desk.ccd(&format!("capture {name} --out a.fits"));
        assert_exit(&command.output().unwrap(), 2, words);
    }
}
