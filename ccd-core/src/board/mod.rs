//! The traits through which a board plugs in.
//!
//! A board is a tuple `(rails, clocks, afe)`. Each part implements one `…Base` trait, which never
//! waits, and the blocking trait here or its twin in [`asynch`], or both. A mutable borrow of a
//! part is a part too.

pub mod asynch;
mod borrowed;
mod error;
mod response;
#[cfg(test)]
mod tests;

pub use crate::converter::{Converter, LineClocks, StrobeRules, TimingCore};
pub use crate::engine::Engine;
pub use crate::plan::cursor::lookahead::Lookahead;
pub use error::{DriverError, ErrorKind};
pub use response::{Adjustment, Gain, Picovolts, Response};

use crate::program::Burst;
use crate::{Levels, Millivolts, Ohms, Plan, PowerPlan, Rail, Ticks};
use core::fmt::Debug;

/// What a board knows about one of its rails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reading {
    /// The board cannot tell.
    Unknown,
    /// A measured voltage.
    Level(Millivolts),
    /// A power-good signal: `true` while the rail is up.
    PowerGood(bool),
}

/// The part of [`Rails`] that never waits.
pub trait RailsBase {
    /// Why a rail could not be set or read.
    type Error: Debug;

    /// Refuses a plan that these supplies cannot deliver. Moves nothing.
    fn check(&self, power: &PowerPlan) -> Result<(), Self::Error> {
        let _ = power;
        Ok(())
    }
}

/// The supplies of a sensor.
///
/// Power moves a stage at a time: `set` for each rail of the stage, `settle`, then `measure` for
/// each. Any mixture of old and new levels within a stage is legal, so one supply may feed several
/// of its rails. Power-up begins with a power-down, so that the former state does not matter.
pub trait Rails: RailsBase {
    /// Moves `rail` to `level`, from ground, without overshoot. Zero turns it off.
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error>;

    /// Waits until every rail set since the last call has arrived.
    fn settle(&mut self) -> Result<(), Self::Error>;

    /// Reads `rail` back.
    fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        let _ = rail;
        Ok(Reading::Unknown)
    }

    /// Measures the DevID resistor, if the board can, and leaves that circuit off.
    fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
        Ok(None)
    }
}

/// The part of [`Clocks`] that never waits.
pub trait ClocksBase {
    /// Why a program was refused, or did not run as written.
    type Error: Debug;

    /// What this driver can do. Plans are compiled for it.
    fn engine(&self) -> Engine;

    /// Refuses a plan for a reason that [`Engine`] cannot express. Moves nothing.
    fn check(&self, plan: &Plan) -> Result<(), Self::Error> {
        let _ = plan;
        Ok(())
    }

    /// Prepares to run the [bursts](Plan::bursts) of `plan`. Moves nothing.
    fn load(&mut self, plan: &Plan) -> Result<(), Self::Error> {
        let _ = plan;
        Ok(())
    }

    /// When the latest burst began, if the driver has a count of its ticks that runs on through
    /// every pause. Frames are [dated](crate::Stamp::start) by it.
    fn started_at(&self) -> Option<Ticks> {
        None
    }

    /// Whether the latest burst began after the hold before it had ended, seamless or not. Only a
    /// driver that never gives `None` can [allow late lines](crate::Settings::with_late_lines).
    fn was_late(&self) -> Option<bool> {
        None
    }

    /// Where the camera is to list the bursts that are to come, for a driver that queues them ahead.
    fn lookahead(&mut self) -> Option<&mut Lookahead> {
        None
    }

    /// Abandons whatever is running, the reset pulse too, and holds every clock at `levels`.
    ///
    /// Also called from `Drop`. After a failed pin, it must still try the others.
    fn park(&mut self, levels: Levels) -> Result<(), Self::Error>;
}

/// A clock driver.
pub trait Clocks: ClocksBase {
    /// Plays `burst` without a pause, once the hold of the previous one has passed.
    ///
    /// An [exact](Engine::exact) driver returns as the burst's [hold](Burst::hold) begins, which
    /// is the caller's time to work, and fails if a [seamless](Burst::is_seamless) burst comes
    /// after that hold has ended. Any other may wait the hold out before it returns.
    fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error>;
}

