//! What a failed transition gives back.

use super::hardware::Hardware;
use super::{Blocking, BoardError, PoweredDown};
use crate::PowerPlan;
use crate::board::Board;
use core::borrow::Borrow;
use core::fmt;
use core::marker::PhantomData;

/// A transition that failed. The sensor has been powered down, or as far down as was safe, unless
/// a new camera was refused before it moved a rail.
#[must_use]
pub struct Failure<B: Board, M = Blocking, W: Borrow<PowerPlan> = PowerPlan> {
    cause: BoardError<B>,
    hardware: Hardware<B, W>,
    mode: PhantomData<M>,
}

/// A sensor whose power-down stopped at a rail that would not come down. The rails that it relies
/// on are still up, which the datasheet allows. Try `power_down` again; dropping it does so too.
#[must_use]
pub struct Faulted<B: Board, M = Blocking, W: Borrow<PowerPlan> = PowerPlan> {
    pub(super) hardware: Hardware<B, W>,
    mode: PhantomData<M>,
}

impl<B: Board, W: Borrow<PowerPlan>> Hardware<B, W> {
    /// The next state if the transition succeeded, and else the failure.
    pub(super) fn conclude<S, M>(
        self,
        outcome: Result<(), BoardError<B>>,
        next: impl FnOnce(Self) -> S,
    ) -> Result<S, Failure<B, M, W>> {
        match outcome {
            Ok(()) => Ok(next(self)),
            Err(cause) => Err(self.fail(cause)),
        }
    }

    pub(super) fn fail<M>(self, cause: BoardError<B>) -> Failure<B, M, W> {
        Failure {
            cause,
            hardware: self,
            mode: PhantomData,
        }
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> Failure<B, M, W> {
    /// The first thing that went wrong.
    pub fn cause(&self) -> &BoardError<B> {
        &self.cause
    }

    /// Whether a power-down stopped short, so that some rails may still be up.
    ///
    /// If a new camera is refused, this is `false` and the rails are as it found them.
    pub fn is_faulted(&self) -> bool {
        self.hardware.status.live
    }

    /// The cause alone. The camera is dropped.
    pub fn into_cause(self) -> BoardError<B> {
        self.cause
    }

    /// The camera: powered down, or else faulted.
    pub fn into_camera(self) -> Result<PoweredDown<B, M, W>, Faulted<B, M, W>> {
        let hardware = self.hardware;
        if hardware.status.live {
            Err(Faulted {
                hardware,
                mode: PhantomData,
            })
        } else {
            Ok(PoweredDown::wrap(hardware))
        }
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> From<Failure<B, M, W>> for BoardError<B> {
    fn from(failure: Failure<B, M, W>) -> Self {
        failure.into_cause()
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> fmt::Debug for Failure<B, M, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Failure")
            .field("cause", &self.cause)
            .field("faulted", &self.is_faulted())
            .finish()
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> fmt::Display for Failure<B, M, W>
where
    BoardError<B>: fmt::Display,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = if self.is_faulted() {
            "some rails are still up, or may be"
        } else if self.hardware.status.has_been_down {
            "the sensor is powered down"
        } else {
            "no rail was moved, so they are as they were"
        };
        write!(f, "{}; {state}", self.cause)
    }
}

impl<B: Board, M, W: Borrow<PowerPlan>> core::error::Error for Failure<B, M, W> where
    BoardError<B>: fmt::Display
{
}

#[cfg(feature = "defmt")]
impl<B: Board, M, W: Borrow<PowerPlan>> defmt::Format for Failure<B, M, W>
where
    BoardError<B>: defmt::Format,
{
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Failure({}, faulted: {})", self.cause, self.is_faulted());
    }
}
