//! The handle on the whole board.

use crate::board::Board;
use crate::host::PACKET;
use crate::setup::MOST_CONVERTERS;
use crate::{Event, Setup};
use ccd_core::{Hertz, Time};
use ccd_sim::Bench;
use std::error::Error;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The gateware, joined at its pins to a bench of AD9979s, an FT601 and a controller's SPI.
///
/// It is a handle: its clones, and the parts that it hands out, all reach the same board. Time
/// passes only in the calls of those parts, and in [`wait`](Self::wait).
#[derive(Clone)]
pub struct Rig {
    bench: Bench,
    board: Arc<Mutex<Board>>,
}

impl Rig {
    /// Takes over a new `bench`. The first call compiles the gateware, if it has changed.
    pub fn new(bench: Bench, setup: Setup) -> Result<Self, Box<dyn Error>> {
        let is_possible = (Hertz::from_mhz(8)..=Hertz::from_mhz(65)).contains(&setup.cli)
            && (1..=MOST_CONVERTERS).contains(&setup.converters)
            && setup.spi_rate.get() > 0
            && setup.transfer > 0
            && setup.transfer.is_multiple_of(PACKET);
        if !is_possible {
            return Err(format!("no board can be built to {setup:?}").into());
        }
        let board = Arc::new(Mutex::new(Board::new(&bench, &setup)?));
        Ok(Self { bench, board })
    }

    /// The bench as it is now, to look at. Its own rails, SPI and delays leave the gateware behind.
    pub fn bench(&self) -> &Bench {
        self.bench.wires().advance_to(self.now());
        &self.bench
    }

    /// The time since the FPGA was configured.
    pub fn now(&self) -> Time {
        self.board().now()
    }

    /// Lets `time` pass.
    pub fn wait(&self, time: Time) {
        self.board().wait(time.as_picos());
    }

    /// Makes `event` happen now.
    pub fn apply(&self, event: Event) {
        self.board().apply(event);
    }

    /// Makes `event` happen after `delay`, whatever the controller is doing then.
    pub fn after(&self, delay: Time, event: Event) {
        self.board().schedule(delay, event);
    }

    /// The rules broken so far, of the sensor, the AD9979s and the FT601. Each begins with its name.
    pub fn violations(&self) -> Vec<String> {
        let on_bench = self.bench().violations();
        let on_bench = on_bench.iter().map(|it| format!("{}: {it}", it.rule()));
        let board = self.board();
        let at_fpga = (board.breaches.iter()).map(|(rule, at)| format!("{rule}, first at {at}"));
        on_bench.chain(at_fpga).collect()
    }

    pub(crate) fn board(&self) -> MutexGuard<'_, Board> {
        // A camera dropped during a test's panic must still be able to park its clocks.
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Rig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rig").field(&self.bench).finish()
    }
}
