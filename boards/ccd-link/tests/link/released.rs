//! Each end against the other of version 1 without Details, whose sessions are in `tests/released`.
//!
//! A line there is a time in milliseconds, the sender, and a packet as it went on the wire. They
//! were recorded from commit 939008c on this crate's test board, and must never change.

use crate::wire::{Recording, hex, payloads, write};
use crate::world::{CAMERA, HOST, MILLI, World};
use crate::{Rows, window};
use ccd_core::board::Adjustment;
use ccd_core::{FrameKind, Hertz, Millivolts, Settings, Time, Window};
use ccd_link::{Cause, Client, Details, Error, Feature, Millicelsius, Watch, buffer_len};

const READY: u8 = 0x04;
const READOUT: u8 = 0x82;
const LINE: u8 = 0x83;
const BUSY: u8 = 0x84;
const FAILED: u8 = 0x86;

const FRAMES: &str = include_str!("../released/frames.txt");
const LONG_EXPOSURE: &str = include_str!("../released/long-exposure.txt");
const FLOW_CONTROL: &str = include_str!("../released/flow-control.txt");
const REFUSAL_AND_ABORT: &str = include_str!("../released/refusal-and-abort.txt");
const INQUIRY: &str = include_str!("../released/inquiry.txt");

struct Sent {
    millis: u64,
    by_host: bool,
    bytes: Vec<u8>,
}

fn parse(session: &str) -> impl Iterator<Item = Sent> {
    session.lines().map(|line| {
        let words: Vec<_> = line.split(' ').collect();
        Sent {
            millis: words[0].parse().unwrap(),
            by_host: words[1] == "host",
            bytes: hex(words[2]),
        }
    })
}

fn stream(session: &str, by_host: bool) -> Vec<u8> {
    let side = parse(session).filter(|sent| sent.by_host == by_host);
    side.flat_map(|sent| sent.bytes).collect()
}

fn without(kind: u8, stream: &[u8]) -> Vec<Vec<u8>> {
    payloads(stream)
        .into_iter()
        .filter(|message| message[0] != kind)
        .collect()
}

/// The fields of a message, and then its pixels under the number 0.
fn fields(message: &[u8]) -> Vec<(u8, &[u8])> {
    let (mut fields, mut rest) = (Vec::new(), &message[3..]);
    while let [id, length, after @ ..] = rest {
        let value;
        (value, rest) = after.split_at(if *id == 0 {
            after.len()
        } else {
            usize::from(*length)
        });
        fields.push((*id, value));
    }
    fields
}

/// A reply without what is the sequencer's business or the test board's: times, words and samples.
fn outline(message: &[u8]) -> String {
    let fields = fields(message)
        .into_iter()
        .map(|(id, value)| match (message[0], id) {
            (READOUT, 3 | 4) | (FAILED, 2) => format!("{id}"),
            (LINE, 0 | 4) => format!("{id}: {} bytes", value.len()),
            _ => format!("{id}: {value:02x?}"),
        });
    format!("{:02x?} {:?}", &message[..3], fields.collect::<Vec<_>>())
}

/// Plays the host's part. It speaks no sooner than it did, nor before it has heard what it had.
fn play_host(world: &World, session: &str) {
    let await_replies = |count| {
        let give_up_at = world.state().now + 2_000 * MILLI;
        while without(BUSY, &world.state().cables[CAMERA].written).len() < count {
            assert!(world.state().now < give_up_at, "reply {count} never came");
            world.sleep(HOST, 20 * MILLI);
        }
    };
    let mut replies = 0;
    for sent in parse(session) {
        if sent.by_host {
            await_replies(replies);
            let wait = (sent.millis * MILLI).saturating_sub(world.state().now);
            world.sleep(HOST, wait);
            write(world, &sent.bytes);
        } else {
            replies += without(BUSY, &sent.bytes).len();
        }
    }
    await_replies(replies);
}

#[test]
fn the_released_host_gets_the_replies_that_it_did_from_either_front() {
    for session in [FRAMES, LONG_EXPOSURE, FLOW_CONTROL, REFUSAL_AND_ABORT] {
        for is_async in [false, true] {
            let world = World::default();
            world.state().is_async = is_async;
            world.state().has_flow_control = true;
            world.state().board.video = Some((2_000, 10));
            world.state().fitted.has_cooler = true;
            world.run(|| play_host(&world, session));
            let said = [
                world.state().cables[CAMERA].written.clone(),
                stream(session, false),
            ];
            let [now, then] = said.each_ref().map(|stream| {
                let replies = without(BUSY, stream);
                replies
                    .iter()
                    .map(|reply| outline(reply))
                    .collect::<Vec<_>>()
            });
            assert_eq!(now, then);
            let [now, then] = said.map(|stream| {
                let busy = payloads(&stream).into_iter().find(|reply| reply[0] == BUSY);
                busy.filter(|_| session == LONG_EXPOSURE)
            });
            assert_eq!(now, then);
        }
    }
}

