//! The handles through which firmware reaches the virtual board.

mod builder;
mod clocks;
mod pins;
mod rails;
mod spi;
mod video;
mod wires;

pub use builder::BenchBuilder;
pub use clocks::BenchClocks;
pub use pins::{BenchDelay, BenchInput, BenchOutput};
pub use rails::BenchRails;
pub use spi::{BenchBus, BenchSelect, BenchSpi};
pub use video::{BenchAdc, BenchVideo};
pub use wires::Wires;

use crate::board::Board;
use crate::rules::{Judge, Violation};
use crate::{Model, Overload, Traffic};
use ccd_core::board::Engine;
use ccd_core::{Levels, Millivolts, Rail, Time};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::{fmt, future};

struct Shared {
    model: Model,
    engine: Engine,
    inverted: Levels,
    board: Mutex<Board>,
}

/// A virtual board: a sensor, its supplies and its converters, in virtual time.
///
/// It is a handle. Its clones, and the parts that it hands out, all reach the same board.
#[derive(Clone)]
pub struct Bench(Arc<Shared>);

impl Bench {
    /// Starts describing a bench around `model`.
    pub fn builder(model: Model) -> BenchBuilder {
        BenchBuilder::new(model)
    }

    /// The sensor.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// The time since the bench was built.
    pub fn now(&self) -> Time {
        self.board().elapsed()
    }

    /// Lets `time` pass.
    pub fn wait(&self, time: Time) {
        self.board().wait(time.as_picos());
    }

    /// The rules broken so far, by the time of their first breach.
    pub fn violations(&self) -> Vec<Violation> {
        let board = self.board();
        dated(
            &board,
            verdicts(&mut board.circuit.judge.clone(), board.now()),
        )
    }

    /// Like [`violations`](Self::violations), and forgets them.
    pub fn take_violations(&self) -> Vec<Violation> {
        let mut board = self.board();
        let now = board.now();
        let violations = verdicts(&mut board.circuit.judge, now);
        dated(&board, violations)
    }

    /// The largest sampled signals that a register or an output could not hold, so far.
    ///
    /// A bright scene or binning does that to any camera, so these are no
    /// [`violations`](Self::violations). A full photodiode is not listed.
    pub fn overloads(&self) -> Vec<Overload> {
        self.board().circuit.die.overloads()
    }

    /// The voltage of `rail`.
    pub fn voltage(&self, rail: Rail) -> Millivolts {
        self.board().voltage(rail)
    }

    /// The clocks that are high at the sensor and the converters.
    pub fn levels(&self) -> Levels {
        self.board().pins()
    }

    /// Breaks a supply, so that `rail` stays at `level` whatever it is told; `None` mends it.
    pub fn stick_rail(&self, rail: Rail, level: Option<Millivolts>) {
        self.board().stick_rail(rail, level);
    }

    /// What register `address` of converter `chip` now acts on, if it has a value.
    pub fn afe_register(&self, chip: usize, address: u16) -> Option<u32> {
        self.board().circuit.bank.chips.get(chip)?.register(address)
    }

    /// Puts a [moving](crate::Motion) scene back at its start, to wait for the next transfer.
    pub fn rewind_scene(&self) {
        self.board().circuit.die.rewind_scene();
    }

    /// Puts a cap on the lens, or takes it off. Do it between frames: it counts from the latest
    /// edge of a gate.
    pub fn cap(&self, capped: bool) {
        self.board().circuit.die.cap(capped);
    }

    /// The traffic since the last call; none unless the bench is [logged](BenchBuilder::logged).
    pub fn take_log(&self) -> Vec<(Time, Traffic)> {
        self.board()
            .log
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        // A sensor dropped during a test's panic must still be able to park its clocks.
        self.0.board.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Bench").field(&self.0.model.name()).finish()
    }
}

fn dated(board: &Board, violations: Vec<Violation>) -> Vec<Violation> {
    violations
        .into_iter()
        .map(|violation| board.date(violation))
        .collect()
}

fn verdicts(judge: &mut Judge, now: u64) -> Vec<Violation> {
    judge.finish(Time::from_picos(now));
    let mut violations = judge.take_violations();
    violations.sort_by_key(|violation| (violation.at(), violation.rule()));
    violations
}

/// Is pending once, so that a caller's future can be dropped before each call takes effect.
async fn yield_once() {
    let mut yielded = false;
    future::poll_fn(|context| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
