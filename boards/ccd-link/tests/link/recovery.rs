//! One bad message or one reset costs a frame at most: never the connection, nor the cooler.

use crate::accessories::COLD;
use crate::world::{CAMERA, Fault, HOST, MILLI, World};
use crate::{Rows, direct, receive, take, window};
use ccd_core::{Settings, Time};
use ccd_link::{Cause, Ending, Error, Feature, buffer_len};
use std::num::NonZeroU32;
use std::ops::Range;

/// What the two ends know of each other.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Pair {
    Newest,
    /// The camera has Details, but passes over a Ready for a frame that it is not taking.
    Older,
    /// It does that too, and has no Details, cooler or blocks.
    Oldest,
}

const PAIRS: [Pair; 3] = [Pair::Newest, Pair::Older, Pair::Oldest];

/// Long enough for a Ready and a Busy.
fn settings() -> Settings {
    window(60, 3).with_exposure(Time::from_millis(600))
}

fn world(pair: Pair) -> World {
    let world = World::default();
    world.state().is_older = pair != Pair::Newest;
    world.state().fitted.has_cooler = true;
    // A UART at 1 Mbit/s, so that a reset can fall between a block and its head.
    world.state().cables[CAMERA].byte_nanos = 10_000;
    world
}

struct Night {
    failures: Vec<Error>,
    /// In microseconds.
    configured_at: u64,
    frames_end_at: Vec<u64>,
}

/// Cools, takes three frames with one set of settings and releases the camera. Each frame must be
/// right or an error, and the last one right.
fn night(world: &World, pair: Pair, expected: &Rows) -> Night {
    let (mut buffer, now) = ([0; buffer_len(60)], || world.state().now);
    world.run(|| {
        let mut client = world.connect(&mut buffer).unwrap();
        if pair != Pair::Oldest {
            assert_eq!(client.use_blocks(), Ok(true));
            assert_eq!(client.request(1, &[3]), Ok(&[3][..]));
            client.set_cooler(Some(COLD)).unwrap();
        }
        client.configure(&settings()).unwrap();
        let mut night = Night {
            failures: Vec::new(),
            configured_at: now(),
            frames_end_at: Vec::new(),
        };
        for is_last in [false, false, true] {
            if is_last {
                let state = &mut *world.state();
                state.cables.iter_mut().for_each(|it| it.faults.clear());
            }
            match receive(&mut client) {
                Err(error) if !is_last => night.failures.push(error),
                rows => assert_eq!(rows.as_ref(), Ok(expected)),
            }
            night.frames_end_at.push(now());
        }
        client.release().unwrap();
        let set_point = world.state().fitted.set_point();
        assert_eq!(set_point, (pair != Pair::Oldest).then_some(COLD));
        night
    })
}

/// Every way to lose, double or corrupt the message at `place`.
fn faults(place: &Range<usize>) -> [(usize, Fault); 5] {
    let (start, length) = (place.start, place.len());
    [
        (start, Fault::Drop(length)),
        (start, Fault::Repeat(length)),
        (start, Fault::Flip(0x01)),
        (start + length / 2, Fault::Flip(0x10)),
        (start + length - 1, Fault::Flip(0x80)),
    ]
}

fn each_message_spoilt(pair: Pair) {
    let (expected, sound_world) = (direct(&settings(), &[]), world(pair));
    let sound = night(&sound_world, pair, &expected);
    for side in [CAMERA, HOST] {
        let messages = sound_world.state().cables[side].writes.clone();
        // All that comes before the second frame, and its beginning.
        for fault in messages[..messages.len() / 2].iter().flat_map(faults) {
            let world = world(pair);
            world.state().cables[side].faults = vec![fault];
            println!("{fault:?} from side {side}");
            let Night {
                failures,
                frames_end_at,
                ..
            } = night(&world, pair, &expected);
            assert!(
                matches!(
                    (side, &failures[..]),
                    (_, []) | (CAMERA, [Error::Damaged | Error::LineCount { .. }])
                ) || (side == CAMERA && failures.len() == 1 && tells_of_a_reset(&failures[0])),
                "{failures:?}"
            );
            assert!(frames_end_at[2] < sound.frames_end_at[2] + 2_000 * MILLI);
            assert_eq!(world.state().endings[0], Ending::Released);
        }
    }
}

#[test]
fn any_message_may_be_lost_doubled_or_corrupted() {
    each_message_spoilt(Pair::Newest);
}

#[test]
fn any_message_of_an_older_camera_may_be_too() {
    each_message_spoilt(Pair::Older);
}

#[test]
fn any_message_of_a_camera_without_details_may_be_too() {
    each_message_spoilt(Pair::Oldest);
}

fn tells_of_a_reset(error: &Error) -> bool {
    error.to_string().contains("reset")
}

#[test]
fn a_reset_at_any_stage_fails_one_frame_by_name_and_the_cooler_is_restored() {
    let expected = direct(&settings(), &[]);
    for pair in PAIRS {
        let sound = night(&world(pair), pair, &expected);
        let (start, end) = (sound.configured_at, sound.frames_end_at[0]);
        // From before the power-up to between the frames, and closely through the readout.
        let coarse = (start..end).step_by(70 * MILLI as usize);
        for reset_at in coarse.chain((end - 40 * MILLI..end).step_by(1_500)) {
            let world = world(pair);
            world.state().reset_at = Some(reset_at);
            println!("{pair:?} reset at {reset_at}");
            let night = night(&world, pair, &expected);
            assert!(night.failures.len() <= 1 && night.failures.iter().all(tells_of_a_reset));
            let noticed_at = night.frames_end_at.iter().find(|&&at| at > reset_at);
            assert!(noticed_at.unwrap() - reset_at < 2_000 * MILLI);
        }
    }
}

