//! Pixels that are sent as they lie in memory.

use crate::damage::PACKETS_AS_PIXELS;
use crate::wire::{hex, packet, write};
use crate::world::{CAMERA, Fault, HOST, MILLI, World};
use crate::{direct, receive, take, window};
use ccd_link::Error;
use std::ops::Range;

#[test]
fn a_block_is_a_packet_with_a_length_and_a_checksum_and_then_the_bare_pixels() {
    let world = World::default();
    world.state().board.words = vec![0x1200];
    world.run(|| {
        for request in [
            "02 0200  05 07 14000a00020001",
            "03 0300  01 01 05  02 01 01",
        ] {
            write(&world, &packet(&hex(request)));
            world.sleep(HOST, 500 * MILLI);
        }
    });
    let pixels = hex("0012 0012");
    let head = hex("8a 0300  01 00  02 00  03 00  04 02 0012  05 01 04  06 04");
    let head = [&head[..], &crc32fast::hash(&pixels).to_le_bytes(), &[0, 0]].concat();
    let frame = [packet(&head), pixels, packet(&hex("85 0300 01 01 01"))].concat();
    assert!(world.state().cables[CAMERA].written.ends_with(&frame));
}

/// Takes a frame of pixels that look like packets, with a fault at a place in it, and then a sound
/// one. Gives how the first went, and its length without its Done.
fn attempt(fault: Option<(usize, Fault)>, piece: usize) -> (Result<(), Error>, usize) {
    let (world, settings) = (World::default(), window(150, 3));
    let expected = direct(&settings, &PACKETS_AS_PIXELS);
    world.state().board.words = PACKETS_AS_PIXELS.clone();
    world.state().cables[CAMERA].pieces = vec![piece];
    let written = || world.state().cables[CAMERA].written.len();
    world.with_client(|mut client| {
        assert_eq!(client.use_blocks(), Ok(true));
        client.configure(&settings).unwrap();
        let start = written();
        world.state().cables[CAMERA]
            .faults
            .extend(fault.map(|(place, fault)| (start + place, fault)));
        let first = receive(&mut client).map(|rows| assert_eq!(rows, expected));
        // The Done at its end is a packet, and so lies between the last two zeros.
        let sent = world.state().cables[CAMERA].written[start..].to_vec();
        let length = sent
            .iter()
            .rev()
            .skip(1)
            .skip_while(|&&byte| byte != 0)
            .count()
            .saturating_sub(1);
        assert_eq!(receive(&mut client), Ok(expected));
        (first, length)
    })
}

#[test]
fn blocks_arrive_whole_however_the_stream_is_split() {
    for piece in (1..70).chain([299, 300, 301, usize::MAX]) {
        assert_eq!(attempt(None, piece).0, Ok(()));
    }
}

/// The frame without the zero that opens it, which is spare, and without its Done.
fn blocks() -> Range<usize> {
    1..attempt(None, usize::MAX).1
}

#[test]
fn a_bit_flipped_anywhere_is_an_error() {
    for place in blocks().step_by(3) {
        let outcome = attempt(Some((place, Fault::Flip(1 << (place % 8)))), usize::MAX).0;
        assert_eq!(outcome, Err(Error::Damaged), "at {place}");
    }
}

#[test]
fn bytes_lost_or_added_anywhere_never_give_a_wrong_frame() {
    let blocks = blocks();
    for place in blocks.clone().step_by(13) {
        let outcome = attempt(Some((place, Fault::Insert(0x55))), usize::MAX).0;
        assert!(outcome.is_err(), "at {place}");
        for count in [2, 25, 300] {
            let lost = Fault::Drop(count.min(blocks.end + 2 - place));
            assert!(
                attempt(Some((place, lost)), usize::MAX).0.is_err(),
                "{count} at {place}"
            );
        }
    }
}

#[test]
fn blocks_of_a_dropped_frame_do_not_spoil_the_next() {
    let (world, settings) = (World::default(), window(1_000, 50));
    world.state().board.words = PACKETS_AS_PIXELS.clone();
    world.with_client(|mut client| {
        client.use_blocks().unwrap();
        client.configure(&settings).unwrap();
        client.expose().unwrap().next_line().unwrap();
        assert_eq!(
            receive(&mut client),
            Ok(direct(&settings, &PACKETS_AS_PIXELS))
        );
        assert_eq!(
            take(&mut client, &window(8, 2)),
            Ok(direct(&window(8, 2), &PACKETS_AS_PIXELS))
        );
    });
}
