//! Released firmware, played from its sessions in `tests/released`. Those must never change.
//!
//! A line there is a time in milliseconds, the sender, and a packet as it went on the wire, or
//! `pixels` and the bytes that followed a block's packet.
#![allow(
    dead_code,
    reason = "each program that includes this uses its own part"
)]

use serialport::{SerialPort, TTYPort};
use std::io::{Read, Write};
use std::thread;
use std::time::Duration;

/// From commit 862ed62, for a sibling of the KAI-2020 with 32 x 6 pixels, 14 columns on each side,
/// 2 rows below and 1 above. Its converter counts the samples of each line from 100 times its number.
pub(crate) const UNKNOWN_PART: &str = include_str!("../../released/unknown-part.txt");

const READY: u8 = 0x04;
const ABORT: u8 = 0x05;
const DONE: [u8; 3] = [0x85, 1, 0];

/// Its active pixels, as a FITS file holds them.
pub(crate) fn unknown_parts_picture() -> Vec<u8> {
    let pixels = (1..=6u16).flat_map(|line| (18..50).map(move |sample| 100 * line + sample));
    pixels.flat_map(|it| (it ^ 0x8000).to_be_bytes()).collect()
}

/// A message without its tag, and the pixels that follow it.
type Reply = (Vec<u8>, Vec<u8>);

/// A message: its tag, and its other bytes.
fn unpack(packet: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut message = cobs::decode_vec(packet).unwrap();
    message.truncate(message.len() - 4);
    (message.drain(1..3).collect(), message)
}

/// Each request of `session`, and its replies.
fn exchanges(session: &str) -> Vec<(Vec<u8>, Vec<Reply>)> {
    let (mut tags, mut exchanges) = (Vec::new(), Vec::<(_, Vec<Reply>)>::new());
    let mut last = 0;
    for line in session.lines() {
        let [_, sender, hex] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        let bytes: Vec<u8> = (0..hex.len()).step_by(2).map(byte).collect();
        if sender == "pixels" {
            exchanges[last].1.last_mut().unwrap().1 = bytes;
            continue;
        }
        let (tag, message) = unpack(&bytes[1..bytes.len() - 1]);
        if sender == "camera" {
            last = tags.iter().rposition(|it| *it == tag).unwrap();
            exchanges[last].1.push((message, Vec::new()));
        } else if message[0] != READY && tags.last() != Some(&tag) {
            tags.push(tag);
            exchanges.push((message, Vec::new()));
        }
    }
    exchanges
}

/// Runs a camera that knows the recorded requests and no others, for as long as `host` does.
pub(crate) fn play<T: Send>(sessions: &[&str], host: impl FnOnce(&str) -> T + Send) -> T {
    let mut known: Vec<_> = sessions.iter().flat_map(|it| exchanges(it)).collect();
    // A host sends this whenever it has had to wait.
    known.push((vec![ABORT], vec![(DONE.to_vec(), Vec::new())]));
    let (mut camera, host_end) = TTYPort::pair().unwrap();
    camera.set_timeout(Duration::from_millis(10)).unwrap();
    let name = host_end.name().unwrap();
    thread::scope(|scope| {
        let host = scope.spawn(|| host(&name));
        let (mut packet, mut byte, mut configured) = (Vec::new(), [0], 0);
        while !host.is_finished() {
            match camera.read(&mut byte) {
                Ok(1) if byte != [0] => packet.extend(byte),
                Ok(1) if !packet.is_empty() => {
                    let (tag, request) = unpack(&std::mem::take(&mut packet));
                    if request[0] == READY {
                        continue;
                    }
                    // An Expose gets the frame that followed the same settings.
                    let from = if request[0] == 0x03 { configured } else { 0 };
                    let place = (from..known.len()).find(|&at| known[at].0 == request);
                    let place = place.unwrap_or_else(|| panic!("not recorded: {request:02x?}"));
                    if request[0] == 0x02 {
                        configured = place;
                    }
                    for (reply, pixels) in &known[place].1 {
                        let mut message = [&reply[..1], &tag, &reply[1..]].concat();
                        message.extend(crc32fast::hash(&message).to_le_bytes());
                        let bytes = [&[0], &cobs::encode_vec(&message)[..], &[0], pixels];
                        camera.write_all(&bytes.concat()).unwrap();
                    }
                }
                _ => {}
            }
        }
        host.join().unwrap()
    })
}
