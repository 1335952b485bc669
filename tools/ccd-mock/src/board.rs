//! The parts of a board, made from mocks that follow a script.

use crate::bus::{self, MockAfe};
use crate::probe::{self, Probe, Record, Timer};
use crate::script::{Edges, Regulator, Script, Signal};
use ccd_core::pins::{ClockPin, EnableRails, PinClocks, Supply};
use ccd_core::program::Burst;
use ccd_core::{Clock, Plan, Stage, Time};
use embedded_hal_mock::eh1::MockError;
use embedded_hal_mock::eh1::digital::{Mock, Transaction};
use std::cell::RefCell;
use std::io::ErrorKind;
use std::ops::RangeBounds;
use std::rc::Rc;

/// How long each regulator takes to rise or to fall.
pub const SETTLING: Time = Time::from_millis(5);

/// One for each output of the sensor that has the most.
const BUSES: usize = 7;

type Clocks<const N: usize> = PinClocks<Probe, Timer, N, Mock, BUSES>;

/// What a camera takes: rails from `R` regulators, a driver of `C` clocks, and a front end.
pub type MockParts<const R: usize, const C: usize> =
    (EnableRails<Probe, Timer, R>, Clocks<C>, MockAfe);

/// Hands out pins that expect a [`Script`].
///
/// A mock pin knows its own writes, but not when they come among those of other pins, and that order
/// is what a CCD cares about. So the board gives each pin its share of the script, and checks the
/// order and the waits when the test is [done](Self::done).
#[derive(Debug)]
pub struct MockBoard {
    script: Script,
    record: Rc<RefCell<Record>>,
    mocks: Vec<Mock>,
}

impl MockBoard {
    /// A board with no pins yet.
    pub fn expecting(script: Script) -> Self {
        Self {
            script,
            record: Rc::default(),
            mocks: Vec::new(),
        }
    }

    /// Fixed supplies, each behind an enable pin. They refuse a power plan whose voltages are not
    /// theirs, or that would have to move one regulator's rails apart.
    pub fn rails<const N: usize>(
        &mut self,
        regulators: [Regulator; N],
    ) -> EnableRails<Probe, Timer, N> {
        let supplies = regulators.map(|rails| Supply::new(self.pin(rails.into()), rails, SETTLING));
        EnableRails::new(supplies, Timer(self.record.clone()))
    }

    /// A clock driver with a pin for each of `clocks`, and data pins that expect the script's reads.
    pub fn clocks<const N: usize>(&mut self, clocks: [Clock; N]) -> Clocks<N> {
        let pins = clocks.map(|clock| ClockPin::new(clock, self.pin(clock.into())));
        let unread = self.mock(&[]);
        let mut buses = std::array::from_fn(|_| std::array::from_fn(|_| unread.clone()));
        buses[0] = std::array::from_fn(|bit| self.mock(&bus::reads(&self.script.words, bit)));
        PinClocks::new(pins, Timer(self.record.clone())).with_capture(buses)
    }

    /// Panics unless the pins did all that the script says and no more. Gives the time they took.
    #[track_caller]
    pub fn done(mut self) -> Time {
        let record = self.record.borrow();
        let mut seen = record.edges.iter();
        for (index, due) in self.script.edges.iter().enumerate() {
            let came: Vec<_> = seen.by_ref().take(due.signals.len()).collect();
            let mut signals: Vec<_> = came.iter().map(|edge| edge.signal).collect();
            signals.sort();
            let in_time = came.split_first().is_some_and(|(first, others)| {
                due.after.contains(&first.after)
                    && others.iter().all(|edge| edge.after == Time::ZERO)
            });
            assert!(
                signals == due.signals && came.iter().all(|edge| edge.high == due.high) && in_time,
                "step {index} of the script is {due:?}, but the pins did {came:?}"
            );
        }
        let (due, waited) = (self.script.wait, record.since_last_edge());
        assert!(
            due.contains(&waited),
            "the script ends with a wait of {due:?}, but {waited} passed"
        );
        self.mocks.iter_mut().for_each(Mock::done);
        record.now
    }

    fn pin(&mut self, signal: Signal) -> Probe {
        let own = |edges: &&Edges| edges.signals.contains(&signal);
        let writes = self.script.edges.iter().filter(own).map(|edges| {
            let write = probe::write(edges.high);
            if edges.failing == Some(signal) {
                write.with_error(MockError::Io(ErrorKind::NotConnected))
            } else {
                write
            }
        });
        let writes: Vec<_> = writes.collect();
        let mock = self.mock(&writes);
        Probe::new(signal, Some((mock, writes.len())), &self.record)
    }

    fn mock(&mut self, expected: &[Transaction]) -> Mock {
        let mock = Mock::new(expected);
        self.mocks.push(mock.clone());
        mock
    }
}

/// The burst of a line well inside the picture, without the flush and the exposure before it.
pub fn delivered_line(plan: &Plan) -> Burst<'_> {
    let mut readout = plan.frame().filter(|&(stage, _)| stage == Stage::Read);
    readout.nth(100).expect("the frame is too short").1
}
