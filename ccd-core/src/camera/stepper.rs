//! Walking a plan's script, apart from carrying out its actions.

use super::action::{Action, Answer, Probe};
use super::hardware::Lent;
use super::stamp::{Played, Shots, Stamp};
use super::{BoardError, Error, Event};
use crate::board::{Board, ClocksBase, Reading};
use crate::plan::cursor::{Cursor, Turn};
use crate::plan::script::{Route, Signal};
use crate::{Line, Millivolts, Plan, Rail, Stage, Time};

/// A place in a frame. It borrows nothing, so it can be kept beside the camera.
// Small fields come first, since a Cortex-M0 reaches only those in one instruction.
#[repr(C)]
pub(super) struct Position {
    pub(super) route: Route,
    /// Whether the line that is being read started late.
    is_late: bool,
    /// Set while an action is under way, so that it stays set if its future is dropped.
    pub(super) cancelled: bool,
    pub(super) cursor: Cursor,
    /// What the latest step brought.
    progress: Progress,
    shots: Shots,
    /// The burst that the latest action plays, and whether it holds a frame's first line.
    playing: Option<(usize, bool)>,
}

/// An [`Event`] whose line has not been assembled yet.
#[derive(Clone, Copy)]
enum Progress {
    Line {
        source: u8,
        row: u32,
    },
    /// A line has been captured while a trigger is awaited, so there is more to come without one.
    ArmedReading,
    Other(Event<'static>),
}

impl Position {
    #[inline(never)]
    pub(super) fn new(route: Route) -> Self {
        Self {
            route,
            cursor: Cursor::new(route),
            progress: Progress::Other(Event::FrameEnd),
            shots: Shots::default(),
            playing: None,
            is_late: false,
            cancelled: false,
        }
    }

    /// Whether a frame has been begun and has not ended. A flush between frames is none.
    pub(super) fn is_in_frame(&self) -> bool {
        self.route == Route::Frames
            && !self.cursor.is_between_frames()
            && !matches!(self.progress, Progress::Other(Event::FrameEnd))
    }

    /// Goes back to the start, and parks the clocks if they were anywhere else.
    pub(super) fn abort<B: Board>(&mut self, lent: &mut Lent<'_, B>) {
        if !self.cursor.is_between_frames() {
            // Between bursts no harmful level is on, and the next burst sets every clock anyway.
            let _ = lent.park();
        }
        *self = Self::new(self.route);
    }

    /// Between frames, gives up any that a clock driver has run ahead into. A change to the front end
    /// would fall in the middle of one.
    pub(super) fn drop_frames_ahead<B: Board>(&mut self, lent: &mut Lent<'_, B>) {
        let (_, clocks, _) = lent.parts;
        if clocks.lookahead().is_some_and(|it| it.is_ahead()) && !self.is_in_frame() {
            // A driver that fails to park is tried again with the next step.
            lent.status.clocks_stale |= lent.park().is_err();
            self.cursor.rewind();
        }
    }

    /// Whether the latest step brought a line or the end of a frame. Fails if no further step would.
    pub(super) fn has_line_or_end<R, C, A>(&self) -> Result<bool, Error<R, C, A>> {
        match self.progress {
            Progress::Line { .. } | Progress::Other(Event::FrameEnd) => Ok(true),
            Progress::Other(Event::Armed | Event::Exposing) => Err(Error::Waiting),
            Progress::ArmedReading | Progress::Other(_) => Ok(false),
        }
    }

    pub(super) fn give<R, C, A>(
        &mut self,
        signal: Signal,
        plan: &Plan,
    ) -> Result<(), Error<R, C, A>> {
        // A dropped future has lost the frame, though the next step has yet to say so.
        if !self.cancelled && self.cursor.give(signal, plan) {
            Ok(())
        } else {
            Err(Error::NotWaiting)
        }
    }

    pub(super) fn exposure(&self, plan: &Plan) -> Time {
        self.shots.exposure(plan)
    }

