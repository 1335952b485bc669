//! Whether lines leave the sensor evenly, and what the camera says if not.

use crate::window;
use crate::world::{CAMERA, HOST, MILLI, World};
use ccd_core::Time;

/// The bytes of a full-speed USB link, and of an FT232H's FIFO.
const USB_NANOS: u64 = 820;
const FIFO_NANOS: u64 = 125;

/// Takes a frame with a host that looks at its port every 20 ms, and pauses once. Gives the stall
/// that is reported, and the longest time between two captures, in microseconds.
fn frame(byte_nanos: u64, has_flow_control: bool, pause_millis: u64) -> (Option<Time>, u64) {
    let world = World::default();
    world.state().cables[CAMERA].byte_nanos = byte_nanos;
    world.state().has_flow_control = has_flow_control;
    let stall = world.with_client(|mut client| {
        client.use_blocks().unwrap();
        client.configure(&window(1_500, 200)).unwrap();
        let mut frame = client.expose().unwrap();
        while let Some(line) = frame.next_line().unwrap() {
            if line.row() == 100 {
                world.sleep(HOST, pause_millis * MILLI);
            }
        }
        frame.stall()
    });
    let times = &world.state().board.captured_at;
    (
        stall,
        times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .max()
            .unwrap(),
    )
}

#[test]
fn with_flow_control_lines_keep_the_links_pace_though_the_host_is_often_away() {
    for byte_nanos in [USB_NANOS, FIFO_NANOS] {
        let (stall, longest_gap) = frame(byte_nanos, true, 100);
        assert_eq!(stall, Some(Time::ZERO));
        // The line's bytes, its capture, and two looks at a test port that take 1 ms each.
        assert!(
            longest_gap < 3_040 * byte_nanos / 1_000 + 200 + 2 * MILLI,
            "{longest_gap}"
        );
    }
}

#[test]
fn a_slow_link_is_no_stall() {
    // A UART at 1 Mbit/s.
    assert_eq!(frame(10_000, false, 0).0, Some(Time::ZERO));
}

#[test]
fn a_stall_is_reported_with_its_length() {
    let (stall, longest_gap) = frame(USB_NANOS, false, 800);
    let reported = stall.unwrap().as_nanos() / 1_000;
    assert!(
        longest_gap > 700 * MILLI && reported.abs_diff(longest_gap) < 10 * MILLI,
        "{stall:?}"
    );
}
