//! The async front, on the same board and cable.

use crate::board::{self, Part};
use crate::safety::expect_power_down;
use crate::wire::{hex, packet, write};
use crate::world::{CAMERA, End, MILLI, World};
use crate::{direct, receive, take, window};
use ccd_core::board::{Adjustment, Afe, Capture, Clocks, LineClocks, Rails, Response, asynch};
use ccd_core::program::Burst;
use ccd_core::{Millivolts, Rail, Time};
use ccd_link::{Camera, Cause, Ending, Error, Nanovolts};
use embedded_io::{ErrorKind, Read, Write, WriteReady};
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// Is not ready at once, as real hardware is not.
async fn after_a_turn<T>(action: impl FnOnce() -> T) -> T {
    let mut has_waited = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut has_waited, true) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
    action()
}

impl asynch::Rails for Part<'_> {
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), &'static str> {
        after_a_turn(|| Rails::set(self, rail, level)).await
    }

    async fn settle(&mut self) -> Result<(), &'static str> {
        after_a_turn(|| Rails::settle(self)).await
    }
}

impl asynch::Clocks for Part<'_> {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), &'static str> {
        after_a_turn(|| Clocks::run(self, burst)).await
    }
}

impl asynch::Capture for Part<'_> {
    async fn capture(
        &mut self,
        burst: &Burst<'_>,
        words: &mut [u16],
    ) -> Result<usize, &'static str> {
        let sent = self.1.state().cables[CAMERA].written.len();
        self.1.state().board.sent_at_capture.push(sent);
        after_a_turn(|| Capture::capture(self, burst, words)).await
    }
}

impl asynch::Afe for Part<'_> {
    async fn adjust(&mut self, change: Adjustment) -> Result<Option<Response>, &'static str> {
        after_a_turn(|| Afe::adjust(self, change)).await
    }

    async fn start(&mut self, line: &LineClocks) -> Result<(), &'static str> {
        after_a_turn(|| Afe::start(self, line)).await
    }

    async fn stop(&mut self) -> Result<(), &'static str> {
        after_a_turn(|| Afe::stop(self)).await
    }
}

impl embedded_io_async::Read for End<'_> {
    async fn read(&mut self, bytes: &mut [u8]) -> Result<usize, ErrorKind> {
        after_a_turn(|| Read::read(self, bytes)).await
    }
}

impl embedded_io_async::Write for End<'_> {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        while !self.write_ready()? {
            after_a_turn(|| ()).await;
        }
        Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        Write::flush(self)
    }
}

impl embedded_hal_async::delay::DelayNs for End<'_> {
    async fn delay_ns(&mut self, nanos: u32) {
        after_a_turn(|| self.0.sleep(self.1, u64::from(nanos) / 1_000)).await;
    }
}

fn async_world() -> World {
    let world = World::default();
    world.state().is_async = true;
    world
}

#[test]
fn frames_arrive_as_the_board_made_them_in_packets_and_in_blocks() {
    let world = async_world();
    world.state().cables[CAMERA].pieces = vec![1, 700, 64];
    world.with_client(|mut client| {
        let long = window(40, 6).with_exposure(Time::from_secs(20));
        assert_eq!(take(&mut client, &long), Ok(direct(&long, &[])));
        client.use_blocks().unwrap();
        assert_eq!(
            take(&mut client, &window(1_500, 40)),
            Ok(direct(&window(1_500, 40), &[]))
        );
        client.release().unwrap();
    });
    let state = world.state();
    assert!(state.board.rails_up.is_empty() && state.longest_unfed < 200 * MILLI);
    assert_eq!(state.endings[0], Ending::Released);
}

#[test]
fn with_a_spare_line_each_is_sent_once_the_next_capture_has_begun() {
    let settings = window(1_500, 30);
    for (spare_len, is_overlapped) in [(1_500, true), (1_499, false)] {
        let world = async_world();
        world.state().spare_len = spare_len;
        world.with_client(|mut client| {
            assert_eq!(take(&mut client, &settings), Ok(direct(&settings, &[])));
            client.expose().unwrap().next_line().unwrap();
            assert_eq!(receive(&mut client), Ok(direct(&settings, &[])));
        });
        let sent = &world.state().board.sent_at_capture;
        assert_eq!(sent[1] - sent[0] < 3_000, is_overlapped);
    }
}

#[test]
fn silence_and_a_write_that_never_ends_power_down() {
    for (blocks_at, ending) in [
        (None, Ending::HostSilent),
        (Some(5_000), Ending::Port(ErrorKind::TimedOut)),
    ] {
        let world = async_world();
        world.state().cables[CAMERA].blocks_at = blocks_at;
        world.with_client(|mut client| {
            client.configure(&window(1_500, 100)).unwrap();
            let _frame = client.expose().unwrap();
            expect_power_down(&world, &ending);
        });
    }
}

#[test]
fn a_board_fault_reaches_the_host_after_the_power_down() {
    let world = async_world();
    world.state().board.failing_capture = Some(3);
    world.with_client(|mut client| {
        let outcome = take(&mut client, &window(8, 5));
        assert!(matches!(outcome, Err(Error::Camera(report)) if report.cause() == Cause::Hardware));
        assert!(world.state().board.rails_up.is_empty());
        assert_eq!(receive(&mut client), Ok(direct(&window(8, 5), &[])));
    });
}

#[test]
fn the_call_after_a_dropped_one_begins_with_a_power_down() {
    let world = World::alone();
    for request in ["02 0100", "03 0200 01 01 05"] {
        write(&world, &packet(&hex(request)));
    }
    let (mut board, mut buffer, end) = (board::new(&world), [0; 4_000], || End(&world, CAMERA));
    let mut camera = Camera::new(end(), end(), &mut buffer, Nanovolts::new(1));
    let mut serve_until = |is_over: &dyn Fn() -> bool| {
        let mut serving = pin!(camera.serve_async(&mut board, &board::POWER, end()));
        while !is_over() {
            assert!(
                serving
                    .as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_pending()
            );
        }
    };
    serve_until(&|| world.state().board.captures > 0);
    assert!(world.state().board.rails_up.contains(&Rail::Vdd));
    let dropped_at = world.state().now;
    serve_until(&|| world.state().board.rails_up.is_empty());
    assert!(world.state().now - dropped_at < 200 * MILLI);
}
