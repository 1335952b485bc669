//! Frames, a line or a step at a time.

use super::hardware::Lent;
use super::stepper::{Position, Stepper};
use super::{Blocking, BoardError, Clocking, Stamp};
use crate::board::Board;
use crate::plan::script::{Route, Signal};
use crate::{Line, Plan, PowerPlan, Stage, Time};
use core::borrow::{Borrow, BorrowMut};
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
    /// The camera has flushed a little or played a line, and would take a [`Reader::trigger`]. With
    /// overlap, the last frame's lines go on coming in between.
    Armed,
    /// The next steps begin a triggered or bulb exposure. For a lamp that is lit for just
    /// the exposure, see [`Settings::with_strobe`](crate::Settings::with_strobe).
    ExposureStart,
    /// A bulb exposure goes on, until [`Reader::end_exposure`]. Come back within 40 ms.
    Exposing,
    /// A triggered or bulb exposure has just ended, after this long.
    ExposureEnd(Time),
}

/// Takes frames, one after another, and hands over their lines.
///
/// Drop it to abort: the clocks are parked and the next frame is clean. After an error the frame
/// is lost, and the next call begins a new one.
#[must_use]
pub struct Reader<'a, B: Board, M = Blocking> {
    lent: Lent<'a, B>,
    plan: &'a Plan,
    position: Position,
    buffer: &'a mut [u16],
    mode: PhantomData<M>,
}

impl<'a, B: Board, M> Reader<'a, B, M> {
    pub(super) fn new(
        camera: &'a mut Clocking<B, M, impl Borrow<PowerPlan>, impl BorrowMut<Plan>>,
        buffer: &'a mut [u16],
        route: Route,
    ) -> Result<Self, BoardError<B>> {
        Ok(Self {
            lent: camera.hardware.lend()?,
            plan: camera.plan.borrow(),
            position: Position::new(route),
            buffer,
            mode: PhantomData,
        })
    }

    /// The plan that it follows.
    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// Starts the exposure or the line that [`Event::Armed`] waits for, with the next step. In a scan
    /// it may also follow a line at once. No pin moves.
    ///
    /// Fails with [`Error::NotWaiting`](super::Error::NotWaiting) at any other time, and if an
    /// earlier trigger has yet to be acted on.
    pub fn trigger(&mut self) -> Result<(), BoardError<B>> {
        self.position.give(Signal::Trigger, self.plan)
    }

    /// Ends this frame's bulb exposure as soon as the steps that follow can. No pin moves.
    ///
    /// Fails with [`Error::NotWaiting`](super::Error::NotWaiting) unless a frame is under way whose
    /// bulb exposure has yet to end.
    pub fn end_exposure(&mut self) -> Result<(), BoardError<B>> {
        self.position.give(Signal::EndExposure, self.plan)
    }

    /// The length of the latest exposure. While a bulb exposure goes on, it is the length that
    /// ending it now would give. On a clock driver that is not exact, it is only the least.
    pub fn exposure(&self) -> Time {
        self.position.exposure(self.plan)
    }

    /// The number and the time of the frame whose line came last. It holds until the first line of
    /// the next, so ask at [`Event::FrameEnd`].
    pub fn stamp(&self) -> Option<Stamp> {
        self.position.stamp(self.plan)
    }

    /// Changes the exposure of [overlapped](crate::Settings::with_overlap) frames, and keeps their
    /// cadence. Gives the new one, which is the nearest that whole lines make. No pin moves.
    ///
    /// It holds for the exposure that starts while the next frame is read; each frame's
    /// [`stamp`](Self::stamp) has its own. An exposure that cannot start within the readout is refused.
    pub fn set_exposure(&mut self, time: Time) -> Result<Time, BoardError<B>> {
        let adjustments = &mut self.position.cursor.adjustments;
        Ok(adjustments.set_exposure(time, self.plan)?)
    }

    /// Changes the mean period of a drift scan from its next line on, within the range of its
    /// [trim](crate::Settings::with_period_trim). No pin moves.
    pub fn set_line_period(&mut self, period: Time) -> Result<(), BoardError<B>> {
        let adjustments = &mut self.position.cursor.adjustments;
        Ok(adjustments.set_line_period(period, self.plan)?)
    }

    /// The front end, to change a gain or an offset after the end of a frame.
    ///
    /// With [overlap](crate::Settings::with_overlap) the next exposure carries on meanwhile, so the
    /// change must fit in the time that the [line period](crate::Settings::with_line_period) spares.
    /// A clock driver that [looks ahead](crate::board::Lookahead) gives up the frames that it has begun.
    pub fn afe(&mut self) -> &mut B::Afe {
        self.position.drop_frames_ahead(&mut self.lent);
        let (_, _, afe) = self.lent.parts;
        afe
    }

    pub(super) fn stepper(&mut self) -> Stepper<'_, B> {
        Stepper {
            lent: self.lent.reborrow(),
            plan: self.plan,
            position: &mut self.position,
            buffer: self.buffer,
        }
    }
}

impl<B: Board, M> Drop for Reader<'_, B, M> {
    fn drop(&mut self) {
        self.position.abort(&mut self.lent);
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
