//! The bytes of version 1, framed here by other code than the crate's. These must never change.

use crate::world::{CAMERA, End, HOST, MILLI, World};
use crate::{board, direct, seeded, take, window};
use ccd_core::{PoweredDown, Settings, Time, Window};
use ccd_link::{Client, Error, buffer_len};
use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write, WriteReady};
use proptest::collection::vec;
use proptest::prelude::*;

pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

pub(crate) fn packet(payload: &[u8]) -> Vec<u8> {
    let checked = [payload, &crc32fast::hash(payload).to_le_bytes()].concat();
    [&[0], &cobs::encode_vec(&checked)[..], &[0]].concat()
}

pub(crate) fn payloads(stream: &[u8]) -> Vec<Vec<u8>> {
    let packets = stream
        .split(|&byte| byte == 0)
        .filter(|packet| !packet.is_empty());
    let unpack = |packet| {
        let mut payload = cobs::decode_vec(packet).unwrap();
        let crc = payload.split_off(payload.len() - 4);
        assert_eq!(crc, crc32fast::hash(&payload).to_le_bytes());
        payload
    };
    packets.map(unpack).collect()
}

/// A whole packet, less what commit 862ed62 did not know: field 6 of Ready, and features from 10 up.
pub(crate) fn as_older(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut payload = cobs::decode_vec(bytes.strip_prefix(&[0])?.strip_suffix(&[0])?).ok()?;
    payload.truncate(payload.len().checked_sub(4)?);
    match &mut payload[..] {
        [0x04, .., 6, 1, 1] => payload.truncate(payload.len() - 3),
        [0x87, _, _, 1, 2, _, high, ..] => *high &= 0b11,
        _ => return None,
    }
    Some(packet(&payload))
}

pub(crate) fn write(world: &World, bytes: &[u8]) {
    End(world, HOST).write_all(bytes).unwrap();
}

/// What the camera answers to `requests`.
pub(crate) fn camera_says(requests: &[&str]) -> Vec<Vec<u8>> {
    let world = World::default();
    world.state().board.words = vec![0x1200];
    world.run(|| {
        for request in requests {
            write(&world, &packet(&hex(request)));
            world.sleep(HOST, 500 * MILLI);
        }
    });
    payloads(&world.state().cables[CAMERA].written)
}

/// A camera that says the same whatever it is asked.
pub(crate) struct Recording<'a> {
    pub(crate) replies: &'a [u8],
    pub(crate) requests: &'a mut Vec<u8>,
}

impl ErrorType for Recording<'_> {
    type Error = ErrorKind;
}

impl Read for Recording<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        self.replies.read(buffer).or(Err(ErrorKind::Other))
    }
}

impl ReadReady for Recording<'_> {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(true)
    }
}

impl Write for Recording<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        self.requests.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

impl WriteReady for Recording<'_> {
    fn write_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(true)
    }
}

/// The pixels that a client makes of `replies`, and the bytes that it sends.
fn client_hears(replies: &[Vec<u8>]) -> (Result<Vec<u16>, Error>, Vec<u8>) {
    let stream: Vec<u8> = replies.iter().flat_map(|reply| packet(reply)).collect();
    let (mut requests, mut buffer) = (Vec::new(), [0; buffer_len(2)]);
    let settings = Settings::new()
        .with_exposure(Time::from_millis(1))
        .with_window(Window::new(20, 10, 2, 1));
    let mut session = || {
        let mut client = Client::connect(
            Recording {
                replies: &stream,
                requests: &mut requests,
            },
            || 0,
            &mut buffer,
        )?;
        client.configure(&settings)?;
        let (mut frame, mut pixels) = (client.expose()?, Vec::new());
        while let Some(line) = frame.next_line()? {
            pixels.extend(line.pixels());
        }
        drop(frame);
        client.release().map(|()| pixels)
    };
    (session(), requests)
}

const REQUESTS: [&str; 4] = [
    "01 0100",
    "02 0200  04 04 00ca9a3b  05 07 14000a00020001",
    "03 0300  01 02 8e03",
    "06 0400",
];

