//! The life of a camera, in typestates or in a `Camera`, on either front.
//!
//! In these macros, `$finish` takes a call to its end, or gives `None` if its future was dropped.

use crate::inject::{Injector, Phase};
use crate::life::{DropAt, Life, Story};
use crate::parts::Frame;
use ccd_core::{Camera, Error, Event, Failure, PoweredDown, Settings, State};

/// Steps a `Reader` or a `Camera` until the story has a frame, or there is no hope of one. It
/// returns from the caller with `None` if the life is to be cut short. `$between` runs before each step.
macro_rules! take_frame {
    ($reader:ident, $life:ident, $story:ident, $finish:expr, $between:expr) => {
        let (injector, mut frame, mut lost, mut waits) = ($life.injector, Frame::new(), 0, 0);
        injector.phase.set(Phase::Frame);
        while $story.frame.is_none() {
            if $life.drop_at == Some(DropAt::Reading($story.reader_steps)) {
                return None;
            }
            if $between {
                (frame, waits) = (Frame::new(), 0);
            }
            $story.reader_steps += 1;
            assert!($story.reader_steps < 10_000, "the frame never ends");
            match $finish(injector, $reader.step()) {
                Some(Ok(event)) => {
                    waits = match event {
                        Event::Armed | Event::Exposing => waits + 1,
                        Event::Busy(_) => waits,
                        _ => 0,
                    };
                    match event {
                        Event::Line(line) => frame.push((line.channel(), line.pixels().to_vec())),
                        Event::FrameEnd => $story.frame = Some(std::mem::take(&mut frame)),
                        Event::Busy(stage) if $life.is_clearing_up(stage) => $life.assert_unharmed(),
                        // Each wait is left to go round once more, so that a fault can strike in it.
                        Event::Armed if waits == 2 => $reader.trigger().unwrap(),
                        Event::Exposing if waits == 2 => $reader.end_exposure().unwrap(),
                        _ => {}
                    }
                    continue;
                }
                Some(Err(cause)) => $story.blame(&cause),
                None => {
                    $life.assert_unharmed();
                    let next = $finish(injector, $reader.step());
                    let was_unwinding = injector.strikes() > 1
                        && matches!(next, Some(Err(Error::Unwound | Error::WrongState { .. })));
                    assert!(was_unwinding || matches!(next, Some(Err(Error::Cancelled))), "{next:?}");
                }
            }
            $life.assert_unharmed();
            (frame, waits, lost) = (Frame::new(), 0, lost + 1);
            // Each fault that passes may cost a frame.
            if injector.has_broken_device() || lost > injector.strikes() {
                break;
            }
        }
        $story.recovered = $story.frame.is_some() && (lost > 0 || $life.abort_at.is_some());
        if $story.recovered {
            $life.assert_clean_but_for_a_pause();
        }
    };
}

/// A power-down that stops short is tried again this often, since a second fault may strike it.
const RETRIES: usize = 2;

