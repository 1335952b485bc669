//! The async front makes the blocking one's calls, and parks the clocks when it is dropped.

use super::board::Call::{self, *};
use super::board::{Board, Fake, PART, nominal};
use crate::board::{self, LineClocks, Reading, asynch};
use crate::program::Burst;
use crate::{Async, Camera, Clocking, Error, Millivolts, PoweredDown, Rail, Settings};
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use pollster::block_on;

/// Is pending once, so that a future can be dropped with a burst under way.
async fn pause() {
    let mut polled = false;
    let once = |context: &mut Context<'_>| {
        context.waker().wake_by_ref();
        match core::mem::replace(&mut polled, true) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        }
    };
    core::future::poll_fn(once).await
}

impl asynch::Rails for Fake {
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Call> {
        board::Rails::set(self, rail, level)
    }

    async fn settle(&mut self) -> Result<(), Call> {
        board::Rails::settle(self)
    }

    async fn measure(&mut self, rail: Rail) -> Result<Reading, Call> {
        board::Rails::measure(self, rail)
    }
}

impl asynch::Clocks for Fake {
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Call> {
        pause().await;
        board::Clocks::run(self, burst)
    }
}

impl asynch::Capture for Fake {
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Call> {
        board::Capture::capture(self, burst, words)
    }
}

impl asynch::Afe for Fake {
    async fn start(&mut self, line: &LineClocks) -> Result<(), Call> {
        board::Afe::start(self, line)
    }

    async fn stop(&mut self) -> Result<(), Call> {
        board::Afe::stop(self)
    }
}

async fn started(fake: &Fake) -> Clocking<Board, Async> {
    let camera = PoweredDown::new_async(fake.board(), nominal(&PART));
    let plan = camera.plan(&Settings::new()).unwrap();
    camera.power_up().await.unwrap().start(plan).await.unwrap()
}

#[test]
fn both_fronts_make_the_same_calls() {
    let (fake, mut buffer) = (Fake::default(), [0; 32]);
    let camera = fake.camera();
    let plan = camera.plan(&Settings::new()).unwrap();
    let mut camera = camera.power_up().unwrap().start(plan).unwrap();
    camera.flush().unwrap();
    let mut reader = camera.read(&mut buffer).unwrap();
    while reader.next_line().unwrap().is_some() {}
    drop(reader);
    camera.stop().unwrap().power_down().unwrap();
    let blocking = fake.take_calls();

    block_on(async {
        let mut camera = started(&fake).await;
        camera.flush().await.unwrap();
        let mut reader = camera.read(&mut buffer).unwrap();
        while reader.next_line().await.unwrap().is_some() {}
        drop(reader);
        camera.stop().await.unwrap().power_down().await.unwrap();
    });
    assert_eq!(fake.take_calls(), blocking);
}

#[test]
fn both_fronts_of_the_run_time_camera_make_the_same_calls() {
    let fake = Fake::default();
    let mut camera = Camera::new(fake.board(), nominal(&PART), [0; 32]);
    camera.configure(&Settings::new()).unwrap();
    camera.power_up().unwrap();
    camera.start().unwrap();
    camera.flush().unwrap();
    while camera.next_line().unwrap().is_some() {}
    camera.stop().unwrap();
    camera.power_down().unwrap();
    let blocking = fake.take_calls();

    let mut camera = Camera::new_async(fake.board(), nominal(&PART), [0; 32]);
    camera.configure(&Settings::new()).unwrap();
    block_on(async {
        camera.power_up().await.unwrap();
        camera.start().await.unwrap();
        camera.flush().await.unwrap();
        while camera.next_line().await.unwrap().is_some() {}
        camera.stop().await.unwrap();
        camera.power_down().await.unwrap();
    });
    assert_eq!(fake.take_calls(), blocking);
}

#[test]
fn a_dropped_future_or_camera_parks_the_clocks_and_moves_no_rail() {
    let (fake, mut buffer) = (Fake::default(), [0; 32]);
    let mut camera = block_on(started(&fake));
    let parked = [Park(camera.current_plan().rest())];
    fake.take_calls();

    let mut reader = camera.read(&mut buffer).unwrap();
    let mut context = Context::from_waker(Waker::noop());
    assert!(pin!(reader.step()).poll(&mut context).is_pending());
    assert_eq!(fake.take_calls(), parked);
    assert_eq!(block_on(reader.step()), Err(Error::Cancelled));
    drop(reader);

    drop(camera);
    assert_eq!(fake.take_calls(), parked);
}
