//! Triggered and bulb exposures.

use crate::world::{Fault, HOST, MILLI, TestFrame, World};
use crate::{direct, receive, take, window};
use ccd_core::{Settings, Time, Window};
use ccd_link::{Ending, Error, Feature, Phase};

fn bulb() -> Settings {
    Settings::new()
        .with_window(Window::new(20, 10, 8, 2))
        .with_bulb()
}

/// Stays in touch for `millis`, in which no line may come.
fn wait(world: &World, frame: &mut TestFrame<'_, '_>, millis: u64) {
    let end = world.state().now + millis * MILLI;
    while world.state().now < end {
        assert_eq!(frame.is_ready(), Ok(false));
    }
}

fn count_lines(frame: &mut TestFrame<'_, '_>) -> usize {
    std::iter::from_fn(|| frame.next_line().unwrap().map(drop)).count()
}

fn millis(time: Option<Time>) -> u64 {
    time.unwrap().as_nanos() / 1_000_000
}

#[test]
fn a_frame_waits_for_the_hosts_trigger_even_if_that_is_lost_at_first() {
    for is_async in [false, true] {
        let world = World::default();
        world.state().is_async = is_async;
        world.with_client(|mut client| {
            client.configure(&window(8, 2).with_trigger()).unwrap();
            let mut frame = client.expose().unwrap();
            wait(&world, &mut frame, 12_000);
            assert_eq!(
                (frame.phase(), frame.end_exposure()),
                (Phase::Armed, Err(Error::NotAwaited))
            );
            let next = world.state().cables[HOST].written.len();
            world.state().cables[HOST].faults = vec![(next + 3, Fault::Drop(1))];
            frame.trigger().unwrap();
            assert_eq!(count_lines(&mut frame), 2);
            assert_eq!(millis(frame.exposure()), 1);
            assert!(
                (12_200..12_400).contains(&millis(frame.exposure_delay())),
                "{:?}",
                frame.exposure_delay()
            );
        });
    }
}

#[test]
fn the_cameras_input_triggers_it_but_not_with_an_edge_from_before_it_was_armed() {
    let world = World::default();
    world.state().fitted.trigger_edge = Some(true);
    world.with_client(|mut client| {
        assert!(client.details().unwrap().has(Feature::TriggerInput));
        world.state().fitted.trigger_edge = Some(true);
        client.configure(&window(8, 2).with_trigger()).unwrap();
        let mut frame = client.expose().unwrap();
        wait(&world, &mut frame, 2_000);
        world.state().fitted.trigger_edge = Some(true);
        let edge_at = world.state().now;
        assert_eq!(count_lines(&mut frame), 2);
        assert!(world.state().board.captured_at[0] - edge_at < 20 * MILLI);
    });
}

#[test]
fn a_bulb_exposure_lasts_until_the_host_ends_it_and_its_length_is_reported() {
    let world = World::default();
    world.with_client(|mut client| {
        client.configure(&bulb().with_trigger()).unwrap();
        let mut frame = client.expose().unwrap();
        wait(&world, &mut frame, 1_000);
        frame.trigger().unwrap();
        wait(&world, &mut frame, 15_000);
        assert_eq!(frame.phase(), Phase::Exposing);
        frame.end_exposure().unwrap();
        assert_eq!(count_lines(&mut frame), 2);
        // The test port takes 1 ms at each look, which the board's own count leaves out.
        assert!(
            (14_500..15_300).contains(&millis(frame.exposure())),
            "{:?}",
            frame.exposure()
        );
    });
}

#[test]
fn an_abort_or_a_silent_host_ends_either_wait() {
    for settings in [window(8, 2).with_trigger(), bulb()] {
        let world = World::default();
        world.with_client(|mut client| {
            client.configure(&settings).unwrap();
            let mut frame = client.expose().unwrap();
            wait(&world, &mut frame, 1_000);
            frame.abort().unwrap();
            assert_eq!(
                take(&mut client, &window(8, 2)),
                Ok(direct(&window(8, 2), &[]))
            );
            assert_eq!(client.expose().unwrap().trigger(), Err(Error::NotAwaited));
            assert!(receive(&mut client).is_ok());

            client.configure(&settings).unwrap();
            let _frame = client.expose().unwrap();
            world.sleep(HOST, 4_000 * MILLI);
            let state = world.state();
            assert!(state.endings == [Ending::HostSilent] && state.board.rails_up.is_empty());
            assert!(state.longest_unfed < 200 * MILLI);
        });
    }
}