    pub(super) fn stamp(&self, plan: &Plan) -> Option<Stamp> {
        self.shots.stamp(plan)
    }

    /// Takes a step, and gives what must be done before its progress is reported.
    pub(super) fn advance<'a, B: Board>(
        &mut self,
        plan: &'a Plan,
        lent: &mut Lent<'_, B>,
        buffer: &'a mut [u16],
    ) -> Option<Action<'a>> {
        let ((_, clocks, _), power, status) = (&mut *lent.parts, lent.power, &mut *lent.status);
        self.playing = None;
        if status.afe_stale {
            self.progress = Progress::Other(Event::Busy(Stage::Prepare));
            return Some(Action::StartAfe(plan.line_clocks()));
        }
        if let Some((source, row)) = self.cursor.next_line(plan) {
            self.progress = Progress::Line { source, row };
            return None;
        }
        self.is_late &= !matches!(self.progress, Progress::Line { .. });
        self.progress = Progress::Other(Event::FrameEnd);
        let (stage, turn) = match clocks.lookahead() {
            Some(lookahead) => lookahead.next_turn(&mut self.cursor, plan),
            None => self.cursor.next_turn(plan),
        }?;
        self.progress = Progress::Other(match turn {
            Turn::Shutter { open: true } => Event::OpenShutter,
            Turn::Shutter { open: false } => Event::CloseShutter,
            Turn::Exposure { begins: true } => {
                self.shots.begin();
                Event::ExposureStart
            }
            Turn::Exposure { begins: false } => {
                Event::ExposureEnd(self.shots.latest_exposure(plan))
            }
            Turn::Idle {
                signal: Signal::Trigger,
                ..
            } => Event::Armed,
            Turn::Idle {
                signal: Signal::EndExposure,
                ..
            } => Event::Exposing,
            _ => Event::Busy(stage),
        });
        let vdd = |on| {
            if on {
                power.level(Rail::Vdd)
            } else {
                Millivolts::ZERO
            }
        };
        Some(match turn {
            Turn::Play(burst) | Turn::Idle { burst, .. } => {
                self.playing = Some((burst.index(), false));
                Action::Run(burst)
            }
            Turn::Capture {
                burst,
                slot,
                is_first,
                is_armed,
            } => {
                self.playing = Some((burst.index(), is_first));
                if is_armed {
                    self.progress = Progress::ArmedReading;
                }
                let len = plan.layout.slot_len;
                Action::Capture(burst, buffer.get_mut(slot * len..)?.get_mut(..len)?)
            }
            Turn::SetAmplifier { on } => {
                status.amplifier_off = true;
                Action::Set(Rail::Vdd, vdd(on))
            }
            Turn::SettleAmplifier => Action::Settle,
            Turn::MeasureAmplifier { on } => Action::Measure(Probe {
                rail: Rail::Vdd,
                expected: vdd(on),
            }),
            Turn::Shutter { .. } | Turn::Exposure { .. } => return None,
        })
    }
}

/// All that one step of a frame needs. Each front adds `advance`, which carries the action out.
pub(super) struct Stepper<'a, B: Board> {
    pub(super) lent: Lent<'a, B>,
    pub(super) plan: &'a Plan,
    pub(super) position: &'a mut Position,
    pub(super) buffer: &'a mut [u16],
}

impl<'a, B: Board> Stepper<'a, B> {
    /// Fails if the rails had to be taken down, or once after a future was dropped. Finishes a
    /// change of plan that the clock driver failed at.
    pub(super) fn check(&mut self) -> Result<(), BoardError<B>> {
        self.lent.status.check_powered()?;
        if core::mem::take(&mut self.position.cancelled) {
            self.position.cursor.rewind();
            return Err(Error::Cancelled);
        }
        if self.lent.status.clocks_stale {
            self.lent.load(self.plan)?;
            self.lent.park()?;
            self.lent.status.clocks_stale = false;
        }
        Ok(())
    }

