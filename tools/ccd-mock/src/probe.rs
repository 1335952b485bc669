//! Pins and a delay that write to one record, as a logic analyser would.

use crate::Signal;
use ccd_core::Time;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, OutputPin, PinState};
use embedded_hal_mock::eh1::{MockError, digital};
use std::cell::RefCell;
use std::rc::Rc;

/// A rehearsal ends here. The converter's words, which take more than eight writes each, can be
/// numbered in 16 bits until then.
const MOST_WRITES: usize = 500_000;

pub(crate) fn write(high: bool) -> digital::Transaction {
    digital::Transaction::set(match high {
        true => digital::State::High,
        false => digital::State::Low,
    })
}

#[derive(Debug)]
pub(crate) struct Edge {
    /// The time since the edge before.
    pub(crate) after: Time,
    pub(crate) signal: Signal,
    pub(crate) high: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Record {
    pub(crate) edges: Vec<Edge>,
    /// Those of a rehearsal, whether they move the pin or not.
    pub(crate) writes: Vec<(Signal, bool)>,
    pub(crate) last_edge: Time,
    pub(crate) now: Time,
}

impl Record {
    pub(crate) fn since_last_edge(&self) -> Time {
        Time::from_picos(self.now.as_picos() - self.last_edge.as_picos())
    }
}

/// A mock pin whose edges are recorded.
///
/// A write that repeats the last one is no edge. The mock does not see it, and it succeeds or fails
/// as that one did, so a pin that has failed stays broken until it is sent the other way.
#[derive(Debug)]
pub struct Probe {
    /// With how many more edges it expects. A rehearsal has none.
    mock: Option<(digital::Mock, usize)>,
    signal: Signal,
    record: Rc<RefCell<Record>>,
    state: PinState,
    outcome: Result<(), MockError>,
}

impl Probe {
    pub(crate) fn new(
        signal: Signal,
        mock: Option<(digital::Mock, usize)>,
        record: &Rc<RefCell<Record>>,
    ) -> Self {
        Self {
            mock,
            signal,
            record: record.clone(),
            state: PinState::Low,
            outcome: Ok(()),
        }
    }
}

impl ErrorType for Probe {
    type Error = MockError;
}

impl OutputPin for Probe {
    fn set_low(&mut self) -> Result<(), MockError> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), MockError> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> Result<(), MockError> {
        // A failed test drops its camera, which powers down. A second panic would hide the first.
        if std::thread::panicking() {
            return Ok(());
        }
        let mut record = self.record.borrow_mut();
        if self.mock.is_none() {
            record.writes.push((self.signal, state.into()));
            assert!(
                record.writes.len() <= MOST_WRITES,
                "more than {MOST_WRITES} pin writes are expected; cut the part down with Sensor::sibling"
            );
        }
        if state != self.state {
            let edge = Edge {
                after: record.since_last_edge(),
                signal: self.signal,
                high: state.into(),
            };
            record.edges.push(edge);
            record.last_edge = record.now;
            self.state = state;
            if let Some((mock, left)) = &mut self.mock {
                let signal = self.signal;
                assert!(
                    *left > 0,
                    "{signal:?} goes {state:?} after the last edge that is expected of it"
                );
                *left -= 1;
                self.outcome = mock.set_state(state);
            }
        }
        self.outcome.clone()
    }
}

/// A delay that only moves the record's time on.
#[derive(Debug)]
pub struct Timer(pub(crate) Rc<RefCell<Record>>);

impl DelayNs for Timer {
    fn delay_ns(&mut self, nanos: u32) {
        let now = &mut self.0.borrow_mut().now;
        *now = Time::from_picos(now.as_picos() + Time::from_nanos(nanos).as_picos());
    }
}
