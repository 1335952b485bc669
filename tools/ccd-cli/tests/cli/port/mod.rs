//! `ccd capture --port` over a pseudo-terminal, against the firmware's camera loop on the virtual board.

mod accessories;
pub(crate) mod firmware;
mod recovery;
mod released;
mod replay;
mod sequences;
mod series;
mod strangers;

use crate::desk::Desk;
use ccd_link::Ending;
use firmware::{Firmware, Housing};
use serialport::{SerialPort, TTYPort};
use std::collections::BTreeMap;
use std::process::{Command, Output};
use std::{fs, io};

fn on(firmware: Firmware, housing: &Housing, mut command: Command) -> Output {
    firmware.run(housing, |port| {
        command.args(["--port", port]).output().unwrap()
    })
}

fn on_camera(command: Command, spoils_in: Option<usize>) -> (Output, Ending) {
    let housing = Housing {
        spoils_in: spoils_in.into(),
        ..Housing::default()
    };
    let output = on(Firmware::default(), &housing, command);
    (output, housing.endings.into_inner().unwrap().remove(0))
}

#[track_caller]
fn assert_exit(output: &Output, status: i32, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && message.contains(words),
        "{}: {message}",
        output.status
    );
}

/// The same capture through the port and on the virtual board.
fn both_ways(words: &str, name: &str) -> [Vec<u8>; 2] {
    let (desk, words) = (Desk::new(), format!("capture {words} --out {name}"));
    let file = || fs::read(desk.0.path().join(name)).unwrap();
    let (output, ending) = on_camera(desk.ccd(&words), None);
    assert_exit(&output, 0, "");
    assert_eq!(ending, Ending::Released);
    let through_port = file();
    desk.json(&format!("{words} --ideal --afe ad9826"), 0);
    [through_port, file()]
}

fn cards_and_data(fits: &[u8]) -> (BTreeMap<String, String>, &[u8]) {
    let cards = fits
        .chunks(80)
        .map(String::from_utf8_lossy)
        .take_while(|card| card.trim_end() != "END");
    let value = |card: &str| card[10..].split(" /").next().unwrap().trim().to_owned();
    let cards: Vec<_> = cards
        .map(|card| (card[..8].trim().to_owned(), value(&card)))
        .collect();
    let data = &fits[(80 * cards.len() + 80).next_multiple_of(2_880)..];
    (cards.into_iter().collect(), data)
}

#[test]
fn a_camera_gives_the_fits_file_that_the_virtual_board_does() {
    for words in [
        "kai-2020",
        "kai-2020 --roi 700,500,200,40 --afe-gain 2 --afe-offset 50mV",
        "kai-2020 --outputs dual --roi 700,500,200,40 --full --overscan 8",
        "kai-2020 --outputs single-right --roi 700,500,200,40",
        "kai-2020 --sample 2,30 --rows-per-clear 4",
        "kai-2020 --track 300,1 --track 600,1 --track 900,1",
    ] {
        let [ours, theirs] = both_ways(words, "frame.fits");
        let ((mut our_cards, our_data), (mut their_cards, their_data)) =
            (cards_and_data(&ours), cards_and_data(&theirs));
        assert!(
            our_data == their_data && our_data.windows(4).any(|pixels| pixels[..2] != pixels[2..])
        );

        // The link rounds the size of a count, and both of these follow from it.
        for key in ["EGAIN", "SATURATE"] {
            let [ours, theirs] = [&mut our_cards, &mut their_cards]
                .map(|cards| cards.remove(key).unwrap().parse::<f64>().unwrap());
            assert!((ours / theirs - 1.0).abs() < 1e-4, "{key}: {ours} {theirs}");
        }
        assert!(our_cards.contains_key("STALLED"));
        // Blank records pad a header, and GAIN repeats EGAIN.
        // Only one end knows each of the others, or they change from run to run.
        for key in [
            "FRAMENUM", "EXPTICK", "TICKRATE", "TICKGAPS", "", "GAIN", "AFE", "CCD-TEMP",
            "DATE-OBS", "STALLED", "STALLMAX",
        ] {
            our_cards.remove(key);
            their_cards.remove(key);
        }
        their_cards.insert("SIMULATE".into(), "F".into());
        assert_eq!(our_cards, their_cards);
    }
}

#[test]
fn a_camera_gives_the_png_file_that_the_virtual_board_does() {
    let [ours, theirs] = both_ways("kai-2020 --roi 600,400,300,100", "frame.png").map(|file| {
        let mut pixels = vec![0; 2 * 300 * 100];
        png::Decoder::new(io::Cursor::new(file))
            .read_info()
            .unwrap()
            .next_frame(&mut pixels)
            .unwrap();
        pixels
    });
    assert!(ours == theirs && ours.contains(&0) && ours.contains(&0xFF));
}

#[test]
fn a_failure_names_its_cause_and_keeps_the_old_file() {
    let desk = Desk::new();
    desk.write("frame.fits", "old");
    let cases = [
        ("kai-08051", None, 2, "has a KAI-2020, not a KAI-08051"),
        ("kai-2020 --afe-gain 7", None, 1, "gain"),
        ("kai-2020 --pixel-rate 40MHz", None, 1, "12.5 MHz"),
        ("kai-2020 --roi 0,0,1600,40", Some(20_000), 1, "damaged"),
    ];
    for (words, spoils_in, status, cause) in cases {
        let command = desk.ccd(&format!("capture {words} --out frame.fits"));
        assert_exit(&on_camera(command, spoils_in).0, status, cause);
        assert_eq!(desk.read("frame.fits"), "old");
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
    }
}

#[test]
fn a_port_that_is_missing_or_mute_or_comes_with_a_scene_is_refused() {
    let desk = Desk::new();
    desk.write("plain", "old");
    let (_far_end, near_end) = TTYPort::pair().unwrap();
    let mute = &*near_end.name().unwrap();
    let cases = [
        ("missing", "", 2, "cannot open"),
        ("plain", "", 2, "cannot open"),
        (mute, "--ideal", 2, "--ideal"),
        (mute, "--afe ad9826", 2, "--afe"),
        (mute, "--gate-edge 1us", 2, "--gate-edge"),
        (mute, "", 1, "does not answer"),
    ];
    for (port, words, status, cause) in cases {
        let mut command = desk.ccd(&format!(
            "capture kai-2020 --out a.fits --port {port} {words}"
        ));
        assert_exit(&command.output().unwrap(), status, cause);
    }
    assert_eq!(desk.read("plain"), "old");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}