/// Defines a module with both kinds of life on one front.
macro_rules! front {
    ($front:ident, $mode:ident, $new:ident, $($traits:ident)::+, $finish:expr) => {
        pub(crate) mod $front {
            use super::*;
            use ccd_core::$($traits)::+::{Afe, Capture, Rails};
            use ccd_core::$mode;

            /// Lends `board` to the typestates. A dropped future of a transition ends the life.
            pub(crate) fn live<R: Rails, C: Capture, A: Afe>(board: &mut (R, C, A), life: &Life<'_>) -> Story {
                let mut story = Story::default();
                if let Some(Err(failure)) = attempt(board, life, &mut story) {
                    life.assert_unharmed();
                    story.blame(failure.cause());
                    story.faulted = failure.is_faulted();
                    let mut camera = failure.into_camera();
                    for _ in 0..RETRIES {
                        let Err(faulted) = camera else { break };
                        (life.mend)();
                        if life.drop_at == Some(DropAt::Faulted) {
                            return story;
                        }
                        let Some(outcome) = $finish(life.injector, faulted.power_down()) else { return story };
                        camera = outcome.or_else(Failure::into_camera);
                    }
                    camera.unwrap().release();
                    assert!(life.part.is_down(&life.injector.bench), "a powered-down camera has a rail up");
                }
                story
            }

            fn attempt<'b, R: Rails, C: Capture, A: Afe>(
                board: &'b mut (R, C, A),
                life: &Life<'_>,
                story: &mut Story,
            ) -> Option<Result<(), Failure<&'b mut (R, C, A), $mode>>> {
                let injector = life.injector;
                macro_rules! transition {
                    ($phase:ident, $call:expr) => {{
                        injector.phase.set(Phase::$phase);
                        match $finish(injector, $call)? {
                            Ok(camera) => camera,
                            Err(failure) => return Some(Err(failure)),
                        }
                    }};
                }

                let camera = PoweredDown::$new(board, life.part.power);
                let plan = camera.plan(&life.part.settings).unwrap();
                story.clocks = plan.clocks();
                let mut buffer = vec![0; plan.buffer_len()];
                life.passes(DropAt::PoweredDown)?;
                let camera = transition!(PowerUp, camera.power_up());
                (life.once_biased)();
                life.passes(DropAt::Biased)?;
                let mut camera = transition!(Start, camera.start(plan));
                life.passes(DropAt::Clocking)?;

                let mut reader = camera.read(&mut buffer).unwrap();
                take_frame!(reader, life, story, $finish, false);
                drop(reader);

                let camera = transition!(Stop, camera.stop());
                life.passes(DropAt::Stopped)?;
                transition!(PowerDown, camera.power_down()).release();
                assert!(life.part.is_down(&injector.bench));
                Some(Ok(()))
            }

            /// Lends `board` to a `Camera`, which outlives any failure and any dropped future.
            pub(crate) fn command<R: Rails, C: Capture, A: Afe>(board: &mut (R, C, A), life: &Life<'_>) -> Story {
                let (mut story, bench) = (Story::default(), &life.injector.bench);
                let mut camera = Camera::$new(board, life.part.power, vec![0; 4_096]);
                if obey(&mut camera, life, &mut story).is_none() {
                    return story;
                }
                life.assert_unharmed();
                story.faulted = camera.state() == State::Faulted;
                for _ in 0..RETRIES {
                    if camera.state() != State::PoweredDown {
                        (life.mend)();
                        if life.drop_at == Some(DropAt::Faulted) {
                            return story;
                        }
                        $finish(life.injector, camera.power_down());
                    }
                }
                assert!(camera.release().is_ok() && life.part.is_down(bench));
                story
            }

            /// Gives `None` if the camera is to be dropped, and stops early if a command fails.
            fn obey<R: Rails, C: Capture, A: Afe>(
                camera: &mut Camera<&mut (R, C, A), Vec<u16>, $mode>,
                life: &Life<'_>,
                story: &mut Story,
            ) -> Option<()> {
                let injector = life.injector;
                macro_rules! transition {
                    ($phase:ident, $call:ident, $state:ident) => {
                        injector.phase.set(Phase::$phase);
                        match $finish(injector, camera.$call()) {
                            Some(Ok(())) => assert_eq!(camera.state(), State::$state),
                            outcome => {
                                // A clock driver that will not load the plan has refused it, and nothing moves.
                                let refused = Phase::$phase == Phase::Start && camera.state() == State::Biased;
                                assert!(refused || matches!(camera.state(), State::PoweredDown | State::Faulted));
                                outcome.iter().for_each(|it| story.blame(it.as_ref().unwrap_err()));
                                return Some(());
                            }
                        }
                    };
                }

                // It starts with other settings, and changes them with the clocks running.
                camera.configure(&Settings::new()).unwrap();
                life.passes(DropAt::PoweredDown)?;
                transition!(PowerUp, power_up, Biased);
                (life.once_biased)();
                life.passes(DropAt::Biased)?;
                transition!(Start, start, Clocking);
                injector.phase.set(Phase::Configure);
                let configured = (0..=RETRIES).any(|_| {
                    let outcome = camera.configure(&life.part.settings);
                    outcome.inspect_err(|cause| story.blame(cause)).is_ok()
                });
                life.passes(DropAt::Clocking)?;

                if configured {
                    story.clocks = camera.current_plan()?.clocks();
                    take_frame!(camera, life, story, $finish, {
                        if camera.state() == State::Reading {
                            let before = injector.steps_taken();
                            let refusal = $finish(injector, camera.power_up());
                            assert!(matches!(refusal, Some(Err(Error::WrongState { .. }))));
                            assert!(camera.configure(&Settings::new()).is_err());
                            assert_eq!(injector.steps_taken(), before, "a refusal has touched the board");
                        }
                        let aborts = life.abort_at == Some(story.reader_steps);
                        if aborts {
                            camera.abort();
                            assert_eq!(camera.state(), State::Clocking);
                            life.assert_unharmed();
                        }
                        aborts
                    });
                }
                // It has taken the rails down, or tried to.
                if matches!(camera.state(), State::PoweredDown | State::Faulted) {
                    return Some(());
                }

                transition!(Stop, stop, Biased);
                life.passes(DropAt::Stopped)?;
                transition!(PowerDown, power_down, PoweredDown);
                Some(())
            }
        }
    };
}

fn returned<T>(_: &Injector, value: T) -> Option<T> {
    Some(value)
}

front!(blocking, Blocking, new, board, returned);
front!(asynch, Async, new_async, board::asynch, Injector::drive);
