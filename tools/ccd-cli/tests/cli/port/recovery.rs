//! A bad bit or a reset costs `ccd capture` one frame at most, and never the cooler.

use super::firmware::{Firmware, Housing};
use super::{assert_exit, cards_and_data, on};
use crate::desk::Desk;
use ccd_link::Millicelsius;
use std::fs;

const CONFIGURE: u8 = 0x02;
const EXPOSE: u8 = 0x03;
const CLIMATE: u8 = 0x08;

#[test]
fn the_cooler_outlasts_a_bad_bit_and_a_reset() {
    let cold = Some(Millicelsius::new(-5_000));
    for (mishears, resets_at, status, cause) in [
        (Some(EXPOSE), None, 0, ""),
        (Some(CLIMATE), None, 0, ""),
        (None, Some(CONFIGURE), 0, ""),
        (None, Some(EXPOSE), 1, "reset"),
    ] {
        // An earlier run has left the cooler on.
        let housing = Housing {
            has_cooler: true,
            set_point: cold.into(),
            mishears: mishears.into(),
            resets_at: resets_at.into(),
            ..Housing::default()
        };
        let desk = Desk::new();
        let command = desk.ccd("capture --roi 0,0,16,4 --out a.fits");
        assert_exit(&on(Firmware::default(), &housing, command), status, cause);
        assert_eq!(*housing.set_point.lock().unwrap(), cold);
        for fault in [housing.mishears, housing.resets_at] {
            assert_eq!(fault.into_inner().unwrap(), None);
        }
    }
}

#[test]
fn a_series_takes_a_spoilt_frame_again() {
    // The bad bit falls in the second frame.
    for (words, spoils_in, resets_at, warning) in [
        ("", Some(12_000), None, "frame 2 is taken again: part of"),
        ("--overlap", Some(12_000), None, "frame 2 is taken again"),
        ("", None, Some(EXPOSE), "frame 1 is taken again"),
    ] {
        let housing = Housing {
            spoils_in: spoils_in.into(),
            resets_at: resets_at.into(),
            ..Housing::default()
        };
        let desk = Desk::new();
        let words = format!("capture --roi 0,0,1000,4 --count 3 {words} --out a.fits");
        let output = on(Firmware::default(), &housing, desk.ccd(&words));
        assert_exit(&output, 0, warning);
        let pixels = ["a-0001.fits", "a-0002.fits", "a-0003.fits"].map(|name| {
            let file = fs::read(desk.0.path().join(name)).unwrap();
            cards_and_data(&file).1.to_vec()
        });
        assert!(pixels[0] == pixels[1] && pixels[1] == pixels[2]);
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 3);
    }
}
