//! `--afe-gain` and `--afe-offset` on the virtual board.

use crate::desk::{Desk, printed};
use std::fs;

const WINDOW: &str = "--ideal --roi 0,0,16,4 --out out.fits";

/// EGAIN, BLACKLVL, and the first pixel.
fn scale(desk: &Desk) -> (f64, f64, f64) {
    let file = fs::read(desk.0.path().join("out.fits")).unwrap();
    let cards: Vec<_> = file.chunks(80).map(String::from_utf8_lossy).collect();
    let number = |key: &str| {
        let card = cards.iter().find(|card| card.starts_with(key)).unwrap();
        card[10..]
            .split('/')
            .next()
            .unwrap()
            .trim()
            .parse()
            .unwrap()
    };
    let end = cards.iter().position(|card| card.trim() == "END").unwrap();
    let data = (80 * (end + 1)).next_multiple_of(2_880);
    let first = u16::from_be_bytes([file[data], file[data + 1]]) ^ 0x8000;
    (number("EGAIN"), number("BLACKLVL"), first.into())
}

#[test]
fn gain_and_offset_reach_the_pixels_and_the_header_on_either_chip() {
    let desk = Desk::new();
    let mut electrons = Vec::new();
    // A count at a gain of 1 is 4 V in 16 bits, or 2 V in 14; an electron is 39 uV.
    for (afe, microvolts) in [("ad9826", 4e6 / 65_536.0), ("ad9979", 2e6 / 16_384.0)] {
        for gain in [1.5, 3.0] {
            let options = format!("--afe {afe} --afe-gain {gain} --afe-offset 40mV");
            desk.json(&format!("capture kai-08051 {WINDOW} {options}"), 0);
            let (egain, black, pixel) = scale(&desk);
            let count = microvolts / gain;
            assert!((egain * 39.0 / count - 1.0).abs() < 0.02, "{options}");
            assert!(
                (black * egain * 39.0 / 40e3 - 1.0).abs() < 0.002,
                "{options}"
            );
            electrons.push((pixel - black) * egain);
        }
    }
    let agree = |&each: &f64| each > 100.0 && (each - electrons[0]).abs() < 4.0;
    assert!(electrons.iter().all(agree), "{electrons:?}");
}

#[test]
fn the_chip_that_has_the_gain_is_chosen_unless_one_is_named() {
    let desk = Desk::new();
    for (gain, afe) in [(1, "AD9826"), (10, "AD9979")] {
        let report = desk.json(&format!("capture kai-2020 {WINDOW} --afe-gain {gain}"), 0);
        assert_eq!(report["afe"], afe);
    }
    for (command, message) in [
        (
            "capture kai-2020 --out no.fits --afe ad9826 --afe-gain 7",
            "on the AD9826, the gain is 7000 mV/V; it must be from 1000 to 6000",
        ),
        (
            "timing kai-2020 --afe ad9826 --afe-offset 1V",
            "the offset is 1000 mV; it must be from -300 to 300",
        ),
        (
            "capture kai-2020 --out no.fits --afe-gain -2",
            "'-2' is not a factor",
        ),
    ] {
        let output = desk.ccd(command).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{command}");
        assert!(printed(&output).contains(message), "{}", printed(&output));
    }
}

#[test]
fn pixels_that_sit_at_0_are_warned_of_even_once_black_is_subtracted() {
    let desk = Desk::new();
    for (options, warns) in [
        ("", false),
        ("--afe-offset -50mV", true),
        ("--afe-offset -50mV --subtract-black", true),
    ] {
        let command = format!("capture kai-2020 {WINDOW} --light 0 --afe ad9826 {options}");
        let said = printed(&desk.ccd(&command).output().unwrap());
        assert_eq!(said.contains("64 of 64 pixels sit at 0"), warns, "{said}");
    }
}

#[test]
fn a_signal_too_large_for_an_ad9979_is_divided_and_keeps_its_electrons() {
    let desk = Desk::new();
    let [whole, divided] = ["ad9826", "ad9979"].map(|afe| {
        let command = format!("capture kai-08051 {WINDOW} --bin 1x2 --afe {afe}");
        let said = printed(&desk.ccd(&command).output().unwrap());
        assert_eq!(
            said.contains("divides the video"),
            afe == "ad9979",
            "{said}"
        );
        let (egain, black, pixel) = scale(&desk);
        (pixel - black) * egain
    });
    assert!(
        whole > 100.0 && (whole - divided).abs() < 5.0,
        "{whole} {divided}"
    );
}