#[test]
fn a_reset_between_frames_is_the_cameras_to_report() {
    let world = world(Pair::Newest);
    world.with_client(|mut client| {
        client.set_cooler(Some(COLD)).unwrap();
        take(&mut client, &window(8, 2)).unwrap();
        world.state().reset_at = Some(0);
        world.sleep(HOST, 1_000 * MILLI);
        let outcome = receive(&mut client);
        assert!(matches!(outcome, Err(Error::Camera(it)) if it.cause() == Cause::NotConfigured));
        assert_eq!(world.state().fitted.set_point(), Some(COLD));
        assert_eq!(receive(&mut client), Ok(direct(&window(8, 2), &[])));
    });
}

#[test]
fn a_set_point_that_another_host_left_is_kept_through_a_reset() {
    let world = world(Pair::Older);
    world.run(|| {
        let mut buffer = [0; buffer_len(0)];
        let mut first = world.connect(&mut buffer).unwrap();
        first.set_cooler(Some(COLD)).unwrap();
        first.release().unwrap();
        let mut client = world.connect(&mut buffer).unwrap();
        client.keep_cooling().unwrap();
        world.state().reset_at = Some(0);
        let climate = client.keep_cooling().unwrap();
        assert_eq!(climate.cooler().set_point(), Some(COLD));
        assert!(world.state().fitted.orders.ends_with(&[None, Some(COLD)]));
    });
}

#[test]
fn a_bad_bit_in_an_exposure_costs_nothing() {
    let (world, long) = (
        world(Pair::Older),
        settings().with_exposure(Time::from_secs(5)),
    );
    world.with_client(|mut client| {
        client.use_blocks().unwrap();
        client.configure(&long).unwrap();
        let busy = world.state().cables[CAMERA].written.len() + 100;
        world.state().cables[CAMERA].faults = vec![(busy, Fault::Flip(0x04))];
        assert_eq!(receive(&mut client), Ok(direct(&long, &[])));
    });
}

#[test]
fn a_sequence_is_right_up_to_the_frame_that_fails_whichever_message_is_spoilt() {
    let (settings, count) = (window(8, 2), NonZeroU32::new(3).unwrap());
    let expected = direct(&settings, &[]);
    let run = |world: &World| {
        world.with_client(|mut client| {
            client.use_blocks().unwrap();
            client.configure(&settings).unwrap();
            let (mut frame, mut rows) = (client.expose_frames(count).unwrap(), Rows::new());
            let mut numbers = Vec::new();
            while let Ok(line) = frame.next_line() {
                if let Some(line) = line {
                    rows.push((line.row(), line.pixels().collect()));
                    continue;
                }
                assert_eq!(std::mem::take(&mut rows), expected);
                numbers.push(frame.stamp().unwrap().number());
                if !frame.advance() {
                    break;
                }
            }
            drop(frame);
            world.state().cables[CAMERA].faults.clear();
            assert_eq!(receive(&mut client).as_ref(), Ok(&expected));
            assert!(world.state().now < 2_500 * MILLI && [0, 1, 2].starts_with(&numbers));
            numbers.len()
        })
    };
    let sound = World::default();
    assert_eq!(run(&sound), 3);
    let messages = sound.state().cables[CAMERA].writes.clone();
    for fault in messages.iter().flat_map(faults) {
        let world = World::default();
        world.state().cables[CAMERA].faults = vec![fault];
        run(&world);
    }
}

#[test]
fn a_camera_without_sequences_is_not_asked_for_one() {
    world(Pair::Older).with_client(|mut client| {
        client.configure(&settings()).unwrap();
        let refusal = client.expose_frames(NonZeroU32::MAX).err();
        assert_eq!(refusal, Some(Error::Lacks(Feature::Sequences)));
        let changed = client.expose().unwrap().set_exposure(Time::from_millis(5));
        assert_eq!(changed, Err(Error::NotAdjustable));
    });
}

#[test]
fn a_camera_that_is_merely_slow_still_gives_its_frame() {
    for pair in PAIRS {
        let world = world(pair);
        world.state().board.settle_millis = 600;
        let rows = world.run(|| {
            // It begins with a power-down, which is as slow.
            world.sleep(HOST, 6_000 * MILLI);
            let mut buffer = [0; buffer_len(60)];
            let mut client = world.connect(&mut buffer).unwrap();
            if pair != Pair::Oldest {
                client.details().unwrap();
            }
            take(&mut client, &settings())
        });
        assert_eq!(rows, Ok(direct(&settings(), &[])));
    }
}

#[test]
fn no_more_is_on_its_way_than_a_terminal_holds() {
    let world = World::default();
    world.state().has_flow_control = true;
    world.state().cables[CAMERA].capacity = Some(640 * 1024);
    world.with_client(|mut client| {
        client.use_blocks().unwrap();
        client.configure(&window(1_500, 300)).unwrap();
        let mut frame = client.expose().unwrap();
        world.sleep(HOST, 2_000 * MILLI);
        while frame.next_line().unwrap().is_some() {}
    });
    let most = world.state().cables[CAMERA].most_queued;
    assert!((480 * 1024..=512 * 1024).contains(&most), "{most}");
}
