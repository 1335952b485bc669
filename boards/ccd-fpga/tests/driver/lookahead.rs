//! A camera asks for just what its look-ahead has shown, and shows all that needs no caller.

use crate::board::{Idle, RATE, power};
use ccd_core::board::{Capture, Clocks, ClocksBase, Engine, Lookahead, asynch};
use ccd_core::program::{Burst, CuedBurst, Repeat};
use ccd_core::{
    Camera, Channels, Clock, Error, Event, Levels, Sensor, Settings, Stage, Time, Window,
};
use ccd_kaf::KAF_16801;
use ccd_kai::KAI_2020;
use ccd_kli::KLI_4104;
use pollster::block_on;
use std::cell::Cell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::rc::Rc;

const WINDOW: Settings = Settings::new()
    .with_window(Window::new(0, 0, 64, 1000))
    .with_exposure(Time::from_millis(50));

enum Expected {
    Burst(CuedBurst),
    Wait(CuedBurst),
}

#[derive(Default)]
struct Shared {
    /// How often a burst was asked for that had not been shown before.
    round_trips: Cell<u32>,
    /// Ends the next wait, after so many passes.
    passes: Cell<Option<u32>>,
    is_signalled: Cell<bool>,
}

/// A clock driver that only holds each call against the cues.
struct Queue {
    lookahead: Lookahead,
    drives: Levels,
    expected: VecDeque<Expected>,
    shared: Rc<Shared>,
}

impl Queue {
    fn new(drives: Levels) -> Self {
        Self {
            lookahead: Lookahead::new(RATE.ticks_at_least(Time::from_millis(20))),
            drives,
            expected: VecDeque::new(),
            shared: Rc::default(),
        }
    }

    fn play(&mut self, burst: &Burst<'_>, is_captured: bool) {
        let shared = &self.shared;
        (shared.round_trips).update(|count| count + u32::from(self.expected.is_empty()));
        while let Some(cue) = self.lookahead.next_cue() {
            let pass = || cue.bursts().iter().copied();
            match cue.repeat() {
                Repeat::Times(times) => {
                    (self.expected).extend((0..times).flat_map(|_| pass()).map(Expected::Burst));
                }
                _ => self.expected.extend(pass().map(Expected::Wait)),
            }
        }
        let (&Expected::Burst(cued) | &Expected::Wait(cued)) = &self.expected[0];
        assert_eq!(
            (cued.index(), cued.is_captured(), cued.is_seamless()),
            (burst.index(), is_captured, burst.is_seamless())
        );
        if let Expected::Wait(_) = self.expected[0] {
            shared.is_signalled.set(self.lookahead.is_signalled());
            let Some(passes) = shared.passes.take() else {
                return;
            };
            self.lookahead.end_wait(passes);
        }
        self.expected.pop_front();
    }
}

impl ClocksBase for Queue {
    type Error = Infallible;

    fn engine(&self) -> Engine {
        Engine::new(RATE, self.drives).exact(Time::ZERO)
    }

    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        Some(&mut self.lookahead)
    }

    fn park(&mut self, _: Levels) -> Result<(), Infallible> {
        self.lookahead.clear();
        self.expected.clear();
        Ok(())
    }
}

macro_rules! play {
    ($clocks:path, $capture:path $(, $async:ident)?) => {
        impl $clocks for Queue {
            $($async)? fn run(&mut self, burst: &Burst<'_>) -> Result<(), Infallible> {
                self.play(burst, false);
                Ok(())
            }
        }

        impl $capture for Queue {
            $($async)? fn capture(
                &mut self,
                burst: &Burst<'_>,
                words: &mut [u16],
            ) -> Result<usize, Infallible> {
                self.play(burst, true);
                Ok(words.len())
            }
        }
    };
}

play!(Clocks, Capture);
play!(asynch::Clocks, asynch::Capture, async);

type Watched = Camera<(Idle, Queue, Idle), Vec<u16>>;

fn start(sensor: &'static Sensor, settings: Settings, drives: Levels) -> (Watched, Rc<Shared>) {
    let queue = Queue::new(drives);
    let shared = queue.shared.clone();
    let mut camera = Camera::new((Idle, queue, Idle), power(sensor), vec![0; 60_000]);
    camera.configure(&settings).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    (camera, shared)
}

fn read_frame(camera: &mut Watched) {
    while camera.next_line().unwrap().is_some() {}
}

#[test]
fn only_what_needs_the_caller_takes_a_round_trip() {
    let (all, by_hand) = (Levels::ALL, Levels::ALL.without(Clock::Shutter.into()));
    let scan = Settings::new()
        .with_channels(Channels::Both)
        .with_lines(500);
    let shot = WINDOW.with_exposure(Time::from_micros(50));
    for (sensor, settings, drives, round_trips) in [
        (&KAI_2020, WINDOW, all, 4),
        (&KAI_2020, WINDOW.with_sampling(2, 2), all, 4),
        (&KAI_2020, WINDOW.with_overlap(), all, 1),
        (&KAI_2020, shot.with_overlap(), all, 1),
        (&KAI_2020, Settings::new().without_shutter(), all, 1),
        (&KAI_2020, shot.with_double_shot(Time::ZERO), all, 2),
        (&KAF_16801, WINDOW, all, 4),
        // The caller opens and closes the shutter, or switches the amplifier off and on.
        (&KAF_16801, WINDOW, by_hand, 12),
        (&KAF_16801, WINDOW.with_glow_suppression(), all, 12),
        (&KLI_4104, scan, all, 4),
    ] {
        let (mut camera, shared) = start(sensor, settings, drives);
        (0..4).for_each(|_| read_frame(&mut camera));
        assert_eq!(shared.round_trips.get(), round_trips, "{settings:?}");
    }
}

