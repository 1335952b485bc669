//! A sound cable and a host that behaves.

use crate::world::{CAMERA, HOST, MILLI, World};
use crate::{direct, receive, take, window};
use ccd_core::{Hertz, Settings, Time, Window};
use ccd_link::{Cause, Ending, Error, buffer_len};

#[test]
fn frames_arrive_as_the_board_made_them_under_changing_settings_and_one_power_up() {
    let world = World::default();
    world.with_client(|mut client| {
        assert_eq!(client.description().sensor(), "KAI-2020");
        assert_eq!(
            take(&mut client, &window(40, 6)).unwrap(),
            direct(&window(40, 6), &[])
        );
        let raised = world.state().board.rails_raised;
        assert_eq!(receive(&mut client).unwrap(), direct(&window(40, 6), &[]));
        for settings in [
            window(300, 8).with_binning(2, 2),
            window(5, 3).with_margins().with_overscan(9),
        ] {
            assert_eq!(
                take(&mut client, &settings).unwrap(),
                direct(&settings, &[])
            );
        }
        assert_eq!(world.state().board.rails_raised, raised);
        client.release().unwrap();
        assert!(world.state().board.rails_up.is_empty());
    });
    assert_eq!(world.state().endings[0], Ending::Released);
}

#[test]
fn the_readout_is_the_cameras_own() {
    World::default().with_client(|mut client| {
        let readout = client
            .configure(&window(40, 6).with_pixel_rate(Hertz::from_mhz(11)))
            .unwrap();
        // Twelve ticks of 125 MHz.
        assert_eq!(readout.pixel_rate(), Hertz::new(10_416_666));
        let [picture] = readout.pictures() else {
            panic!("{readout:?}")
        };
        assert_eq!((picture.width(), picture.height()), (40, 6));
        assert_eq!(picture.exposure(), Time::from_millis(1));
    });
}

#[test]
fn a_refusal_names_its_cause_moves_no_rail_and_leaves_no_stale_settings() {
    let world = World::default();
    world.with_client(|mut client| {
        client.configure(&window(4, 4)).unwrap();
        let refusals = [
            (
                Settings::new().with_window(Window::new(1590, 0, 20, 4)),
                "1600",
            ),
            (
                Settings::new().with_overscan(2048).with_margins(),
                "the buffer has 4000 words",
            ),
        ];
        for (settings, words) in refusals {
            let Err(Error::Camera(report)) = client.configure(&settings) else {
                panic!("accepted")
            };
            assert_eq!(report.cause(), Cause::Refused);
            assert!(report.to_string().contains(words), "{report}");
            assert_eq!(receive(&mut client), Err(Error::NotConfigured));
        }
    });
    assert_eq!(world.state().board.rails_raised, 0);
}

#[test]
fn a_buffer_too_small_for_the_lines_is_refused_before_the_exposure() {
    let world = World::default();
    world.run(|| {
        let mut buffer = [0; buffer_len(39)];
        let error = world
            .connect(&mut buffer)
            .unwrap()
            .configure(&window(40, 1))
            .unwrap_err();
        assert_eq!(
            error,
            Error::BufferTooSmall {
                needed: buffer_len(40),
                given: buffer_len(39)
            }
        );
    });
}

#[test]
fn a_slow_host_holds_the_camera_back() {
    let (world, settings) = (World::default(), window(1500, 60));
    world.with_client(|mut client| {
        client.configure(&settings).unwrap();
        let mut frame = client.expose().unwrap();
        for (row, pixels) in direct(&settings, &[]) {
            world.sleep(HOST, 100 * MILLI);
            let line = frame.next_line().unwrap().unwrap();
            assert_eq!((line.row(), line.pixels().collect()), (row, pixels));
        }
        assert_eq!(frame.next_line(), Ok(None));
    });
    let cable = &world.state().cables[CAMERA];
    assert!(
        cable.written.len() > 180_000 && cable.most_queued <= 32 * 1024,
        "{}",
        cable.most_queued
    );
}

#[test]
fn an_exposure_outlasts_every_timeout_and_the_watchdog_is_fed() {
    let (world, settings) = (
        World::default(),
        window(8, 2).with_exposure(Time::from_secs(60)),
    );
    assert_eq!(
        world.with_client(|mut client| take(&mut client, &settings)),
        Ok(direct(&settings, &[]))
    );
    let state = world.state();
    assert!(
        state.now > 60_000 * MILLI && state.longest_unfed < 200 * MILLI,
        "{}",
        state.longest_unfed
    );
}

#[test]
fn an_abort_ends_an_exposure_at_once_and_the_next_frame_is_clean() {
    let world = World::default();
    world.with_client(|mut client| {
        client
            .configure(&window(8, 2).with_exposure(Time::from_secs(3600)))
            .unwrap();
        let frame = client.expose().unwrap();
        world.sleep(HOST, 1_000 * MILLI);
        let asked_at = world.state().now;
        frame.abort().unwrap();
        assert!(world.state().now - asked_at < 120 * MILLI);
        assert_eq!(world.state().board.captures, 0);
        assert_eq!(
            take(&mut client, &window(8, 2)).unwrap(),
            direct(&window(8, 2), &[])
        );
    });
}

#[test]
fn a_frame_dropped_halfway_leaves_no_line_in_the_next() {
    let settings = window(1000, 50);
    World::default().with_client(|mut client| {
        client.configure(&settings).unwrap();
        client.expose().unwrap().next_line().unwrap();
        assert_eq!(receive(&mut client).unwrap(), direct(&settings, &[]));
    });
}

#[test]
fn the_sensor_is_flushed_between_frames() {
    let world = World::default();
    world.with_client(|mut client| {
        take(&mut client, &window(8, 2)).unwrap();
        for _ in 0..3 {
            let before = world.state().board.bursts;
            world.sleep(HOST, 500 * MILLI);
            assert!(world.state().board.bursts > before);
        }
        assert_eq!(world.state().board.captures, 2);
    });
}
