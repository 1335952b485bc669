//! A camera's life from power-up to power-down, on either front, and what must hold along the way.

use crate::inject::{Injector, Phase};
use crate::parts::{Frame, Part};
use ccd_core::{Clock, Levels, Stage};
use std::fmt::Debug;

const LIFTS: Levels = Levels::of(&[Clock::Sub, Clock::V1Third, Clock::V2Third]);

/// Where a life is cut short by dropping the camera.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DropAt {
    PoweredDown,
    Biased,
    Clocking,
    /// With a reader that has taken this many steps.
    Reading(usize),
    Stopped,
    /// After a power-down has stopped short, and the board has been mended.
    Faulted,
}

#[derive(Debug, Default)]
pub(crate) struct Story {
    /// The first error that the caller was given.
    pub(crate) cause: Option<String>,
    /// The frame that was read whole, if one was.
    pub(crate) frame: Option<Frame>,
    /// Whether that was the frame after a lost one.
    pub(crate) recovered: bool,
    /// Whether a power-down stopped short.
    pub(crate) faulted: bool,
    pub(crate) reader_steps: usize,
    /// The clocks that the plan moves.
    pub(crate) clocks: Levels,
}

pub(crate) struct Life<'a> {
    pub(crate) part: &'a Part,
    pub(crate) injector: &'a Injector,
    pub(crate) drop_at: Option<DropAt>,
    /// Called with every rail up, to break a supply.
    pub(crate) once_biased: &'a dyn Fn(),
    /// Called on a camera that is faulted, to mend the board.
    pub(crate) mend: &'a dyn Fn(),
}

impl Life<'_> {
    /// Forgives the timing of whatever was cut short, and nothing that can do harm.
    pub(crate) fn assert_unharmed(&self) {
        let bench = &self.injector.bench;
        let harm: Vec<_> = bench
            .take_violations()
            .into_iter()
            .filter(|violation| violation.is_damaging())
            .collect();
        assert_eq!(harm, []);
        let lifted = bench.levels() & LIFTS;
        assert!(
            lifted.is_empty() || self.part.is_down(bench),
            "{lifted:?} is left high with rails up"
        );
    }

    /// Whether `stage` only throws away what a fault left behind, such as half a row transfer.
    fn is_clearing_up(&self, stage: Stage) -> bool {
        // A linear sensor has no flush, and discards a line instead.
        let clears = if self.part.power.sensor().geometry().is_linear() {
            Stage::Expose
        } else {
            Stage::Flush
        };
        self.injector.has_struck() && (stage == Stage::Prepare || stage == clears)
    }

    /// After a mishap, no rule is broken but for a maximum that the pause overran.
    pub(crate) fn assert_clean_but_for_a_pause(&self) {
        let mut broken = self.injector.bench.take_violations();
        broken.retain(|violation| violation.waiver().is_none());
        assert_eq!(broken, []);
    }

    /// No rule is broken at all, but for those that the settings waive.
    pub(crate) fn assert_flawless(&self) {
        let waives = ccd_core::Waiver::ALL
            .iter()
            .all(|&waiver| self.part.settings.waives(waiver));
        let mut broken = self.injector.bench.take_violations();
        broken.retain(|violation| !waives || violation.waiver().is_none());
        assert_eq!(broken, []);
    }
}

impl Story {
    fn blame(&mut self, cause: &impl Debug) {
        self.cause.get_or_insert_with(|| format!("{cause:?}"));
    }
}

/// Defines a module with the life on one front. `$finish` takes a call to its end, or gives `None`
/// if its future was dropped.
macro_rules! front {
    ($front:ident, $mode:ident, $new:ident, $($traits:ident)::+, $finish:expr) => {
        pub(crate) mod $front {
            use super::*;
            use ccd_core::$($traits)::+::{Afe, Capture, Rails};
            use ccd_core::{Error, Event, Failure, PoweredDown, Reader, $mode};

            /// Lends `board` to a new camera. A dropped future of a transition ends the life.
            pub(crate) fn live<R: Rails, C: Capture, A: Afe>(board: &mut (R, C, A), life: &Life<'_>) -> Story {
                let mut story = Story::default();
                if let Some(Err(failure)) = attempt(board, life, &mut story) {
                    life.assert_unharmed();
                    story.blame(failure.cause());
                    story.faulted = failure.is_faulted();
                    if life.drop_at == Some(DropAt::Faulted) {
                        (life.mend)();
                        drop(failure.into_camera().unwrap_err());
                        return story;
                    }
                    let camera = failure.into_camera().unwrap_or_else(|faulted| {
                        (life.mend)();
                        $finish(life.injector, faulted.power_down()).unwrap().unwrap()
                    });
                    assert!(life.part.is_down(&life.injector.bench), "a powered-down camera has a rail up");
                    camera.release();
                }
                story
            }

            fn attempt<'b, R: Rails, C: Capture, A: Afe>(
                board: &'b mut (R, C, A),
                life: &Life<'_>,
                story: &mut Story,
            ) -> Option<Result<(), Failure<&'b mut (R, C, A), $mode>>> {
                let injector = life.injector;
                let go_on = |state| (life.drop_at != Some(state)).then_some(());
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
                go_on(DropAt::PoweredDown)?;
                let camera = transition!(PowerUp, camera.power_up());
                (life.once_biased)();
                go_on(DropAt::Biased)?;
                let mut camera = transition!(Start, camera.start(plan));
                go_on(DropAt::Clocking)?;

                injector.phase.set(Phase::Frame);
                let mut reader = camera.read(&mut buffer).unwrap();
                read(&mut reader, life, story)?;
                if story.frame.is_none() {
                    life.assert_unharmed();
                    if !injector.lasts() {
                        read(&mut reader, life, story)?;
                        story.recovered = story.frame.is_some();
                        life.assert_clean_but_for_a_pause();
                    }
                }
                drop(reader);

                let camera = transition!(Stop, camera.stop());
                go_on(DropAt::Stopped)?;
                transition!(PowerDown, camera.power_down()).release();
                assert!(life.part.is_down(&injector.bench));
                Some(Ok(()))
            }

            /// Reads a frame into the story, or the reason that it was lost.
            fn read<R: Rails, C: Capture, A: Afe>(
                reader: &mut Reader<'_, &mut (R, C, A), $mode>,
                life: &Life<'_>,
                story: &mut Story,
            ) -> Option<()> {
                let mut frame = Frame::new();
                while life.drop_at != Some(DropAt::Reading(story.reader_steps)) {
                    story.reader_steps += 1;
                    match $finish(life.injector, reader.step()) {
                        Some(Ok(Event::Line(line))) => frame.push((line.channel(), line.pixels().to_vec())),
                        Some(Ok(Event::FrameEnd)) => {
 story.frame = Some(frame);
 return Some(());
 }
                        Some(Ok(Event::Busy(stage))) if life.is_clearing_up(stage) => life.assert_unharmed(),
                        Some(Ok(_)) => {}
                        Some(Err(cause)) => {
                            story.blame(&cause);
                            return Some(());
                        }
                        None => {
                            life.assert_unharmed();
                            let next = $finish(life.injector, reader.step());
                            assert!(matches!(next, Some(Err(Error::Cancelled))), "{next:?}");
                            return Some(());
                        }
                    }
                }
                None
            }
        }
    };
}

fn returned<T>(_: &Injector, value: T) -> Option<T> {
    Some(value)
}

front!(blocking, Blocking, new, board, returned);
front!(asynch, Async, new_async, board::asynch, Injector::drive);