struct Stopped(u32);

impl Watch for Stopped {
    fn millis(&mut self) -> u32 {
        self.0
    }
}

type Replayed<'a> = Client<'a, Recording<'a>, Stopped>;

/// Runs `host` against the camera's part. It must ask what the released host asked, byte for byte,
/// and return the pixels that were sent.
fn play_camera(session: &str, host: impl FnOnce(&mut Replayed<'_>) -> Rows) {
    let (replies, asked) = (stream(session, false), stream(session, true));
    let first_tag = u16::from_le_bytes(payloads(&asked)[0][1..3].try_into().unwrap());
    let (mut requests, mut buffer) = (Vec::new(), [0; buffer_len(1_700)]);
    let port = Recording {
        replies: &replies,
        requests: &mut requests,
    };
    let mut client = Client::connect(port, Stopped(u32::from(first_tag) - 1), &mut buffer).unwrap();
    assert_eq!(client.description().sensor(), "KAI-2020");
    let rows = host(&mut client);
    client.release().unwrap();

    assert_eq!(without(READY, &requests), without(READY, &asked));
    assert!(
        payloads(&requests)
            .iter()
            .all(|request| payloads(&asked).contains(request))
    );
    let lines = payloads(&replies)
        .into_iter()
        .filter(|reply| reply[0] == LINE);
    let sent: Vec<u8> = lines
        .flat_map(|line| fields(&line).pop().unwrap().1.to_vec())
        .collect();
    let pixels = rows.iter().flat_map(|(_, pixels)| pixels);
    assert!(!sent.is_empty() && pixels.flat_map(|pixel| pixel.to_le_bytes()).eq(sent));
}

fn take(client: &mut Replayed<'_>, settings: &Settings) -> Rows {
    crate::take(client, settings).unwrap()
}

#[test]
fn a_host_takes_frames_from_the_released_camera() {
    play_camera(FRAMES, |client| {
        let binned = window(8, 4)
            .with_binning(2, 2)
            .with_flushes(2)
            .with_black_at(512);
        [
            take(client, &window(6, 3)),
            crate::receive(client).unwrap(),
            take(client, &binned.with_pixel_rate(Hertz::from_mhz(10))),
            take(client, &window(2, 2).with_margins().with_overscan(4)),
        ]
        .concat()
    });
    play_camera(LONG_EXPOSURE, |client| {
        take(client, &window(4, 2).with_exposure(Time::from_secs(2)))
    });
    play_camera(FLOW_CONTROL, |client| take(client, &window(1_500, 12)));
    play_camera(REFUSAL_AND_ABORT, |client| {
        let refusal = client.configure(&Settings::new().with_window(Window::new(1_590, 0, 20, 4)));
        assert!(matches!(refusal, Err(Error::Camera(report)) if report.cause() == Cause::Refused));
        client
            .configure(&window(4, 2).with_exposure(Time::from_secs(3_600)))
            .unwrap();
        client.expose().unwrap().abort().unwrap();
        take(client, &window(4, 2))
    });
}

#[test]
fn a_host_names_what_the_released_camera_lacks_and_goes_on_without() {
    play_camera(INQUIRY, |client| {
        assert_eq!(client.details(), Ok(&Details::default()));
        assert_eq!(client.use_blocks(), Ok(false));
        let offset = Adjustment::new().with_offset(Millivolts::new(20));
        let refusals = [
            (
                client.configure(&window(6, 3).with_trigger()).err(),
                Feature::Triggers,
                "triggered",
            ),
            (
                client.configure_with(&window(6, 3), offset).err(),
                Feature::Adjustment,
                "gain and offset",
            ),
            (
                client.climate().err(),
                Feature::Thermometer,
                "a thermometer",
            ),
            (
                client.set_cooler(Some(Millicelsius::new(0))).err(),
                Feature::Cooler,
                "a cooler",
            ),
            (
                client.request(1, &[]).err(),
                Feature::OwnRequests,
                "firmware's own",
            ),
            (
                client
                    .configure(&window(6, 3).with_frame(FrameKind::Dark))
                    .err(),
                Feature::FrameKinds,
                "dark",
            ),
        ];
        for (error, feature, words) in refusals {
            assert_eq!(error, Some(Error::Lacks(feature)));
            assert!(error.unwrap().to_string().contains(words));
        }
        take(client, &window(6, 3))
    });
}