#[test]
fn an_endless_scan_is_shown_as_far_as_the_horizon() {
    let (mut camera, shared) = start(&KLI_4104, Settings::new(), Levels::ALL);
    let line = camera.current_plan().unwrap().line_time();
    (0..3000).for_each(|_| assert!(camera.next_line().unwrap().is_some()));
    assert_eq!(shared.round_trips.get(), 1);

    let queue = &mut Queue::new(Levels::ALL);
    let mut camera = Camera::new((Idle, &mut *queue, Idle), power(&KLI_4104), [0; 30_000]);
    camera.configure(&Settings::new()).unwrap();
    camera.power_up().and_then(|()| camera.start()).unwrap();
    camera.next_line().unwrap();
    // Dropped, it would park the queue.
    std::mem::forget(camera);
    let shown = line * queue.expected.len() as u32;
    assert!(shown > Time::from_millis(20) && shown <= Time::from_millis(20) + line);
}

#[test]
fn a_new_exposure_holds_from_where_the_queue_ends() {
    let (mut camera, shared) = start(&KAI_2020, WINDOW.with_overlap(), Levels::ALL);
    read_frame(&mut camera);
    let old = camera.exposure();
    let new = camera.set_exposure(Time::from_millis(30)).unwrap();
    let mut exposures = Vec::new();
    for frame in 0..6 {
        read_frame(&mut camera);
        exposures.push(camera.stamp().unwrap().exposure());
        if frame == 0 {
            camera.set_exposure(old).unwrap();
        }
    }
    exposures.dedup();
    assert_eq!(exposures, [old, new, old]);
    assert_eq!(shared.round_trips.get(), 1);
}

#[test]
fn a_scan_may_be_trimmed_after_every_line() {
    let period = Time::from_millis(1);
    let settings = Settings::new().with_drift_scan(period);
    let settings = settings.with_period_trim(Time::from_micros(20));
    let (mut camera, shared) = start(&KAF_16801, settings, Levels::ALL);
    for line in 0..500 {
        camera.next_line().unwrap().unwrap();
        let trimmed = period - Time::from_micros(15) + Time::from_micros(line % 31);
        camera.set_line_period(trimmed).unwrap();
    }
    assert_eq!(shared.round_trips.get(), 1);
}

#[test]
fn the_driver_ends_each_wait_and_the_caller_is_asked_once() {
    let settings = Settings::new().with_trigger().with_bulb();
    let (mut camera, shared) = start(&KAF_16801, settings, Levels::ALL);
    let busy = Ok(Event::Busy(Stage::Expose));
    assert_eq!(camera.next_line(), Err(Error::Waiting));
    assert!(!shared.is_signalled.get());
    camera.trigger().unwrap();
    for _ in 0..3 {
        assert_eq!(camera.step(), busy);
        assert!(shared.is_signalled.get());
        assert_eq!(camera.trigger(), Err(Error::NotWaiting));
    }
    shared.passes.set(Some(0));
    assert_eq!(camera.step(), busy);
    assert_eq!(camera.step(), Ok(Event::ExposureStart));

    assert_eq!(camera.next_line(), Err(Error::Waiting));
    assert!(!shared.is_signalled.get());
    shared.passes.set(Some(24));
    read_frame(&mut camera);
    // The shortest bulb is one slice of 40 ms.
    assert_eq!(camera.exposure(), Time::from_secs(1));
    assert_eq!(shared.round_trips.get(), 1);
}

#[test]
fn an_aborted_frame_and_a_flush_leave_no_cue_behind() {
    let (mut camera, _) = start(&KAI_2020, WINDOW.with_overlap(), Levels::ALL);
    for steps in [1, 2, 700, 3000] {
        (0..steps).for_each(|_| _ = camera.step().unwrap());
        camera.abort();
        camera.flush().unwrap();
        read_frame(&mut camera);
    }
}

#[test]
fn no_frame_is_under_way_while_the_front_end_is_changed() {
    let (mut camera, shared) = start(&KAI_2020, WINDOW.with_overlap(), Levels::ALL);
    read_frame(&mut camera);
    camera.afe().unwrap();
    assert_eq!(camera.step(), Ok(Event::Busy(Stage::Prepare)));
    read_frame(&mut camera);
    assert_eq!(shared.round_trips.get(), 2);
}

#[test]
fn an_async_camera_looks_ahead_too() {
    let queue = Queue::new(Levels::ALL);
    let shared = queue.shared.clone();
    let mut camera = Camera::new_async((Idle, queue, Idle), power(&KAI_2020), [0; 30_000]);
    camera.configure(&WINDOW.with_overlap()).unwrap();
    block_on(async {
        camera.power_up().await.unwrap();
        camera.start().await.unwrap();
        for _ in 0..3 {
            while camera.next_line().await.unwrap().is_some() {}
        }
    });
    assert_eq!(shared.round_trips.get(), 1);
}