    /// Judges an action's result, and gives the frame up if it is bad.
    ///
    /// The status becomes `unwound`, and the front must take the rails down, if a rail is beyond
    /// its limit or the clocks cannot be parked: one may be stuck at a shutter or third level.
    pub(super) fn report(
        &mut self,
        result: Result<Answer, BoardError<B>>,
    ) -> Result<(), BoardError<B>> {
        let result = result.and_then(|answer| self.judge(answer));
        if let Err(error) = &result {
            self.position.cursor.rewind();
            self.lent.status.unwound =
                self.lent.park().is_err() || matches!(error, Error::ReadingBeyondLimit(_));
        } else {
            self.note_burst();
            self.note_end_of_wait();
        }
        // While the front end is stale, starting it is the only action.
        self.lent.status.afe_stale &= result.is_err();
        result
    }

    /// Dates the frame by the burst that has just been played, if one has.
    fn note_burst(&mut self) {
        let (position, (_, clocks, _)) = (&mut *self.position, &*self.lent.parts);
        if let Some((index, is_first_line)) = position.playing
            && let Some(burst) = self.plan.program.bursts.get(index)
        {
            let played = Played {
                burst,
                at: clocks.started_at(),
                is_first_line,
                prolongs: matches!(position.progress, Progress::Other(Event::Exposing)),
                exposure_lines: position.cursor.exposure_lines,
            };
            (position.shots).note(&played, self.plan, &mut self.lent.status.tally);
            position.is_late = position.cursor.may_be_late
                && (position.is_late || clocks.was_late() == Some(true));
        }
    }

    /// A clock driver that looks ahead ends waits itself, and the caller is then asked no more.
    fn note_end_of_wait(&mut self) {
        let (_, clocks, _) = self.lent.parts;
        if let Some(wait) = clocks.lookahead().and_then(|it| it.ended_wait(self.plan)) {
            self.position.progress = Progress::Other(Event::Busy(wait.stage));
            if let Some(ticks) = wait.prolonged {
                self.position.shots.set_prolonged(ticks);
            }
        }
    }

    fn judge(&mut self, answer: Answer) -> Result<(), BoardError<B>> {
        let power = self.lent.power;
        match answer {
            Answer::Reading(probe, reading) if probe.expected != Millivolts::ZERO => {
                if let Reading::Level(level) = reading {
                    let mut measured = *power;
                    measured.note_reading(probe.rail, level);
                    let all_up = power.sensor().stages.len();
                    measured
                        .check_readings(all_up)
                        .map_err(Error::ReadingBeyondLimit)?;
                }
                answer.judge(power)?;
                self.lent.status.amplifier_off = false;
                Ok(())
            }
            _ => answer.judge(power),
        }
    }

    /// Whether the next burst cannot wait for the caller, and so belongs to the same step.
    pub(super) fn must_go_on(&self) -> bool {
        self.position.cursor.must_go_on(self.plan)
    }

    /// What the latest step brought.
    pub(super) fn event(self) -> Result<Event<'a>, BoardError<B>> {
        match self.position.progress {
            Progress::Other(event) => Ok(event),
            Progress::ArmedReading => Ok(Event::Armed),
            Progress::Line { .. } => Ok(self.line()?.map_or(Event::FrameEnd, Event::Line)),
        }
    }

    /// The line that the latest step brought, if it brought one.
    pub(super) fn line(self) -> Result<Option<Line<'a>>, BoardError<B>> {
        let Progress::Line { source, row } = self.position.progress else {
            return Ok(None);
        };
        let (layout, given) = (&self.plan.layout, self.buffer.len());
        match layout.assemble(source, row, self.buffer) {
            None => Err(Error::BufferTooSmall {
                needed: layout.buffer_len(),
                given,
            }),
            line => Ok(line.map(|line| line.with_lateness(self.position.is_late))),
        }
    }
}
