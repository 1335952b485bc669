//! Supplies that do just as they are told.

use super::{Bench, yield_once};
use ccd_core::board::{Rails, RailsBase, Reading, asynch};
use ccd_core::{Millivolts, Ohms, Rail, Time};
use std::convert::Infallible;

const SETTLING: Time = Time::from_micros(1);

/// A programmable supply and a voltmeter for every rail. Settling takes 1 µs, or the bench's
/// [`rail_time`](crate::BenchBuilder::rail_time) if that is longer.
#[derive(Clone, Debug)]
pub struct BenchRails(Bench);

impl Bench {
    /// The supplies, blocking and async.
    pub fn rails(&self) -> BenchRails {
        BenchRails(self.clone())
    }
}

impl RailsBase for BenchRails {
    type Error = Infallible;
}

impl Rails for BenchRails {
    fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Infallible> {
        self.0.board().set_rail(rail, level);
        Ok(())
    }

    fn settle(&mut self) -> Result<(), Infallible> {
        let rail_time = self.0.board().circuit.judge.rail_time();
        self.0.wait(SETTLING.max(rail_time));
        Ok(())
    }

    fn measure(&mut self, rail: Rail) -> Result<Reading, Infallible> {
        Ok(Reading::Level(self.0.voltage(rail)))
    }

    fn identify(&mut self) -> Result<Option<Ohms>, Infallible> {
        Ok(self.0.model().dev_id())
    }
}

impl asynch::Rails for BenchRails {
    async fn set(&mut self, rail: Rail, level: Millivolts) -> Result<(), Infallible> {
        yield_once().await;
        Rails::set(self, rail, level)
    }

    async fn settle(&mut self) -> Result<(), Infallible> {
        yield_once().await;
        Rails::settle(self)
    }

    async fn measure(&mut self, rail: Rail) -> Result<Reading, Infallible> {
        yield_once().await;
        Rails::measure(self, rail)
    }

    async fn identify(&mut self) -> Result<Option<Ohms>, Infallible> {
        yield_once().await;
        Rails::identify(self)
    }
}