const REPLIES: [&str; 5] = [
    "81 0100  01 01 01  02 08 4b41492d32303230  03 01 10  04 02 6bee",
    "82 0200  01 17 00 0200 01000000 0000000002000100 00ca9a3b00000000  02 03 20bcbe  03 04 00e1f505  04 04 005ed0b2  05 00",
    "83 0300  01 00  02 00  03 00  04 02 0012  00 00  0012 0012",
    "85 0300  01 01 01",
    "85 0400  01 00",
];

#[test]
fn the_camera_speaks_version_1() {
    // The line and frame times are the sequencer's business, and not the protocol's.
    let world = &World::default();
    let sensor = PoweredDown::new(board::timeless(world), board::POWER);
    let plan = sensor.plan(&window(2, 1)).unwrap();
    let mut replies = REPLIES.map(hex);
    replies[1][35..39].copy_from_slice(&plan.line_time().as_picos().to_le_bytes()[..4]);
    replies[1][41..45].copy_from_slice(&plan.frame_time().as_picos().to_le_bytes()[..4]);
    assert_eq!(camera_says(&REQUESTS), replies);
}

#[test]
fn the_client_speaks_version_1() {
    let (pixels, requests) = client_hears(&REPLIES.map(hex));
    assert_eq!(pixels, Ok(vec![0x1200; 2]));
    assert_eq!(
        requests,
        REQUESTS.map(|request| packet(&hex(request))).concat()
    );
    assert_eq!(requests[..10], hex("00 030101 05 648298e7 00"));
}

#[test]
fn the_camera_says_busy_until_there_is_room_and_stops_at_an_abort() {
    let said = camera_says(&[
        REQUESTS[1],
        "03 0300 01 00",
        "04 0300 01 00",
        "04 0900 01 01 05",
        "05 0400",
        "04 0300 01 01 05",
    ]);
    assert_eq!(said[1..], ["84 0300 01 00", "85 0400 01 00"].map(hex));
}

#[test]
fn a_camera_refuses_what_a_newer_host_adds_unless_it_can_be_ignored() {
    let said = camera_says(&[
        "01 0100 63 02 aaaa",
        "7f 0500",
        REQUESTS[1],
        "02 0600 63 01 01",
        "03 0700 01 01 02",
    ]);
    assert_eq!(said[0], hex(REPLIES[0]));
    let refusals = [&said[1], &said[3], &said[4]].map(|reply| reply[..7].to_vec());
    assert_eq!(
        refusals,
        [
            "86 0500 01 01 01 02",
            "86 0600 01 01 01 02",
            "86 0700 01 01 03 02"
        ]
        .map(hex)
    );
    assert!(String::from_utf8_lossy(&said[3]).contains("setting 99"));
}

#[test]
fn a_client_passes_over_what_a_newer_camera_adds() {
    let with_news = |reply: &str| {
        let reply = hex(reply);
        [
            [&[0xF0], &reply[1..3]].concat(),
            [&reply[..3], &hex("63 03 aabbcc"), &reply[3..]].concat(),
        ]
    };
    assert_eq!(
        client_hears(&REPLIES.map(with_news).concat()).0,
        Ok(vec![0x1200; 2])
    );
}

#[test]
fn a_client_refuses_another_version_and_lines_that_do_not_fit() {
    let cases = [
        (0, "81 0100 01 01 02", Error::Version(2)),
        (2, "83 0300 01 00 02 00 03 00 00 00 0012", Error::Malformed),
        (
            2,
            "83 0300 01 00 02 00 03 01 01 00 00 0012 0012",
            Error::Malformed,
        ),
        (
            2,
            "83 0300 01 00 02 01 01 03 00 00 00 0012 0012",
            Error::Malformed,
        ),
        (
            2,
            "85 0300 01 00",
            Error::LineCount {
                expected: 1,
                received: 0,
            },
        ),
        (
            3,
            REPLIES[2],
            Error::LineCount {
                expected: 0,
                received: 1,
            },
        ),
    ];
    for (place, reply, error) in cases {
        let mut replies = REPLIES;
        replies[place] = reply;
        assert_eq!(client_hears(&replies.map(hex)).0, Err(error));
    }
}

