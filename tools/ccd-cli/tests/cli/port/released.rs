//! `ccd capture --port` against cameras of the first release, played from `tests/released`.
//!
//! A line there is a time in milliseconds, the sender, and a packet as it went on the wire. They
//! were recorded from commit 939008c on the virtual board, and must never change. The FITS file is
//! the one that its `ccd` made of the KAI-2020's session.

use super::{assert_exit, cards_and_data};
use crate::desk::Desk;
use serialport::{SerialPort, TTYPort};
use std::fs;
use std::io::{Read, Write};
use std::process::{Output, Stdio};
use std::time::Duration;

const KAI_2020: &str = include_str!("../../released/kai-2020.txt");
const KAF_16801: &str = include_str!("../../released/kaf-16801.txt");
const KAI_2020_FITS: &[u8] = include_bytes!("../../released/kai-2020.fits");

const READY: u8 = 0x04;
const INQUIRE: u8 = 0x07;

/// A message: its tag, and its other bytes.
fn unpack(packet: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut message = cobs::decode_vec(packet).unwrap();
    message.truncate(message.len() - 4);
    (message.drain(1..3).collect(), message)
}

/// Each request of `session`, and its replies.
fn exchanges(session: &str) -> Vec<(Vec<u8>, Vec<Vec<u8>>)> {
    let sent_by = |sender| {
        let packets = session
            .lines()
            .filter_map(move |line| line.split_once(sender));
        packets.map(|(_, hex)| {
            let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
            unpack(&(2..hex.len() - 2).step_by(2).map(byte).collect::<Vec<_>>())
        })
    };
    let replies = |tag| {
        sent_by(" camera ")
            .filter(move |reply| reply.0 == tag)
            .map(|reply| reply.1)
    };
    sent_by(" host ")
        .map(|(tag, request)| (request, replies(tag).collect()))
        .collect()
}

/// Runs `ccd capture` against a camera that knows the recorded requests and no others.
fn capture(session: &str, desk: &Desk, words: &str) -> Output {
    let mut known = exchanges(session);
    // What a released camera says to an inquiry does not depend on its sensor.
    known.extend(
        exchanges(KAF_16801)
            .into_iter()
            .filter(|(request, _)| request[0] == INQUIRE),
    );
    let (mut camera, host_end) = TTYPort::pair().unwrap();
    camera.set_timeout(Duration::from_millis(10)).unwrap();
    let mut command = desk.ccd(&format!(
        "capture {words} --out a.fits --port {}",
        host_end.name().unwrap()
    ));
    let mut host = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut packet, mut byte) = (Vec::new(), [0]);
    while host.try_wait().unwrap().is_none() {
        match camera.read(&mut byte) {
            Ok(1) if byte != [0] => packet.extend(byte),
            Ok(1) if !packet.is_empty() => {
                let (tag, request) = unpack(&std::mem::take(&mut packet));
                if request[0] == READY {
                    continue;
                }
                let exchange = known.iter().find(|exchange| exchange.0 == request);
                let (_, replies) =
                    exchange.unwrap_or_else(|| panic!("not recorded: {request:02x?}"));
                for reply in replies {
                    let mut message = [&reply[..1], &tag, &reply[1..]].concat();
                    message.extend(crc32fast::hash(&message).to_le_bytes());
                    camera
                        .write_all(&[&[0], &cobs::encode_vec(&message)[..], &[0]].concat())
                        .unwrap();
                }
            }
            _ => {}
        }
    }
    host.wait_with_output().unwrap()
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
