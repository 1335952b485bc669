//! Walking a plan's script, apart from carrying out its actions.

use super::action::Action;
use super::{Blocking, BoardError, Clocking, Error, Parts};
use crate::board::{Board, ClocksBase};
use crate::plan::script::{Cursor, Next};
use crate::{Line, Millivolts, Plan, PowerPlan, Rail, Stage};
use core::fmt;
use core::marker::PhantomData;

/// What one step of a [`Reader`] brought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event<'a> {
    /// Nothing yet.
    Busy(Stage),
    /// Open the mechanical shutter now, unless [`Clock::Shutter`](crate::Clock::Shutter) works it.
    OpenShutter,
    /// Close it now. Close it too after an error, or when you drop the reader early.
    CloseShutter,
    /// A line.
    Line(Line<'a>),
    /// The frame is complete. Another step begins the next.
    FrameEnd,
}

/// Takes frames, one after another, and hands over their lines.
///
/// Drop it to abort: the clocks are parked and the next frame is clean. After an error the frame
/// is lost, and the next call begins a new one.
#[must_use]
pub struct Reader<'a, B: Board, M = Blocking> {
    pub(super) parts: &'a mut Parts<B>,
    pub(super) power: &'a PowerPlan,
    pub(super) plan: &'a Plan,
    pub(super) unwound: &'a mut bool,
    pub(super) position: Position<'a>,
    mode: PhantomData<M>,
}

pub(super) struct Position<'a> {
    buffer: &'a mut [u16],
    cursor: Cursor,
    /// Set while an action is under way, so that it stays set if its future is dropped.
    pub(super) cancelled: bool,
}

/// An [`Event`] whose line has not been assembled yet.
pub(super) enum Progress {
    Other(Event<'static>),
    Line { stripe: usize, row: u32 },
}

impl<'a, B: Board, M> Reader<'a, B, M> {
    pub(super) fn new(
        camera: &'a mut Clocking<B, M>,
        buffer: &'a mut [u16],
        cursor: Cursor,
    ) -> Result<Self, BoardError<B>> {
        let Clocking {
            hardware,
            plan,
            unwound,
            ..
        } = camera;
        let parts = hardware.board.as_mut().ok_or(Error::Unwound)?.borrow_mut();
        let position = Position {
            buffer,
            cursor,
            cancelled: false,
        };
        Ok(Self {
            parts,
            power: &hardware.power,
            plan,
            unwound,
            position,
            mode: PhantomData,
        })
    }

    /// The plan that it follows.
    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// Fails if the frame under way was lost since the last call.
    pub(super) fn resume(&mut self) -> Result<(), BoardError<B>> {
        if *self.unwound {
            return Err(Error::Unwound);
        }
        if core::mem::take(&mut self.position.cancelled) {
            self.position.cursor.rewind();
            return Err(Error::Cancelled);
        }
        Ok(())
    }

    /// Gives the frame up. If the clocks cannot be parked, one may be stuck at a shutter or third
    /// level: this then returns `true`, and the front must take the rails down.
    pub(super) fn abandon(&mut self) -> bool {
        self.position.cursor.rewind();
        *self.unwound |= self.parts.1.park(self.plan.rest()).is_err();
        *self.unwound
    }

    pub(super) fn event(&mut self, progress: Progress) -> Result<Event<'_>, BoardError<B>> {
        match progress {
            Progress::Other(event) => Ok(event),
            Progress::Line { stripe, row } => self.line(stripe, row).map(Event::Line),
        }
    }

    pub(super) fn line(&mut self, stripe: usize, row: u32) -> Result<Line<'_>, BoardError<B>> {
        let (needed, given) = (self.plan.buffer_len(), self.position.buffer.len());
        self.plan
            .layout
            .assemble(stripe, row, self.position.buffer)
            .ok_or(Error::BufferTooSmall { needed, given })
    }
}

impl Position<'_> {
    /// The next thing to do, if any, and what to report once it is done.
    pub(super) fn advance<'b>(
        &'b mut self,
        plan: &'b Plan,
        power: &PowerPlan,
    ) -> (Option<Action<'b>>, Progress) {
        let (stage, action) = match self.cursor.advance(plan) {
            Next::Line { stripe, row } => return (None, Progress::Line { stripe, row }),
            Next::FrameEnd => return (None, Progress::Other(Event::FrameEnd)),
            Next::Shutter { open: true } => return (None, Progress::Other(Event::OpenShutter)),
            Next::Shutter { open: false } => return (None, Progress::Other(Event::CloseShutter)),
            Next::Burst {
                stage,
                burst,
                slot: None,
            } => (stage, Action::Run(burst)),
            Next::Burst {
                stage,
                burst,
                slot: Some(slot),
            } => {
                let len = plan.layout.slot_len;
                (
                    stage,
                    Action::Capture(
                        burst,
                        self.buffer
                            .get_mut(slot * len..(slot + 1) * len)
                            .unwrap_or_default(),
                    ),
                )
            }
            Next::Supply { stage, on, step } => {
                let level = if on {
                    power.level(Rail::Vdd)
                } else {
                    Millivolts::ZERO
                };
                let action = match step {
                    0 => Action::Set(Rail::Vdd, level),
                    1 => Action::Settle,
                    _ => Action::Measure(Rail::Vdd, level),
                };
                (stage, action)
            }
        };
        (Some(action), Progress::Other(Event::Busy(stage)))
    }
}

impl<B: Board, M> Drop for Reader<'_, B, M> {
    fn drop(&mut self) {
        if !self.position.cursor.is_between_frames() {
            // Between bursts no harmful level is on, and the next burst sets every clock anyway.
            let _ = self.parts.1.park(self.plan.rest());
        }
    }
}

impl<B: Board, M> fmt::Debug for Reader<'_, B, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(self.plan).finish()
    }
}

#[cfg(feature = "defmt")]
impl<B: Board, M> defmt::Format for Reader<'_, B, M> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Reader({})", self.plan);
    }
}
