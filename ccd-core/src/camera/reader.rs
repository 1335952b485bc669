//! Walking a plan's script, apart from carrying out its actions.

use super::action::Action;
use super::{Blocking, BoardError, Clocking, Error, Parts};
use crate::board::{Board, ClocksBase};
use crate::plan::cursor::{Cursor, Turn};
use crate::plan::script::Route;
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
    pub(super) cursor: Cursor,
    buffer: &'a mut [u16],
    /// What the latest step brought.
    pub(super) progress: Progress,
    /// Set while an action is under way, so that it stays set if its future is dropped.
    pub(super) cancelled: bool,
}

/// An [`Event`] whose line has not been assembled yet.
#[derive(Clone, Copy)]
pub(super) enum Progress {
    Busy(Stage),
    Shutter { open: bool },
    Line { source: u8, row: u32 },
    FrameEnd,
}

impl<'a, B: Board, M> Reader<'a, B, M> {
    pub(super) fn new(
        camera: &'a mut Clocking<B, M>,
        buffer: &'a mut [u16],
        route: Route,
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
            cursor: Cursor::new(route),
            progress: Progress::FrameEnd,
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

    /// Fails if the rails had to be taken down.
    pub(super) fn check_powered(&self) -> Result<(), BoardError<B>> {
        if *self.unwound {
            Err(Error::Unwound)
        } else {
            Ok(())
        }
    }

    /// Gives the frame up. If the clocks cannot be parked, one may be stuck at a shutter or third
    /// level: this then returns `true`, and the front must take the rails down.
    pub(super) fn abandon(&mut self) -> bool {
        self.position.cursor.rewind();
        *self.unwound |= self.parts.1.park(self.plan.rest()).is_err();
        *self.unwound
    }

    pub(super) fn event(&mut self) -> Result<Event<'_>, BoardError<B>> {
        Ok(match self.position.progress {
            Progress::Busy(stage) => Event::Busy(stage),
            Progress::Shutter { open: true } => Event::OpenShutter,
            Progress::Shutter { open: false } => Event::CloseShutter,
            Progress::Line { source, row } => Event::Line(self.line(source, row)?),
            Progress::FrameEnd => Event::FrameEnd,
        })
    }

    pub(super) fn line(&mut self, source: u8, row: u32) -> Result<Line<'_>, BoardError<B>> {
        let (layout, given) = (&self.plan.layout, self.position.buffer.len());
        layout
            .assemble(source, row, self.position.buffer)
            .ok_or_else(|| Error::BufferTooSmall {
                needed: layout.buffer_len(),
                given,
            })
    }
}

impl Position<'_> {
    /// Takes a step, and gives what must be done before its progress is reported.
    pub(super) fn advance<'b>(
        &'b mut self,
        plan: &'b Plan,
        power: &PowerPlan,
    ) -> Option<Action<'b>> {
        if let Some((source, row)) = self.cursor.next_line(plan) {
            self.progress = Progress::Line { source, row };
            return None;
        }
        self.progress = Progress::FrameEnd;
        let (stage, turn) = self.cursor.next_turn(plan)?;
        self.progress = Progress::Busy(stage);
        let vdd = |on| {
            if on {
                power.level(Rail::Vdd)
            } else {
                Millivolts::ZERO
            }
        };
        Some(match turn {
            Turn::Play(burst) => Action::Run(burst),
            Turn::Capture { burst, slot } => {
                let len = plan.layout.slot_len;
                Action::Capture(burst, self.buffer.get_mut(slot * len..)?.get_mut(..len)?)
            }
            Turn::SetAmplifier { on } => Action::Set(Rail::Vdd, vdd(on)),
            Turn::SettleAmplifier => Action::Settle,
            Turn::MeasureAmplifier { on } => Action::Measure(Rail::Vdd, vdd(on)),
            Turn::Shutter { open } => {
                self.progress = Progress::Shutter { open };
                return None;
            }
        })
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
