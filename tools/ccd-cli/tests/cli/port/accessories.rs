//! What needs a camera with Details.

use super::firmware::{Firmware, Housing};
use super::{assert_exit, cards_and_data, on};
use crate::desk::Desk;
use ccd_core::{Electrons, Time};
use ccd_link::{Ending, Millicelsius};
use ccd_sim::Scene;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::Ordering;
use std::time::{Duration, SystemTime};
use std::{fs, thread};

const SMALL: &str = "--roi 700,500,16,6 --out a.fits";

fn cooled() -> Housing {
    Housing {
        has_cooler: true,
        ..Housing::default()
    }
}

/// The JSON, the cards and the pixels of a capture that succeeds.
fn capture(
    firmware: Firmware,
    housing: &Housing,
    words: &str,
) -> (Value, BTreeMap<String, String>, Vec<u16>) {
    let desk = Desk::new();
    let output = on(
        firmware,
        housing,
        desk.ccd(&format!("capture {words} {SMALL} --json")),
    );
    assert_exit(&output, 0, "");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let (cards, data) = cards_and_data(&file);
    let [width, height] = ["NAXIS1", "NAXIS2"].map(|key| cards[key].parse::<usize>().unwrap());
    let pixels = data.as_chunks().0.iter().take(width * height);
    let pixels = pixels
        .map(|&bytes| u16::from_be_bytes(bytes) ^ 0x8000)
        .collect();
    (
        serde_json::from_slice(&output.stdout).unwrap(),
        cards,
        pixels,
    )
}

#[test]
fn the_file_names_the_camera_and_has_its_colour_filter() {
    let firmware = || Firmware {
        ordering_code: "KAI-2020-FBA-CD-BA",
        serial_number: "0042",
        ..Firmware::default()
    };
    let (json, cards, _) = capture(firmware(), &Housing::default(), "kai-2020");
    assert_eq!(
        (&*cards["INSTRUME"], &*cards["SERIALNO"]),
        ("'KAI-2020-FBA-CD-BA'", "'0042    '")
    );
    assert!(cards.contains_key("BAYERPAT") && !cards.contains_key("CCD-TEMP"));
    assert_eq!(
        json["camera"]["limits"]["outputs"],
        json!(["single", "dual", "single-right"])
    );

    let desk = Desk::new();
    let command = desk.ccd(&format!("capture kai-2020-aba-cd-ba {SMALL}"));
    assert_exit(
        &on(firmware(), &Housing::default(), command),
        2,
        "has a KAI-2020-FBA-CD-BA, not a",
    );
}

/// The camera's run fails if a row moves under the closing shutter, or too soon after a gate.
#[test]
fn a_full_frame_camera_keeps_its_own_times_and_shuts_its_shutter_for_darks() {
    let firmware = || Firmware {
        sensor: &ccd_kaf::KAF_16801,
        scene: Scene::flat(Electrons::new(5_000), Time::from_millis(500)),
        gate_edge: Time::from_micros(2),
        // Longer than the host's guess, which must not replace it.
        shutter_time: Time::from_millis(150),
        ..Firmware::default()
    };
    for (kind, exposure, electrons) in [
        ("Light", "0.5", 5_000.0),
        ("Dark", "0.5", 0.0),
        ("Bias", "0.0", 0.0),
    ] {
        let words = format!("kaf-16801 --exposure 500ms --frame {kind}");
        let (json, cards, pixels) = capture(firmware(), &Housing::default(), &words);
        let limits = &json["camera"]["limits"];
        assert_eq!(
            [&limits["gate_edge_ns"], &limits["shutter_time_ns"]].map(Value::as_f64),
            [Some(2e3), Some(150e6)]
        );
        assert!(
            cards["IMAGETYP"].contains(kind) && cards["EXPTIME"] == exposure,
            "{cards:?}"
        );
        let [black, gain] = ["BLACKLVL", "EGAIN"].map(|key| cards[key].parse::<f64>().unwrap());
        assert!(
            pixels
                .iter()
                .all(|&pixel| ((f64::from(pixel) - black) * gain - electrons).abs() < 60.0),
            "{pixels:?}"
        );
    }
}