/// Sample capture. It extends the clock driver because it must keep step with it.
pub trait Capture: Clocks {
    /// Plays `burst` like [`run`](Clocks::run), stores what the converters put out, and returns
    /// how many words it stored.
    ///
    /// `words` has [`Burst::words`] places for the first converter, then as many for each further
    /// one. Pipeline latency is the caller's concern:
    ///
    /// - With strobes from the program, store a word for each `AdcClk` cycle: the high byte is on
    ///   the bus just before the clock falls, the low byte just before it rises again.
    /// - With a [`TimingCore`], store a word for each pixel period, from the one that first clocks
    ///   the register after `Hd` fell.
    fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16]) -> Result<usize, Self::Error>;
}

/// The part of [`Afe`] that never waits.
pub trait AfeBase {
    /// Why the front end could not be set up.
    type Error: Debug;

    /// Its clock rules and data format. Plans are compiled for it.
    fn converter(&self) -> Converter;

    /// Refuses a line for a reason that [`Converter`] cannot express. Moves nothing.
    fn check(&self, line: &LineClocks) -> Result<(), Self::Error> {
        let _ = line;
        Ok(())
    }

    /// What [`Afe::adjust`] would give, or why it would refuse. Moves nothing.
    ///
    /// An empty adjustment gives the present response. It is `None` for a front end that cannot be
    /// adjusted; of several inputs, it is that of the first.
    fn response(&self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let _ = adjustment;
        Ok(None)
    }
}

/// An analog front end. An array of them serves several outputs.
pub trait Afe: AfeBase {
    /// Brings it, from any state, to be ready for lines like `line`.
    fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error>;

    /// Stops any clocks that it makes, and puts it in standby.
    fn stop(&mut self) -> Result<(), Self::Error>;

    /// Sets the gain and offset of every input to the nearest steps, and gives the new response.
    ///
    /// Call it between frames. It holds for the next one, and outlasts a restart. A value out of
    /// range is refused before anything is sent. A front end that cannot be adjusted gives `None`.
    fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let _ = adjustment;
        Ok(None)
    }
}

impl<A: AfeBase, const N: usize> AfeBase for [A; N] {
    type Error = A::Error;

    fn converter(&self) -> Converter {
        Converter::bank(self.iter().map(A::converter))
    }

    fn check(&self, line: &LineClocks) -> Result<(), Self::Error> {
        self.iter().try_for_each(|afe| afe.check(line))
    }

    fn response(&self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        self.iter()
            .try_fold(None, |first, afe| Ok(first.or(afe.response(adjustment)?)))
    }
}

impl<A: Afe, const N: usize> Afe for [A; N] {
    fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        self.iter_mut().try_for_each(|afe| afe.start(line))
    }

    fn stop(&mut self) -> Result<(), Self::Error> {
        let mut outcome = Ok(());
        for afe in self {
            outcome = outcome.and(afe.stop());
        }
        outcome
    }

    fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let mut first = None;
        self.response(adjustment)?;
        for afe in self {
            first = first.or(afe.adjust(adjustment)?);
        }
        Ok(first)
    }
}

/// A tuple `(rails, clocks, afe)`, or a mutable borrow of one.
pub trait Board: sealed::Parts<Self::Rails, Self::Clocks, Self::Afe> {
    /// Its supplies.
    type Rails: RailsBase;
    /// Its clock driver and sample capture.
    type Clocks: ClocksBase;
    /// Its analog front end.
    type Afe: AfeBase;
}

impl<R: RailsBase, C: ClocksBase, A: AfeBase> Board for (R, C, A) {
    type Rails = R;
    type Clocks = C;
    type Afe = A;
}

impl<R: RailsBase, C: ClocksBase, A: AfeBase> Board for &mut (R, C, A) {
    type Rails = R;
    type Clocks = C;
    type Afe = A;
}

/// A [`Board`] whose parts all block.
pub trait BlockingBoard: Board<Rails: Rails, Clocks: Capture, Afe: Afe> {}

impl<B: Board<Rails: Rails, Clocks: Capture, Afe: Afe>> BlockingBoard for B {}

mod sealed {
    use core::borrow::BorrowMut;

    pub trait Parts<R, C, A>: BorrowMut<(R, C, A)> {}

    impl<R, C, A, T: BorrowMut<(R, C, A)>> Parts<R, C, A> for T {}
}