#[test]
fn a_breach_of_the_protocol_is_named_by_message_and_field() {
    let no_rate = REPLIES[1].replace("02 03 20bcbe", "");
    #[rustfmt::skip]
    let cases = [
        (0, "81 0100 01 01 01 02 00 04 00", "Description (81)", "field 3 is missing"),
        (1, &no_rate, "Readout (82)", "field 2 is missing"),
        (1, "82 0200 01 02 0000", "Readout (82)", "field 1 has a value that it cannot have"),
        (1, "82 0200 01 17 00", "Readout (82)", "field 1 runs past its end"),
        (2, "83 0300 01 00 02 00 03 01 01 00 00 0012 0012", "Line (83)", "field 3 has a value"),
        (2, "83 0300 01 00 02 00 03 00 00 00 0012", "Line (83)", "its pixels are not as many"),
        (2, "8a 0300 01 00 02 00 03 00 05 02 ffff 06 00 00 00", "Block (8A)", "field 5 has a value"),
        (3, "85 0300", "Done (85)", "field 1 is missing"),
    ];
    for (place, reply, message, flaw) in cases {
        let mut replies = REPLIES;
        replies[place] = reply;
        let stream = replies.map(|reply| packet(&hex(reply))).concat();
        let (mut requests, mut buffer) = (Vec::new(), [0; buffer_len(2)]);
        let port = Recording {
            replies: &stream,
            requests: &mut requests,
        };
        let session = Client::connect(port, || 0, &mut buffer).and_then(|mut client| {
            client.name_breaches();
            take(&mut client, &window(2, 1))
        });
        let error = session.unwrap_err();
        let words = format!("the camera's {message} breaks the protocol: {flaw}");
        assert!(error.to_string().starts_with(&words), "{error}");
    }
}

#[test]
fn a_query_gets_the_end_of_its_frame_again_or_word_that_there_is_none() {
    let query = |tag| format!("04 {tag} 01 01 05 06 01 01");
    let said = camera_says(&[REQUESTS[1], REQUESTS[2], &query("0300"), &query("0400")]);
    assert_eq!(said[2..], [REPLIES[3], REPLIES[3], "8b 0400"].map(hex));
}

#[test]
fn a_readout_without_waivers_has_none() {
    let mut replies = REPLIES;
    replies[1] = REPLIES[1].strip_suffix("05 00").unwrap();
    assert_eq!(client_hears(&replies.map(hex)).0, Ok(vec![0x1200; 2]));
}

#[test]
fn a_cameras_words_cannot_steer_a_terminal() {
    let error = client_hears(&[hex("86 0100 01 01 63 02 05 611b5b62ff")])
        .0
        .unwrap_err();
    assert_eq!(error.to_string(), "the camera says: a [b");
}

/// Messages with good checksums, whose fields are often well formed.
fn message(kinds: std::ops::Range<u8>) -> impl Strategy<Value = Vec<u8>> {
    let field = (0..26u8, vec(prop_oneof![0..4u8, any::<u8>()], 0..9));
    let field = field.prop_map(|(id, value)| [vec![id, value.len() as u8], value].concat());
    let litter = prop_oneof![3 => Just(vec![]), 1 => vec(any::<u8>(), 0..300)];
    (kinds, 0..5u8, vec(field, 0..4), litter).prop_map(|(kind, tag, fields, litter)| {
        [vec![kind, tag, 0], fields.concat(), litter].concat()
    })
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn no_reply_makes_a_client_panic_or_deliver_a_frame_of_another_size(
        place in 0..5usize, extra in message(0x80..0x88), edits in vec((0..5usize, 0..60usize, any::<u8>()), 0..3),
    ) {
        let mut replies = REPLIES.map(hex).to_vec();
        for (reply, at, byte) in edits {
            // Width and height stay, since they say what the right size is.
            if let Some(old) = replies[reply].get_mut(at).filter(|_| reply != 1 || !(6..12).contains(&at)) {
                *old = byte;
            }
        }
        replies.insert(place, extra);
        prop_assert!(client_hears(&replies).0.map_or(true, |pixels| pixels.len() == 2));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_request_keeps_a_camera_from_serving_the_next_host(requests in vec(message(1..8), 0..30)) {
        let world = World::default();
        world.run(|| {
            for request in &requests {
                write(&world, &packet(request));
                world.sleep(HOST, 10 * MILLI);
            }
            let rows = take(&mut world.connect(&mut [0; buffer_len(1700)]).unwrap(), &window(8, 2));
            assert_eq!(rows, Ok(direct(&window(8, 2), &[])));
        });
        prop_assert!(world.state().board.rails_up.is_empty());
    }
}
