//! Hosts that go away, and boards that fail.

use crate::world::{CAMERA, End, HOST, MILLI, World};
use crate::{board, direct, receive, take, window};
use ccd_core::{Rail, Time};
use ccd_link::{Camera, Cause, Ending, Error, Nanovolts};
use embedded_io::ErrorKind;

/// The host does nothing, and the rails must come down between 2.5 and 4 seconds from now.
pub(crate) fn expect_power_down(world: &World, ending: &Ending) {
    world.sleep(HOST, 2_500 * MILLI);
    assert!(!world.state().board.rails_up.is_empty());
    world.sleep(HOST, 1_500 * MILLI);
    let state = world.state();
    assert!(state.board.rails_up.is_empty());
    assert_eq!(state.endings.last(), Some(ending));
    assert!(state.longest_unfed < 200 * MILLI);
}

#[test]
fn silence_between_frames_powers_down_and_the_next_frame_powers_up() {
    let world = World::default();
    world.with_client(|mut client| {
        take(&mut client, &window(8, 2)).unwrap();
        expect_power_down(&world, &Ending::HostSilent);
        assert_eq!(receive(&mut client).unwrap(), direct(&window(8, 2), &[]));
    });
}

#[test]
fn silence_in_an_exposure_or_a_readout_powers_down_and_is_reported() {
    for settings in [
        window(8, 2).with_exposure(Time::from_secs(3600)),
        window(1500, 100),
    ] {
        let world = World::default();
        world.with_client(|mut client| {
            client.configure(&settings).unwrap();
            let mut frame = client.expose().unwrap();
            expect_power_down(&world, &Ending::HostSilent);
            let error = loop {
                match frame.next_line() {
                    Ok(line) => assert!(line.is_some()),
                    Err(error) => break error,
                }
            };
            assert!(matches!(error, Error::Camera(report) if report.cause() == Cause::HostSilent));
            assert_eq!(frame.next_line(), Err(Error::FrameLost));
        });
    }
}

#[test]
fn a_write_that_blocks_powers_down() {
    let world = World::default();
    world.with_client(|mut client| {
        world.state().cables[CAMERA].blocks_at = Some(5_000);
        client.configure(&window(1500, 100)).unwrap();
        let frame = client.expose().unwrap();
        expect_power_down(&world, &Ending::Port(ErrorKind::TimedOut));
        world.state().cables[CAMERA].blocks_at = None;
        frame.abort().unwrap();
        assert_eq!(
            take(&mut client, &window(8, 2)).unwrap(),
            direct(&window(8, 2), &[])
        );
    });
}

#[test]
fn noise_does_not_pass_for_a_host() {
    let world = World::default();
    world.with_client(|mut client| {
        take(&mut client, &window(8, 2)).unwrap();
        for _ in 0..40 {
            crate::wire::write(&world, b"\0AT+GCAP\r\n\0");
            world.sleep(HOST, 100 * MILLI);
        }
        assert!(world.state().board.rails_up.is_empty());
    });
}

#[test]
fn a_port_that_closes_powers_down() {
    let world = World::default();
    world
        .with_client(|mut client| take(&mut client, &window(8, 2)))
        .unwrap();
    let state = world.state();
    assert!(state.board.rails_up.is_empty() && state.board.rails_raised > 0);
    assert_eq!(state.endings, [Ending::Port(ErrorKind::NotConnected)]);
}

#[test]
fn a_board_fault_reaches_the_host_after_the_power_down_and_the_next_frame_is_clean() {
    let world = World::default();
    world.state().board.failing_capture = Some(3);
    world.with_client(|mut client| {
        let Err(Error::Camera(report)) = take(&mut client, &window(8, 5)) else {
            panic!("no fault")
        };
        assert_eq!(
            (report.cause(), report.to_string().as_str()),
            (Cause::Hardware, "clocks: the FIFO ran over")
        );
        assert!(world.state().board.rails_up.is_empty());
        assert_eq!(receive(&mut client).unwrap(), direct(&window(8, 5), &[]));
    });
}

#[test]
fn a_rail_that_stays_up_fails_the_release() {
    let world = World::default();
    world.with_client(|mut client| {
        take(&mut client, &window(8, 2)).unwrap();
        world.state().board.stuck_rail = Some(Rail::Vdd);
        let error = client.release().unwrap_err().to_string();
        assert!(
            error.contains("a switch is stuck; some rails are still up"),
            "{error}"
        );
        assert!(world.state().board.rails_up.contains(&Rail::Esd));
    });
}

#[test]
fn rails_left_up_by_a_reset_come_down_before_any_host_speaks() {
    let world = World::default();
    world.state().board.rails_up.extend([Rail::Esd, Rail::Vdd]);
    world.run(|| world.sleep(HOST, 500 * MILLI));
    assert!(world.state().board.rails_up.is_empty());
}

#[test]
fn firmware_that_has_powered_down_itself_answers_at_once() {
    let world = World::alone();
    crate::wire::write(&world, &crate::wire::packet(&[0x06, 1, 0]));
    let (mut buffer, end) = ([], || End(&world, CAMERA));
    let mut camera =
        Camera::new(end(), end(), &mut buffer, Nanovolts::new(1)).already_powered_down();
    assert_eq!(
        camera.serve(&mut board::new(&world), &board::POWER),
        Ending::Released
    );
    // A power-down waits 10 ms for each stage of rails.
    assert!(world.state().now < 10 * MILLI);
}
