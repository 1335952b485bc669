//! Plain pins and a delay. A pin takes no time to read or write.

use super::{Bench, yield_once};
use crate::BenchError;
use ccd_core::{Clock, Millivolts, Rail, Time};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

#[derive(Clone, Debug)]
enum Load {
    Clock(Clock),
    Supply(Vec<(Rail, Millivolts)>),
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Data { chip: usize, bit: u8 },
    PowerGood(Rail, Millivolts),
}

/// A pin that drives a clock or enables a supply.
#[derive(Clone, Debug)]
pub struct BenchOutput(Bench, Load);

/// A pin that reads a data bit or a power-good signal.
#[derive(Clone, Debug)]
pub struct BenchInput(Bench, Source);

/// A delay, blocking and async, that moves virtual time by just what is asked.
#[derive(Clone, Debug)]
pub struct BenchDelay(Bench);

impl Bench {
    /// The input of the driver of `clock`.
    pub fn clock_pin(&self, clock: Clock) -> BenchOutput {
        BenchOutput(self.clone(), Load::Clock(clock))
    }

    /// The enable of a supply that holds `rails` at their levels while it is high, else at 0 V.
    pub fn enable_pin(&self, rails: &[(Rail, Millivolts)]) -> BenchOutput {
        BenchOutput(self.clone(), Load::Supply(rails.to_vec()))
    }

    /// A signal that is high while `rail` is within 5 % of `level`.
    pub fn power_good_pin(&self, rail: Rail, level: Millivolts) -> BenchInput {
        BenchInput(self.clone(), Source::PowerGood(rail, level))
    }

    /// D0 to D7 of AD9826 number `chip`. They change 6 ns after `ADCCLK` does.
    pub fn data_pins(&self, chip: usize) -> [BenchInput; 8] {
        std::array::from_fn(|bit| {
            BenchInput(
                self.clone(),
                Source::Data {
                    chip,
                    bit: bit as u8,
                },
            )
        })
    }

    /// A delay in virtual time.
    pub fn delay(&self) -> BenchDelay {
        BenchDelay(self.clone())
    }
}

impl BenchOutput {
    fn write(&self, high: bool) -> Result<(), BenchError> {
        let Self(bench, load) = self;
        let mut board = bench.board();
        match load {
            &Load::Clock(clock) => {
                let levels = board
                    .driven()
                    .with(clock, high != bench.0.inverted.contains(clock));
                board.drive(levels);
            }
            Load::Supply(rails) => {
                rails.iter().for_each(|&(rail, level)| {
                    board.set_rail(rail, if high { level } else { Millivolts::ZERO })
                });
            }
        }
        Ok(())
    }
}

impl ErrorType for BenchOutput {
    type Error = BenchError;
}

impl OutputPin for BenchOutput {
    fn set_low(&mut self) -> Result<(), BenchError> {
        self.write(false)
    }

    fn set_high(&mut self) -> Result<(), BenchError> {
        self.write(true)
    }
}

impl ErrorType for BenchInput {
    type Error = BenchError;
}

impl InputPin for BenchInput {
    fn is_high(&mut self) -> Result<bool, BenchError> {
        match self.1 {
            Source::Data { chip, bit } => Ok(self.0.board().data_bus(chip)? >> bit & 1 == 1),
            Source::PowerGood(rail, level) => {
                Ok(self.0.voltage(rail).get().abs_diff(level.get())
                    <= level.get().unsigned_abs() / 20)
            }
        }
    }

    fn is_low(&mut self) -> Result<bool, BenchError> {
        self.is_high().map(|high| !high)
    }
}

impl DelayNs for BenchDelay {
    fn delay_ns(&mut self, nanos: u32) {
        self.0.wait(Time::from_nanos(nanos));
    }
}

impl embedded_hal_async::delay::DelayNs for BenchDelay {
    async fn delay_ns(&mut self, nanos: u32) {
        yield_once().await;
        DelayNs::delay_ns(self, nanos);
    }
}
