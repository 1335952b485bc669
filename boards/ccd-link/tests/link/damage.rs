//! Whatever the cable does, a frame is whole or an error, and the link recovers.

use crate::world::{CAMERA, Fault, World};
use crate::{Rows, direct, seeded, take, window};
use ccd_core::Settings;
use ccd_link::{Error, buffer_len};
use proptest::collection::vec;
use proptest::prelude::*;
use std::sync::LazyLock;

fn settings() -> Settings {
    window(150, 4)
}

/// A sound session's bytes from the camera, valid checksums and all, as pixel values.
pub(crate) static PACKETS_AS_PIXELS: LazyLock<Vec<u16>> = LazyLock::new(|| {
    let world = World::default();
    world
        .with_client(|mut client| take(&mut client, &window(2, 4)))
        .unwrap();
    let bytes = &world.state().cables[CAMERA].written;
    let at_both_alignments = [bytes, &bytes[1..], &[0; 9], &[0xFF; 9]].concat();
    at_both_alignments
        .as_chunks()
        .0
        .iter()
        .map(|&pair| u16::from_le_bytes(pair))
        .collect()
});

static EXPECTED: LazyLock<Rows> = LazyLock::new(|| direct(&settings(), &PACKETS_AS_PIXELS));

/// Takes a frame over a faulty cable, then another over a mended one.
fn attempt(faults: [Vec<(usize, Fault)>; 2], pieces: &[usize]) -> Result<(), Error> {
    let world = World::default();
    world.state().board.words = PACKETS_AS_PIXELS.clone();
    for (cable, faults) in world.state().cables.iter_mut().zip(faults) {
        (cable.faults, cable.pieces) = (faults, pieces.to_vec());
    }
    world.run(|| {
        let mut buffer = [0; buffer_len(150)];
        let mut frame = || take(&mut world.connect(&mut buffer)?, &settings());
        let first = frame().map(|rows| assert_eq!(rows, *EXPECTED));
        world
            .state()
            .cables
            .iter_mut()
            .for_each(|cable| cable.faults.clear());
        // Bytes that were held up block those behind them.
        world.await_delayed_bytes();
        assert_eq!(frame().as_ref(), Ok(&*EXPECTED));
        first
    })
}

/// Where each packet from the camera lies in a sound session: two replies, four lines and the end.
fn packets() -> Vec<std::ops::Range<usize>> {
    let world = World::default();
    world.state().board.words = PACKETS_AS_PIXELS.clone();
    world
        .with_client(|mut client| take(&mut client, &settings()))
        .unwrap();
    let bytes = &world.state().cables[CAMERA].written;
    let zeros: Vec<_> = (0..bytes.len())
        .filter(|&place| bytes[place] == 0)
        .collect();
    assert_eq!(zeros.len(), 14);
    zeros.chunks(2).map(|pair| pair[0]..pair[1] + 1).collect()
}

#[test]
fn pixels_that_look_like_packets_arrive_whole_however_the_stream_is_split() {
    for size in 1..=64 {
        assert_eq!(attempt(Default::default(), &[size]), Ok(()));
    }
}

#[test]
fn a_lost_reply_is_asked_for_again_and_a_lost_line_is_counted() {
    let outcomes = packets().into_iter().map(|packet| {
        attempt(
            [vec![(packet.start, Fault::Drop(packet.len()))], vec![]],
            &[],
        )
    });
    let short = |received| {
        Err(Error::LineCount {
            expected: received + 1,
            received,
        })
    };
    assert_eq!(
        outcomes.collect::<Vec<_>>(),
        [
            Ok(()),
            Ok(()),
            short(0),
            short(1),
            short(2),
            short(3),
            Ok(())
        ]
    );
}

#[test]
fn a_byte_spoilt_in_a_line_is_an_error() {
    let line = packets().remove(3);
    for place in (line.start + 1..line.end - 1).step_by(11) {
        for fault in [Fault::Drop(1), Fault::Flip(0x10), Fault::Insert(0x55)] {
            assert_eq!(
                attempt([vec![(place, fault)], vec![]], &[]),
                Err(Error::Damaged),
                "{fault:?} at {place}"
            );
        }
    }
}

fn faults(within: usize) -> impl Strategy<Value = Vec<(usize, Fault)>> {
    let fault = prop_oneof![
        (1..400usize).prop_map(Fault::Drop),
        Just(Fault::Drop(1)),
        (1..=255u8).prop_map(Fault::Flip),
        prop_oneof![Just(0), any::<u8>()].prop_map(Fault::Insert),
        (1..15_000u64).prop_map(Fault::DelayMillis),
    ];
    vec((0..within, fault), 0..3)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_mix_of_faults_gives_the_whole_frame_or_an_error(
        from_camera in faults(1400), from_host in faults(70), pieces in vec(1..100usize, 0..5),
    ) {
        let delays = |faults: &[(usize, Fault)]| faults.iter().all(|fault| matches!(fault.1, Fault::DelayMillis(..1_000)));
        let harmless = delays(&from_camera) && delays(&from_host);
        let outcome = attempt([from_camera, from_host], &pieces);
        prop_assert!(outcome.is_ok() || !harmless, "{outcome:?}");
    }
}