#[test]
fn fast_kinetics_gives_each_band_the_light_of_its_period() {
    let firmware = Firmware {
        sensor: &ccd_kaf::KAF_16801,
        scene: Scene::flat(Electrons::new(5_000), Time::from_millis(100)).through_slit(500..506),
        ..Firmware::default()
    };
    let words = "kaf-16801 --kinetics 6,50ms,4 --rows-per-clear 500";
    let (_, cards, pixels) = capture(firmware, &Housing::default(), words);
    assert_eq!(["KINROWS", "KINCOUNT"].map(|key| &*cards[key]), ["6", "4"]);
    let [black, gain] = ["BLACKLVL", "EGAIN"].map(|key| cards[key].parse::<f64>().unwrap());
    let is_lit = |&&pixel: &&u16| ((f64::from(pixel) - black) * gain - 2_500.0).abs() < 60.0;
    assert_eq!(
        pixels.iter().filter(is_lit).count(),
        16 * 6 * 4,
        "{pixels:?}"
    );
}

#[test]
fn the_frame_waits_for_the_cooler_which_then_stays_on() {
    let housing = cooled();
    let (json, cards, _) = capture(Firmware::default(), &housing, "kai-2020 --cooler -15C");
    assert_eq!(
        ["CCD-TEMP", "SET-TEMP", "COOLPOWR"].map(|key| &*cards[key]),
        ["-15.0", "-15.0", "40"]
    );
    assert_eq!(
        json["camera"]["limits"]["cooler_celsius"],
        json!([-30.0, 20.0])
    );
    assert_eq!(
        *housing.set_point.lock().unwrap(),
        Some(Millicelsius::new(-15_000))
    );

    let (_, cards, _) = capture(Firmware::default(), &housing, "kai-2020 --cooler off");
    assert!(cards.contains_key("CCD-TEMP") && !cards.contains_key("SET-TEMP"));
}

#[test]
fn a_cooler_that_is_missing_weak_or_broken_is_named_and_no_file_is_written() {
    let broken = cooled();
    broken.cooler_has_failed.store(true, Ordering::Relaxed);
    for (housing, words, cause) in [
        (Housing::default(), "0", "lacks a cooler"),
        (cooled(), "-31", "from -30 C to 20 C, not -31 C"),
        (cooled(), "-25 --cooler-wait 600ms", "has not reached -25 C"),
        (broken, "-10", "the cooler has failed"),
    ] {
        let desk = Desk::new();
        let command = desk.ccd(&format!("capture kai-2020 {SMALL} --cooler {words}"));
        assert_exit(&on(Firmware::default(), &housing, command), 1, cause);
        assert_eq!(housing.endings.lock().unwrap()[0], Ending::Released);
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 0);
    }
}

#[test]
fn lines_on_standard_input_trigger_a_bulb_exposure_and_end_it() {
    let (desk, housing) = (Desk::new(), Housing::default());
    let scene = Scene::flat(Electrons::new(1_000), Time::from_secs(1));
    let firmware = Firmware {
        scene,
        keeps_time: true,
        ..Firmware::default()
    };
    let (output, triggered_at) = firmware.run(&housing, |port| {
        let mut command = desk.ccd(&format!(
            "capture kai-2020 {SMALL} --trigger --bulb --port {port}"
        ));
        let mut host = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        crate::port::firmware::wait_until(|| housing.is_armed.load(Ordering::Relaxed));
        thread::sleep(Duration::from_millis(500));
        let triggered_at = SystemTime::now();
        host.stdin.as_mut().unwrap().write_all(b"\n").unwrap();
        thread::sleep(Duration::from_secs(1));
        (host.wait_with_output().unwrap(), triggered_at)
    });
    assert_exit(&output, 0, "");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let (cards, data) = cards_and_data(&file);
    let [seconds, black, gain] =
        ["EXPTIME", "BLACKLVL", "EGAIN"].map(|key| cards[key].parse::<f64>().unwrap());
    let electrons = (f64::from(u16::from_be_bytes([data[0], data[1]]) ^ 0x8000) - black) * gain;
    assert!(
        seconds > 0.03 && (electrons / seconds / 1_000.0 - 1.0).abs() < 0.05,
        "{electrons} in {seconds} s"
    );
    assert!(triggered_at.elapsed().unwrap().as_secs_f64() + 0.2 > seconds);
}

