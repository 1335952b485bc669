//! `ccd capture --port` against released firmware, played from `tests/released`.
//!
//! The sessions of the KAI-2020 and the KAF-16801 were recorded from commit 939008c on the virtual
//! board. The FITS file is the one that its `ccd` made of the first.

use super::replay::{self, UNKNOWN_PART};
use super::{assert_exit, cards_and_data};
use crate::desk::Desk;
use std::fs;
use std::process::Output;

const KAI_2020: &str = include_str!("../../released/kai-2020.txt");
const KAF_16801: &str = include_str!("../../released/kaf-16801.txt");
const KAI_2020_FITS: &[u8] = include_bytes!("../../released/kai-2020.fits");

const WITHOUT_DETAILS: &str = include_str!("../../released/unknown-part-without-details.txt");

fn capture(session: &str, desk: &Desk, words: &str) -> Output {
    // What a camera without Details says to an inquiry does not depend on its sensor.
    replay::play(&[session, KAF_16801], |port| {
        let mut command = desk.ccd(&format!("capture {words} --out a.fits --port {port}"));
        command.output().unwrap()
    })
}

#[test]
fn the_picture_is_the_one_that_the_released_host_made() {
    let desk = Desk::new();
    assert_exit(
        &capture(KAI_2020, &desk, "kai-2020 --roi 700,500,16,6"),
        0,
        "",
    );
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let ((cards, data), (old_cards, old_data)) =
        (cards_and_data(&file), cards_and_data(KAI_2020_FITS));
    assert!(data == old_data && !cards.contains_key("STALLED"));
    for key in ["EXPTIME", "EGAIN", "PIXRATE", "LINETIME", "BLACKLVL"] {
        assert_eq!(cards[key], old_cards[key]);
    }
}

/// The one set of settings in that recording has a shutter delay of 100 ms.
#[test]
fn a_full_frame_camera_gives_its_shutter_time_to_close() {
    assert_exit(
        &capture(KAF_16801, &Desk::new(), "kaf-16801 --roi 0,0,8,4"),
        0,
        "",
    );
}

#[test]
fn a_frame_that_is_clocked_as_a_light_one_needs_no_new_firmware() {
    for (kind, warning) in [("Flat", ""), ("Dark", "lacks a mechanical shutter")] {
        let desk = Desk::new();
        assert_exit(
            &capture(
                KAI_2020,
                &desk,
                &format!("kai-2020 --roi 700,500,16,6 --frame {kind}"),
            ),
            0,
            warning,
        );
        let file = fs::read(desk.0.path().join("a.fits")).unwrap();
        assert!(cards_and_data(&file).0["IMAGETYP"].contains(kind));
    }
}

#[test]
fn what_it_lacks_is_named() {
    let desk = Desk::new();
    for (words, lack) in [
        ("--bulb", "triggered and bulb exposures"),
        ("--frame dark", "dark, bias and flat frames"),
        ("--afe-gain 2", "a gain and offset"),
        ("--cooler -10", "a cooler"),
        ("--request 1", "requests of the firmware's own"),
    ] {
        let output = capture(
            KAF_16801,
            &desk,
            &format!("kaf-16801 --roi 0,0,8,4 {words}"),
        );
        assert_exit(&output, 1, &format!("the camera lacks {lack}"));
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 0);
}

#[test]
fn an_unknown_part_gives_its_picture_and_no_card_that_its_firmware_cannot_tell() {
    for session in [UNKNOWN_PART, WITHOUT_DETAILS] {
        let desk = Desk::new();
        let read = |words| {
            assert_exit(&capture(session, &desk, words), 0, "");
            fs::read(desk.0.path().join("a.fits")).unwrap()
        };
        let file = read("");
        let (cards, data) = cards_and_data(&file);
        let size = ["SENSOR", "NAXIS1", "NAXIS2"].map(|key| &cards[key]);
        assert_eq!(size, ["'XYZ-0032'", "32", "6"]);
        assert_eq!(data[..2 * 32 * 6], replay::unknown_parts_picture());

        let file = read("--full --overscan 2");
        let cards = cards_and_data(&file).0;
        let sections = ["DATASEC", "BIASSEC"].map(|key| &cards[key]);
        assert_eq!(sections, ["'[15:46,3:8]'", "'[61:62,1:9]'"]);
        for key in ["DARKSEC", "XPIXSZ", "EGAIN", "MAXSIGNL", "BAYERPAT"] {
            assert!(!cards.contains_key(key), "{key}");
        }
    }
}

#[test]
fn a_setting_that_it_does_not_know_is_refused_by_name() {
    for session in [UNKNOWN_PART, WITHOUT_DETAILS] {
        let desk = Desk::new();
        let output = capture(session, &desk, "--strobe");
        assert_exit(
            &output,
            1,
            "this firmware does not know the strobe; update it",
        );
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 0);
    }
}
