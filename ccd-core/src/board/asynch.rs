//! Async twins of the board traits, with the same contracts.
//!
//! Any of these futures may be dropped. The part must then accept any later call, and a dropped
//! `capture` must stop writing to its buffer.
#![allow(
    async_fn_in_trait,
    reason = "as in embedded-hal-async: firmware futures need not be Send"
)]

use super::{Adjustment, AfeBase, Board, ClocksBase, LineClocks, RailsBase, Reading, Response};
use crate::program::Burst;
use crate::{Millivolts, Ohms, Rail};

/// Async [`Rails`](super::Rails).
pub trait Rails: RailsBase {
    /// See [`Rails::set`](super::Rails::set).
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Self::Error>;

    /// See [`Rails::settle`](super::Rails::settle).
    async fn settle(&mut self) -> Result<(), Self::Error>;

    /// See [`Rails::measure`](super::Rails::measure).
    async fn measure(&mut self, rail: Rail) -> Result<Reading, Self::Error> {
        let _ = rail;
        Ok(Reading::Unknown)
    }

    /// See [`Rails::identify`](super::Rails::identify).
    async fn identify(&mut self) -> Result<Option<Ohms>, Self::Error> {
        Ok(None)
    }
}

/// Async [`Clocks`](super::Clocks).
pub trait Clocks: ClocksBase {
    /// See [`Clocks::run`](super::Clocks::run).
    async fn run(&mut self, burst: &Burst<'_>) -> Result<(), Self::Error>;
}

/// Async [`Capture`](super::Capture).
pub trait Capture: Clocks {
    /// See [`Capture::capture`](super::Capture::capture).
    async fn capture(&mut self, burst: &Burst<'_>, words: &mut [u16])
    -> Result<usize, Self::Error>;
}

/// Async [`Afe`](super::Afe).
pub trait Afe: AfeBase {
    /// See [`Afe::start`](super::Afe::start).
    async fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error>;

    /// See [`Afe::stop`](super::Afe::stop).
    async fn stop(&mut self) -> Result<(), Self::Error>;

    /// See [`Afe::adjust`](super::Afe::adjust).
    async fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let _ = adjustment;
        Ok(None)
    }
}

impl<A: Afe, const N: usize> Afe for [A; N] {
    async fn start(&mut self, line: &LineClocks) -> Result<(), Self::Error> {
        for afe in self {
            afe.start(line).await?;
        }
        Ok(())
    }

    async fn stop(&mut self) -> Result<(), Self::Error> {
        let mut outcome = Ok(());
        for afe in self {
            outcome = outcome.and(afe.stop().await);
        }
        outcome
    }

    async fn adjust(&mut self, adjustment: Adjustment) -> Result<Option<Response>, Self::Error> {
        let mut first = None;
        self.response(adjustment)?;
        for afe in self {
            first = first.or(afe.adjust(adjustment).await?);
        }
        Ok(first)
    }
}

/// A [`Board`] whose parts are all async.
pub trait AsyncBoard: Board<Rails: Rails, Clocks: Capture, Afe: Afe> {}

impl<B: Board<Rails: Rails, Clocks: Capture, Afe: Afe>> AsyncBoard for B {}