#[test]
fn a_scan_takes_one_line_for_each_edge_of_the_cameras_input() {
    let firmware = || Firmware {
        sensor: &ccd_kaf::KAF_16801,
        scene: Scene::dark(),
        ..Firmware::default()
    };
    let desk = Desk::new();
    let scan = "capture kaf-16801 --drift-scan 5ms --roi 0,0,8,4096 --bin 1x64 --line-trigger --out a.fits --lines";
    let edges = |lines| {
        let housing = Housing {
            trigger_input: Some(0.into()),
            ..Housing::default()
        };
        assert_exit(
            &on(firmware(), &housing, desk.ccd(&format!("{scan} {lines}"))),
            0,
            "",
        );
        housing.trigger_input.unwrap().into_inner() / 5
    };
    assert_eq!(edges(30) - edges(10), 20);
    let output = on(
        firmware(),
        &Housing::default(),
        desk.ccd(&format!("{scan} 10")),
    );
    assert_exit(&output, 1, "lacks a trigger input");
}

#[test]
fn requests_of_the_firmwares_own_are_sent_and_answered() {
    let housing = Housing::default();
    let (json, ..) = capture(
        Firmware::default(),
        &housing,
        "kai-2020 --request 3=1A05 --request 3",
    );
    let replies = json!([{ "number": 3, "reply": "1f" }, { "number": 3, "reply": "00" }]);
    assert_eq!(json["camera"]["requests"], replies);
    let desk = Desk::new();
    for (request, status, cause) in [
        ("4", 1, "with the number 4"),
        ("3=1", 2, "pairs of hex"),
        ("3=é", 2, "pairs of hex"),
    ] {
        let command = desk.ccd(&format!("capture kai-2020 {SMALL} --request {request}"));
        assert_exit(&on(Firmware::default(), &housing, command), status, cause);
    }
}

#[test]
fn the_file_says_if_the_host_held_the_readout_up() {
    let desk = Desk::new();
    let firmware = Firmware {
        slowness: 4,
        ..Firmware::default()
    };
    let housing = Housing::default();
    let output = firmware.run(&housing, |port| {
        housing.pauses_in.store(100_000, Ordering::Relaxed);
        let mut command = desk.ccd(&format!("capture kai-2020 --out a.fits --port {port}"));
        let host = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let signal = |name| {
            desk.command("kill", &format!("-{name} {}", host.id()))
                .status()
                .unwrap()
        };
        housing.at_pause(|| assert!(signal("STOP").success()));
        thread::sleep(Duration::from_secs(1));
        signal("CONT");
        host.wait_with_output().unwrap()
    });
    assert_exit(&output, 0, "held the readout up");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let cards = cards_and_data(&file).0;
    assert_eq!(cards["STALLED"], "T");
    assert!(cards["STALLMAX"].parse::<f64>().unwrap() > 0.15);
}

#[test]
fn an_exposure_that_the_shutter_cuts_short_is_reported_with_a_warning() {
    let firmware = Firmware {
        sensor: &ccd_kaf::KAF_16801,
        shutter_time: Time::from_millis(20),
        ..Firmware::default()
    };
    let desk = Desk::new();
    let command = desk.ccd(&format!("capture kaf-16801 --exposure 10ms {SMALL}"));
    let output = on(firmware, &Housing::default(), command);
    assert_exit(&output, 0, "the shutter takes 20 ms to open");
    let file = fs::read(desk.0.path().join("a.fits")).unwrap();
    let seconds: f64 = cards_and_data(&file).0["EXPTIME"].parse().unwrap();
    assert!((seconds - 0.005).abs() < 1e-6, "{seconds}");
}
